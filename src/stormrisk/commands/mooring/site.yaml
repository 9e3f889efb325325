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

responses:
  # 84 mm chain. These four have no target of their own, so they share the one below.
  north: { units: kN, critical: 7208, capacity_cov: 0.05 }
  east: { units: kN, critical: 7208, capacity_cov: 0.05 }
  south: { units: kN, critical: 7208, capacity_cov: 0.05 }
  west: { units: kN, critical: 7208, capacity_cov: 0.05 }
  offset: { units: m } # no level, so return values only
  gap: { units: m, critical: 0, fails_when: below, target: 1.0e-2 }

fatigue:
  # The function gives each chain's stress by this name. The curve is that of studless chain.
  north-chain: &chain
    series: { units: MPa }
    curve: { slope: 3, log_a: 10.778 }
    design_factor: 5
  east-chain: *chain
  south-chain: *chain
  west-chain: *chain

target: 1.0e-4 # per year, that any line breaks
return_period: [50, 100]
design_life_years: 25
budget: 400
