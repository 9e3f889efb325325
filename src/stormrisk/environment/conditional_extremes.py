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
    """With Z taken as normal, and its mean and variance profiled out."""
    variance = np.maximum(z.var(axis=-1), 1e-12)
    return -len(x) / 2 * (np.log(2 * np.pi * variance) + 1) - beta * np.log(x).sum()


def satisfies_keef(
    x: np.ndarray, y: np.ndarray, alpha: np.ndarray | float, beta: np.ndarray | float
) -> np.ndarray:
    """Keef, Papastathopoulos and Tawn (2013): the fit lies between perfect negative and positive dependence."""
    v = max(10.0, x.max() + 1)  # a level above the data
    all_z, t, beta = residuals(x, y, alpha, beta), v ** (beta - 1), np.asarray(beta)
    holds = np.array(True)
    for extreme in (np.min, np.max):
        for sign in (1, -1):  # the second constraint is the first with y negated
            a, z, limit = sign * alpha, sign * extreme(all_z, axis=-1), sign * extreme(y - sign * x)
            simple = a <= np.minimum(1, np.minimum(1 - beta * z * t, 1 - z * t + limit / v))
            with np.errstate(all="ignore"):
                turning = (1 - 1 / beta) * (beta * z) ** (1 / (1 - beta)) * (1 - a) ** (-beta / (1 - beta))
            holds = holds & (simple | ((1 - beta * z * t < a) & (a <= 1) & (turning + limit > 0)))
    return holds


def fit_regression(x: np.ndarray, y: np.ndarray, constrained: bool = True) -> Regression:
    def at(beta: float) -> Regression:
        slope = x ** (1 - beta) - np.mean(x ** (1 - beta))
        alpha = float(np.clip(slope @ (y / x**beta) / max(slope @ slope, 1e-300), -1, 1))
        return Regression(alpha, beta, float(log_likelihood(x, residuals(x, y, alpha, beta), beta)))

    start = max((at(b) for b in np.linspace(*_BETAS, 21)), key=lambda fit: fit.log_likelihood).beta
    near = (max(start - 0.25, _BETAS[0]), min(start + 0.25, _BETAS[1]))
    free = at(float(minimize_scalar(lambda b: -at(b).log_likelihood, bounds=near, method="bounded").x))
    return free if not constrained or satisfies_keef(x, y, free.alpha, free.beta) else _search_feasible(x, y)


def _search_feasible(x: np.ndarray, y: np.ndarray) -> Regression:
    """Shrinking grids: the feasible set has corners, at which a local optimiser stops short."""
    best = Regression(1.0, 0.0, float(log_likelihood(x, y - x, 0.0)))  # always feasible
    centre, reach = np.array([0.0, -0.5]), np.array([1.0, 1.5])
    for _ in range(9):
        offsets = np.linspace(-1, 1, 25)
        alpha = np.clip(centre[0] + reach[0] * offsets, -1, 1)[:, None]
        beta = np.clip(centre[1] + reach[1] * offsets, *_BETAS)[None, :]
        value = log_likelihood(x, residuals(x, y, alpha, beta), beta)
        value[~satisfies_keef(x, y, alpha, beta)] = -np.inf
        i, j = np.unravel_index(np.argmax(value), value.shape)
        if value[i, j] > best.log_likelihood:
            best = Regression(float(alpha[i, 0]), float(beta[0, j]), float(value[i, j]))
        centre, reach = np.array(best[:2]), reach * 0.4
    return best
