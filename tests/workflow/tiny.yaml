# The smallest study that still has every stage.
name: tiny
replicates: 2
sensitivity: { resamples: 3, bandwidths: [0.2] }
grid: { cells: [18, 10] }
response: { hours: 20, cells_per_job: 90 }
mc: { budget: 200 }
is_pt: { steps: 30, draws: 20 }
age:
  iterations: 5
  weights: { lowest: 0.3, highest: 0.7, count: 2 }
  synthetic: { initial: 40 }
  monopile: { initial: 30 }
supplement: { draws: 20 }
auto: { synthetic: [30], monopile: [30], single_runs: [40] }
