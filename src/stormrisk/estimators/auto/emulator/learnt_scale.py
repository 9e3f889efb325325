"""How well a scale suits the runs, and the bends that would make it suit them better.

Both go by the held-out residuals, under a generalised logistic law. That law can lean as far as Gumbel's, so
noise that is only skewed is not taken for a wrong scale.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, expit, log_expit, polygamma
from scipy.stats import norm

from stormrisk.estimators.auto.emulator import gp
from stormrisk.estimators.auto.emulator.fit import Fit
from stormrisk.estimators.auto.emulator.scales import Scale, bent

FEWEST_POINTS = 40
_POINTS_A_SEGMENT, _MOST_SEGMENTS = 15, 16
# The law's exponent, from symmetric to leaning as the largest of many waves does, and its share of extra loads.
_LAWS = ((1.0, 0.002), (3.0, 0.002), (3.0, 0.08))
# Of the logistic law of those, in deviations. One jump must not choose the scale.
_EXTRA_MEAN, _EXTRA_SCALE = 6.0, 4.0
_FARTHEST = 30.0
# The prior on the log slope: a smooth curve of this degree comes cheap, and so does a kink, but not a wiggle.
_SMOOTH_DEGREE, _SMOOTH_COST = 2, 3.0
_GENTLE_BEND, _BEND_COST = 0.07, 1.2
_SMOOTH_WITHIN = 2.5  # deviations of the values, beyond which that curve is held level
_LARGEST_LOG_SLOPE = 8.0


class Bends(NamedTuple):
    """A learnt scale, with what its bends cost in log density."""

    scale: Scale
    cost: float


def _logistic(w: np.ndarray, side: np.ndarray, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """The log density of the law expit(w)^exponent, or where w is censored that of lying past it; and its slope."""
    log_below, falls = exponent * log_expit(w), exponent * expit(-w)
    value = log_below + (side == 0) * np.log(falls)
    slope = falls - (side == 0) * expit(w)
    above = side > 0
    beyond = -np.expm1(log_below[above])
    value[above], slope[above] = np.log(beyond), -falls[above] * (1 - beyond) / beyond
    return value, slope


def _log_density(z: np.ndarray, side: np.ndarray, law: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Of standardised residuals, and its slope."""
    (exponent, share), held = law, np.clip(z, -_FARTHEST, _FARTHEST)
    mean, spread = _moments(exponent)
    usual, usual_slope = _logistic(held * spread + mean, side, exponent)
    extra, extra_slope = _logistic((held - _EXTRA_MEAN) / _EXTRA_SCALE, side, 1)
    usual += np.log1p(-share) + (side == 0) * np.log(spread)
    extra += np.log(share) - (side == 0) * np.log(_EXTRA_SCALE)
    is_usual = expit(usual - extra)
    slope = is_usual * usual_slope * spread + (1 - is_usual) * extra_slope / _EXTRA_SCALE
    return np.logaddexp(usual, extra), slope * (z == held)


@cache
def _moments(exponent: float) -> tuple[float, float]:
    return digamma(exponent) - digamma(1), np.sqrt(polygamma(1, exponent) + polygamma(1, 1))


def score(fit: Fit, bound: float = np.inf) -> float:
    """The held-out log density of the data on their own scale. A value over `bound` counts only as over it."""
    held_out, over = fit.held_out(), fit.data.value > bound
    value, side = np.minimum(fit.data.value, bound), np.where(over, 1, fit.data.side)
    deviation = np.sqrt(held_out.variance + held_out.spread**2)
    z = (fit.standardise(value) - held_out.mean) / deviation
    jacobian = fit.scale.log_slope(value[side == 0]) - np.log(deviation[side == 0] * fit.unit)
    extra = fit.outlier & ~over
    usual = max(float(_log_density(z[~extra], side[~extra], law)[0].sum()) for law in _LAWS)
    return usual + _log_density_of_extras(z[extra], len(z)) + float(jacobian.sum())


def _log_density_of_extras(z: np.ndarray, runs: int) -> float:
    """Outliers that were set aside have a normal law of their own, so a scale gains by making them alike."""
    if not len(z):
        return 0.0
    return float(np.sum(np.log(len(z) / runs) + norm.logpdf(z, z.mean(), max(z.std(), 1))))


