"""The scoreboard, from the output of `site_trials.py`. Held-out sites are scored apart.

python benchmarks/site_scores.py TRIALS.csv... [--for-check FILE]

`--for-check src/stormrisk/commands/budgets.csv` renews the figures that `stormrisk check` prints.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from stormrisk.storage import write_text

_CONTOUR_BUDGET = 200


def three_in_four(values: pd.Series) -> float:
    return float(values.quantile(0.75, interpolation="higher"))


def score(trials: pd.DataFrame) -> pd.Series:
    """`width` is 1 for a calibrated upper limit. The span leaves out the lower limit, which is often zero."""
    error, reach = np.log(trials["predictive"]), trials["upper"] / trials["predictive"]
    return pd.Series(
        {
            "trials": len(trials),
            "meets": (trials["verdict"] == "meets").mean(),
            "median": trials["predictive"].median(),
            "bias": trials["predictive"].mean() - 1,
            "bias_error": trials["predictive"].sem(),
            "worst_factor": np.exp(abs(error).max()),
            "cover": ((trials["lower"] <= 1) & (trials["upper"] >= 1)).mean(),
            "span": reach.median(),
            "width": np.log(reach).median() / (1.96 * np.sqrt(np.mean(error**2))),
            "margin": three_in_four(trials["proved"]),
            "capacity_error": three_in_four(abs(trials["capacity"] - 1)),
            "seconds": trials["seconds"].mean(),
        }
    )


def scores(trials: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    return trials.groupby(by).apply(score, include_groups=False)


def runs_to_a_verdict(trials: pd.DataFrame) -> pd.DataFrame:
    """Over the seeds, the median of the least budget that gave "meets"."""
    enough = trials["budget"].where(trials["verdict"] == "meets", np.inf)
    least = enough.groupby([trials[key] for key in ("held_out", "site", "target", "seed")]).min()
    return least.groupby(["held_out", "site", "target"]).median().unstack()


def beside_the_contour(trials: pd.DataFrame) -> pd.DataFrame:
    """The RMS error of the 50-year response, with a target of 1e-2, and of the 10,000-year one."""
    some = trials[trials["budget"] == _CONTOUR_BUDGET].set_index(["held_out", "site", "target"])
    squares = (some[["response", "response_by_contour"]] - 1) ** 2
    return (squares.groupby(level=[0, 1, 2]).mean() ** 0.5).unstack()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="+", type=Path)
    parser.add_argument("--for-check", type=Path)
    given = parser.parse_args()
    table = pd.concat(map(pd.read_csv, given.trials), ignore_index=True)
    boards = (
        scores(table, ["held_out", "target", "kind", "budget"]),
        scores(table, ["held_out", "site", "budget"]),
        runs_to_a_verdict(table),
        beside_the_contour(table),
    )
    print(*(board.to_string(float_format="%.3g") for board in boards), sep="\n\n")
    if given.for_check:
        figures = scores(table, ["target", "kind", "budget"])[["trials", "margin", "capacity_error"]]
        note = "# Simulated sites. benchmarks/site_scores.py writes this file.\n"
        write_text(note + figures.to_csv(float_format="%.3g", lineterminator="\n"), given.for_check)
