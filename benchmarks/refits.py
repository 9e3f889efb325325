"""Does the tuned engine, which refits seldom, have the error distribution of a refit at every step?

python benchmarks/refits.py OUTPUT.csv

The every-step runs use the tuned algebra, which tests hold to scikit-learn's, so that they take minutes.
"""

import sys
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

from stormrisk.estimation import estimate
from stormrisk.paper.age import emulator, matern
from stormrisk.paper.structures.synthetic import synthetic_truth
from stormrisk.paper.study.synthetic import synthetic_problem
from stormrisk.storage import atomic

REPLICATES = 50


def errors(method: str, truth: float) -> np.ndarray:
    runs = [estimate(synthetic_problem(), method, budget=244, seed=seed) for seed in range(REPLICATES)]
    return np.array([run.probability for run in runs]) - truth


if __name__ == "__main__":
    truth, rows = float(synthetic_truth()["probability"]), []
    for method in ("age-variance", "age-alc"):
        seldom = errors(method, truth)
        with (
            patch.multiple(emulator, REFIT_EVERY=1, WORTHWHILE_GAIN=0.0),
            patch.object(matern, "rounded", lambda hyper: hyper),
        ):
            always = errors(method, truth)
        row = {
            "method": method,
            "replicates": REPLICATES,
            "ks_p_value": stats.ks_2samp(seldom, always).pvalue,
        }
        for name, error in (("seldom", seldom), ("always", always)):
            row |= {f"rmse_{name}": np.sqrt(np.mean(error**2)), f"bias_{name}": error.mean()}
        rows.append(row)
    with atomic(sys.argv[1]) as partial:
        pd.DataFrame(rows).to_csv(partial, index=False, float_format="%.3g")
    print(pd.DataFrame(rows).to_string(index=False))
