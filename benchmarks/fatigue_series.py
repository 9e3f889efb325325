"""A year's fatigue damage from 100 runs that give real series, beside brute force.

python benchmarks/fatigue_series.py floater SEEDS OUTPUT.csv FIRST_SEED BUOY-44014-DIRECTIONS.csv
python benchmarks/fatigue_series.py hydrodyn SEEDS OUTPUT.csv FIRST_SEED

Brute force is an importance sample of the seas, whose cycles go straight to the `rainflow` package. The series are
simulated. The same command resumes unfinished work.
"""

import shutil
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import hydrodyn_pile as pile
import numpy as np
import pandas as pd
import rainflow
import xarray as xr
from fatigue_trials import FROM, trials_of, true_year
from floater_values import THRESHOLD, VARIABLES
from hydrodyn import config_in
from resuming import kept
from scipy import stats

import stormrisk
from stormrisk.commands.mooring import floater
from stormrisk.seas.storms.peaks import steepness
from stormrisk.storage import atomic

BUDGET, CHAINS = 100, floater.CHAINS[::2]
CHAIN, STEEL = {"slope": 3, "log_a": 10.778}, {"slope": 3, "log_a": 11.687}
_MPA_PER_NEWTON = 2e-5  # of the pile's base shear
Truths = dict[str, dict[str, float]]


def _miners_sum(stress: np.ndarray, curve: dict[str, float]) -> float:
    ranges, counts = np.transpose(rainflow.count_cycles(stress.tolist()))
    return float(counts @ ranges ** curve["slope"] / 10 ** curve["log_a"])


def _mean(terms: np.ndarray) -> dict[str, float]:
    return {"truth": terms.mean(), "its_error": terms.std() / np.sqrt(len(terms))}


def floater_by_brute_force(record: xr.Dataset, size: int = 6000) -> Truths:
    columns = {"se": steepness(record)[0]} | {name: record[name].values for name in VARIABLES if name != "se"}
    x, hours = true_year(pd.DataFrame(columns, record.indexes["time"])[VARIABLES])
    chances, rng = hours * (x[:, 0] ** 3 + (x[:, 3] / 8) ** 4), np.random.default_rng(0)
    at, terms = rng.choice(len(x), size, p=chances / chances.sum()), []
    for row in at:
        run = floater.simulate(x[[row]], rng)
        terms.append(
            [_miners_sum(run[name][0], CHAIN) * hours[row] / chances[row] * chances.sum() for name in CHAINS]
        )
    return dict(zip(CHAINS, map(_mean, np.transpose(terms)), strict=True))


def pile_by_brute_force(size: int = 1024) -> Truths:
    """Minus the log of the chance of a higher sea is drawn from a gamma law, where it is really exponential."""
    rng, proposal = np.random.default_rng(0), stats.gamma(1.3, scale=1.7)
    u = stats.qmc.Sobol(2, rng=rng).random(size)
    rarity = proposal.ppf(u[:, 0])
    seas = zip(*pile.seas_at(rarity, u[:, 1]), rng.integers(1, 2**31 - 1, size), strict=True)
    damage = np.array([_miners_sum(_MPA_PER_NEWTON * pile.series(*sea)[2], STEEL) for sea in seas])
    return {"pile": _mean(pile.STATES_A_YEAR * damage * np.exp(-rarity) / proposal.pdf(rarity))}


def pile_trial(seed: int, budget: int) -> list[dict[str, Any]]:
    series = {"file": "pile.out", "expression": f"{_MPA_PER_NEWTON} * HydroFxi", "units": "MPa"}
    with tempfile.TemporaryDirectory() as folder:
        own = {"fatigue": {"pile": {"series": series, "curve": STEEL}}, "seed": seed, "budget": budget}
        (row,) = stormrisk.assess(config_in(Path(folder)) | own).summary["fatigue"]
    return [{"name": "pile", "seed": seed, "budget": budget} | row["damage_per_year"]]


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    kind, count, output, first = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4])
    folder = output.with_suffix(".unfinished")
    if kind == "floater":
        buoy = stormrisk.read_hindcast(sys.argv[5], conventions=FROM)
        config = {
            "storms": {"threshold": THRESHOLD},
            "environment": {"variables": VARIABLES},
            "fatigue": dict.fromkeys(CHAINS, {"series": {"units": "MPa"}, "curve": CHAIN}),
        }
        truths = kept(folder / "brute-force.json", partial(floater_by_brute_force, buoy))
        trial = trials_of(config, buoy, floater.simulate)
    else:
        truths, trial = kept(folder / "brute-force.json", pile_by_brute_force), pile_trial
    found = [
        kept(folder / f"{seed}.json", partial(trial, seed, BUDGET)) for seed in range(first, first + count)
    ]
    table = pd.DataFrame([row | truths[row["name"]] for rows in found for row in rows])
    with atomic(output) as written:
        table.assign(data="simulated series").to_csv(written, index=False)
    shutil.rmtree(folder)
