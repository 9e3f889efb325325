# The paper's study at full size. Another config file, or --config, overrides any of these keys.
config_version: 1
name: paper # results go to results/<name>/
seed: 1
replicates: 100
return_period: 50 # years; sets the monopile's critical response

hindcast:
  # A file, a list of files or a glob. With none, a simulated record stands in for the paper's Albany hindcast.
  path: null
  stand_in_seed: 0
  # docs/hindcasts.md lists the keys for reading a file (names, units, latitude, ...) and for downloads.

storms:
  threshold: 4.0 # Hs in metres, or auto
  separation_hours: 48 # exceedances this far apart belong to different storms

environment:
  marginal_quantile: 0.7 # generalised Pareto tails start here; this and the next two can be auto
  dependence_quantile: 0.6 # the Heffernan-Tawn model applies above this quantile of Hs
  bandwidth: 0.4 # of the kernel on its residuals
  constrained: true # Keef's constraints
  smooth_margins: false # true gives the margins a kernel density below their thresholds
  cell_probabilities: histogram # or integral, which has no sampling noise
  draws: 100000 # for the histogram

sensitivity:
  resamples: 200 # bootstrap samples for the threshold stability bands
  bandwidths: [0.05, 0.2, 0.8]

grid:
  hs: [3.0, 12.0] # metres; either range can be auto
  se: [0.01, 0.05]
  cells: [90, 45]

monopile:
  depth: 30.0 # m
  radius: 4.0 # m
  water_density: 1025.0 # kg/m3
  natural_frequency: 0.1 # Hz
  damping_ratio: 0.05
  peak_enhancement: 3.3 # JONSWAP gamma
  tail_exponent: 5.0
  period_ratio: 1.0 # Te/Tp; the paper takes 1, and 0.903 is consistent with the spectrum

response:
  hours: 1000 # simulated in each cell
  cells_per_job: 675

synthetic:
  noise: 0.05 # relative, on the Weibull scale

mc:
  budget: 2100

is_pt: # the budget is chains * steps + draws
  chains: 5
  steps: 400
  draws: 100
  max_temperature: 20

age:
  engine: tuned # or sklearn, the literal loop
  iterations: 100
  weights: { lowest: 0.01, highest: 0.99, count: 50 } # the sweep of lambda
  # The log-CDE is held above `floor`. The two weights are the paper's best; they serve the runs that have
  # no sweep: the tables' paper-weight rows, the supplement's methods, and the raw monopile surface.
  synthetic: { initial: 144, floor: -36, variance_weight: 0.8, alc_weight: 0.33 }
  monopile: { initial: 100, floor: -36, variance_weight: 0.67, alc_weight: 0.41 }
  raw_floor: -9 # about the log-CDE of one failure in 1000 hours, in the density's tail

supplement:
  draws: 100 # SM1.1: importance draws after AGE
  cutoff: 0.01 # SM1.1: they cover the region above this share of the CDE's peak
  logistic_floor: -36 # SM1.2: the least logit

auto: # budgets for the estimator that is not in the paper
  synthetic: [244, 75]
  monopile: [200]
  single_runs: [500, 2000] # each evaluation is one hour, drawn from the response grid

benchmarks: # for the target of that name; auto gets `replicates`
  other_replicates: 20 # for the paper's methods
  peers: [] # any of pyvbmc, wsabi and openturns; they need the `peers` extra
  peer_replicates: 5

jobs: # sizes of jobs; they change no result
  replicates_per_job: 100
  sweep_replicates_per_job: 25 # also for auto
