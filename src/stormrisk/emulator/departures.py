"""Runs that lie far from their forecasts: an extra load, heavy tails, or only the mean's misfit at a jump?"""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import logit, logsumexp, ndtri
from scipy.stats import iqr, rankdata

from stormrisk import numerics
from stormrisk.emulator import noise, tuning
from stormrisk.emulator.fit import Departure, Fit
from stormrisk.weights import shares


def departure_of(fit: Fit) -> Departure:
    """The one that may hold. There is none if far runs are the mean's fault."""
    # Where most runs give the floor, the rest are the noise's upper end, and a bent scale explains them.
    if fit.exact.sum() < tuning.FEWEST_TO_BEND or np.mean(fit.data.side < 0) > 0.5:
        return "none"
    runs = fit.runs
    z = np.where(
        fit.exact, (runs.y - runs.mean) / np.sqrt(runs.variance + fit.noise_variance), fit.residuals()
    )
    # From the lower half alone: common extra loads would widen the whole, and so hide themselves.
    scatter = max(iqr(z, rng=(25, 50)) / ndtri(0.75), 0.5)
    far = fit.exact & (abs(z - np.median(z)) > tuning.OUTLYING * scatter)
    if np.sum(far & (z < 0)) > np.sum(far & (z > 0)) / 2:
        if _clustered(fit.x, far):
            return "none"
        if far.sum() >= tuning.FEWEST_FOR_TAILS:
            return "heavy tails"
    return "extra load"


def terms_with(departure: Departure, fit: Fit, usual: list[noise.Term]) -> list[noise.Term]:
    if departure == "extra load":
        return _with_an_extra_load(fit, usual)
    return usual + noise.heavy_tails() if departure == "heavy tails" else usual


def _with_an_extra_load(fit: Fit, usual: list[noise.Term]) -> list[noise.Term]:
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


def log_odds_of_misfit(fit: Fit) -> float:
    """How much likelier a fit's loaded runs are to lie where they do, if they are only the mean's fault.

    A true load strikes by chance. Misfit gathers where the forecast is unsure; or in the mildest seas, where the
    response may be of another kind; or side by side, as in a run and its repeat.
    """
    forecast, x = fit.held_out, fit.x / fit.lengths
    usual, extra = forecast.likelihoods(fit.y, fit.data.side)
    loaded = extra / (usual + extra)
    unsure = (forecast.variance / forecast.of_next_run().spread ** 2) ** 2
    mild = (1 - rankdata(forecast.mean) / (len(x) + 1)) ** 3
    beside = loaded[KDTree(x).query(x, [2])[1][:, 0]] + loaded.mean() + numerics.TINY
    # True loads have loaded neighbours too, in the seas where they are common.
    ratios = [unsure / unsure.mean(), mild / mild.mean(), beside / (shares(forecast.extra_share) @ beside)]
    return float(
        logsumexp(np.log(1 - loaded + loaded * ratios + numerics.TINY).sum(axis=1), b=1 / len(ratios))
    )


def _clustered(x: np.ndarray, far: np.ndarray) -> bool:
    """Whether many have another among their neighbours, as on the two sides of a jump."""
    near = KDTree(x).query(x[far], range(2, min(2 * tuning.NEIGHBOURS, len(x)) + 1))[1]
    return bool(far[near].any(axis=1).mean() > 0.5)
