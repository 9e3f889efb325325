"""The failure probability and its interval, from the surrogate and from its held-out errors."""

from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.weights import shares

_TINY = 1e-300


class Summary(NamedTuple):
    probability: float
    lower: float
    upper: float
    misfit: float  # the held-out correction, in its standard errors


def relevance_of_runs(surrogate: Surrogate, weights: np.ndarray) -> np.ndarray:
    """How much each run says about the integral; the root keeps a few large weights from ruling."""
    return np.sqrt(weights * np.sqrt(surrogate.moments(surrogate.held_out, 3.0)[1]))


def summarise(
    view: View,
    weights: np.ndarray,
    failure: np.ndarray,
    points: int,
    rng: np.random.Generator,
) -> Summary:
    """`weights` and `failure` belong to the runs that the surrogate was fitted to."""
    surrogate = view.surrogate
    totals = view.draw_totals(relevance_of_runs(surrogate, weights), points, rng)
    lower, middle, upper = np.maximum(np.quantile(totals, [0.025, 0.5, 0.975]), _TINY)

    # Held-out errors, importance-weighted, give a second estimate that does not need the surrogate to be right.
    forecast, forecast_variance = surrogate.moments(surrogate.held_out)
    terms = weights * (failure - forecast)
    gap, gap_variance = view.expected_total + terms.sum() - middle, max(terms @ terms, _TINY)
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

    cubature = view.cubature_variance
    extra = min(1.96 * np.sqrt(gain * gap_variance + cubature) / probability, 5)
    below, above = np.hypot(np.sqrt(1 - gain * pooled) * np.log([middle / lower, upper / middle]), extra)
    return Summary(
        min(probability, 1.0),
        min(probability * np.exp(-below), 1.0),
        float(np.exp(min(np.log(probability) + above, 0))),
        float(gap / np.sqrt(gap_variance + model_variance + cubature)),
    )
