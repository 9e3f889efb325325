# The paper's settings on the CAWCR hindcast, at an open-water cell off Albany. The paper gives no position,
# and its series was probably downscaled, so expect other numbers than its 976 storms.
name: albany

hindcast:
  latitude: -35.1333
  longitude: 117.7334
  download: { source: cawcr, years: [1980, 2017] }

environment:
  cell_probabilities: integral

grid:
  hs: auto
  se: auto
