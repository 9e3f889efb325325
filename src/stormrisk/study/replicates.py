"""Independent repeats of one case."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.registry import METHODS, load
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.labels import label
from stormrisk.seeds import derive_seed


def replicate_seed(case: Mapping[str, Any], replicate: int) -> int:
    return derive_seed(case["seed"], case["scenario"], replicate)


def run_case(problem: Problem, case: Mapping[str, Any], replicate: int) -> Estimate:
    evaluator = Evaluator(problem, case["budget"], replicate_seed(case, replicate))
    with one_thread():
        return load(METHODS[case["method"]])(evaluator, **case["options"])


def run_replicates(problem: Problem, case: Mapping[str, Any], replicates: Sequence[int]) -> xr.Dataset:
    results = [run_case(problem, case, replicate) for replicate in replicates]
    lower, upper = np.transpose([r.interval or (np.nan, np.nan) for r in results])
    columns = {
        "estimate": ([r.probability for r in results], "estimate of the failure probability"),
        "lower": (lower, "lower limit of the 95% interval"),
        "upper": (upper, "upper limit of the 95% interval"),
        "evaluations": ([r.evaluations for r in results], "evaluations spent"),
        "warned": ([int(bool(r.warnings)) for r in results], "1 if the run gave a warning"),
        "diverged": ([int(r.details.get("diverged", 0)) for r in results], "1 if the emulator diverged"),
    }
    return xr.Dataset(
        {name: ("replicate", values, label(text)) for name, (values, text) in columns.items()},
        {"replicate": ("replicate", list(replicates), label("replicate"))},
    )
