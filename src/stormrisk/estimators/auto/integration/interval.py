"""The failure probability and its interval, from the surrogate and its held-out errors. Equations: docs/auto.md."""

from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.emulator.surrogate import Surrogate
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.total_draws import draw_totals

_TINY = 1e-300
_NORMAL_95 = 1.96
_RELEVANT_DOUBT = 3.0  # a run is relevant if it could have failed with the emulator this many times too sure
_CHANCE_GAP = 5.0  # a squared correction under this many of its variances is put down to chance
_STRAINED_ERROR = 0.2  # of p: the error allowed to an emulator whose model plainly does not fit
_LARGEST_FALL = 10.0  # the correction lowers p by at most this factor: on the unsafe side it is trusted less
_SKEW = 1.3  # of the upper side: a sum that lacks its rarest terms is too low, and its variance too
_WIDEST_EXTRA = 5.0  # in log p
_OVER_THE_SUM = 2.0  # the upper limit is at most this many times what the errors give when simply added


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
        return ((self.upper - self.lower) / (2 * _NORMAL_95)) ** 2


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
    return np.sqrt(weights * np.sqrt(surrogate.moments(surrogate.held_out, _RELEVANT_DOUBT)[1]))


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
    emulated = Emulated(*np.maximum(np.quantile(totals, [0.025, 0.5, 0.975]), _TINY))
    correction = held_out_correction(integral, emulated, weights, failure)  # (8)
    blend = blend_of(correction, emulated, integral.surrogate.strained or integral.rough, known)  # (9)
    return widened(emulated, correction, blend, integral.quadrature.variance(integral.event_failure))  # (10)


def held_out_correction(
    integral: Integral, emulated: Emulated, weights: np.ndarray, failure: np.ndarray
) -> Correction:
    """Importance-weighted held-out errors give a second estimate, which does not need the surrogate to be right."""
    surrogate = integral.surrogate
    forecast, forecast_variance = surrogate.moments(surrogate.held_out)
    terms = weights * (failure - forecast)
    gap = integral.expected_total + terms.sum() - emulated.middle
    variance = max(terms @ terms, _TINY)
    if surrogate.models[0].level is None:  # probabilities lose nothing in these terms
        return Correction(gap, variance)
    # No error shows a branch that the runs have not met, so only the failures themselves count.
    if surrogate.jumps:
        variance = max(variance, weights**2 @ failure)
    # The largest terms of pass or fail are rare, and may not have come up.
    return Correction(gap, max(variance, weights**2 @ forecast_variance))


def blend_of(correction: Correction, emulated: Emulated, strained: bool, known: float) -> Blend:
    """Weigh the emulator's likely squared error against the correction's own.

    Known runs may lie far from the failures, where the noise can differ. So they earn half the precision they claim.
    """
    claimed = emulated.variance
    beyond_chance = correction.gap**2 - _CHANCE_GAP * correction.variance
    error = max(claimed * (1 + known), beyond_chance, (_STRAINED_ERROR * emulated.middle) ** 2 * strained)
    gain, usual = (variance / (variance + correction.variance) for variance in (error, claimed))
    # While the emulator is as good as it claims, its error and the correction's are mostly the same error.
    return Blend(gain, gain - usual + usual**2 / 2)


def widened(emulated: Emulated, correction: Correction, blend: Blend, quadrature_variance: float) -> Interval:
    """The corrected estimate, with the errors of the emulator, the correction and the quadrature added in log p."""
    lower, middle, upper = emulated
    p = max(middle + blend.gain * correction.gap, middle / _LARGEST_FALL)
    extra = _NORMAL_95 * np.sqrt(blend.of_correction * correction.variance + quadrature_variance) / p
    own = np.log([middle / lower, upper / middle])
    below, above = np.hypot(own, min(extra, _WIDEST_EXTRA) * np.array([1, _SKEW]))
    # An error of several times p is no width in log p: its exponential would be larger than it by orders.
    above = min(above, np.log(_OVER_THE_SUM) + np.logaddexp(own[1], np.log(_SKEW * extra + _TINY)))
    misfit = correction.gap / np.sqrt(correction.variance + emulated.variance + quadrature_variance)
    return Interval(
        min(p, 1.0), min(p * np.exp(-below), 1.0), float(np.exp(min(np.log(p) + above, 0))), float(misfit)
    )
