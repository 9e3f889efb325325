"""Limits of the arithmetic, and a search that the fits and the estimators share."""

from collections.abc import Callable

import numpy as np

TINY = 1e-300
ROUNDING = 1e-3  # of a standardised value: less is a simulator's numerics, and no noise; `series-system`
RESOLUTION = 1e-9  # of the largest in a sum or a matrix: less is lost to rounding
STEPS, HALVINGS = 16, 20  # of Newton's method at the most, and of a bisection


def bisect(
    is_too_low: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    halvings: int = HALVINGS,
) -> tuple[np.ndarray, np.ndarray]:
    """Narrow many brackets at once. Unlike SciPy's, it allows a root outside a bracket, and ends at that edge."""
    for _ in range(halvings):
        middle = (low + high) / 2
        too_low = is_too_low(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low, high
