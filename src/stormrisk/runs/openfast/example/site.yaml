# A 6 m monopile in 30 m of water, in OpenFAST 5.0.0. The site and the structure are invented, and are no design.
config_version: 1
name: OpenFAST monopile, at an invented site
seed: 1

metocean: # for a record of your own, put `hindcast` here, and list the direction under environment.variables
  duration_hours: 3
  period: tp
  log_mean: [1.557, 0.403, 0.408]
  log_variance: [0.005, 0.137, -0.454]
  sectors: # by where the waves come from
    - { direction: 0, share: 0.3, hs: { shape: 1.3, scale: 1.1, location: 0.3 } }
    - { direction: 90, share: 0.1, hs: { shape: 1.4, scale: 0.8, location: 0.3 } }
    - { direction: 180, share: 0.2, hs: { shape: 1.4, scale: 0.9, location: 0.3 } }
    - { direction: 270, share: 0.4, hs: { shape: 1.3, scale: 1.2, location: 0.3 } }
depth: 30 # metres, as in pile.fst

simulator:
  command: [openfast, pile.fst]
  templates: [pile.fst, SeaState.dat]
  copy: [HydroDyn.dat, SubDyn.dat, ElastoDyn.dat, Blade.dat, Tower.dat]
  env: { OMP_NUM_THREADS: 1 } # more threads change its last digits
  duration_hours: 0.1666667 # ten minutes
  start_up_seconds: 60
  timeout_seconds: 600
  result:
    # The resultant moment at the mudline. Its unit is converted from the file's.
    - { file: pile.outb, expression: "hypot(ReactMXss, ReactMYss)", statistic: max }
    # The bending stress at a cable's hole, which faces north: a concentration of 1.5, a modulus of 1.65 m3, in MPa.
    - { file: pile.outb, expression: "1.5 * ReactMYss / 1.65 / 1e6", statistic: abs_max }
  discard: ["*.outb"] # once it is read

response_names: [mudline moment, stress at the hole]
response_units: [MN m, MPa]
critical: [140, 120]
target: 1.0e-2

fatigue:
  mudline weld: # the bending stress at eight points round the pile, from north
    series: { file: pile.outb, expression: "({cos} * ReactMYss + {sin} * ReactMXss) / 1.65 / 1e6", units: MPa }
    points: 8
    curve: DNV-RP-C203-2016 D cathodic protection
    thickness_mm: 60
    design_factor: 3
design_life_years: 25

budget: 150
