"""The paper's synthetic scenario, as a problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.errors import number
from stormrisk.estimators.problem import Problem
from stormrisk.paper.structures.synthetic import BOUNDS, density, exceedance, weibull_scale


def synthetic_problem(noise: float = 0.05) -> Problem:
    """The paper's synthetic scenario. One evaluation is the exact exceedance probability in that sea.

    Args:
        noise: The relative noise on the response's scale, which is drawn afresh for each evaluation.
    """
    number("noise", noise, 0, 0.2)

    def failure_probability(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return exceedance(weibull_scale(x) * (1 + noise * rng.standard_normal(len(x))))

    return Problem(bounds=BOUNDS, density=density, failure_probability=failure_probability)


def problem_of(case: Mapping[str, Any], truth: xr.Dataset, response: xr.Dataset | None) -> Problem:
    return synthetic_problem(case["noise"])
