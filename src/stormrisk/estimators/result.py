"""What an estimator returns."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import xarray as xr

from stormrisk import storage
from stormrisk.errors import InputError, positive, whole_number
from stormrisk.findings import Finding, texts
from stormrisk.labels import label

CDE_NAME = "conditional density of the environment, not normalised"
CDE_UNITS = "probability per unit volume of the environment"
DATASETS = ("history", "modes", "exceedance", "details")


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """A failure probability, and how it was reached.

    `interval` is a 95% interval, or None for a method that has none. `cde` integrates to `probability`.
    `history` holds the estimate against the evaluations spent. `details` holds a method's own workings;
    its contents may change between releases. Only `auto` fills `modes`, `exceedance` and `checks`.
    `warnings` are the texts of `findings`. A file saved before findings had codes holds only the texts.
    """

    probability: float
    interval: tuple[float, float] | None
    evaluations: int
    reused: int = 0  # of those, from a ledger
    cde: xr.DataArray = field(repr=False)
    history: xr.Dataset = field(repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    modes: xr.Dataset | None = field(default=None, repr=False)
    exceedance: xr.Dataset | None = field(default=None, repr=False)
    checks: dict[str, float] = field(default_factory=dict, repr=False)
    details: xr.Dataset = field(default_factory=xr.Dataset, repr=False)

    def __post_init__(self) -> None:
        if self.findings and not self.warnings:
            object.__setattr__(self, "warnings", texts(self.findings))

    def with_findings(self, *more: Finding) -> Self:
        return replace(self, findings=(*self.findings, *more), warnings=(*self.warnings, *texts(more)))

    def return_value(self, probability: float, response: int = 0) -> float:
        """The level that a response exceeds with this probability."""
        if self.exceedance is None:
            raise InputError('Return values need method="auto" and a problem with a simulator.')
        curve = self.exceedance.isel(
            response=whole_number("response", response, 0, self.exceedance.sizes["response"] - 1)
        )
        levels, exceeded = curve["level"].values[::-1], curve["probability"].values[::-1]
        if not exceeded[0] <= positive("probability", probability) <= exceeded[-1]:
            raise InputError(
                f"The exceedance curve runs from {exceeded[-1]:.2g} to {exceeded[0]:.2g}, which leaves out "
                f"{probability:g}. Set critical nearer to the level that you want."
            )
        return float(np.interp(np.log(probability), np.log(exceeded), levels))

    def save(self, path: str | Path) -> None:
        """Write the estimate to NetCDF, with a group for each dataset. `stormrisk.load` reads it back."""
        groups = {"cde": self.cde.to_dataset(name="cde.values" if "cde" in self.cde.dims else "cde")}
        groups |= {name: data for name in DATASETS if (data := getattr(self, name)) is not None}
        numbers = xr.Dataset(
            {
                "probability": ((), self.probability, label("failure probability")),
                "interval": ("limit", list(self.interval or [np.nan] * 2), label("its 95% interval")),
                "reused": ((), self.reused, label("those that came from a ledger")),
                "evaluations": ((), self.evaluations, label("evaluations spent")),
            },
            attrs={
                "holds": "estimate",
                "data_source": "simulated",
                "groups": " ".join(groups),
                "warnings": json.dumps(self.warnings),
                "findings": json.dumps([finding.as_dict() for finding in self.findings]),
                "checks": json.dumps(self.checks, default=float),
            },
        )
        storage.save(numbers, path, groups=groups)


def history_of(evaluations: np.ndarray, probability: np.ndarray) -> xr.Dataset:
    return xr.Dataset(
        {"probability": ("evaluations", probability, label("estimate of the failure probability"))},
        {"evaluations": ("evaluations", evaluations, label("evaluations spent"))},
    )
