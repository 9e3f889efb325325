"""The record's own error, on simulated climates whose kinds of storm come from different sides and seasons.

python benchmarks/kinds_of_storm.py REPLICATES OUTPUT.csv [FIRST_SEED]

A storm's chance to fail is given exactly by its peak, so no simulation's error enters.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, stats

from stormrisk.climate.record_fit import Span, fit_record
from stormrisk.climate.settings import SiteEnvironment, SiteStorms
from stormrisk.errors import StormriskWarning
from stormrisk.estimators.threads import one_thread
from stormrisk.storage import atomic
from stormrisk.weights import weighted_limits

THRESHOLD = 3.0
SLOT_DAYS = 3  # a storm has a slot to itself, so that no two merge
_EDGES = THRESHOLD + 27 * np.linspace(0, 1, 101) ** 1.5
_DIRECTIONS = np.arange(0, 360, 10.0)
PEAKS = np.stack(np.meshgrid((_EDGES[1:] + _EDGES[:-1]) / 2, _DIRECTIONS, indexing="ij"), -1).reshape(-1, 2)
AREAS = np.repeat(10 * np.diff(_EDGES), len(_DIRECTIONS))


class Kind(NamedTuple):
    """`excess` is the law of Hs over the threshold. The direction and the day of the year are von Mises's."""

    per_year: float
    excess: Any
    direction: float
    month: float  # from 0 at New Year
    spread: float = 6.0  # of the direction: its concentration

    def season(self, turns: np.ndarray) -> np.ndarray:
        return np.exp(2 * np.cos(2 * np.pi * (turns - self.month / 12)))

    def in_a_year(self, months: list[int] | None) -> np.ndarray:
        """At each of PEAKS."""
        days = (np.arange(1200) + 0.5) / 1200
        share = (
            self.season(days)
            @ np.isin((12 * days).astype(int) + 1, months or range(1, 13))
            / self.season(days).sum()
        )
        sides = stats.vonmises.pdf(np.radians(_DIRECTIONS - self.direction), self.spread)
        return (
            self.per_year
            * share
            * np.outer(np.diff(self.excess.cdf(_EDGES - THRESHOLD)), sides / sides.sum()).ravel()
        )


def pareto(shape: float, scale: float) -> Any:
    return stats.genpareto(shape, scale=scale)


# The last kind of each is the rarest.
CLIMATES = {
    "rare and severe": [Kind(18, pareto(-0.1, 1.1), 270, 0.5, 3), Kind(3, pareto(-0.05, 1.9), 140, 8)],
    "rare and mild": [Kind(18, pareto(-0.1, 1.6), 300, 0.5, 3), Kind(4, pareto(-0.1, 0.9), 80, 6)],
    "three kinds": [
        Kind(12, stats.weibull_min(1.15, scale=1.4), 220, 0),
        Kind(7, pareto(-0.15, 1.0), 340, 3),
        Kind(2.5, pareto(-0.1, 1.7), 100, 8.5),
    ],
}


def record_of(kinds: list[Kind], years: int, rng: np.random.Generator) -> xr.Dataset:
    """Of the storms' peaks alone."""
    days = np.arange(0, years * 365.25 - 1, SLOT_DAYS)
    rates = np.array([kind.season(days / 365.25) for kind in kinds])
    rates *= np.array([[kind.per_year * years] for kind in kinds]) / rates.sum(axis=1, keepdims=True)
    which = (rng.random(len(days)) > np.cumsum(rates, axis=0)).sum(axis=0)
    days, which = days[which < len(kinds)], which[which < len(kinds)]
    hs, direction = np.empty((2, len(days)))
    for i, kind in enumerate(kinds):
        count = np.sum(which == i)
        hs[which == i] = THRESHOLD + kind.excess.ppf(rng.random(count))
        direction[which == i] = (kind.direction + np.degrees(rng.vonmises(0, kind.spread, count))) % 360
    time = np.datetime64("1900-01-01T12", "ns") + days.astype("timedelta64[D]")
    return xr.Dataset(
        {"hs": ("time", hs), "direction": ("time", direction), "kind": ("time", which)}, {"time": time}
    )


def load(weak: float | None) -> np.ndarray:
    """At each of PEAKS. Away from a weak side it falls to 0.3 of that there."""
    if weak is None:
        return PEAKS[:, 0]
    return PEAKS[:, 0] * (0.3 + 0.7 * np.exp(3 * np.cos(np.radians(PEAKS[:, 1] - weak)) - 3))


def failing(loads: np.ndarray, storms: np.ndarray, per_year: float) -> np.ndarray:
    """Each peak's chance to fail, at the strength that gives so many failures a year."""

    def chances(level: float) -> np.ndarray:
        return stats.gumbel_r.sf(level / loads, 1, 0.06)

    return chances(optimize.brentq(lambda level: storms @ chances(level) - per_year, 1, 60))


@one_thread()
def trial(climate: str, years: int, seed: int) -> Iterator[dict[str, Any]]:
    kinds, rare = CLIMATES[climate], CLIMATES[climate][-1]
    record = record_of(kinds, years, np.random.default_rng([seed, years]))
    settings = SiteEnvironment(variables=["hs", "direction"])
    season = [int(rare.month + step) % 12 + 1 for step in (-1, 0, 1)]
    structures = {
        "no weak side": None,
        "weak to the commonest": kinds[0].direction,
        "weak to the rarest": rare.direction,
    }
    for months, weak_sides in ((None, structures), (season, {"in the rarest's season": None})):
        fit = fit_record(
            record, SiteStorms(threshold=THRESHOLD), settings, Span(months, years), seed, lambda text: None
        )
        storms, law = sum(kind.in_a_year(months) for kind in kinds), fit.draws
        best = fit.rate * AREAS * law.density(PEAKS)
        drawn = fit.rate * AREAS * law.densities(PEAKS) * law.rate_factors[:, None]
        beyond = fit.rate * law.above(0, _EDGES[-1])
        for name, weak in weak_sides.items():
            for truth in (1e-2, 1e-4):
                chances = failing(load(weak), np.asarray(storms), truth)
                each = (drawn @ chances + beyond) / truth
                lower, upper = weighted_limits(each, law.weights)
                row = {"climate": climate, "years": years, "seed": seed, "structure": name, "truth": truth}
                yield row | {
                    "best": best @ chances / truth,
                    "predictive": law.weights @ each,
                    "lower": lower,
                    "upper": upper,
                }


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Medians as multiples of the truth, and how often the interval lies wholly below it and wholly above."""
    groups = table.assign(below=table["upper"] < 1, above=table["lower"] > 1).groupby(
        ["years", "truth", "climate", "structure"]
    )
    return groups.agg(
        {"best": "median", "predictive": "median", "below": "sum", "above": "sum", "seed": "count"}
    )


if __name__ == "__main__":
    replicates, output, *first = sys.argv[1:]
    warnings.simplefilter("ignore", StormriskWarning)
    seeds = np.arange(int(replicates)) + int(first[0] if first else 0)
    results = pd.DataFrame(
        row
        for climate in CLIMATES
        for years in (150, 20)
        for seed in seeds
        for row in trial(climate, years, int(seed))
    )
    with atomic(output) as partial:
        results.assign(data="simulated").to_csv(partial, index=False)
    print(scores(results).to_string(float_format="%.2f"))
