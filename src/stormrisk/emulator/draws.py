"""Posterior draws of an emulator, with its doubt scaled to its held-out errors."""

from typing import NamedTuple

import numpy as np

from stormrisk.emulator import tuning
from stormrisk.emulator.bends import lengths_below
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.law import Prediction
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


class Draws(NamedTuple):
    """Draws of an output's law, shape (draws, states). Each is on a scale of its own, which has these `slopes`
    between the `knots` of the fit's scale.
    """

    law: Prediction
    knots: np.ndarray
    slopes: np.ndarray

    def moved(self, t: np.ndarray) -> np.ndarray:
        """How much higher the levels t lie on each draw's scale than on the fit's. The shape is (draws, levels)."""
        return (self.slopes - 1) @ lengths_below(t, self.knots).T

    def against(self, level: float) -> Prediction:
        """The law, shifted so that it passes this level of the fit's scale as it passes that of its own."""
        return self.law._replace(mean=self.law.mean - self.moved(np.nan_to_num([level])))


def law_draws(
    fit: Fit, z: np.ndarray, best: Prediction, errors: np.ndarray, rng: np.random.Generator
) -> Draws:
    """Draws of the noise and the bends about the `best` guess at z, with these `errors` of its mean."""
    count, warps = len(errors), fit.warps
    if warps is None:
        law = fit.noise.draws(z, best, count, rng)
        return Draws(law._replace(mean=law.mean + errors), np.zeros(2), np.ones((count, 1)))
    deviates = rng.standard_normal((warps.of_slopes.shape[1], count))
    slopes = np.exp(np.clip(warps.of_slopes @ deviates, -tuning.LARGEST_LOG, tuning.LARGEST_LOG)).T
    law = fit.noise.draws(z, best, count, rng, warps.of_noise @ deviates)
    draws = Draws(law, (warps.heights - fit.offset) / fit.unit, slopes)
    # The mean on a draw's scale is that of the runs, which scatter about the fit's mean.
    moved = (draws.moved(best.mean - best.spread) + draws.moved(best.mean + best.spread)) / 2
    return draws._replace(law=law._replace(mean=law.mean + errors + moved))