def _knots(values: np.ndarray, level: float) -> np.ndarray:
    """Quantiles of the exact values, one of them moved to the critical level."""
    segments = min(len(values) // _POINTS_A_SEGMENT + 1, _MOST_SEGMENTS)
    knots = np.unique(np.quantile(values, np.linspace(0, 1, segments + 1), method="nearest"))
    if len(knots) > 2 and knots[1] < level < knots[-2]:
        knots[np.argmin(abs(knots - level))] = level
    return knots


def learn_bends(base: Scale, fit: Fit, level: float) -> Bends | None:
    """The bends of `base` under which the held-out residuals are likeliest, with noise that is even.

    `fit` is on `base`, or on earlier bends of it. The residuals are linear in the segments' slopes.
    """
    values = base.forward(fit.data.value)
    knots = _knots(values[fit.exact], float(base.forward(np.asarray(level))))
    if len(knots) < 3:
        return None
    widths, starts = np.diff(knots), np.append(-np.inf, knots[1:-1])
    rises = np.diff(fit.standardise(base.inverse(knots)))
    if not (rises > 0).all():
        return None

    def basis(u: np.ndarray) -> np.ndarray:
        return (np.clip(u[:, None], starts, np.append(knots[1:-1], np.inf)) - knots[:-1]) / widths * rises

    even = np.full(len(values), np.median(fit.noise_variance))
    posterior = gp.Posterior(fit.x, fit.pseudo, even + fit.extra, fit.theta)
    seen = basis(base.forward(fit.restore(fit.pseudo)))
    predicted = seen - posterior.held_out_residuals(seen - seen.mean(axis=0))
    design = (basis(values) - predicted) / np.sqrt(posterior.held_out_variance + even)[:, None]
    change, cost = _likeliest_slopes(design, fit.data.side, values[fit.exact], knots, np.log(rises / widths))
    heights = np.cumsum(np.append(0, rises * np.exp(change)))
    return Bends(bent(base, knots, heights), cost) if (np.diff(heights) > 0).all() else None


def _likeliest_slopes(
    design: np.ndarray, side: np.ndarray, exact: np.ndarray, knots: np.ndarray, slopes: np.ndarray
) -> tuple[np.ndarray, float]:
    """The change in each segment's log slope, and the prior's cost of the result. Residuals are design @ e^change."""
    counts = np.bincount(np.searchsorted(knots[1:-1], exact), minlength=len(slopes))
    middles = np.clip(
        ((knots[1:] + knots[:-1]) / 2 - exact.mean()) / exact.std(), -_SMOOTH_WITHIN, _SMOOTH_WITHIN
    )
    smooth = np.diff(middles[:, None] ** np.arange(1, _SMOOTH_DEGREE + 1), axis=0)

    def bends(both: np.ndarray) -> np.ndarray:
        return np.diff(slopes + both[: len(slopes)]) - smooth @ both[len(slopes) :]

    def cost(both: np.ndarray) -> float:
        return float(_BEND_COST * np.log1p((bends(both) / _GENTLE_BEND) ** 2).sum())

    def loss(both: np.ndarray, law: tuple[float, float]) -> tuple[float, np.ndarray]:
        change = both[: len(slopes)]
        value, slope = _log_density(design @ np.exp(change), side, law)
        pull = 2 * _BEND_COST * bends(both) / (_GENTLE_BEND**2 + bends(both) ** 2)
        gradient = -(slope @ design) * np.exp(change) - counts - np.diff(pull, prepend=0, append=0)
        return cost(both) - value.sum() - counts @ change, np.append(gradient, -pull @ smooth)

    start = np.append(np.zeros(len(slopes)), np.linalg.lstsq(smooth, np.diff(slopes))[0])
    limits = [(-_LARGEST_LOG_SLOPE, _LARGEST_LOG_SLOPE)] * len(start)
    trials = [
        minimize(loss, start, (law,), "L-BFGS-B", True, bounds=limits, options={"ftol": 1e-5})
        for law in _LAWS
    ]
    best = min(trials, key=lambda trial: trial.fun).x
    return best[: len(slopes)], cost(best) + _SMOOTH_COST
