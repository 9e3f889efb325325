config_version: 1
output: table
metocean: { table: scatter.csv, period: tz, duration_hours: 3 }
simulator: { python: "model.py:load", duration_hours: 3 }
critical: 7.5
target: 1.0e-2
budget: 48
