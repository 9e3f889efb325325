"""Runs that lie far from their forecasts: an extra load, heavy tails, or only the mean's misfit at a jump?"""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri
from scipy.stats import iqr

from stormrisk.emulator import noise, tuning
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.repeats import NUDGE

_TWINS = 100  # nudges, within which two runs are at one place


def guess_departure(fit: Fit) -> list[noise.Term]:
    """The terms of a law that might explain them. Empty if none lies above the rest, or if the mean is at fault."""
    # Where most runs give the floor, the rest are the noise's upper end, and a bent scale explains them.
    if not fit.exact.any() or np.mean(fit.data.side < 0) > 0.5:
        return []
    runs = fit.runs
    gaps = runs.y - runs.mean
    z = np.where(fit.exact, gaps / np.sqrt(runs.variance + fit.noise_variance), fit.residuals())
    # From the lower half alone: common extra loads would widen the whole, and so hide themselves.
    scatter = max(iqr(z, rng=(25, 50)) / ndtri(0.75), 0.5)
    far = fit.exact & (abs(z - np.median(z)) > tuning.OUTLYING * scatter)
    high = gaps[far & (gaps > 0)]
    if not len(high) or _repeats_agree(fit, z / scatter):
        return []
    if far.sum() - len(high) > len(high) / 2:
        if _clustered(fit.x, far):
            return []
        if far.sum() >= tuning.FEWEST_FOR_TAILS:
            return noise.heavy_tails()
    # The far runs may be only the top of the loaded ones, so any run that is nearer to them than to the rest counts.
    halfway = (np.median(z) + z[far & (gaps > 0)].mean()) / 2
    loaded = gaps[fit.exact & (gaps > 0) & (far | (z > halfway))]
    # A few loads say little of how much they differ.
    spread = np.hypot(loaded.std(), loaded.mean() / (2 * len(loaded) + 2))
    return noise.extra_load(len(loaded) / len(gaps), loaded.mean(), spread)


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
