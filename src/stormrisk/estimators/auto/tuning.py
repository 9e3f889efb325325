"""Every choice that the method rests on. A name in `quotes` is a benchmark on which to judge a change to it.

Limits on a user's input, and the thresholds of the checks, are beside the code that reports them.
"""

# Arithmetic.
TINY = 1e-300
ROUNDING = 1e-3  # of a standardised value: less is a simulator's numerics, and no noise; `series-system`
RESOLUTION = 1e-9  # of the largest in a sum or a matrix: less is lost to rounding
SLIGHT = 0.01  # a share that is too small to matter
MISSED = 0.025  # the chance beyond each limit of an interval
NORMAL_LIMIT = 1.96  # the deviations to it
STEPS, HALVINGS = 16, 20  # of Newton's method at the most, and of a bisection
CONVERGED = 0.1  # twice the gain in log density for which a search takes another step
ROUNDS = 3  # of any refinement that need not converge

# The law of the noise. A shape of 1 is Gumbel's; the largest of Rayleigh peaks has 0.5, and on a log scale 0.
SHAPE, LOG_SHAPE = 0.6, 0.25  # the prior's centres; `crest`, `jacket`
SHAPE_DOUBT, SHAPE_PATTERN = 0.22, 0.06  # its deviation and its usual pattern, in log(2 - shape); `turbine`
PATTERN, LOG_PATTERN = 0.2, 0.08  # the usual size of a pattern in the log spread; `gong-pan-1`, `pile`
BUMPS = 16  # from which such a pattern is made; `wavy`
BEND = 0.05  # the usual step in a scale's log slope; `wave-in-deck`
SEGMENTS = 20  # of a bent scale, at the most; `stiffening-mooring`
FEWEST_TO_BEND = 20  # values, for a scale to bend
LOOSE_BEND = 0.3  # the size from which such a step is shrunk; `wave-in-deck`
MISFIT = 0.2  # the chance that a run has Student's law about a forecast that is all doubt; `resonance`
LOW_MISFIT = 0.002  # the same for a run far under a sure forecast, where the law has no tail; `cut-out`
LARGEST_LOG = 8.0  # of a standardised spread or slope

# Departures from one smooth mean with one law.
SURPRISE = 3.0  # deviations: such a run is repeated, and such estimates disagree; `breaking`, `ringing`
OUTLYING = 3.5  # deviations: such a run may have an extra load; `ringing`
FEWEST_FOR_TAILS = 6  # such runs, on both sides, that may show heavy tails; `heavy-tail`
OFF_THE_SCALE = 8.0  # a standardised value at which the scale is chosen afresh; `collapse`
SETTLED_SCALE = 250  # values, after which it is otherwise kept. That saves time; `monopile-2000`
MARGIN = 3.0  # in log evidence, by which an extra load must win, and censoring twice; `slam`, `green-water`
TAME = 5.0  # times the range of the safe values: a failure further out may be a sentinel; `collapse`
FEWEST_TIES = 3  # for equal values to be a clip or a rounding, and not chance; `green-water`
NEIGHBOURS = 4  # of a state, whose misfit bounds its own in a deterministic output; `rp77`
MODEL_ERROR = 0.2  # of p: what is allowed to an emulator whose model plainly does not fit; `cut-out`

# The Gaussian process.
EXACT_POINTS = 500  # the most in its basis; `monopile-10000`
SPARSE_FROM = 150  # runs of a noisy output, from which a smaller basis is tried. It saves time; `crest`
UNEXPLAINED = 0.002  # of the quieter runs' noise: what a sparse basis may leave out; `narrow-resonance`

# The design.
FLATTENING = 20  # the survey's density is the problem's to the power d / 20 (2); `one-in-a-million`
GROWTH = 3  # a batch adds one run for every so many made; `series-system`
SURVEY, SEARCHING = 0.1, 0.4  # the survey's share of a batch, as a rule and in a search; `three-modes`
LEVELS_IN_A_RANGE = 4  # that share a batch with the critical one
RUNS_OVER = 5  # that must pass a level, for a verdict to rest on it
RESONANCE = 0.03  # of its period: the width at half its height of the narrowest one that is searched for
NEAR_A_LOST_RUN = 0.2  # of the runs that a place would otherwise get, and that again of its acquisition

# The sums.
COMPONENTS, MIXTURE_POINTS = 12, 1000  # of a mixture that places peaks, and of its fit; `three-modes`
PEAKS = 64  # for each component, and twice that on the failures; `series-system`
SAMPLE = 800  # points that stand for a weighted set in the final draws. A density needs half as many
DRAWS = 100  # of the emulator after a batch, or for a curve. The final interval has SAMPLE / 2
REPLICAS = 10  # of the final peaks, from which the sum's own error is known
CELLS, STATES_A_CELL = 4000, 8  # of the grid on which the states of events are merged; `rp77-as-storms`
WORTH_CARE = 3e-5  # of the weight that a heavy-tailed noise would give the failures; `rp77-as-storms`
