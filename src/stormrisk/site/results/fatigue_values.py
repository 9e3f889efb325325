"""The results on fatigue, typed. Each field is a key under `fatigue` in report.json."""

from typing import NamedTuple

import numpy as np

from stormrisk.reliability.annual import Limits, Span


class PointRow(NamedTuple):
    degrees: float
    damage_per_year: Limits
    verdict: str | None


class FailureByYear(NamedTuple):
    """The chance of a fatigue failure by the end of each of the `years`, and in that year, under the `scatter`."""

    years: np.ndarray
    cumulative: np.ndarray
    annual: np.ndarray
    scatter: dict[str, float]


class EquivalentRange(NamedTuple):
    """So many `cycles` of this `range` do the damage of so many `years`, on a curve of this `slope`."""

    range: float
    units: str
    slope: float
    cycles: float
    years: float


class BySea(NamedTuple):
    """`shares` of the damage has shape (heights, periods). `period` names the one that is meant."""

    hs_edges: np.ndarray
    period: str
    period_edges: np.ndarray
    shares: np.ndarray


class ByWind(NamedTuple):
    edges: np.ndarray
    shares: np.ndarray


class Spectrum(NamedTuple):
    """The cycles in a year that are larger than each of the `ranges`."""

    ranges: np.ndarray
    units: str
    cycles_per_year: np.ndarray


class LumpedSea(NamedTuple):
    state: dict[str, float]
    hours_per_year: float
    damage_per_run: float


class FatigueRow(NamedTuple):
    """One detail. With `points`, all but those and the verdict are of the worst one, at `worst_point` degrees.

    `damage_per_year` has the simulations' limits. `overall` adds the record's, and is what the verdict uses.
    The defaults are for one that no run damaged.
    """

    name: str
    curve: str | None
    is_counted: bool
    design_factor: float
    design_life_years: float | None
    verdict: str | None
    open_because: str | None
    held_by: tuple[str, ...]
    worst_point: float | None
    points: list[PointRow]
    damage_per_year: Limits = Limits(0.0, 0.0, np.inf)
    from_the_record: Span = Span(0.0, np.inf)
    overall: Span = Span(0.0, np.inf)
    life_years: float = np.inf
    design_damage: Limits | None = None
    effective_runs: float = 0.0
    equivalent: EquivalentRange | None = None
    failure: FailureByYear | None = None
    by_sea: BySea | None = None
    by_direction: dict[str, float] | None = None
    by_wind: ByWind | None = None
    spectrum: Spectrum | None = None
    lumped_seas: tuple[LumpedSea, ...] = ()

    @property
    def usage(self) -> float:
        """The upper limit of the damage over that which is allowed, or else over a year."""
        return self.overall.upper * self.design_factor * (self.design_life_years or 1)
