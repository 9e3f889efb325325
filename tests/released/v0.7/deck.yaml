config_version: 1
name: A simulated site with a direction
seed: 5
output: deck
hindcast:
  path: simulated-record.csv.gz
  conventions: { direction: from }
storms:
  threshold: 4
environment:
  variables: [hs, se, direction]
  marginal_quantile: 0.6
  dependence_quantile: 0.7
  resamples: 20
depth: 60
simulator:
  command: ["{python}", solver.py, case/main.inp]
  templates: [case/sea.dat]
  start_up_seconds: 60
  result: { file: case/main.out, column: Shear, statistic: abs_max }
  discard: ["*.out"]
critical: 11
response_names: shear
response_units: MN
target: 1.0e-2
budget: 60
batch: 15
