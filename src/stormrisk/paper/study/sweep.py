"""AGE over a range of weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.threads import one_thread
from stormrisk.labels import label
from stormrisk.paper.age.design import AgeDesign
from stormrisk.paper.study.replicates import replicate_seed


def start_design(problem: Problem, case: Mapping[str, Any], replicate: int) -> AgeDesign:
    evaluator = Evaluator(problem, case["budget"], replicate_seed(case, replicate))
    return AgeDesign(evaluator, case["method"].removeprefix("age-"), case["budget"], **case["options"])


@one_thread()
def run_sweep(
    problem: Problem, case: Mapping[str, Any], weights: np.ndarray, replicates: Sequence[int]
) -> xr.Dataset:
    """A replicate's weights share its initial design and their first steps. Each run equals a call of `estimate`."""
    iterations = np.arange(case["budget"] - case["options"]["initial"] + 1)
    estimates = np.empty((len(replicates), len(weights), len(iterations)))
    diverged, warned, spent = np.zeros((3, len(replicates), len(weights)), dtype=np.int32)
    for i, replicate in enumerate(replicates):
        for weight, design in start_design(problem, case, replicate).complete_each(weights.tolist()):
            j = weights == weight
            estimates[i, j], spent[i, j] = design.estimates, design.evaluator.count
            diverged[i, j], warned[i, j] = design.diverged, bool(design.findings())
    runs = ("replicate", "weight")
    return xr.Dataset(
        {
            "estimate": ((*runs, "iteration"), estimates, label("estimate of the failure probability")),
            "evaluations": (runs, spent, label("evaluations spent")),
            "warned": (runs, warned, label("1 if the run gave a warning")),
            "diverged": (runs, diverged, label("1 if the emulator diverged")),
        },
        {
            "replicate": ("replicate", list(replicates), label("replicate")),
            "weight": ("weight", weights, label("weight of exploration, lambda")),
            "iteration": ("iteration", iterations, label("iteration")),
        },
    )


@one_thread()
def example_design(problem: Problem, case: Mapping[str, Any], weight: float) -> xr.Dataset:
    """The first replicate's utility terms before any iteration, and its final emulator."""
    design = start_design(problem, case, 0)
    terms = {
        "exploration": problem.on_grid(design.exploration(), "exploration term at iteration 0"),
        "exploitation": problem.on_grid(design.log_cde, "exploitation term at iteration 0"),
        "weight": ((), weight, label("weight of exploration, lambda")),
    }
    return design.complete(weight).details().assign(terms)
