"""From a storm to a year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from stormrisk.wording import RAREST


class Span(NamedTuple):
    lower: float
    upper: float


class Limits(NamedTuple):
    """A best estimate, and its 95% interval."""

    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Limits":
        """The limits from the estimate and the two ends, in either order."""
        return cls(values[0], min(values[1:]), max(values[1:]))


class Measures(NamedTuple):
    """One answer in its four usual forms."""

    probability_per_storm: Limits
    probability_per_year: Limits
    return_period_years: Limits
    reliability_index: Limits


def per_year(p: np.ndarray | float, rate: np.ndarray | float) -> np.ndarray:
    """The annual probability from that per storm, with `rate` storms a year that arrive as a Poisson process."""
    return -np.expm1(-np.multiply(rate, p))


def return_period(annual: np.ndarray) -> np.ndarray:
    """The return period in years."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(annual < RAREST, np.inf, 1 / annual)


def reliability_index(annual: np.ndarray) -> np.ndarray:
    """The value that a standard normal variable exceeds with the annual probability."""
    return -ndtri(annual)


def measures(p: float, interval: Sequence[float], rate: float) -> Measures:
    """`p` and its `interval` are per storm."""
    per_storm = np.array([p, *interval])
    annual = per_year(per_storm, rate)
    return Measures(*map(Limits.of, (per_storm, annual, return_period(annual), reliability_index(annual))))
