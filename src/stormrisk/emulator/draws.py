"""Posterior draws of an emulator, with its doubt scaled to its held-out errors."""

import numpy as np

from stormrisk.emulator import tuning
from stormrisk.emulator.fit import Fit
from stormrisk.weights import shares


def calibration(fit: Fit, relevance: np.ndarray) -> tuple[float, float]:
    """The held-out errors' size over what the emulator claims, where it matters, and its degrees of freedom."""
    held_out = fit.held_out
    weights = shares(relevance * held_out.variance / (held_out.variance + held_out.spread**2))
    count = 1 / (weights @ weights) if weights.any() else 0.0
    # One wild run must not set the scale of all the doubt. Two imagined runs are as the emulator claims.
    size = weights @ np.minimum(abs(fit.residuals()), 2 * tuning.SURPRISE) ** 2
    return float(np.sqrt((count * size + 2) / (count + 2))), float(max(count, 2) + 2)


def mean_errors(
    fit: Fit, z: np.ndarray, relevance: np.ndarray, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Joint draws at z, shape (draws, points). The noise's location counts any error that the noisy runs share."""
    anchors = fit.x[fit.noisy & fit.random]
    anchors = anchors[:: len(anchors) // tuning.EXACT_POINTS + 1]
    size, freedom = calibration(fit, relevance)
    errors = fit.posterior.deviations(z, anchors, draws, rng)
    return errors * size * np.sqrt(freedom / rng.chisquare(freedom, (draws, 1)))  # Student's law
