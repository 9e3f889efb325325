"""The whole-storm answer against a sum over a buoy's own hours, in which no model enters.

python benchmarks/direct_sums.py BUOY-46022.csv BUOY-44014.csv REPLICATES OUTPUT.csv

The records are real, and the responses are simulated.
"""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from exact_response import failing_storms
from scipy import stats

import stormrisk
from stormrisk.seas.storms.peaks import steepness
from stormrisk.storage import atomic

BUDGET = 2000


class Structure(NamedTuple):
    """`quantile(x, u, hours)` is the response in a run of that length, and `below(x, level)` its law in an hour."""

    quantile: Callable[[np.ndarray, np.ndarray, float], np.ndarray]
    below: Callable[[np.ndarray, float], np.ndarray]

    def simulator(self, hours: float = 1) -> Callable[[np.ndarray, np.random.Generator], np.ndarray]:
        return lambda x, rng: self.quantile(x, rng.random(len(x)), hours)


def period(x: np.ndarray) -> np.ndarray:
    return np.sqrt(2 * np.pi * x[:, 0] / (9.81 * x[:, 1]))


def gumbel(load: Callable[[np.ndarray], np.ndarray], scale: float) -> Structure:
    return Structure(
        lambda x, u, hours: load(x) * (1 - scale * np.log(-np.log(u) / hours)),
        lambda x, level: stats.gumbel_r.cdf(level / load(x), 1, scale),
    )


def amplification(ratio: np.ndarray, damping: float) -> np.ndarray:
    return 1 / np.hypot(1 - ratio**2, 2 * damping * ratio)


def deviation(x: np.ndarray) -> np.ndarray:
    return 3 * x[:, 0] / np.sqrt(period(x))


def swell_load(x: np.ndarray) -> np.ndarray:
    return x[:, 0] * np.sqrt(period(x) / 12)


STRUCTURES = {
    "tutorial pile": Structure(
        lambda x, u, hours: deviation(x) * np.sqrt(-2 * np.log(1 - u ** (period(x) / 3600 / hours))),
        lambda x, level: (-np.expm1(-0.5 * (level / deviation(x)) ** 2)) ** (3600 / period(x)),
    ),
    "resonant": gumbel(lambda x: x[:, 0] * amplification(10 / period(x), 0.2), 0.1),
    "deterministic": Structure(
        lambda x, u, hours: swell_load(x), lambda x, level: 1.0 * (swell_load(x) <= level)
    ),
    "stiff": gumbel(lambda x: x[:, 0] * (6.5 / period(x)) ** 2 * amplification(6.5 / period(x), 0.05), 0.1),
    "wind": gumbel(lambda x: 0.025 * x[:, 2] ** 2 + 2 * x[:, 0], 0.08),
}
LEVELS = {
    "tutorial pile": (24, 26),
    "resonant": (19,),
    "deterministic": (8,),
    "stiff": (34,),
    "wind": (19, 21),
}


def hours(record: xr.Dataset) -> np.ndarray:
    return np.column_stack(
        [record["hs"], steepness(record)[0], *([record["wind"]] if "wind" in record else [])]
    )


def direct_sum(record: xr.Dataset, threshold: float, below: Callable[[np.ndarray], np.ndarray]) -> float:
    """Failing storms a year, with each row of an hourly record given to the nearest peak in time."""
    peaks = stormrisk.storm_peaks(record, threshold)
    x = hours(record)
    nearest = pd.DatetimeIndex(peaks["time"].values).get_indexer(record.indexes["time"], method="nearest")
    return float((1 - pd.Series(below(x)).groupby(nearest).prod()).sum() / (record.sizes["time"] / 8766))


def compare(record: xr.Dataset, name: str, level: float, seed: int) -> dict[str, float | str]:
    structure, threshold = STRUCTURES[name], 3 if name == "wind" else 4
    config = {
        "storms": {"threshold": threshold},
        "environment": {"variables": ["hs", "se", *(["wind"] if name == "wind" else [])], "resamples": 20},
        "critical": level,
        "budget": BUDGET,
        "seed": seed,
    }
    summary = stormrisk.assess(config, record, structure.simulator()).summary
    rate = summary["site"]["storms_per_year"]
    return {
        "structure": name,
        "level": level,
        "seed": seed,
        "direct_sum": direct_sum(record, threshold, lambda x: structure.below(x, level)),
        "failing_hours": 8766 * float(np.mean(1 - structure.below(hours(record), level))),
        "known_response": failing_storms(config, record, lambda x: 1 - structure.below(x, level)),
        **{key: rate * value for key, value in summary["probability_per_storm"].items()},
        "peak_hour": rate * summary["peak_hour"]["probability_per_storm"]["estimate"],
        "milder_share": summary["milder_seas"]["share"],
    }


if __name__ == "__main__":
    pacific, atlantic, replicates, output = sys.argv[1:]
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    records = stormrisk.read_hindcast(pacific), stormrisk.read_hindcast(atlantic, names={"wind": "wind"})
    table = pd.DataFrame(
        compare(records[name == "wind"], name, level, seed)
        for name, levels in LEVELS.items()
        for level in levels
        for seed in range(int(replicates))
    )
    with atomic(output) as partial:
        table.assign(data="simulated responses").to_csv(partial, index=False)
    print(table.to_string(float_format="%.3g"))
