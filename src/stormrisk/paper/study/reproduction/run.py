"""The files of a finished study, and the ways in which its settings are not the paper's."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.paper.study import published
from stormrisk.storage import load

_TABLES = {"synthetic": "tables/table1.csv", "monopile": "tables/table2.csv"}


class Measured(NamedTuple):
    value: float
    standard_error: float

    def exceeds(self, other: "Measured") -> bool:
        """Whether this is over `other` by more than two standard errors of their difference."""
        return self.value - other.value > 2 * (self.standard_error**2 + other.standard_error**2) ** 0.5

    def matches(self, other: "Measured") -> bool:
        return not (self.exceeds(other) or other.exceeds(self))


class StudyRun:
    """`folder` is results/<name>. Files are read as they are needed, so a scenario needs only its own."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.dataset, self.table = cache(self._dataset), cache(self._table)

    def _dataset(self, name: str) -> xr.Dataset:
        return load(self.folder / f"{name}.nc")

    def _table(self, scenario: str) -> pd.DataFrame:
        path = self.folder / _TABLES[scenario]
        if not path.is_file():
            raise InputError(f"{path} is missing. Build the study's target {scenario} first.")
        return pd.read_csv(path, index_col="method", dtype={"weight": str}).fillna({"weight": ""})

    def rmse(self, scenario: str, method: str) -> Measured:
        """The root mean square error as a share of p."""
        row = self.table(scenario).loc[method]
        return Measured(row["rmse"] / row["truth"], row["rmse_se"] / row["truth"])

    def bias(self, scenario: str, method: str) -> Measured:
        """The bias as a share of p."""
        row = self.table(scenario).loc[method]
        return Measured(row["bias"] / row["truth"], row["bias_se"] / row["truth"])

    def departures(self, *scenarios: str) -> list[str]:
        """Settings that keep the errors from being compared. More replicates or hours do no harm."""
        return list(dict.fromkeys(text for scenario in scenarios for text in self._departures(scenario)))

    def _departures(self, scenario: str) -> Iterator[str]:
        if (replicates := self.table(scenario)["replicates"].min()) < published.REPLICATES:
            yield f"The replicates are {replicates}, not {published.REPLICATES}."
        for (own, method), (*_, budget) in published.PUBLISHED.items():
            if own == scenario:
                yield from _case_departures(self.dataset(f"{scenario}/{method}"), budget)
        if scenario == "monopile":
            truth = self.dataset("monopile/truth")
            if (hours := truth.attrs["hours_per_cell"]) < published.HOURS_PER_CELL:
                yield f"The simulated hours in a cell are {hours}, not {published.HOURS_PER_CELL}."
            if (years := float(truth["return_period"])) != published.RETURN_PERIOD:
                yield f"The return period is {years:g} years, not {published.RETURN_PERIOD}."


def _case_departures(runs: xr.Dataset, budget: int) -> Iterator[str]:
    case = json.loads(runs.attrs["settings"])["case"]
    if case["budget"] != budget:
        yield f"The {case['scenario']} budget of {case['method']} is {case['budget']}, not {budget}."
    if case.get("noise", published.SYNTHETIC_NOISE) != published.SYNTHETIC_NOISE:
        yield f"The synthetic noise is {case['noise']:g}, not {published.SYNTHETIC_NOISE:g}."
    if "weight" in runs.dims:
        swept = (runs.sizes["weight"], *runs["weight"].values[[0, -1]])
        if swept != published.SWEPT_WEIGHTS:
            ours, theirs = ("{} from {:g} to {:g}".format(*one) for one in (swept, published.SWEPT_WEIGHTS))
            yield f"The weights are {ours}, not {theirs}."
