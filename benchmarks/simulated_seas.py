"""Simulated 3-hourly records of seas that one steady kind of storm does not describe, each with its truth.

Ordinary seas have Hs = 0.3 + A (1 + 0.25 cos of the season) W. W is Weibull, with a Gaussian copula from row to row.
A run's response is the load times a Gumbel variable with a location of 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, signal, special, stats

from stormrisk.waves import energy_period

HOURS, ROWS_A_YEAR, SCATTER = 3, 2922, 0.05
_SHAPE, _CORRELATION = 1.6, 0.93
_CYCLONE = np.exp(-((np.arange(-6, 7) / 3) ** 2))  # Hs over its peak's, row by row
_SQUALLS = stats.gumbel_r(13, 2.4)  # m/s
_LARGE_STORMS = 2  # a year
_TURNS = (np.arange(360) + 0.5) / 360  # of a year
_SCORES = np.linspace(-4, 8, 481)
_AROUND, _PATHS = 40, 4000  # rows on each side of a failing one, and such paths


def chance(load: np.ndarray, level: float) -> np.ndarray:
    """That one run fails."""
    return -np.expm1(-np.exp(np.minimum((1 - level / load) / SCATTER, 50)))


@dataclass(frozen=True)
class Seas:
    """`cyclones` and `squalls` are counts a year. Hs grows by `rise` of its first value each year.

    `damage` is what happens to the tops of the large storms: "periods" or "tops" are lost.
    """

    size: float
    years: int = 30
    swing: Callable[[np.ndarray], np.ndarray] = lambda turns: 1 + 0.25 * np.cos(2 * np.pi * turns)
    cyclones: float = 0
    cyclone_peaks: Any = field(default_factory=lambda: stats.weibull_min(1.5, 3, 4.6))
    cyclone_month: int = 9
    squalls: float = 0
    rise: float = 0
    damage: str = ""
    directional: bool = False
    months: tuple[int, ...] = tuple(range(1, 13))

    @property
    def config(self) -> dict[str, Any]:
        config: dict[str, Any] = {"simulator": {"duration_hours": HOURS}}
        config["environment"] = {
            "variables": ["hs", "se", *["wind"] * bool(self.squalls), *["direction"] * self.directional]
        }
        return config | ({"months": list(self.months)} if len(self.months) < 12 else {})

    def load(self, x: np.ndarray) -> np.ndarray:
        """The columns are those of the config's variables."""
        return (x[..., 2] / 10) ** 2 + x[..., 0] / 4 if self.squalls else x[..., 0]

    def simulator(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.load(x) * rng.gumbel(1, SCATTER, len(x))

    def _heights(self, scores: np.ndarray, turns: np.ndarray, year: np.ndarray | float) -> np.ndarray:
        weibull = (-special.log_ndtr(-scores)) ** (1 / _SHAPE)
        return (0.3 + self.size * self.swing(turns) * weibull) * (1 + self.rise * year)

    @cached_property
    def _calendar(self) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """Each row's time, and its years from the start."""
        rows = np.arange(self.years * ROWS_A_YEAR)
        return pd.date_range("1900", periods=len(rows), freq=f"{HOURS}h"), rows / ROWS_A_YEAR

    def record(self, rng: np.random.Generator) -> xr.Dataset:
        time, years = self._calendar
        rows = np.arange(len(time))
        hs = self._heights(_series(rng, len(rows)), years % 1, years)
        direction = 270 + 45 * _series(rng, len(rows))
        season = rows[(time.month == self.cyclone_month) & (rows > 6) & (rows < len(rows) - 7)]
        for row in rng.choice(season, rng.poisson(self.cyclones * self.years)):
            during, cyclone = slice(row - 6, row + 7), self.cyclone_peaks.rvs(random_state=rng) * _CYCLONE
            direction[during] = np.where(cyclone > hs[during], rng.normal(160, 40), direction[during])
            hs[during] = np.maximum(hs[during], cyclone)
        columns = {"hs": hs, "te": energy_period(hs, 0.03 * np.exp(0.2 * _series(rng, len(rows))))}
        columns |= {"direction": direction % 360} if self.directional else {}
        if self.squalls:
            columns["wind"] = 4.5 * np.sqrt(hs) * np.exp(0.15 * _series(rng, len(rows)))
            at = rng.choice(rows, rng.poisson(self.squalls * self.years))
            columns["wind"][at] = np.maximum(columns["wind"][at], _SQUALLS.rvs(len(at), random_state=rng))
        record = pd.DataFrame(columns, time.rename("time"))
        dataset = self._damaged(record, rng).to_xarray().assign_attrs(data_source="simulated seas")
        return dataset.assign({"wind": dataset["wind"].assign_attrs(units="m/s")} if self.squalls else {})

    def _damaged(self, record: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        hs = record["hs"].to_numpy()
        peaks = signal.find_peaks(hs, distance=_AROUND)[0]
        high = np.flatnonzero(hs > np.sort(hs[peaks])[-_LARGE_STORMS * self.years])
        storm = np.cumsum(np.diff(high, prepend=0) > _AROUND)
        if self.damage == "periods":
            record.loc[record.index[high[storm != storm[hs[high].argmax()]]], "te"] = np.nan
        if self.damage == "tops":
            return record.drop(record.index[high[(rng.random(storm[-1] + 1) < 0.75)[storm]]])
        return record

    @cached_property
    def _ordinary(self) -> tuple[np.ndarray, np.ndarray]:
        """Hs in the last year, shape (turns, scores), and the rows a year at each."""
        time, years = self._calendar
        turn = (len(_TURNS) * (years[np.isin(time.month, self.months)] % 1)).astype(int)
        in_a_year = np.bincount(turn, minlength=len(_TURNS)) / self.years
        rows = np.outer(in_a_year, stats.norm.pdf(_SCORES)) * (_SCORES[1] - _SCORES[0])
        return self._heights(_SCORES, _TURNS[:, None], self.years), rows

    def _failing_storms(self, level: float) -> float:
        """The failing rows of ordinary seas, each over the failures in its own storm."""
        (hs, rows), rng = self._ordinary, np.random.default_rng(0)
        failing = rows * chance(hs, level)
        turn, score = np.divmod(
            rng.choice(failing.size, _PATHS, p=failing.ravel() / failing.sum()), len(_SCORES)
        )
        fading = _CORRELATION ** np.arange(1, _AROUND + 1)
        paths = _series(rng, (2, _PATHS, _AROUND), start=0) + _SCORES[score, None] * fading
        others = rng.random(paths.shape) < chance(self._heights(paths, _TURNS[turn, None], self.years), level)
        return float(failing.sum() * np.mean(1 / (1 + others.sum(axis=(0, 2)))))

    def annual(self, level: float) -> float:
        """The true probability of failure in the last year. With squalls, no ordinary wind comes near their loads."""
        hazard = np.linspace(0, 30, 3001)
        tail, weights = np.exp(-(hazard[1:] + hazard[:-1]) / 2), -np.diff(np.exp(-hazard))
        if self.squalls:
            hs, rows = (part[::30, ::8].ravel() for part in self._ordinary)
            loads = (_SQUALLS.isf(tail)[:, None] / 10) ** 2 + hs / 4
            return float(-np.expm1(-self.squalls * weights @ chance(loads, level) @ rows / rows.sum()))
        holding = np.prod(1 - chance(self.cyclone_peaks.isf(tail)[:, None] * _CYCLONE, level), axis=1)
        cyclones = self.cyclones * (self.cyclone_month in self.months) * weights @ (1 - holding)
        return float(-np.expm1(-self._failing_storms(level) - cyclones))

    def level_for(self, annual: float) -> float:
        return optimize.brentq(lambda level: np.log(self.annual(level) / annual), 2, 30, xtol=1e-3)


def _series(rng: np.random.Generator, shape: int | tuple[int, ...], start: float | None = None) -> np.ndarray:
    """Standard normal, and correlated along the last axis. With no `start`, it is so from its first row."""
    steps = rng.standard_normal(shape) * np.sqrt(1 - _CORRELATION**2)
    steps[..., 0] += _CORRELATION * (rng.standard_normal() if start is None else start)
    return signal.lfilter([1], [1, -_CORRELATION], steps)


def _monsoon(turns: np.ndarray) -> np.ndarray:
    return 0.5 + 1.3 * np.exp(6 * np.cos(2 * np.pi * (turns - 0.56)) - 6)


# Each with the true annual probability at which it is scored.
KINDS = {
    "hurricanes": (Seas(1.2, cyclones=0.25), 2e-3),
    "hurricanes, with direction": (Seas(1.2, cyclones=0.25, directional=True), 2e-3),
    "hurricanes, rougher winters": (Seas(1.6, cyclones=0.25), 2e-3),
    "hurricanes, calm seas": (Seas(0.5, cyclones=0.25), 2e-3),
    "cyclones in a calm May": (Seas(1.2, swing=_monsoon, cyclones=1 / 6, cyclone_month=5, months=(5,)), 0.03),
    "lost periods": (Seas(2.2, 20, damage="periods"), 0.095),
    "lost tops": (Seas(2.2, 20, damage="tops"), 0.095),
    "squalls": (Seas(1.4, squalls=20), 2e-3),
    "rising": (Seas(2.2, 40, rise=0.005), 0.04),
    "mild season": (Seas(1.6, 150, cyclones=2, cyclone_month=1, directional=True, months=(5, 6, 7, 8)), 0.02),
}
