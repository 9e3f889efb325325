"""The prior of a Gaussian process: a plane, a quadratic trend and a Matern 5/2 field.

The plane's variance is fixed, so that it need not bring curvature with it.

Inputs and outputs are standardised by the caller. `theta` holds the logarithms of the field's variance, the
trend's variance, the noise variance, and one length for each input.
"""

import numpy as np
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from stormrisk import numerics

_JITTER = 0.01 * numerics.RESOLUTION  # of the largest variance, so that the factor exists
FIELD, TREND, NOISE, LENGTHS = 0, 1, 2, slice(3, None)
_ENTRIES_AT_ONCE = 2**14  # keeps a block of the kernel in the processor's cache


def prior(d: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and deviation of a wide normal prior on theta."""
    return np.array([0, -3, -5, *[0.5 * np.log(d)] * d]), np.array([2.5, 3, 5, *[1.0] * d])


def starts(d: int) -> list[np.ndarray]:
    """The starts for a fresh search: short and long lengths, with little noise and with much."""
    centre, spread = prior(d)
    return [centre + spread * [0, 0, noise, *[length] * d] for length in (-1, 0.5) for noise in (-0.5, 0.5)]


def row_blocks(rows: int, columns: int) -> list[slice]:
    """Slices of a matrix's rows, each small enough for the cache."""
    step = max(_ENTRIES_AT_ONCE // max(columns, 1), 1)
    return [slice(first, min(first + step, rows)) for first in range(0, rows, step)]


def stretched(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The points, stretched so that their distances are those in the Matern formula."""
    return x * (np.sqrt(5) * np.exp(-theta[LENGTHS]))


def kernel(a: np.ndarray, b: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The covariance between the rows of a and of b, shape (len(a), len(b))."""
    s = cdist(stretched(a, theta), stretched(b, theta))
    k = s * (1 / 3)  # in place from here on: this is where the method spends its time
    k += 1
    k *= s
    k += 1
    k *= np.exp(np.subtract(theta[FIELD], s, out=s), out=s)
    trend, d, product = np.exp(theta[TREND]), a.shape[1], a @ b.T
    np.multiply(product, trend / d**2, out=s)
    s += 2 * trend / d + 1
    s *= product
    k += s
    k += trend + 2
    return k


def gradient(a: np.ndarray, b: np.ndarray, weights: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The gradient of kernel(a, b) @ weights in each row of a, shape (len(a), d)."""
    s = cdist(stretched(a, theta), stretched(b, theta))
    pull = (1 + s) * np.exp(theta[FIELD] - s) * (weights / 3)
    field = stretched(stretched(pull @ b - pull.sum(axis=1)[:, None] * a, theta), theta)
    trend, d = np.exp(theta[TREND]), a.shape[1]
    curvature = 2 * trend / d**2 * (b.T * weights) @ b
    return field + a @ curvature + (2 * trend / d + 1) * (weights @ b)


def lower_triangle(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The kernel of x with itself, laid out for LAPACK. What lies above the diagonal means nothing."""
    k = np.zeros((len(x), len(x)))
    for rows in row_blocks(len(x), len(x)):
        k[rows, rows.start :] = kernel(x[rows], x[rows.start :], theta)
    return k.T


def factor(x: np.ndarray, noise: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor of the covariance of noisy values at x."""
    k = lower_triangle(x, theta)
    k[np.diag_indices(len(x))] += noise + _JITTER * k.diagonal().max()
    return cholesky(k, lower=True, overwrite_a=True, check_finite=False)


def prior_variance(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The kernel's diagonal, shape (len(x),)."""
    squares = np.einsum("ij,ij->i", x, x)
    trend = np.exp(theta[TREND]) * (1 + squares / x.shape[1]) ** 2
    return np.exp(theta[FIELD]) + trend + squares + 2


def derivatives(a: np.ndarray, b: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The kernel's derivatives in the logarithms of the field's variance, the trend's, and each length."""
    found = np.empty((2 + a.shape[1], len(a), len(b)))
    gaps = np.subtract(stretched(a, theta).T[:, :, None], stretched(b, theta).T[:, None], out=found[2:])
    gaps *= gaps
    squares = gaps.sum(axis=0)
    s = np.sqrt(squares)
    decay = np.exp(theta[FIELD] - np.log(3) - s)
    slope = (1 + s) * decay
    found[0], found[1] = 3 * slope + squares * decay, np.exp(theta[TREND]) * (1 + a / a.shape[1] @ b.T) ** 2
    gaps *= slope
    return found
