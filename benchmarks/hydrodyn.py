"""The 50-year base shear of a pile in OpenFAST's HydroDyn driver: by brute force, and from 100 runs.

python benchmarks/hydrodyn.py SEEDS OUTPUT.csv [FIRST_SEED]

`hydrodyn_driver` must be on the path. Finished work is kept beside the output, so the same command resumes.
"""

import shutil
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import hydrodyn_pile as pile
import numpy as np
import pandas as pd
from resuming import kept
from scipy import fft

import stormrisk
from stormrisk.paper.structures.linear_sea import DURATION
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.storage import atomic

BLOCKS, BLOCK, BUDGET = 16, 256, 100


def return_value(shear: np.ndarray, weight: np.ndarray) -> float:
    """From an importance sample, with no model of the response."""
    order = np.argsort(-shear)
    chances = (np.cumsum(weight[order]) - weight[order] / 2) / len(shear)
    return float(np.interp(-np.log1p(-1 / pile.YEARS) / pile.STATES_A_YEAR, chances, shear[order]))


def brute_force(folder: Path) -> dict[str, float]:
    blocks = [kept(folder / f"block-{n}.json", partial(pile.sampled_block, n, BLOCK)) for n in range(BLOCKS)]
    shear, weight, seconds = (
        np.concatenate([b[key] for b in blocks]) for key in ("shear", "weight", "seconds")
    )
    resamples = np.random.default_rng(0).integers(len(shear), size=(1000, len(shear)))
    return {
        "brute_force": return_value(shear, weight),
        "its_error": float(np.std([return_value(shear[i], weight[i]) for i in resamples])),
        "its_seconds": seconds.sum(),
    }


def config_in(folder: Path) -> dict[str, Any]:
    """The site and the simulator, with nothing yet to read."""
    (sea := folder / "SeaState.dat").write_text(pile.sea_template())
    hours = pile.SECONDS / 3600
    return {
        "metocean": {"duration_hours": hours, "period": "tp", "hs": pile.HS}
        | {"log_mean": pile.LOG_MEAN, "log_variance": pile.LOG_VARIANCE},
        "simulator": {
            "command": ["hydrodyn_driver", "driver.inp"],
            "templates": [sea, pile.DRIVER.absolute()],
            "copy": [pile.DECKS / "HydroDyn.dat"],
            "duration_hours": hours,
            "start_up_seconds": pile.START_UP,
            "discard": ["*.out", "stdout.log"],
        },
        "output": folder / "site",
    }


def trial(seed: int) -> dict[str, Any]:
    """As a user would, with no critical level."""
    start = time.process_time() + pile.simulator_seconds()
    with tempfile.TemporaryDirectory() as folder:
        config = config_in(Path(folder))
        config["simulator"]["result"] = {"file": "pile.out", "column": "HydroFxi", "statistic": "abs_max"}
        config |= {"response_units": "MN", "return_period": pile.YEARS, "budget": BUDGET, "seed": seed}
        summary = stormrisk.assess(config).summary
    (row,) = (row for row in summary["return_values"] if row["years"] == pile.YEARS)
    seconds = time.process_time() + pile.simulator_seconds() - start
    return {"seed": seed, "budget": BUDGET, "seconds": seconds} | {
        key: row[key] for key in ("estimate", "lower", "upper")
    }


def inertia_loads() -> tuple[np.ndarray, np.ndarray]:
    """The base shear with no drag in a mild sea: HydroDyn's, and our monopile's linear load in the same waves."""
    # The sea then repeats in just the time that is read, so its Fourier components are exact.
    edits = {"{end_time}": str(pile.SECONDS), "\n1 1 1 1 1 1 0": "\n0 0 1 1 1 1 0"}
    _, elevation, theirs = pile.series(1, 9, 1, edits)[:, :-1]
    step, waves = DURATION // pile.SECONDS, fft.rfft(elevation)
    per_metre = np.append(0, Monopile(radius=3).linear_force[step - 1 :: step])[: len(waves)]
    return theirs, fft.irfft(waves * per_metre)


def scores(table: pd.DataFrame) -> pd.DataFrame:
    error = table["estimate"] / table["brute_force"] - 1
    covers = table["brute_force"].between(table["lower"], table["upper"])
    each = table.assign(error=error, size=abs(error), covers=covers, hours=table["seconds"] / 3600)
    return each.groupby("budget").agg(
        bias=("error", "mean"),
        rms=("error", lambda own: np.sqrt(np.mean(own**2))),
        worst=("size", "max"),
        within_4_percent=("size", lambda own: np.sum(own < 0.04)),
        covers=("covers", "sum"),
        hours=("hours", "mean"),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    count, output, first = int(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 0
    unfinished, seeds = output.with_suffix(".unfinished"), range(first, first + count)
    truth = brute_force(unfinished)
    found = [kept(unfinished / f"seed-{seed}.json", partial(trial, seed)) for seed in seeds]
    table = pd.DataFrame([row | truth for row in found])
    with atomic(output) as written:
        table.assign(data="simulated").to_csv(written, index=False)
    shutil.rmtree(unfinished)
    theirs, ours = inertia_loads()
    print(truth, scores(table).to_string(float_format="%.3g"), sep="\n")
    size, gap = ours.std() / theirs.std(), (ours - theirs).std() / theirs.std()
    print(f"Inertia load: ours is {size:.3f} times theirs, and the RMS gap is {gap:.1%}")
