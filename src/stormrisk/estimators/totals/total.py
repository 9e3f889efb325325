"""One output's total over a sample of the states, and its interval. Equations are those of docs/fatigue.md."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from stormrisk import numerics
from stormrisk.emulator.draws import mean_errors
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.mean_model import MeanModel, mean_of
from stormrisk.estimators.auto.tuning import MISSED, NORMAL_LIMIT, SURPRISE
from stormrisk.estimators.totals.states import Sample
from stormrisk.weights import shares, subsample

_DRAWS = 400  # of the emulator, each at so many states


class Total(NamedTuple):
    """`parts` has each of the `sample`'s states' part in the `estimate`, and `law` the emulator's forecast there.

    `influence` has the share of the estimate that rests on each run.
    """

    estimate: float
    lower: float
    upper: float
    sample: Sample
    law: Prediction
    parts: np.ndarray
    influence: np.ndarray

    @property
    def effective_runs(self) -> float:
        return _worth(self.influence)


def _worth(influence: np.ndarray) -> float:
    """So many runs, each with an equal share, would say as much."""
    return float(influence.sum() ** 2 / max(influence @ influence, numerics.TINY))


def total_of(model: MeanModel, sample: Sample, rng: np.random.Generator) -> Total:
    """The emulator's sum (3), corrected for a scatter that is not lognormal (4), with its interval (5)."""
    law, held_out = model.log_law(sample.z), model.held_out
    best, means = (sample.weight * mean_of(law, with_doubt) for with_doubt in (False, True))
    influence = model.fit.posterior.influence(sample.z, shares(best))

    residuals = np.log(model.fit.data.value) - held_out.mean
    variance = held_out.spread**2 + held_out.variance
    errors, by_noise = np.expm1(residuals - variance / 2), held_out.spread**2 / variance
    departures = (
        influence * by_noise * (errors - residuals)
    )  # each has a mean of 0 if the scatter is lognormal
    shift = departures.sum()
    corrected = means.sum() * (1 + shift if shift > 0 else np.exp(shift))

    draws = _log_draws(model, sample, law, best, influence, rng) - np.log(means.sum() / best.sum())
    unforeseen = max(influence**2 @ (by_noise * errors**2 - held_out.spread**2), 0)
    of_the_sample = np.var(shares(means)) * len(means)
    reaches = np.quantile(draws, [MISSED, 1 - MISSED]) * [-1, 1] / NORMAL_LIMIT
    deviations = np.sqrt(np.maximum(reaches, draws.std()) ** 2 + unforeseen + of_the_sample)
    below, above = stdtrit(max(_worth(influence), 2), 1 - MISSED) * deviations
    # A heavy tail shows only in part, so what it has shown raises the upper limit alone.
    above += SURPRISE * np.linalg.norm(departures)

    floors = model.floor * sample.weight
    estimate, lower, upper = np.maximum(corrected * np.exp([0, -below, above]) - floors.sum(), numerics.TINY)
    parts = estimate * shares(np.maximum(means - floors, numerics.RESOLUTION * means))
    return Total(estimate, lower, upper, sample, law, parts, influence)


def _log_draws(
    model: MeanModel,
    sample: Sample,
    law: Prediction,
    best: np.ndarray,
    influence: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws of the total's logarithm, less that of the `best` guess."""
    means = sample.weight * mean_of(law)
    at, stands_for = subsample(shares(means) + shares(means * law.variance), best, _DRAWS, rng)
    errors = model.fit.unit * mean_errors(model.fit, sample.z[at], abs(influence), _DRAWS, rng)
    return np.logaddexp.reduce(errors + np.log(shares(stands_for) + numerics.TINY), axis=1)
