"""What Speers, Tawn and Jonathan print."""

# RMSE, size of the bias, and evaluations.
PUBLISHED = {
    ("synthetic", "mc"): (3.61e-4, 7.29e-5, 2100),
    ("synthetic", "is-pt"): (2.20e-4, 5.32e-5, 2100),
    ("synthetic", "age-variance"): (1.16e-4, 3.18e-5, 244),
    ("synthetic", "age-alc"): (2.40e-4, 1.50e-4, 244),
    ("monopile", "is-pt"): (5.10e-5, 1.83e-6, 2100),
    ("monopile", "age-variance"): (6.99e-5, 1.57e-5, 200),
    ("monopile", "age-alc"): (4.99e-5, 9.40e-6, 200),
}
PUBLISHED_PROBABILITY = {"synthetic": 1.3e-3, "monopile": 1.1e-3}

# The best weight, and the range around it that the paper reads from its figures.
WEIGHTS = {
    ("synthetic", "variance"): (0.80, 0.6, 0.9),
    ("synthetic", "alc"): (0.33, 0.2, 0.35),
    ("monopile", "variance"): (0.67, 0.25, 0.75),
    ("monopile", "alc"): (0.41, 0.1, 0.5),
}
SWEPT_WEIGHTS = (50, 0.01, 0.99)  # how many, the least and the greatest

REPLICATES = 100
SYNTHETIC_NOISE = 0.05
HOURS_PER_CELL = 1000
RETURN_PERIOD = 50
STORMS, STORM_THRESHOLD, YEARS = 976, 4, 38
BOX = ((3, 12), (0.01, 0.05))
