"""Posterior draws of an emulator's mean and spread, with its doubt scaled to its held-out errors."""

import numpy as np

from stormrisk.estimators.auto.output_model import Belief, OutputModel
from stormrisk.estimators.auto.residual_law import PooledLaw
from stormrisk.estimators.weights import shares


def calibration(model: OutputModel, relevance: np.ndarray) -> tuple[float, float]:
    """The held-out errors' size over what the emulator claims, where it matters, and its degrees of freedom."""
    held_out = model.fit.held_out()
    weights = shares(relevance * held_out.variance / (held_out.variance + held_out.spread**2))
    if not weights.any():
        return 1.0, 4.0
    count = 1 / (weights @ weights)
    size = weights @ np.minimum(model.fit.residuals() ** 2, 25)
    return float(np.sqrt((count * size + 2) / (count + 2))), float(count + 2)


def draw_fields(
    model: OutputModel,
    z: np.ndarray,
    belief: Belief,
    relevance: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Posterior draws of the mean and the spread at z, each of shape (draws, points)."""
    fit, (size, freedom) = model.fit, calibration(model, relevance)
    anchors = fit.x[:0]
    if isinstance(model.law, PooledLaw):
        # Pooled residuals absorb any error that is common to their points, and the law's draws count it.
        anchors = fit.x[fit.noisy()]
        anchors = anchors[:: len(anchors) // (5 * draws) + 1]
    shifts = fit.posterior.deviations(z, anchors, draws, rng)
    scale = size * np.sqrt(freedom / rng.chisquare(freedom, (draws, 1)))
    noisy = fit.y[fit.noisy()]
    if fit.field is not None:
        log_spread = fit.field.deviations(z, belief.mean, draws, rng)
    else:  # the error of the noise's slope in the level
        centre = noisy.mean() if len(noisy) else 0.0
        error = 1 / np.sqrt(4 + 2 * np.sum((noisy - centre) ** 2))
        log_spread = error * rng.standard_normal((draws, 1)) * np.clip(belief.mean - centre, -1, 1)
    if not len(anchors):
        log_spread = log_spread + rng.standard_normal((draws, 1)) / np.sqrt(2 * len(noisy) + 6)
    return belief.mean + scale * shifts, belief.spread * np.exp(log_spread)
