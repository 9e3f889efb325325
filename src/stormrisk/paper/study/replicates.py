"""Independent repeats of the cases of one method on one surface."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.registry import METHODS, TOGETHER, load
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.labels import label
from stormrisk.seeds import derive_seed

_OUTCOMES = {
    "estimate": (float, "estimate of the failure probability"),
    "lower": (float, "lower limit of the 95% interval"),
    "upper": (float, "upper limit of the 95% interval"),
    "evaluations": (int, "evaluations spent"),
    "warned": (int, "1 if the run gave a warning"),
    "diverged": (int, "1 if the emulator diverged"),
}


def replicate_seed(case: Mapping[str, Any], replicate: int) -> int:
    return derive_seed(case["seed"], case["scenario"], replicate)


def run_case(problem: Problem, case: Mapping[str, Any], replicate: int) -> Estimate:
    evaluator = Evaluator(problem, case["budget"], replicate_seed(case, replicate))
    with one_thread():
        return load(METHODS[case["method"]])(evaluator, **case["options"])


@one_thread()
def run_family(problem: Problem, cases: Sequence[Mapping[str, Any]], replicate: int) -> list[Estimate]:
    """The numbers of `run_case` for each, from as much shared work as the method allows."""
    method = cases[0]["method"]
    if method in TOGETHER:
        return load(TOGETHER[method])(problem, replicate_seed(cases[0], replicate), cases)
    return [run_case(problem, case, replicate) for case in cases]


def _outcome(result: Estimate) -> tuple[float, ...]:
    lower, upper = result.interval or (np.nan, np.nan)
    warned, diverged = int(bool(result.warnings)), int(result.details.get("diverged", 0))
    return result.probability, lower, upper, result.evaluations, warned, diverged


def run_replicates(
    problem: Problem, family: Mapping[str, Mapping[str, Any]], replicates: Sequence[int]
) -> xr.Dataset:
    cases = list(family.values())
    outcomes = np.array([[_outcome(result) for result in run_family(problem, cases, i)] for i in replicates])
    columns = zip(_OUTCOMES.items(), np.moveaxis(outcomes, -1, 0), strict=True)
    return xr.Dataset(
        {
            name: (("replicate", "case"), values.astype(kind), label(text))
            for (name, (kind, text)), values in columns
        },
        {
            "replicate": ("replicate", list(replicates), label("replicate")),
            "case": ("case", list(family), label("name in the tables")),
        },
    )
