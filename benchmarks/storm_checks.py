"""Two checks of whole storms at a buoy, each at the 10-year level. The record is real, and the responses simulated.

python benchmarks/storm_checks.py BUOY-46022.csv OUTPUT.csv

The tutorial's pile should give one answer whatever the simulations' length and the storm threshold. The monopile's
answer should agree with simulating every hour of many storms, in which no emulator enters.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from direct_sums import BUDGET, STRUCTURES

import stormrisk
from stormrisk.climate.recorded import RecordedClimate
from stormrisk.seas.storms.matching import storm_library
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.storage import atomic
from stormrisk.waves import energy_period, steepness_of

YEARS, DRAWN_PEAKS, SIMULATED_STORMS = 10, 1_000_000, 6000


def config(path: str, threshold: float = 4, hours: float = 1, **more: Any) -> dict[str, Any]:
    return {
        "hindcast": {"path": path},
        "storms": {"threshold": threshold},
        "environment": {"resamples": 20},
        "simulator": {"duration_hours": hours},
        "return_period": YEARS,
        "budget": BUDGET,
        **more,
    }


def row(case: str, summary: dict[str, Any]) -> dict[str, Any]:
    peak_hour = summary["peak_hour"]["probability_per_year"]["estimate"]
    annual = summary["probability_per_year"]
    return {"case": case, "level": summary["critical"][0], **annual, "peak_hour": peak_hour}


def pile_rows(path: str) -> list[dict[str, Any]]:
    pile = STRUCTURES["tutorial pile"]
    level = stormrisk.assess(config(path), simulator=pile.simulator()).summary["critical"][0]
    return [
        row(
            f"the pile, from {hours}-hour runs, with a storm threshold of {threshold:g} m",
            stormrisk.assess(
                config(path, threshold, hours, critical=level, seed=2), simulator=pile.simulator(hours)
            ).summary,
        )
        for threshold, hours in ((4.0, 1), (4.0, 3), (4.7, 1))
    ]


def brute_force(climate: RecordedClimate, level: float) -> dict[str, float]:
    """High peaks are drawn more often, and weighted down. The record's milder hours are each simulated once."""
    rng, pile, hours = np.random.default_rng(0), stormrisk.Monopile(), climate.hours
    assert hours is not None

    def failing_storms(x: np.ndarray, length: np.ndarray, storm: np.ndarray, count: int) -> np.ndarray:
        runs = np.floor(length + rng.random(len(x))).astype(int)
        hs, se = np.clip(np.repeat(x, runs, axis=0), *np.transpose(climate.bounds)).T
        # Each new period costs as much as many hours, so heights and periods are rounded to 1%.
        periods, heights = np.exp(np.round(np.log([energy_period(hs, se), hs]), 2))
        table, failed = pd.DataFrame({"period": periods, "hs": heights}), np.zeros(len(hs))
        for (period, height), rows in sorted(table.groupby(["period", "hs"]).indices.items()):
            failed[rows] = (
                pile.hourly_maxima(height, float(steepness_of(height, period)), len(rows), rng) > level
            )
        return np.bincount(np.repeat(storm, runs), failed, count) > 0

    peaks = climate.environment.sample(DRAWN_PEAKS, rng)
    favour = np.exp(0.6 * peaks[:, 0])
    at = rng.choice(len(peaks), SIMULATED_STORMS, p=favour / favour.sum())
    storms = storm_library(hours, climate.space).match(peaks[at], rng.random(len(at)))
    terms = failing_storms(storms.x, storms.hours, storms.storm, len(at)) * favour.mean() / favour[at]
    mild = ~hours.stormy & (hours.x[:, 0] > 2)  # lower seas load the pile far too little
    p = (
        terms.mean()
        + failing_storms(hours.x[mild], hours.hours[mild], hours.storm[mild], hours.storms).mean()
    )
    annual = -np.expm1(-climate.rate * (p + 1.96 * terms.std() / np.sqrt(len(at)) * np.array([0, -1, 1])))
    return dict(zip(("estimate", "lower", "upper"), annual, strict=True))


def monopile_rows(path: str) -> list[dict[str, Any]]:
    summary = stormrisk.assess(config(path)).summary
    climate = climate_of(Site.of(site_config(config(path), None), None), Workspace(None))
    assert isinstance(climate, RecordedClimate)
    truth = brute_force(climate, level := summary["critical"][0])
    case = f"the monopile, with every hour of {SIMULATED_STORMS:,} storms simulated"
    return [row("the monopile", summary), {"case": case, "level": level, **truth}]


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    record = str(Path(sys.argv[1]).absolute())
    table = pd.DataFrame([*pile_rows(record), *monopile_rows(record)])
    with atomic(sys.argv[2]) as partial:
        table.assign(data="simulated responses").to_csv(partial, index=False)
    print(table.to_string(float_format="%.4g"))
