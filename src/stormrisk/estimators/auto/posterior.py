"""The failure probability and its interval, from the surrogate and from its held-out errors."""

from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.output_model import Belief, OutputModel
from stormrisk.estimators.auto.pool import Pool, systematic
from stormrisk.estimators.auto.residual_law import PooledLaw
from stormrisk.estimators.auto.surrogate import Surrogate, any_of

_TINY = 1e-300
_STUDENT = 2.26 / 1.96  # the cubature's error comes from ten replicas


class View(NamedTuple):
    """The surrogate over a pool. `z` is the pool on the emulators' scale."""

    pool: Pool
    z: np.ndarray
    beliefs: list[Belief]
    failure: np.ndarray
    expected: np.ndarray
    deviation: np.ndarray  # of the next evaluation
    uncertainty: np.ndarray

    @classmethod
    def of(cls, surrogate: Surrogate, pool: Pool, z: np.ndarray) -> "View":
        beliefs = surrogate.predict(z)
        expected, variance = surrogate.moments(beliefs)
        return cls(
            pool,
            z,
            beliefs,
            surrogate.failure(beliefs),
            expected,
            np.sqrt(variance),
            surrogate.uncertainty(beliefs),
        )


class Summary(NamedTuple):
    probability: float
    lower: float
    upper: float
    misfit: float  # the held-out correction, in its standard errors


def shares(weights: np.ndarray) -> np.ndarray:
    total = weights.sum()
    return weights / total if total > _TINY else np.zeros(len(weights))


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


def subsample(
    importance: np.ndarray, mass: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Some of a pool's points, and weights under which they stand for its mass."""
    importance = shares(importance) if importance.any() else shares(mass)
    at, repeats = np.unique(systematic(importance, n, rng), return_counts=True)
    return at, mass[at] * np.where(n * importance[at] < 1, repeats / (n * importance[at]), 1)


def relevance_of_runs(surrogate: Surrogate, weights: np.ndarray) -> np.ndarray:
    """How much each run says about the integral; the root keeps a few large weights from ruling."""
    return np.sqrt(weights * np.sqrt(surrogate.moments(surrogate.held_out, 3.0)[1]))


def summarise(
    surrogate: Surrogate,
    view: View,
    weights: np.ndarray,
    failure: np.ndarray,
    points: int,
    rng: np.random.Generator,
) -> Summary:
    """`weights` and `failure` belong to the runs that the surrogate was fitted to."""
    mass, draws = view.pool.mass, points // 2
    importance = shares(mass * view.uncertainty) + shares(mass * view.deviation)
    at, stands_for = subsample(importance, mass, points, rng)
    relevance, each = relevance_of_runs(surrogate, weights), []
    for model, belief in zip(surrogate.models, view.beliefs, strict=True):
        near = Belief(*(part[at] for part in belief))
        each.append(model.failure(*draw_fields(model, view.z[at], near, relevance, draws, rng), rng))
    totals = mass @ view.failure + (any_of(each, surrogate.likeness) - view.failure[at]) @ stands_for
    lower, middle, upper = np.maximum(np.quantile(totals, [0.025, 0.5, 0.975]), _TINY)

    # Held-out errors, importance-weighted, give a second estimate that does not need the surrogate to be right.
    forecast, forecast_variance = surrogate.moments(surrogate.held_out)
    terms = weights * (failure - forecast)
    gap, gap_variance = mass @ view.expected + terms.sum() - middle, max(terms @ terms, _TINY)
    model_variance, whole = ((upper - lower) / 3.92) ** 2, surrogate.models[0].level is None
    if not whole:  # the largest terms of pass or fail are rare, and may not have come up
        gap_variance = max(gap_variance, weights**2 @ forecast_variance)

    # Move towards it as far as the two plainly disagree. Probabilities lose nothing in its terms, so there
    # the two are also weighed by their precision, given enough terms to know it.
    error_variance = max(gap**2 - 5 * gap_variance, 0)
    pooled = whole and np.sum(shares(terms**2) ** 2) < 0.25
    if pooled:
        error_variance = max(error_variance, 2 * model_variance)
    gain = error_variance / (error_variance + gap_variance)
    probability = max(middle + gain * gap, middle / 10)

    replicas = np.bincount(view.pool.replica, mass * view.failure)
    cubature = replicas.var(ddof=1) * len(replicas) * _STUDENT**2 if len(replicas) > 1 else 0.0
    extra = min(1.96 * np.sqrt(gain * gap_variance + cubature) / probability, 5)
    below, above = np.hypot(np.sqrt(1 - gain * pooled) * np.log([middle / lower, upper / middle]), extra)
    return Summary(
        min(probability, 1.0),
        min(probability * np.exp(-below), 1.0),
        float(np.exp(min(np.log(probability) + above, 0))),
        float(gap / np.sqrt(gap_variance + model_variance + cubature)),
    )
