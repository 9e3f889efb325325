"""Sums and samples over weighted points."""

import numpy as np

from stormrisk.seeds import systematic


def shares(weights: np.ndarray) -> np.ndarray:
    total = weights.sum()
    return weights / total if total > 1e-300 else np.zeros(len(weights))


def subsample(
    importance: np.ndarray, mass: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Some of the points, and weights under which they stand for its mass."""
    importance = shares(importance) if importance.any() else shares(mass)
    at, repeats = np.unique(systematic(importance, n, rng), return_counts=True)
    return at, mass[at] * np.where(n * importance[at] < 1, repeats / (n * importance[at]), 1)


def weighted_limits(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The central 95% of weighted draws."""
    lower, upper = np.quantile(values, [0.025, 0.975], weights=weights, method="inverted_cdf")
    return float(lower), float(upper)
