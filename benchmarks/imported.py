"""What runs made earlier on a plain grid are worth to a small budget.

python benchmarks/imported.py REPLICATES OUTPUT.csv [TRUTH.nc]

With a study's monopile/truth.nc, the monopile is among the problems.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from estimators import FIRST_SEED, monopile
from hard_problems import north_sea_crest, wave_in_deck
from problems import KnownProblem

import stormrisk
from stormrisk.grid import Grid
from stormrisk.storage import atomic

BUDGET, CELLS = 60, (30, 25)


def replicate(name: str, case: KnownProblem, seed: int, imported: bool) -> dict[str, float | str]:
    start, x = time.process_time(), Grid.of(case.problem.bounds, CELLS).centres
    known = (x, case.problem.expensive(x, np.random.default_rng(seed))) if imported else None
    result = stormrisk.estimate(case.problem, budget=BUDGET, seed=seed, known=known)
    assert result.interval is not None
    return {
        "problem": f"{name}-{BUDGET}" + f"-after-{len(x)}" * imported,
        "seed": seed,
        "truth": case.truth,
        **dict(zip(("estimate", "lower", "upper"), (result.probability, *result.interval), strict=True)),
        "evaluations": BUDGET,
        "warned": int(bool(result.warnings)),
        "seconds": time.process_time() - start,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    cases = {"crest": north_sea_crest(), "wave-in-deck": wave_in_deck()}
    if len(sys.argv) > 3:
        cases["monopile"] = monopile(BUDGET, sys.argv[3])
    seeds = range(FIRST_SEED, FIRST_SEED + int(sys.argv[1]))
    table = pd.DataFrame(
        [
            replicate(*case, seed, imported)
            for case in cases.items()
            for imported in (False, True)
            for seed in seeds
        ]
    )
    with atomic(sys.argv[2]) as partial:
        table.assign(method="auto", data="simulated").to_csv(partial, index=False)
