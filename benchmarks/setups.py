"""Sites and structures drawn at random, each with a known annual failure probability. All of it is simulated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, stats

from stormrisk.waves import energy_period

HOURS = 3  # of a sea state, and of a run
Load = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of Hs and the period


@dataclass(frozen=True)
class Structure:
    """The largest load in a run is `load` times a Gumbel variable with a location of 1."""

    load: Load
    scatter: float

    def hazard(self, loads: np.ndarray, level: float) -> np.ndarray:
        return np.exp(np.minimum((1 - level / loads) / self.scatter, 50))


def structure(kind: str, rng: np.random.Generator) -> Structure:
    power, lean = rng.uniform(1, 2), rng.uniform(-0.7, 0.7)
    natural, damping = np.exp(rng.uniform(np.log(5), np.log(26))), rng.uniform(0.05, 0.2)
    knee, slope = rng.uniform(8, 14), rng.uniform(1, 5)
    loads: dict[str, Load] = {
        "smooth": lambda hs, period: hs**power * (period / 10) ** lean,
        "resonant": lambda hs, period: (
            hs / np.hypot(1 - (natural / period) ** 2, 2 * damping * natural / period)
        ),
        "kinked": lambda hs, period: hs + slope * np.maximum(hs - knee, 0),
        "signed": lambda hs, period: hs * (period / 10) ** lean,
    }
    return Structure(loads[kind], rng.uniform(0.03, 0.12))


def level_for(annual: Callable[[float], float], wanted: float) -> float:
    def gap(log_level: float) -> float:
        return np.log(max(annual(np.exp(log_level)), 1e-300) / wanted)

    return float(np.exp(optimize.brentq(gap, -3, 14, xtol=1e-4)))


class Model:
    """A Weibull and lognormal law of 3-hour sea states, about that of the North Sea."""

    def __init__(self, metocean: dict[str, Any]) -> None:
        self.metocean, hs = metocean, metocean["hs"]
        self.hs = stats.weibull_min(hs["shape"], hs["location"], hs["scale"])
        self.mean, self.variance = metocean["log_mean"], metocean["log_variance"]

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Model":
        hs = {
            "shape": rng.uniform(1.2, 1.55),
            "scale": rng.uniform(1.7, 2.5),
            "location": rng.uniform(0.2, 0.8),
        }
        mean = [rng.uniform(1.45, 1.7), rng.uniform(0.37, 0.43), 0.408]
        variance = [rng.uniform(0.004, 0.01), rng.uniform(0.08, 0.14), -rng.uniform(0.3, 0.5)]
        return cls(
            {"duration_hours": HOURS, "period": "tp", "hs": hs, "log_mean": mean, "log_variance": variance}
        )

    def cells(self, heights: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """The probability between these edges. Each band of Hs is summed in ten parts."""
        fine = np.interp(np.arange(10 * len(heights) - 9) / 10, np.arange(len(heights)), heights)
        hs, (a, b, c), (d, e, f) = (fine[1:, None] + fine[:-1, None]) / 2, self.mean, self.variance
        law = stats.lognorm(np.sqrt(d + e * np.exp(f * hs)), scale=np.exp(a + b * hs**c))
        across = np.maximum(np.diff(law.cdf(periods)), 0)
        return (-np.diff(self.hs.sf(fine))[:, None] * across).reshape(len(heights) - 1, 10, -1).sum(axis=1)

    def annual(self, structure: Structure) -> Callable[[float], float]:
        heights, periods = np.linspace(0, 36, 361), np.geomspace(0.3, 120, 401)
        cells = self.cells(heights, periods)
        loads = structure.load(
            (heights[1:, None] + heights[:-1, None]) / 2, np.sqrt(periods[1:] * periods[:-1])
        )
        return lambda level: (
            -np.expm1(8766 / HOURS * np.sum(cells * np.expm1(-structure.hazard(loads, level))))
        )

    def write_table(self, path: Path, flaw: str, rng: np.random.Generator) -> None:
        """As counts, or as unrounded shares."""
        heights, periods = np.arange(31.0), np.arange(61.0)
        cells, count = self.cells(heights, periods), rng.choice([0, 10**6, 10**7, 10**8])
        if count:
            cells = rng.multinomial(count, cells.ravel() / cells.sum()).reshape(cells.shape)
        table = pd.DataFrame(
            cells, *([f"{e:g}-{e + 1:g}" for e in edges[:-1]] for edges in (heights, periods))
        )
        top, longest = int(rng.integers(7, 13)), int(rng.integers(12, 19))
        if flaw == "open top":
            table = pd.concat([table[:top], table[top:].sum().to_frame(f">{top}").T])
        elif flaw == "rows cut":
            table = table[:top]
        elif flaw == "columns cut":
            table = table.iloc[:, :longest]
        filled = table.to_numpy() > 0
        rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
        table.iloc[: rows[-1] + 1, columns[0] : columns[-1] + 1].to_csv(path, index_label="Hs\\Tp")


class Storms:
    """One storm a fortnight, worst in January. About its peak Hs decays, and the period shortens with it."""

    _COUNT, _ROWS, _LEAST = 26, 112, 3.0  # storms a year; rows in each; m
    _DECAY_HOURS = np.array([15.0, 25.0, 40.0])  # equally likely

    def __init__(self, rng: np.random.Generator) -> None:
        laws = (
            stats.genpareto(rng.uniform(-0.2, 0), scale=1.3),
            stats.weibull_min(rng.uniform(1, 1.3), scale=1.4),
        )
        self.law, self.swing = laws[rng.integers(2)], rng.uniform(0.2, 0.5)

    @cached_property
    def _seasons(self) -> np.ndarray:
        return 1 + self.swing * np.cos(2 * np.pi * (np.arange(self._COUNT) + 0.5) / self._COUNT)

    def _hours(self, peak: np.ndarray, z: np.ndarray, decay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hs and Te, with the storm's rows on a new last axis."""
        steepness = (0.026 + 0.0012 * np.minimum(peak - self._LEAST, 8)) * np.exp(0.22 * z)
        offsets = HOURS * abs(np.arange(self._ROWS) - self._ROWS // 2)
        fall = np.maximum(np.exp(-offsets / decay[..., None]), 0.2)
        return peak[..., None] * fall, energy_period(peak, steepness)[..., None] * fall**0.3

    def record(self, years: int, flaw: str, rng: np.random.Generator) -> xr.Dataset:
        count = years * self._COUNT
        peak = self._LEAST + np.tile(self._seasons, years) * self.law.rvs(size=count, random_state=rng)
        hs, te = self._hours(peak, rng.standard_normal(count), rng.choice(self._DECAY_HOURS, count))
        starts = np.arange(1980, 1980 + years).astype(str).astype("datetime64[ns]")
        time = starts[:, None] + np.timedelta64(HOURS, "h") * np.arange(self._COUNT * self._ROWS)
        table = pd.DataFrame(
            {"hs": hs.ravel(), "te": te.ravel()}, pd.DatetimeIndex(time.ravel(), name="time")
        )
        winter = table.index.month.isin([11, 12, 1, 2, 3])
        kept = {
            "summers only": table.index.month.isin([5, 6, 7, 8, 9]),
            "winters thinned": ~winter | (table.index.year % 3 == 0),
            "tops cut": table.hs < np.quantile(peak, rng.uniform(0.9, 0.98)),
        }
        return table[kept.get(flaw, slice(None))].to_xarray().assign_attrs(data_source="simulated storms")

    def annual(self, structure: Structure) -> Callable[[float], float]:
        edges, z = np.append(0, np.geomspace(0.02, 28, 140)), np.linspace(-5, 5, 61)
        middles = (edges[1:] + edges[:-1]) / 2
        by_peak = np.mean([-np.diff(self.law.sf(edges / season)) for season in self._seasons], axis=0)
        weights = np.outer(by_peak, stats.norm.pdf(z) * (z[1] - z[0]))
        grid = np.broadcast_arrays(self._LEAST + middles[:, None, None], z[:, None], self._DECAY_HOURS)
        loads = structure.load(*self._hours(*grid))[..., : self._ROWS // 2 + 1]
        repeats = np.r_[
            1, np.full(self._ROWS // 2 - 1, 2), 1
        ]  # a storm is the same on both sides of its peak

        def annual(level: float) -> float:
            failing = -np.expm1(-structure.hazard(loads, level) @ repeats).mean(axis=2)
            return -np.expm1(-self._COUNT * np.sum(weights * failing))

        return annual


def narrowed_box(recorded: bool, rng: np.random.Generator) -> dict[str, Any]:
    period = [{"se": [rng.uniform(0.01, 0.02), 0.1]}, {"se": [1e-4, rng.uniform(0.04, 0.06)]}]
    if not recorded:
        period = [{"tp": [0.5, rng.uniform(14, 20)]}, {"tp": [rng.uniform(5, 9), 60]}]
    return [{"hs": [0.01, rng.uniform(8, 13)]}, {"hs": [rng.uniform(2, 5), 30]}, *period][rng.integers(4)]
