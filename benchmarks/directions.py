"""Direction, season and wind on a buoy's record, against sums over its own hours.

python benchmarks/directions.py BUOY-44014-DIRECTIONS.csv sums|turned|turbine|cost REPLICATES OUTPUT.csv

The record is real, and the responses are simulated.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from exact_response import failing_storms
from scipy import stats

import stormrisk
from stormrisk.site.results.roses import COMPASS, petals
from stormrisk.storage import atomic
from stormrisk.waves import with_periods

THRESHOLD, HUB = 3.0, 1.35  # m; and the wind at the hub over that at the buoy
Sea = Mapping[str, np.ndarray]
Law = Callable[[Sea], Any]  # a frozen distribution of an hour's largest response
Row = dict[str, Any]


def gumbel(load: Callable[[Sea], np.ndarray]) -> Law:
    return lambda sea: stats.gumbel_r(load(sea), 0.08 * load(sea))


def lobe(weak: float) -> Law:
    return gumbel(
        lambda s: 2 * s["hs"] * (0.4 + 0.6 * np.exp(2 * np.cos(np.radians(s["direction"] - weak)) - 2))
    )


def misaligned(sea: Sea) -> np.ndarray:
    across = np.sin(np.radians(sea["direction"] - sea["wind_direction"]))
    return 2 * sea["hs"] * (1 + 0.5 * across**2) + 0.01 * sea["wind"] ** 2


def turbine(sea: Sea) -> Any:
    """The mudline moment in MN m of Haselsteiner and others (doi 10.1016/j.renene.2021.09.077)."""
    v, hs, gap = HUB * sea["wind"], sea["hs"], abs(sea["tp"] - 3)
    parked = v > 25

    def bump(width: float, centre: float) -> np.ndarray:
        return 1 / (1 + width * (v - centre) ** 2)

    mean = np.where(parked, 0.039 * v**2, 3.2586 * v + 71.014 * (bump(0.040792, 11.6) - 0.15411))
    spread = np.where(
        parked, 0.0047 * v**2, 0.11639 * v + 24.543 * bump(0.064, 11.6) - 17.917 * bump(0.2, 11.6)
    )
    calm = np.where(parked, -0.2, -0.1 - 0.5 * bump(0.15, 12.5) + 0.23 * bump(0.05, 18.5))
    k = np.where(parked, 1.3, 1)
    location = np.hypot(mean, 7.4124 * k * hs * (1 + 3.5301 * np.exp(-0.32814 * gap)))
    scale = np.hypot(spread, 0.50422 * k * hs**1.5 * (1 + 11.909 * np.exp(-0.6131 * gap)))
    shape = calm + (-0.01 - calm) * (hs / 15) ** (1 / 3)
    # The largest of 60 minutes has the same kind of law.
    return stats.genextreme(
        -shape, location + scale * np.expm1(shape * np.log(60)) / shape, scale * 60**shape
    )


class Case(NamedTuple):
    law: Law
    variables: list[str]
    levels: tuple[float, ...]
    months: list[int] | None = None


PLAIN, TWO, THREE = gumbel(lambda sea: 2 * sea["hs"]), ["hs", "se"], ["hs", "se", "direction"]
FIVE = [*THREE, "wind", "wind_direction"]
CASES = {
    "weak to the north": Case(lobe(0), THREE, (9.7, 11.2)),
    "weak to the south": Case(lobe(180), THREE, (9.4, 11.2)),
    "misaligned wind": Case(gumbel(misaligned), FIVE, (20.7, 24.9)),
    "all year": Case(PLAIN, TWO, (9, 11)),
    "May to August": Case(PLAIN, TWO, (9, 11), [5, 6, 7, 8]),
    "December to February": Case(PLAIN, TWO, (9, 11), [12, 1, 2]),
    "by sector": Case(PLAIN, THREE, (15,)),
}
TURBINE = Case(turbine, ["hs", "se", "wind"], (180,))


def direct_sum(record: xr.Dataset, case: Case, level: float) -> tuple[float, np.ndarray]:
    """Failing storms a year, with each hour given to the nearest peak in time; and each sector's share of them."""
    peaks, times = stormrisk.storm_peaks(record, THRESHOLD), record.indexes["time"]
    exposed = times.month.isin(case.months or range(1, 13))
    q = case.law({str(name): record[name].values for name in record}).sf(level) * exposed
    storm = pd.DatetimeIndex(peaks["time"].values).get_indexer(times, method="nearest")
    failing = 1 - pd.Series(1 - q).groupby(storm).prod().values
    seasons = exposed.sum() / 8766 * 12 / len(case.months or range(12))
    by_hour = q * (failing / np.maximum(np.bincount(storm, q), 1e-300))[storm]
    return float(failing.sum() / seasons), petals(record["direction"].values, by_hour)


