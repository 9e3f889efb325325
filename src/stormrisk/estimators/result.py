"""What an estimator returns."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from stormrisk.labels import label

CDE_NAME = "conditional density of the environment, not normalised"
CDE_UNITS = "probability per unit volume of the environment"


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """A failure probability, and how it was reached.

    `interval` is a 95% interval, or None for a method that has none. `cde` integrates to `probability`.
    `history` holds the estimate against the evaluations spent. `details` holds a method's own workings;
    its contents may change between releases.
    """

    probability: float
    interval: tuple[float, float] | None
    evaluations: int
    cde: xr.DataArray = field(repr=False)
    history: xr.Dataset = field(repr=False)
    warnings: tuple[str, ...] = ()
    details: xr.Dataset = field(default_factory=xr.Dataset, repr=False)


def history_of(evaluations: np.ndarray, probability: np.ndarray) -> xr.Dataset:
    return xr.Dataset(
        {"probability": ("evaluations", probability, label("estimate of the failure probability"))},
        {"evaluations": ("evaluations", evaluations, label("evaluations spent"))},
    )
