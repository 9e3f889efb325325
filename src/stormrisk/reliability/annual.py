"""From a storm to a year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from stormrisk.wording import RAREST


def per_year(p: np.ndarray | float, rate: np.ndarray | float) -> np.ndarray:
    """Storms arrive as a Poisson process."""
    return -np.expm1(-np.multiply(rate, p))


def other_forms(annual: np.ndarray) -> dict[str, np.ndarray]:
    """The reliability index is the normal quantile of the annual probability."""
    with np.errstate(divide="ignore", over="ignore"):
        return {
            "return_period_years": np.where(annual < RAREST, np.inf, 1 / annual),
            "reliability_index": -ndtri(annual),
        }


def measures(p: float, interval: Sequence[float], rate: float) -> dict[str, Any]:
    per_storm = np.array([p, *interval])
    annual = per_year(per_storm, rate)
    rows = {"probability_per_storm": per_storm, "probability_per_year": annual, **other_forms(annual)}
    return {name: {"estimate": v[0], "lower": min(v[1:]), "upper": max(v[1:])} for name, v in rows.items()}
