"""The emulator's main constants. A name in `quotes` is a benchmark on which to judge a change to one."""

CONVERGED = 0.1  # twice the gain in log density for which a search takes another step

# The law of the noise. A shape of 1 is Gumbel's; the largest of Rayleigh peaks has 0.5, and on a log scale 0.
SHAPE, LOG_SHAPE = 0.6, 0.25  # the prior's centres; `crest`, `jacket`
SHAPE_DOUBT, SHAPE_PATTERN = 0.22, 0.06  # its deviation and its usual pattern, in log(2 - shape); `turbine`
PATTERN, LOG_PATTERN = 0.2, 0.08  # the usual size of a pattern in the log spread; `gong-pan-1`, `pile`
BUMPS = 16  # from which such a pattern is made; `wavy`
BEND = 0.05  # the usual step in a scale's log slope; `wave-in-deck`
SEGMENTS = 20  # of a bent scale, at the most; `stiffening-mooring`
KINK_BEND = 1.0  # the usual step at a kink, whose steepness few runs show; `deck-in-ten-minutes`
FEWEST_TO_BEND = 20  # values, for a scale to bend
LOOSE_BEND = 0.3  # the size from which such a step is shrunk; `wave-in-deck`
MISFIT = 0.2  # the chance that a run has Student's law about a forecast that is all doubt; `resonance`
LOW_MISFIT = 0.002  # the same for a run far under a sure forecast, where the law has no tail; `cut-out`
LARGEST_LOG = 8.0  # of a standardised spread or slope

# Departures from one smooth mean with one law.
SURPRISE = 3.0  # deviations: such a run is repeated; `breaking`, `ringing`
OUTLYING = 3.5  # deviations: such a run may have an extra load; `ringing`
FEWEST_FOR_TAILS = 6  # such runs, on both sides, that may show heavy tails; `heavy-tail`
OFF_THE_SCALE = 8.0  # a standardised value at which the scale is chosen afresh; `collapse`
SETTLED_SCALE = 250  # values, after which it is otherwise kept. That saves time; `monopile-2000`
UNUSUAL = 0.05  # the prior odds of each way in which a rival fit departs from the plain one
LOAD_SHARE, LOAD_SIZE = 0.07, 4.0  # an extra load's usual chance, and its size in spreads; `ringing`
LOAD_SCATTER = 0.15  # its usual deviation, over its size; `slam`
OUTWEIGHED = 0.005  # a fit with a smaller share of the evidence is dropped
TAME = 5.0  # times the range of the safe values: a failure further out may be a sentinel; `collapse`
FEWEST_TIES = 3  # for equal values to be a clip or a rounding, and not chance; `green-water`
NEIGHBOURS = 4  # of a state, whose misfit bounds its own in a deterministic output; `rp77`

# The Gaussian process.
EXACT_POINTS = 500  # the most in its basis; `monopile-10000`
SPARSE_FROM = 150  # runs of a noisy output, from which a smaller basis is tried. It saves time; `crest`
UNEXPLAINED = 0.002  # of the quieter runs' noise: what a sparse basis may leave out; `narrow-resonance`
