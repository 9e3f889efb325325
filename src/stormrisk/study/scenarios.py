"""The problem that a case runs on."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from stormrisk.estimators.problem import Problem
from stormrisk.structures.monopile import Monopile
from stormrisk.structures.synthetic import synthetic_problem
from stormrisk.study.benchmark import monopile_problem, single_run_problem


def problem_of(case: Mapping[str, Any], truth: xr.Dataset) -> Problem:
    if case["scenario"] == "synthetic":
        return synthetic_problem(case["noise"])
    if case["surface"] == "single runs":
        return single_run_problem(truth, Monopile(**case["monopile"]))
    return monopile_problem(truth, case["surface"])
