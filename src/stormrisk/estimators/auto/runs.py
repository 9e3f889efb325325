"""The evaluations so far, and the importance-sampling sums over them."""

from typing import NamedTuple

import numpy as np

from stormrisk.estimators.evaluator import Batch


class Round(NamedTuple):
    """A batch, once told. A run that gave no result has NaN in `values` and `failure`.

    `forecast` is P at each point, with its variance and its integral, from before the batch was seen.
    """

    batch: Batch
    values: np.ndarray
    failure: np.ndarray
    weight: np.ndarray  # density over proposal
    forecast: np.ndarray
    forecast_variance: np.ndarray
    forecast_total: float


def round_shares(rounds: list[Round]) -> np.ndarray:
    """Later rounds are better aimed, and count for more. Shares that ignore the results add no bias."""
    sizes = np.array([len(r.weight) for r in rounds], dtype=float)
    shares = sizes * (np.cumsum(sizes) - sizes + 1e-3)
    return shares / shares.sum()


def point_weights(rounds: list[Round]) -> np.ndarray:
    """sum(point_weights * g) estimates the integral of density * g."""
    return np.concatenate(
        [s * r.weight / len(r.weight) for s, r in zip(round_shares(rounds), rounds, strict=True)]
    )


def unbiased_estimate(rounds: list[Round]) -> tuple[float, float]:
    """Importance sampling with each round's forecast as a control variate: estimate and standard error.

    It is unbiased however wrong the emulator is, since a forecast never sees the batch that corrects it.
    """
    weights = point_weights(rounds)
    terms = weights * np.nan_to_num(np.concatenate([r.failure - r.forecast for r in rounds]))
    totals = round_shares(rounds) @ [r.forecast_total for r in rounds]
    # Rare large terms may not have come up, so the forecasts' own variance is a floor.
    variance = max(terms @ terms, weights**2 @ np.concatenate([r.forecast_variance for r in rounds]))
    return float(totals + terms.sum()), float(np.sqrt(variance))
