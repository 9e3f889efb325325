"""Replicates of one method on one problem with a known truth.

python benchmarks/estimators.py PROBLEM METHOD REPLICATES OUTPUT.csv [TRUTH.nc]

The monopile problems simulate single hours, and take their site and truth from a study's monopile/truth.nc. A name
that ends in -as-storms cuts each run's sea state into parts, so that states are merged as those of a record are.
"""

import json
import sys
import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from hard_problems import HARD_PROBLEMS
from peers import PEERS
from problems import KNOWN_PROBLEMS, KnownProblem
from threadpoolctl import threadpool_limits

from stormrisk.errors import StormriskWarning
from stormrisk.estimation import estimate
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.paper.study.monopile import single_run_problem
from stormrisk.storage import atomic, load

FIRST_SEED = 8000  # the method was developed on other seeds
AS_STORMS, PARTS = "-as-storms", 8


def monopile(hours: int, path: str) -> KnownProblem:
    truth = load(path)
    pile = Monopile(**json.loads(truth.attrs["settings"]).get("monopile", {}))
    return KnownProblem(single_run_problem(truth, pile), float(truth["probability"]), hours)


def as_storms(case: KnownProblem) -> KnownProblem:
    """With the same truth."""

    def unfold(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
        event = np.repeat(np.arange(len(peaks)), PARTS)
        return Events.of(peaks[event], event, np.full(len(event), 1 / PARTS), weight)

    return case._replace(problem=replace(EventProblem.of(case.problem), unfold=unfold, state_density=None))


def named(name: str, *truth: str) -> KnownProblem:
    if name.endswith(AS_STORMS):
        return as_storms(named(name.removesuffix(AS_STORMS), *truth))
    if name.startswith("monopile-"):
        return monopile(int(name.split("-")[1]), *truth)
    return (KNOWN_PROBLEMS | HARD_PROBLEMS)[name]()


def replicate(case: KnownProblem, method: str, seed: int) -> dict[str, float]:
    start, interval, warned = time.process_time(), None, False
    if method in PEERS:
        probability, evaluations = PEERS[method](case, seed)
    else:
        result = estimate(case.problem, method, budget=case.budget, seed=seed, progress=False)
        probability, evaluations, interval, warned = (
            result.probability,
            result.evaluations,
            result.interval,
            bool(result.warnings),
        )
    lower, upper = interval or (np.nan, np.nan)
    row = {"seed": seed, "truth": case.truth, "estimate": probability, "lower": lower, "upper": upper}
    return row | {"evaluations": evaluations, "warned": int(warned), "seconds": time.process_time() - start}


if __name__ == "__main__":
    name, method, replicates, output, *truth = sys.argv[1:]
    case = named(name, *truth)
    warnings.simplefilter("ignore", StormriskWarning)
    with threadpool_limits(1):
        table = pd.DataFrame(
            [replicate(case, method, seed) for seed in range(FIRST_SEED, FIRST_SEED + int(replicates))]
        )
    with atomic(output) as partial:
        table.assign(problem=name, method=method, data="simulated").to_csv(partial, index=False)
