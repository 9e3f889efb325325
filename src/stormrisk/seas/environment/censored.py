"""Storm peaks that are known only to lie between two heights."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri, softmax

from stormrisk.seas.environment.margins import LOWEST_SHAPE, gpd_logs, grouped
from stormrisk.seeds import GOLDEN

_SCORES = ndtri((np.arange(30) + 0.5) / 30)  # of the shape, under its prior
_SCALES = np.linspace(-5, 15, 40)  # standard errors about what the seen peaks give, which is too low
_EXACT = 50


def restored(least: np.ndarray, most: np.ndarray, shape_prior: Sequence[float]) -> np.ndarray:
    """Excesses over the storm threshold, each from the posterior of a generalised Pareto law, between its two ends.

    The quantiles are spread evenly over storms of like height, so no random draw enters.
    """
    lost = np.flatnonzero(most > least)
    if not len(lost):
        return least
    lost = lost[np.argsort(-least[lost], kind="stable")]
    shape = np.repeat(
        np.maximum(shape_prior[0] + shape_prior[1] * _SCORES, LOWEST_SHAPE) + 1e-9, len(_SCALES)
    )
    scale = (
        least.mean() * np.maximum(1 - shape, 0.2) * np.exp(np.tile(_SCALES, len(_SCORES)) / len(least) ** 0.5)
    )

    def survival(excess: np.ndarray) -> np.ndarray:
        return np.exp(gpd_logs(excess[:, None], scale, shape)[0])

    exact, counts = grouped(np.sort(np.delete(least, lost)), _EXACT)
    fit = counts @ gpd_logs(exact[:, None], scale, shape)[1]
    weights = softmax(
        fit + np.log(np.maximum(survival(least[lost]) - survival(most[lost]), 1e-300)).sum(axis=0)
    )
    knots = np.linspace(0, most.max(), 500)
    rarity = -np.log(np.maximum(survival(knots) @ weights, 1e-300))
    low, high = (np.exp(-np.interp(ends[lost], knots, rarity)) for ends in (least, most))
    chances = low + (high - low) * ((0.5 + GOLDEN * np.arange(len(lost))) % 1)
    found = least.copy()
    found[lost] = np.clip(np.interp(-np.log(chances), rarity, knots), least[lost], most[lost])
    return found
