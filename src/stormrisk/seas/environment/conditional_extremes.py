"""The Heffernan-Tawn regression Y = alpha X + X^beta Z, on the Laplace scale, for large X."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

_BETAS = (-4.0, 0.999)


class Regression(NamedTuple):
    alpha: float
    beta: float
    log_likelihood: float


def residuals(
    x: np.ndarray, y: np.ndarray, alpha: np.ndarray | float, beta: np.ndarray | float
) -> np.ndarray:
    """Z for each pair of parameters, with the data on the last axis."""
    return (y - np.multiply.outer(alpha, x)) / np.exp(np.multiply.outer(beta, np.log(x)))


def log_likelihood(x: np.ndarray, z: np.ndarray, beta: np.ndarray | float) -> np.ndarray:
    """The log likelihood with Z taken as normal, and its mean and variance profiled out."""
    return _profiled(x, z.var(axis=-1), beta)


def _profiled(x: np.ndarray, variance: np.ndarray, beta: np.ndarray | float) -> np.ndarray:
    return -len(x) / 2 * (np.log(2 * np.pi * np.maximum(variance, 1e-12)) + 1) - beta * np.log(x).sum()


def satisfies_keef(
    x: np.ndarray, y: np.ndarray, alpha: np.ndarray | float, beta: np.ndarray | float
) -> np.ndarray:
    """Keef, Papastathopoulos and Tawn (2013): the fit lies between perfect negative and positive dependence."""
    return _feasible(x, y, alpha, beta, residuals(x, y, alpha, beta))


def _feasible(
    x: np.ndarray, y: np.ndarray, alpha: np.ndarray | float, beta: np.ndarray | float, all_z: np.ndarray
) -> np.ndarray:
    v = max(10.0, x.max() + 1)  # a level above the data
    t, beta = v ** (beta - 1), np.asarray(beta)
    holds = np.array(True)
    for extreme in (np.min, np.max):
        farthest = extreme(all_z, axis=-1)
        for sign in (1, -1):  # the second constraint is the first with y negated
            a, z, limit = sign * alpha, sign * farthest, sign * extreme(y - sign * x)
            simple = a <= np.minimum(1, np.minimum(1 - beta * z * t, 1 - z * t + limit / v))
            with np.errstate(all="ignore"):
                turning = (1 - 1 / beta) * (beta * z) ** (1 / (1 - beta)) * (1 - a) ** (-beta / (1 - beta))
            holds = holds & (simple | ((1 - beta * z * t < a) & (a <= 1) & (turning + limit > 0)))
    return holds


def fit_regression(x: np.ndarray, y: np.ndarray, constrained: bool = True) -> Regression:
    log_x = np.log(x)

    def profile(beta: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """For each beta, the likeliest alpha and its log likelihood."""
        shrink = np.exp(-np.multiply.outer(beta, log_x))
        slope, level = (v - v.sum(axis=-1, keepdims=True) / len(x) for v in (x * shrink, y * shrink))
        alpha = np.clip(np.vecdot(slope, level) / np.maximum(np.vecdot(slope, slope), 1e-300), -1, 1)
        z = level - alpha[..., None] * slope
        return alpha, _profiled(x, np.vecdot(z, z) / len(x), beta)

    scan = np.linspace(*_BETAS, 21)
    start = scan[np.argmax(profile(scan)[1])]
    near = (max(start - 0.25, _BETAS[0]), min(start + 0.25, _BETAS[1]))
    beta = float(minimize_scalar(lambda b: -profile(b)[1], bounds=near, method="bounded").x)
    alpha, likelihood = profile(beta)
    free = Regression(float(alpha), beta, float(likelihood))
    return free if not constrained or satisfies_keef(x, y, free.alpha, free.beta) else _search_feasible(x, y)


def _search_feasible(x: np.ndarray, y: np.ndarray) -> Regression:
    """Shrinking grids: the feasible set has corners, at which a local optimiser stops short."""
    best = Regression(1.0, 0.0, float(log_likelihood(x, y - x, 0.0)))  # always feasible
    centre, reach = np.array([0.0, -0.5]), np.array([1.0, 1.5])
    for _ in range(9):
        offsets = np.linspace(-1, 1, 25)
        alpha = np.clip(centre[0] + reach[0] * offsets, -1, 1)[:, None]
        beta = np.clip(centre[1] + reach[1] * offsets, *_BETAS)[None, :]
        z = residuals(x, y, alpha, beta)
        value = log_likelihood(x, z, beta)
        value[~_feasible(x, y, alpha, beta, z)] = -np.inf
        i, j = np.unravel_index(np.argmax(value), value.shape)
        if value[i, j] > best.log_likelihood:
            best = Regression(float(alpha[i, 0]), float(beta[0, j]), float(value[i, j]))
        centre, reach = np.array(best[:2]), reach * 0.4
    return best
