"""Runs that lie far from their forecasts: an extra load, heavy tails, or only the mean's misfit at a jump?"""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import median_abs_deviation

from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.emulator import noise
from stormrisk.estimators.auto.emulator.fit import Fit
from stormrisk.estimators.auto.emulator.repeats import NUDGE


def guess_departure(fit: Fit) -> list[noise.Term]:
    """The terms of a law that might explain them. Empty if none lies above the rest, or if the mean is at fault."""
    # Where most runs give the floor, the rest are the noise's upper end, and a bent scale explains them.
    if not fit.exact.any() or np.mean(fit.data.side < 0) > 0.5:
        return []
    runs = fit.runs
    gaps = runs.y - runs.mean
    z = np.where(fit.exact, gaps / np.sqrt(runs.variance + fit.noise_variance), fit.residuals())
    scatter = max(median_abs_deviation(z, scale="normal"), 0.5)
    far = fit.exact & (abs(z - np.median(z)) > tuning.OUTLYING * scatter)
    high = gaps[far & (gaps > 0)]
    if not len(high) or _repeats_agree(fit, z / scatter):
        return []
    if far.sum() - len(high) > len(high) / 2:
        if _clustered(fit.x, far):
            return []
        if far.sum() >= tuning.FEWEST_FOR_TAILS:
            return noise.heavy_tails()
    # A few loads say little of how much they differ.
    spread = np.hypot(high.std(), high.mean() / (2 * len(high) + 2))
    return noise.extra_load(len(high) / len(gaps), high.mean(), spread)


def _repeats_agree(fit: Fit, z: np.ndarray) -> bool:
    """Whether most repeats of a high run came out much the same. An extra load would have gone."""
    distance, twin = (column[:, 0] for column in KDTree(fit.x).query(fit.x, [2]))
    higher_twin = (distance < NUDGE / tuning.SLIGHT) & (z > np.maximum(z[twin], 2))
    apart = z - z[twin] > 2
    return bool(np.sum(higher_twin & ~apart) > np.sum(higher_twin & apart) + 1)


def _clustered(x: np.ndarray, far: np.ndarray) -> bool:
    """Whether many have another among their neighbours, as on the two sides of a jump."""
    near = KDTree(x).query(x[far], range(2, min(2 * tuning.NEIGHBOURS, len(x)) + 1))[1]
    return bool(far[near].any(axis=1).mean() > 0.5)
