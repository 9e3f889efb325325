"""The uncertainty that a finite record of storms leaves in the environment, and in what follows from it."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import norm

from stormrisk.environment.model import Environment, complete_rows, fit_model
from stormrisk.errors import InputError, whole_number
from stormrisk.estimators.auto.event_design import EventEstimate
from stormrisk.estimators.result import Estimate
from stormrisk.seeds import stream

_NODES = 1500


def refits(environment: Environment, resamples: int, seed: int) -> Iterator[Environment]:
    """Fits to storms drawn with replacement, at the same threshold quantiles."""
    rng, peaks, names = (
        stream(seed, "bootstrap"),
        environment.peaks[list(environment.variables)],
        environment.variables,
    )
    dim, n = peaks[names[0]].dims[0], peaks[names[0]].size
    wanted, made = whole_number("resamples", resamples, 20, 10_000), 0
    for _ in range(3 * wanted):
        sample = peaks.isel({dim: rng.integers(n, size=n)})
        try:
            refit = fit_model(sample, names, **environment.settings)
        except InputError:  # ties left too few storms over a threshold
            continue
        yield refit
        if (made := made + 1) == wanted:
            return
    raise InputError(
        f"{len(complete_rows(peaks, names))} storms are too few to bootstrap. Use a longer record."
    )


def bias_corrected_interval(estimate: float, resampled: np.ndarray) -> tuple[float, float]:
    """A 95% percentile interval, shifted for bias: refits of a tail tend to fall short of the first fit."""
    below = (np.sum(resampled < estimate) + 0.5 * np.sum(resampled == estimate) + 0.5) / (len(resampled) + 1)
    lower, upper = np.quantile(
        resampled, norm.cdf(2 * norm.ppf(below) + np.array([-1.96, 1.96])), method="weibull"
    )
    return float(min(lower, estimate)), float(max(upper, estimate))


def environment_interval(
    environment: Environment, result: Estimate, *, resamples: int = 200, seed: int = 0
) -> tuple[float, float]:
    """A 95% interval for the failure probability from the finite record alone, with no new simulation.

    `result` comes from `method="auto"` on this environment's density. Its P(failure given x) is held fixed,
    so the estimator's own error, `result.interval`, is not included.
    """
    if "pool" not in result.details or result.details.sizes["variable"] != len(environment.variables):
        raise InputError('environment_interval needs a result of method="auto" on the same variables.')
    lower, upper = bias_corrected_interval(1.0, _ratios(environment, result, resamples, seed))
    return result.probability * lower, min(result.probability * upper, 1.0)


def record_interval(
    environment: Environment, result: EventEstimate, resamples: int, seed: int
) -> tuple[float, float]:
    """The same for whole storms, with the spells of milder seas resampled too."""
    parts, p = result.recorded_part, result.probability
    milder = stream(seed, "milder seas").exponential(size=(resamples, len(parts))) @ parts
    lower, upper = bias_corrected_interval(
        p, (p - parts.sum()) * _ratios(environment, result, resamples, seed) + milder
    )
    return lower, min(upper, 1.0)


def _ratios(environment: Environment, result: Estimate, resamples: int, seed: int) -> np.ndarray:
    """The probability under each refit, over that under the fit."""
    x, weight = result.details["pool"].values, result.details["pool_weight"].values
    density = environment.density(x)
    # A refit may put storms where the first fit has few, so the nodes follow a flattened CDE.
    importance = weight * density / max(weight @ density, 1e-300) + weight * density**0.3 / max(
        weight @ density**0.3, 1e-300
    )
    if not importance.any():
        return np.ones(resamples)
    marks = np.cumsum(importance) / importance.sum() * _NODES + stream(seed, "nodes").random()
    repeats = np.diff(np.floor(marks), prepend=0)
    at = repeats > 0
    x, weight = x[at], (weight * repeats)[at] / importance[at]
    return np.array([weight @ refit.density(x) for refit in refits(environment, resamples, seed)]) / (
        weight @ density[at]
    )
