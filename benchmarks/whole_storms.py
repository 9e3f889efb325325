"""Does the simulations' interval hold the whole-storm truth, at an annual probability of 1e-3?

python benchmarks/whole_storms.py REPLICATES OUTPUT.csv

The simulated record has 400 years of storms, spread evenly over their laws, so its own error is small.
"""

import sys
import time
import warnings

import climate
import numpy as np
import pandas as pd
from exact_response import failing_storms

import stormrisk
from stormrisk.storage import atomic

ANNUAL, BUDGET, YEARS, STEP_HOURS = 1e-3, 500, 400, 3
LAW = climate.LAWS["pareto -0.1"]


def replicate(level: float, seed: int) -> dict[str, float]:
    start = time.process_time()
    record = climate.record(LAW, climate.even_uniforms(YEARS * climate.RATE, seed), STEP_HOURS)
    config = {
        "storms": {"threshold": climate.THRESHOLD},
        "environment": {
            "marginal_quantile": {"hs": 0.5, "se": 0.9},
            "dependence_quantile": 0.9,
            "resamples": 20,
        },
        "critical": level,
        "budget": BUDGET,
        "seed": seed,
    }
    summary = stormrisk.assess(config, record, climate.simulator).summary
    row = {"seed": seed, "truth": ANNUAL, **summary["probability_per_year"], "evaluations": BUDGET}
    row["known_response"] = failing_storms(
        config, record, lambda x: -np.expm1(-climate.hazard(climate.load(*x.T), level))
    )
    return row | {"warned": int(bool(summary["warnings"])), "seconds": time.process_time() - start}


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    level = climate.level_for(LAW, ANNUAL, step_hours=STEP_HOURS)
    table = pd.DataFrame([replicate(level, seed) for seed in range(int(sys.argv[1]))])
    with atomic(sys.argv[2]) as partial:
        table.assign(problem="whole-storms", method="auto", data="simulated").to_csv(partial, index=False)
