"""What runs made earlier on a plain grid are worth to a small budget.

python benchmarks/imported.py REPLICATES OUTPUT.csv
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from estimators import FIRST_SEED
from hard_problems import north_sea_crest

import stormrisk
from stormrisk.storage import atomic

BUDGET = 60
GRID = np.stack(np.meshgrid(np.linspace(1, 20, 30), np.linspace(4, 22, 25)), axis=-1).reshape(-1, 2)


def replicate(seed: int, imported: bool) -> dict[str, float | str]:
    case, start = north_sea_crest(), time.process_time()
    known = (GRID, case.problem.expensive(GRID, np.random.default_rng(seed))) if imported else None
    result = stormrisk.estimate(case.problem, budget=BUDGET, seed=seed, known=known)
    assert result.interval is not None
    return {
        "problem": "crest-60" + f"-after-{len(GRID)}" * imported,
        "seed": seed,
        "truth": case.truth,
        **dict(zip(("estimate", "lower", "upper"), (result.probability, *result.interval), strict=True)),
        "evaluations": BUDGET,
        "warned": int(bool(result.warnings)),
        "seconds": time.process_time() - start,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    seeds = range(FIRST_SEED, FIRST_SEED + int(sys.argv[1]))
    table = pd.DataFrame([replicate(seed, imported) for imported in (False, True) for seed in seeds])
    with atomic(sys.argv[2]) as partial:
        table.assign(method="auto", data="simulated").to_csv(partial, index=False)
