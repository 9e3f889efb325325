"""Automatic thresholds for the margins and for the dependence model."""

import numpy as np
from scipy.stats import kendalltau

from stormrisk.seas.environment.margins import (
    FEWEST_EXCESSES,
    fit_gpds,
    gpd_quantile,
    starts_at,
    threshold_at,
)
from stormrisk.seas.environment.tail import fit_tail

_RESAMPLES = 40
_LEVELS = np.arange(1, 201) / 201


def _candidates(n: int, lowest: float) -> np.ndarray:
    """Quantiles that leave 40 storms above them; in a short record, only the lowest."""
    quantiles = np.round(np.arange(lowest, 0.951, 0.05), 2)
    return quantiles[(n * (1 - quantiles) >= 4 * FEWEST_EXCESSES) | (quantiles == lowest)]


def choose_marginal_quantile(values: np.ndarray, rng: np.random.Generator, lowest: float = -np.inf) -> float:
    """The least expected quantile discrepancy (Murphy, Tawn and Varty, 2025).

    That is the mean gap, over bootstrap samples of the excesses, between their quantiles and the fitted ones.
    It grows with bias at a low threshold, and with variance at a high one. `values` are sorted.
    """

    def discrepancy(quantile: float) -> float:
        threshold = threshold_at(values, quantile, lowest)
        excesses = values[values > threshold] - threshold
        if len(np.unique(excesses)) < 3 or (quantile > 0 and threshold == values.min()):
            return np.inf
        samples = rng.choice(excesses, (_RESAMPLES, len(excesses)))
        fitted = gpd_quantile(1 - _LEVELS[:, None], *fit_gpds(samples))
        return float(np.mean(abs(np.quantile(samples, _LEVELS, axis=1) - fitted)))

    # A variable that does not start at a limit keeps a little body, for its lower tail.
    return float(min(_candidates(len(values), 0.0 if starts_at(values, lowest) else 0.05), key=discrepancy))


def choose_dependence_quantile(y: np.ndarray, conditioning: list[int], constrained: bool) -> float:
    """The lowest quantile at which the residuals pass Heffernan and Tawn's (2004) check.

    The model needs them to be independent of the conditioning variable, so Kendall's tau tests their level
    and their spread against it, at 5% in all. If none passes, the best is taken.
    """
    evidence = {}
    for quantile in _candidates(len(y), 0.6):
        p_values = [1.0]
        for index in conditioning:
            tail = fit_tail(y, index, conditioning, quantile, None, constrained)
            for z in tail.residuals.T:
                p_values += [kendalltau(tail.conditioning, v).pvalue for v in (z, abs(z - np.median(z)))]
        evidence[float(quantile)] = np.nanmin(p_values) * max(len(p_values) - 1, 1)
        if evidence[float(quantile)] >= 0.05:
            return float(quantile)
    return max(evidence, key=evidence.__getitem__)
