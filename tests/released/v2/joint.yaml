config_version: 1
output: joint
metocean:
  duration_hours: 3
  period: tp
  hs: { shape: 1.2550, scale: 1.9536, location: 0.5026 }
  log_mean: [1.557, 0.403, 0.408]
  log_variance: [0.005, 0.137, -0.454]
simulator: { python: "model.py:load", duration_hours: 3 }
return_period: 100
budget: 100