def assessed(record: xr.Dataset, case: Case, level: float, budget: int, seed: int) -> Row:
    def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return case.law(with_periods(dict(zip(case.variables, x.T, strict=True)))).ppf(rng.random(len(x)))

    config = {"storms": {"threshold": THRESHOLD}, "environment": {"variables": case.variables}}
    start = time.process_time()
    site = stormrisk.assess(
        config | {"months": case.months, "critical": level, "budget": budget, "seed": seed}, record, simulator
    )
    summary, (total, shares) = site.summary, direct_sum(record, case, level)
    row = {"level": level, "seed": seed, "direct_sum": total, "seconds": time.process_time() - start}
    row |= {
        key: summary["site"]["storms_per_year"] * p for key, p in summary["probability_per_storm"].items()
    }
    if summary["by_direction"]:
        row["sector_gap"] = max(
            abs(summary["by_direction"][name] - s) for name, s in zip(COMPASS, shares, strict=True)
        )
    if site.result and "wind" in case.variables:
        row["strongest_wind"] = float(site.result.details["points"][:, case.variables.index("wind")].max())
    return row | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def with_the_response_known(record: xr.Dataset, case: Case, level: float) -> Row:
    """The fitted seas' own answer, with no error from simulations."""
    config = {"storms": {"threshold": THRESHOLD}, "environment": {"variables": case.variables}}

    def chance(x: np.ndarray) -> np.ndarray:
        return case.law(with_periods(dict(zip(case.variables, x.T, strict=True)))).sf(level)

    return {"fitted_seas": failing_storms(config, record, chance, points=8192)}  # fewer err by a tenth here


def sums(record: xr.Dataset, seed: int) -> Iterator[Row]:
    for name, case in CASES.items():
        for level in case.levels:
            yield {"case": name} | assessed(record, case, level, 2000, seed)


def turned(record: xr.Dataset, seed: int) -> Iterator[Row]:
    """Near once in 100 years: the record and the structure turned together, and a structure with no weak side."""
    for turn in (0, 77, 200):
        own = record.assign(direction=(record["direction"] + turn) % 360)
        case = Case(lobe(turn), THREE, ())
        yield (
            {"case": f"turned by {turn}"}
            | assessed(own, case, 20, 2000, seed)
            | with_the_response_known(own, case, 20)
        )
    for variables in (TWO, THREE):
        case = Case(PLAIN, variables, ())
        yield (
            {"case": ", ".join(variables)}
            | assessed(record, case, 29, 500, seed)
            | with_the_response_known(record, case, 29)
        )


def turbines(record: xr.Dataset, seed: int) -> Iterator[Row]:
    yield {"case": "turbine"} | assessed(record, TURBINE, 180, 500, seed)


def cost(record: xr.Dataset, seed: int) -> Iterator[Row]:
    for case in (Case(PLAIN, TWO, (20,)), Case(gumbel(misaligned), FIVE, (35,))):
        yield {"case": f"{len(case.variables)} variables"} | assessed(record, case, case.levels[0], 500, seed)


if __name__ == "__main__":
    path, subject, replicates, output = sys.argv[1:]
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    buoy, rows = (
        stormrisk.read_hindcast(path, conventions={"direction": "from", "wind_direction": "from"}),
        {"sums": sums, "turned": turned, "turbine": turbines, "cost": cost},
    )
    table = pd.DataFrame(row for seed in range(int(replicates)) for row in rows[subject](buoy, seed))
    with atomic(output) as partial:
        table.assign(data="simulated responses").to_csv(partial, index=False)
    print(table.to_string(float_format="%.3g"))
