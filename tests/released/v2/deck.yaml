config_version: 1
name: A simulated site
project: A project
author: An author
revision: B
position: [60.1, 2.5]
seed: 3
output: deck
hindcast:
  path: simulated-record.csv.gz
storms:
  threshold: 4
environment:
  marginal_quantile: 0.6
  dependence_quantile: 0.7
  upper_limit: { hs: 20 }
  resamples: 20
simulator:
  command: ["{python}", solver.py, deck.inp]
  templates: [deck.inp]
  env: { OMP_NUM_THREADS: 1 }
  result:
    - { file: loads.out, column: Shear, start: 100, statistic: abs_max, scale: 1.0e-3 }
    - { label: Largest moment }
  timeout_seconds: 60
  id: "command:4a356bc0c061"
critical: [8.0, 85.0]
response_names: [shear, moment]
response_units: [MN, MNm]
capacity_cov: 0.05
target: 1.0e-2
design_life_years: 25
budget: 48
batch: 12
