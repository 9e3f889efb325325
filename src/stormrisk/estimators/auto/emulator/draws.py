"""Posterior draws of an emulator, with its doubt scaled to its held-out errors."""

import numpy as np

from stormrisk.estimators.auto.emulator.fit import Fit, Prediction
from stormrisk.estimators.auto.emulator.output_model import OutputModel
from stormrisk.estimators.weights import shares

_PRIOR_RUNS = 2  # imagined runs on which the emulator's claim was just right
_LARGEST_SQUARE = 25  # of a residual: one wild run must not set the scale of all the doubt
_ANCHORS_A_DRAW = 5


def calibration(fit: Fit, relevance: np.ndarray) -> tuple[float, float]:
    """The held-out errors' size over what the emulator claims, where it matters, and its degrees of freedom."""
    held_out = fit.held_out()
    weights = shares(relevance * ~fit.outlier * held_out.variance / (held_out.variance + held_out.spread**2))
    if not weights.any():
        return 1.0, 2.0 * _PRIOR_RUNS
    count = 1 / (weights @ weights)
    size = weights @ np.minimum(fit.residuals() ** 2, _LARGEST_SQUARE)
    return float(np.sqrt((count * size + _PRIOR_RUNS) / (count + _PRIOR_RUNS))), float(count + _PRIOR_RUNS)


def draw_predictions(
    model: OutputModel,
    z: np.ndarray,
    prediction: Prediction,
    relevance: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> Prediction:
    """What the truth at z may be. Each part has shape (draws, points)."""
    pooled = model.noisy
    mean = prediction.mean + _mean_errors(model.fit, z, relevance, pooled, draws, rng)
    spread = prediction.spread * np.exp(_log_spread_errors(model.fit, z, prediction, pooled, draws, rng))
    tail = np.ones(mean.shape)
    if model.tail is not None:
        tail = model.tail.factor(
            z, prediction.mean, model.tail.field.deviations(z, prediction.mean, draws, rng)
        )
    return Prediction(mean, np.zeros(mean.shape), spread, tail)


def _mean_errors(
    fit: Fit, z: np.ndarray, relevance: np.ndarray, pooled: bool, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Pooled residuals absorb any error that is common to their points, and the law's own draws count that."""
    anchors = fit.x[fit.noisy & pooled]
    anchors = anchors[:: len(anchors) // (_ANCHORS_A_DRAW * draws) + 1]
    size, freedom = calibration(fit, relevance)
    errors = fit.posterior.deviations(z, anchors, draws, rng)
    return errors * size * np.sqrt(freedom / rng.chisquare(freedom, (draws, 1)))  # Student's law


def _log_spread_errors(
    fit: Fit, z: np.ndarray, prediction: Prediction, pooled: bool, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """A log deviation from n normal values has a variance of 1 / 2n."""
    noisy = fit.y[fit.noisy]
    if fit.field is not None:
        errors = fit.field.deviations(z, prediction.mean, draws, rng)
    else:  # the error of the noise's slope in the level
        centre = noisy.mean() if len(noisy) else 0.0
        slope_error = 1 / np.sqrt(2 * (_PRIOR_RUNS + np.sum((noisy - centre) ** 2)))
        errors = slope_error * rng.standard_normal((draws, 1)) * np.clip(prediction.mean - centre, -1, 1)
    return (
        errors
        if pooled
        else errors + rng.standard_normal((draws, 1)) / np.sqrt(2 * (len(noisy) + _PRIOR_RUNS + 1))
    )
