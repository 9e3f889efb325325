# Every stage of the study, at sizes that take minutes. Its errors are too noisy to compare with the paper's.
name: quick
replicates: 4

sensitivity:
  resamples: 30

grid:
  cells: [36, 20]

response:
  hours: 100
  cells_per_job: 360

is_pt:
  steps: 150

age:
  iterations: 30
  weights: { lowest: 0.2, highest: 0.8, count: 4 }

auto:
  synthetic: [75]
  monopile: [60]
  single_runs: [300]
