# The study at NOAA buoy 46022, off northern California, with the thresholds and the box chosen from the data.
# It downloads the record. To use a file instead: --config hindcast='{path: FILE}'
name: buoy-46022

hindcast:
  download: { source: ndbc, station: "46022", years: [1996, 2016], spectra: true } # only the spectra give Te

storms:
  threshold: auto

environment:
  marginal_quantile: auto
  dependence_quantile: auto
  bandwidth: auto
  smooth_margins: true
  cell_probabilities: integral

grid:
  hs: auto
  se: auto
