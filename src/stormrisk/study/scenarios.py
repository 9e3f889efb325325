"""The problem that a case runs on."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from stormrisk.estimators.problem import Problem
from stormrisk.structures.synthetic import synthetic_problem
from stormrisk.study.benchmark import monopile_problem, single_run_problem, stored_hours


def problem_of(case: Mapping[str, Any], truth: xr.Dataset, response: xr.Dataset | None = None) -> Problem:
    if case["scenario"] == "synthetic":
        return synthetic_problem(case["noise"])
    if case["surface"] == "single runs":
        assert response is not None
        return single_run_problem(truth, stored_hours(response))
    return monopile_problem(truth, case["surface"])
