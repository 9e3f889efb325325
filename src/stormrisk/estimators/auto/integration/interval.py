"""The failure probability and its interval, from the surrogate and its held-out errors. Equations: docs/auto.md."""

from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.total_draws import draw_totals


class Interval(NamedTuple):
    probability: float
    lower: float
    upper: float
    misfit: float  # the held-out correction, in its standard errors


class Emulated(NamedTuple):
    """The median and the 95% limits of the emulator's draws."""

    lower: float
    middle: float
    upper: float

    @property
    def variance(self) -> float:
        return ((self.upper - self.lower) / (2 * tuning.NORMAL_LIMIT)) ** 2


class Correction(NamedTuple):
    """What the held-out errors would add to the emulator's median."""

    gap: float
    variance: float


class Blend(NamedTuple):
    """The share of the correction that is applied, and the share of its variance that the result has."""

    gain: float
    of_correction: float


def relevance_of_runs(surrogate: Surrogate, weights: np.ndarray) -> np.ndarray:
    """How much each run says about the integral; the root keeps a few large weights from ruling."""
    return np.sqrt(weights * np.sqrt(surrogate.moments(surrogate.held_out, tuning.SURPRISE)[1]))


def interval_of(
    integral: Integral,
    weights: np.ndarray,
    failure: np.ndarray,
    known: float,
    points: int,
    rng: np.random.Generator,
) -> Interval:
    """`weights` and `failure` belong to the runs that the surrogate was fitted to, of which a share was `known`."""
    totals = draw_totals(integral, relevance_of_runs(integral.surrogate, weights), points, rng)  # (7)
    emulated = Emulated(
        *np.maximum(np.quantile(totals, [tuning.MISSED, 0.5, 1 - tuning.MISSED]), numerics.TINY)
    )
    correction = held_out_correction(integral, weights, failure)  # (8)
    blend = blend_of(correction, emulated, _model_error(integral), known)  # (9)
    return widened(emulated, correction, blend, integral.quadrature.variance(integral.event_failure))  # (10)


def held_out_correction(integral: Integral, weights: np.ndarray, failure: np.ndarray) -> Correction:
    """Importance-weighted held-out errors give a second estimate, which does not need the surrogate to be right."""
    surrogate = integral.surrogate
    forecast, forecast_variance = surrogate.moments(surrogate.held_out)
    terms = weights * (failure - forecast)
    gap = terms.sum()
    variance = max(terms @ terms, numerics.TINY)
    if surrogate.models[0].level is None:  # probabilities lose nothing in these terms
        return Correction(gap, variance)
    # No error shows a branch that the runs have not met, so only the failures themselves count.
    if integral.jumps:
        variance = max(variance, weights**2 @ failure)
    # The largest terms of pass or fail are rare, and may not have come up.
    return Correction(gap, max(variance, weights**2 @ forecast_variance))


def _model_error(integral: Integral) -> float:
    """The allowance for the model's error, as a share of p.

    No real noise follows the law exactly, and some outputs plainly do not fit the model.
    """
    if integral.surrogate.strained or integral.rough or integral.jumps:
        return tuning.MODEL_ERROR
    return tuning.MODEL_ERROR / 2 * any(model.fit.random for model in integral.surrogate.models)


def blend_of(correction: Correction, emulated: Emulated, model_error: float, known: float) -> Blend:
    """Weigh the emulator's likely squared error against the correction's own.

    Known runs may lie far from the failures, where the noise can differ. So they earn half the precision they claim.
    """
    # A wider claim is doubt about the noise's tail, of which a few failures say less than all the runs do.
    claimed = min(emulated.variance, (tuning.MODEL_ERROR * emulated.middle) ** 2)
    beyond_chance = correction.gap**2 - tuning.NORMAL_LIMIT**2 * correction.variance
    error = max(claimed * (1 + known), beyond_chance, (model_error * emulated.middle) ** 2)
    gain, usual = (variance / (variance + correction.variance) for variance in (error, claimed))
    # While the emulator is as good as it claims, its error and the correction's are mostly the same error.
    return Blend(gain, gain - usual + usual**2 / 2)


def widened(emulated: Emulated, correction: Correction, blend: Blend, quadrature_variance: float) -> Interval:
    """The corrected estimate, with the errors of the emulator, the correction and the quadrature added in log p."""
    lower, middle, upper = emulated
    # The held-out forecasts hold the emulator's doubt, so a gap can be many times its median.
    shift = max(blend.gain * correction.gap / middle, -1)
    p = middle * (1 + shift if shift > 0 else np.exp(shift))
    error = np.sqrt(blend.of_correction * correction.variance + quadrature_variance) / max(p, middle)
    below, above = np.hypot(np.log([middle / lower, upper / middle]), tuning.NORMAL_LIMIT * min(error, 1))
    misfit = correction.gap / np.sqrt(correction.variance + emulated.variance + quadrature_variance)
    return Interval(
        min(p, 1.0), min(p * np.exp(-below), 1.0), float(np.exp(min(np.log(p) + above, 0))), float(misfit)
    )
