"""A year's fatigue damage from 60 and 120 runs, beside the exact sum over a buoy's record, and beside bins.

python benchmarks/fatigue_trials.py BUOY-46022.csv BUOY-44014-DIRECTIONS.csv SEEDS OUTPUT.csv [FIRST_SEED]

The records are real, and the damage is simulated. The same command resumes unfinished work.
"""

import shutil
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from fatigue_structures import STRUCTURES, Structure
from resuming import kept

import stormrisk
from stormrisk.estimators.threads import one_thread
from stormrisk.grid import grid_filled_by
from stormrisk.runs.runner import Function, InProcess
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.lives import lives
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.risk import verdict_so_far
from stormrisk.site.stages.seas import posed
from stormrisk.site.stages.spending import simulate
from stormrisk.storage import atomic

BUDGETS, BINS = (60, 120), (120, 240, 360, 480, 720, 1000, 1500, 2500, 5000, 10_000)
FROM = {"direction": "from", "wind_direction": "from"}
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def true_year(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The whole rows, and each one's hours in a year. It uses none of stormrisk's weighting."""
    rows = rows.dropna()
    month = pd.DatetimeIndex(rows.index).month.to_numpy() - 1
    return rows.to_numpy(float), (24 * _DAYS / np.bincount(month))[month]


def trials_of(
    config: dict[str, Any], record: xr.Dataset, simulator: Function
) -> Callable[[int, int], list[dict]]:
    """What `assess` does for a seed and a budget, with the seas fitted once for them all."""
    given, runner = {"record", "simulator"}, InProcess(simulator)
    site = Site.of(site_config(config, None, given), None)
    climate = climate_of(site, Workspace(None), record)
    problem, account, _ = posed(site.config, climate, runner)

    @one_thread()
    def trial(seed: int, budget: int) -> list[dict]:
        own = site._replace(config=site.config.model_copy(update={"seed": seed, "budget": budget}))
        with Workspace(None) as workspace:
            judge = partial(verdict_so_far, climate, account)
            runs = simulate(own, climate, problem, workspace.ledger, (), judge).campaigns.fatigue(0)
        assert runs is not None
        return [
            {"name": life.spot.name, "seed": seed, "budget": budget}
            | dict(zip(("estimate", "lower", "upper"), life.total or (0, 0, 0), strict=False))
            | {"findings": " ".join(finding.code for finding in life.findings)}
            for life in lives(runs, climate, account).each
        ]

    return trial


def errors_of_bins(structure: Structure, x: np.ndarray, hours: np.ndarray, truth: float) -> dict[str, float]:
    """The RMS error of one seed at each filled bin's centroid, by the number of those.

    It is over the seeds, and over where the bins' edges fall.
    """
    rng, errors, width = np.random.default_rng(0), {}, np.ptp(x, axis=0)
    for most in BINS:
        counts, found = [], []
        for _ in range(10):
            box = np.column_stack([x.min(axis=0) - 0.1 * width * rng.random(len(width)), x.max(axis=0)])
            cell = np.unique(grid_filled_by(x, box, most).cell_of(x), return_inverse=True)[1]
            weight = np.bincount(cell, hours)
            centroids = np.column_stack([np.bincount(cell, hours * column) / weight for column in x.T])
            counts.append(len(weight))
            found += [weight @ structure.simulate(centroids, rng) / truth - 1 for _ in range(20)]
        errors[f"{np.mean(counts):.0f}"] = float(np.sqrt(np.mean(np.square(found))))
    return errors


def runs_that_bins_need(errors: dict[str, float], error: float) -> float:
    """Infinite if none of those tried is enough."""
    runs, least = np.log([float(count) for count in errors]), np.minimum.accumulate(list(errors.values()))
    return float(np.exp(np.interp(-np.log(error), -np.log(least), runs, right=np.inf)))


def _scored(name: str, record: xr.Dataset, seeds: range, unfinished: Path) -> pd.DataFrame:
    structure, variables = STRUCTURES[name], list(STRUCTURES[name].variables)
    x, hours = true_year(record[variables].to_dataframe())
    truth = float(hours @ structure.mean(x))
    trial = trials_of(
        {"environment": {"variables": variables}, "fatigue": {name: {}}}, record, structure.simulate
    )
    each = [(seed, budget) for seed in seeds for budget in BUDGETS]
    table = pd.DataFrame(kept(unfinished / f"{name}-{s}-{b}.json", partial(trial, s, b))[0] for s, b in each)
    bins = kept(unfinished / f"{name}-bins.json", partial(errors_of_bins, structure, x, hours, truth))
    errors = ((table["estimate"] / truth - 1) ** 2).groupby(table["budget"]).transform("mean") ** 0.5
    return table.assign(truth=truth, bins_need=errors.map(partial(runs_that_bins_need, bins)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    waves, winds = (
        stormrisk.read_hindcast(sys.argv[1]),
        stormrisk.read_hindcast(sys.argv[2], conventions=FROM),
    )
    count, output, first = int(sys.argv[3]), Path(sys.argv[4]), int(sys.argv[5]) if sys.argv[5:] else 0
    folder, seeds = output.with_suffix(".unfinished"), range(first, first + count)
    tables = [_scored(name, winds if name == "turbine" else waves, seeds, folder) for name in STRUCTURES]
    with atomic(output) as written:
        pd.concat(tables).assign(data="simulated damage").to_csv(written, index=False)
    shutil.rmtree(folder)
