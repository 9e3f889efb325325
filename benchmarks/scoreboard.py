"""One row for each problem and method.

python benchmarks/scoreboard.py OUTPUT.csv REPLICATES.csv...
"""

import sys

import numpy as np
import pandas as pd

from stormrisk.storage import atomic


def score(runs: pd.DataFrame) -> pd.Series:
    error = runs["estimate"] / runs["truth"] - 1
    rmse, half_width = np.sqrt(np.mean(error**2)), (runs["upper"] - runs["lower"]) / runs["truth"] / 2
    covered = (runs["lower"] <= runs["truth"]) & (runs["truth"] <= runs["upper"])
    row = {
        "truth": runs["truth"].iloc[0],
        "replicates": len(runs),
        "relative_rmse": rmse,
        "relative_bias": error.mean(),
        "within_a_factor_of_2": (error + 1).between(0.5, 2).mean(),
    }
    if half_width.notna().all():
        row |= {"coverage": covered.mean(), "half_width_over_rmse": half_width.median() / rmse}
        row["median_upper"] = runs["upper"].median()
    return pd.Series(row | {name: runs[name].mean() for name in ("evaluations", "warned", "seconds")})


if __name__ == "__main__":
    groups = pd.concat(map(pd.read_csv, sys.argv[2:])).groupby(["problem", "method", "data"], sort=False)
    table = pd.DataFrame({key: score(runs) for key, runs in groups}).T.rename_axis(
        ["problem", "method", "data"]
    )
    with atomic(sys.argv[1]) as partial:
        table.to_csv(partial, float_format="%.4g")
    print(table.to_string(float_format="%.3g"))
