config_version: 1
name: A simulated site
seed: 3
output: by-hand
hindcast:
  path: simulated-record.csv.gz
storms:
  threshold: 4
  separation_hours: 48
environment:
  variables: [hs, se]
  marginal_quantile: 0.6
  dependence_quantile: 0.7
  resamples: 20
simulator:
  by_hand: true
  retries: 1
critical: 7.0
response_units: m
return_period: 50
budget: 48
batch: 12
