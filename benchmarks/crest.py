"""The North Sea crest of DNV's axtreme: the largest crest in a 3-hour sea state (Hs, Tp), by Forristall's law."""

import numpy as np

DEPTH, GRAVITY, SECONDS = 110.0, 9.81, 10_800
LEVELS = {10: 14.491, 100: 17.179, 10_000: 22.664}  # m, exceeded once in so many years on average
METOCEAN = {
    "duration_hours": 3,
    "period": "tp",
    "hs": {"shape": 1.2550, "location": 0.5026, "scale": 1.9536},
    "log_mean": [1.557, 0.403, 0.408],
    "log_variance": [0.005, 0.137, -0.454],
}


def weibull_crests(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scale and shape of one crest, and the number of waves."""
    hs, tp = x[:, 0], np.maximum(x[:, 1], (x[:, 0] + 1) / 1.5)
    gamma = np.exp(5.75 - 1.15 * np.clip(tp / np.sqrt(hs), 3.6, 5))
    t1 = tp * np.polyval([0.0003610, -0.006556, 0.04936, 0.7303], gamma)
    t2 = tp * np.polyval([0.0003341, -0.006230, 0.05037, 0.6673], gamma)
    y = DEPTH * (2 * np.pi / t1) ** 2 / GRAVITY
    k = y / DEPTH / np.tanh(np.sqrt(y) * (1 + y / 6 + y**2 / 30))
    steepness, ursell = 2 * np.pi * hs / (GRAVITY * t1**2), hs / (k**2 * DEPTH**3)
    scale = hs * (8**-0.5 + 0.2568 * steepness + 0.08 * ursell)
    return scale, 2 - 1.7912 * steepness - 0.5302 * ursell + 0.2824 * ursell**2, SECONDS / t2


def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    scale, shape, waves = weibull_crests(x)
    return scale * (-np.log(-np.expm1(np.log(rng.random(len(x))) / waves))) ** (1 / shape)
