# A site for `stormrisk run site.yaml`. Only hindcast.path is required. Paths start at this file's folder.
config_version: 1
name: Example site, with a simulated record
# project, author, revision and position head the report
seed: 1
# output: results/site

hindcast:
  path: simulated-record.csv # yours: a file, list or glob of CSV, xlsx, NDBC or NetCDF
  # latitude: 53.0 # for a grid, the nearest wet cell is taken
  # longitude: 4.0
  # names: { hs: my heading, wind: WSPD }
  # units: { hs: ft }
  # date_order: dmy
  # leave_out: [2005-08-29T14:00, [2010-01-01, 2010-02-15]] # faults of the instrument, never real storms
  # years: 40 # the time that it stands for, if it holds storms alone

# depth: 30 # metres; no run then has an Hs over 0.6 of that
# months: [5, 6, 7, 8] # if the structure is exposed only then

storms:
  threshold: auto # Hs in metres
  separation_hours: 48
  model: whole # every hour counts; `peak` counts only each storm's peak, which is too low

environment:
  variables: [hs, se] # wave height and steepness; add direction, wind, wind_direction, water_level and so on
  # factors: { hs: 1.04 } # for a known bias of the record
  # climate: mean # if a rise in the record is only a change of instrument
  marginal_quantile: auto
  dependence_quantile: auto
  # upper_limit: { hs: 14 } # a physical limit, as in shallow water
  # bounds: { hs: [0.01, 20] } # where the simulator may run; seas outside count as failures

simulator: # keep one of command, python, by_hand and monopile
  # No shell is used. {hs}, {te}, {tp}, {tz}, {seed}, {duration + 60} and the like are filled in for each run.
  command: ["{python}", simulator.py, "{hs}", "{te}", "{seed}"]
  # templates: [deck.inp] # filled in likewise, and written to each run's folder
  # copy: [mesh] # or link, for what the program only reads
  # files: [soil.dat] # anything else that it reads, so that an edit is noticed
  # result: { file: out.txt, column: 2, start: 100, statistic: abs_max, scale: 1.0e-6 } # or { label: Max shear }
  # result: { file: out.txt, expression: "hypot(Mx, My)", statistic: max } # of several channels
  # start_up_seconds: 100 # left out of a series; {end_time} is that and the duration
  # void_if: did not converge # a text in its log
  # discard: ["*.out"] # deleted once a run is read
  # deterministic: true # if it needs no seed
  # python: model.py:simulate # simulate(x, rng) returns one response for each row of x
  # period: tp # the one that such a function takes; a command's placeholders show it
  # by_hand: true # then use `stormrisk ask` and `stormrisk tell`
  # monopile: { depth: 30, natural_frequency: 0.1 } # the built-in model
  duration_hours: 1 # of one simulated sea state
  timeout_seconds: 600
  retries: 1

# For several responses with their own levels and targets, fatigue, a choice of designs and a cheap model,
# see `stormrisk init --example mooring`.
critical: 20.0 # the response that fails. Without it, the return_period's response is found.
fails_when: above # or below, for an air gap or a slack line
response_units: MN
response_names: base shear
capacity_cov: 0 # above 0, critical is the median of a lognormal capacity
target: 1.0e-2 # the annual failure probability to meet
design_life_years: 25
return_period: 50 # or a list. `stormrisk cases` runs the load case of each
# accept: { record-coarse: why this cannot hide failures here } # a finding, by its code

budget: 200 # simulations at most, retries included. Raise it later, and the finished ones are reused.
# stop_when_settled: true # stop early, once the verdict is sure
# relative_error: 0.2 # stop early, once the 95% interval is within 20% of the estimate

jobs:
  cores: 1 # more than one runs each batch as Snakemake jobs
  # profile: slurm
  # runs_per_job: 1
  # mem_mb: 2000
