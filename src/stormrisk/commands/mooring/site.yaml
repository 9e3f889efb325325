# A moored floater, for `stormrisk run site.yaml` and then `stormrisk cases site.yaml`. All of it is invented.
config_version: 1
name: Moored floater, with a simulated record
seed: 1

hindcast:
  path: simulated-record.csv
  conventions: { direction: from }
  units: { wind: m/s }
depth: 150

environment:
  variables: [hs, se, direction, wind]

simulator:
  python: floater.py:simulate # returns each response by its name
  files: [legs.csv]
  duration_hours: 1

cheap_simulator:
  python: floater.py:linearised # the same responses, from the frequency domain
  files: [legs.csv]
  budget: 400

variants:
  diameter: [84, 100, 116] # mm of chain, lightest first. The functions get it as the last column of x

responses:
  # These four have no target of their own, so they share the one below. The level is the breaking load of R4 chain.
  north: &line
    units: kN
    critical: 0.0274 * diameter^2 * (44 - 0.08 * diameter)
    capacity_cov: 0.05
  east: *line
  south: *line
  west: *line
  offset: { units: m } # no level, so return values only
  gap: { units: m, critical: 0, fails_when: below, target: 1.0e-2 }

fatigue:
  # The function gives each chain's stress by this name. The curve is that of studless chain.
  north-chain: &chain
    series: { units: MPa }
    curve: { slope: 3, log_a: 10.778 }
    design_factor: 3
  east-chain: *chain
  south-chain: *chain
  west-chain: *chain

target: 1.0e-3 # per year, that any line breaks
return_period: [50, 100]
design_life_years: 25
budget: 400
