"""Runs that lie far from their forecasts: an extra load, heavy tails, or only the mean's misfit at a jump?"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import logit, ndtri
from scipy.stats import iqr

from stormrisk import numerics
from stormrisk.emulator import noise, tuning
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.repeats import NUDGE

_TWINS = 100  # nudges, within which two runs are at one place


class Law(NamedTuple):
    """The terms of a law of the noise, and its prior odds."""

    terms: list[noise.Term]
    odds: float = 1.0


def departures(fit: Fit, usual: list[noise.Term]) -> list[Law]:
    """The laws besides the `usual` one that may hold. There is none if far runs are the mean's fault."""
    # Where most runs give the floor, the rest are the noise's upper end, and a bent scale explains them.
    if fit.exact.sum() < tuning.FEWEST_TO_BEND or np.mean(fit.data.side < 0) > 0.5:
        return []
    runs = fit.runs
    z = np.where(
        fit.exact, (runs.y - runs.mean) / np.sqrt(runs.variance + fit.noise_variance), fit.residuals()
    )
    # From the lower half alone: common extra loads would widen the whole, and so hide themselves.
    scatter = max(iqr(z, rng=(25, 50)) / ndtri(0.75), 0.5)
    far = fit.exact & (abs(z - np.median(z)) > tuning.OUTLYING * scatter)
    if _repeats_agree(fit, z / scatter):
        return []
    if np.sum(far & (z < 0)) > np.sum(far & (z > 0)) / 2:
        if _clustered(fit.x, far):
            return []
        if far.sum() >= tuning.FEWEST_FOR_TAILS:
            return [Law(usual + noise.heavy_tails(), tuning.UNUSUAL)]
    return [Law(with_an_extra_load(fit, usual), tuning.UNUSUAL)]


def with_an_extra_load(fit: Fit, usual: list[noise.Term]) -> list[noise.Term]:
    """The search starts from the split of the runs, into loaded ones and the rest, that parts them best."""
    runs = fit.runs
    gaps = np.sort((runs.y - runs.mean)[fit.exact])
    counts = np.unique(np.geomspace(1, len(gaps) / 3, 8).astype(int))

    def log_likelihood(count: int) -> float:
        share, rest, loaded = count / len(gaps), gaps[:-count], gaps[-count:]
        spreads = _spreads(rest, loaded)
        return float(np.array([len(rest), count]) @ np.log(np.array([1 - share, share]) / spreads))

    count = max(counts, key=log_likelihood)
    rest, loaded = gaps[:-count], gaps[-count:]
    (spread, both), size = _spreads(rest, loaded), loaded.mean() - rest.mean() + numerics.ROUNDING
    scatter = np.hypot(np.sqrt(both**2 - spread**2) / size, tuning.LOAD_SCATTER / count)
    starts = [
        rest.mean() / spread,
        min(np.log(spread), usual[1].centre),
        usual[2].centre,
        logit(count / len(gaps)),
        *np.log([size, scatter]),
    ]
    terms = usual + noise.extra_load(float(gaps.std()) + numerics.ROUNDING)
    return [term.starting_at(start) for term, start in zip(terms, starts, strict=True)]


def _spreads(rest: np.ndarray, loaded: np.ndarray) -> np.ndarray:
    """The deviations of the two kinds of run. Loaded ones differ no less than the rest."""
    return np.maximum.accumulate([rest.std() + numerics.ROUNDING, loaded.std()])


def _repeats_agree(fit: Fit, z: np.ndarray) -> bool:
    """Whether most repeats of a high run came out much the same. An extra load would have gone."""
    distance, twin = (column[:, 0] for column in KDTree(fit.x).query(fit.x, [2]))
    higher_twin = (distance < _TWINS * NUDGE) & (z > np.maximum(z[twin], 2))
    apart = z - z[twin] > 2
    return bool(np.sum(higher_twin & ~apart) > np.sum(higher_twin & apart) + 1)


def _clustered(x: np.ndarray, far: np.ndarray) -> bool:
    """Whether many have another among their neighbours, as on the two sides of a jump."""
    near = KDTree(x).query(x[far], range(2, min(2 * tuning.NEIGHBOURS, len(x)) + 1))[1]
    return bool(far[near].any(axis=1).mean() > 0.5)
