"""The problem that a case runs on."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import xarray as xr

from stormrisk.estimators.problem import Problem
from stormrisk.paper.study.cases import scenario_module


def problem_of(case: Mapping[str, Any], truth: xr.Dataset, response: xr.Dataset | None = None) -> Problem:
    return import_module(scenario_module(case)).problem_of(case, truth, response)
