"""What a report says of a site's seas: `site` in report.json. docs/outputs.md gives each field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.seas.environment.diagnostics import SuspectPeak
from stormrisk.seas.environment.scatter_table import Side
from stormrisk.seas.storms.trend import Trend


class MarginRow(NamedTuple):
    units: str
    quantile: float
    threshold: float
    scale: float
    shape: float
    return_value: float
    bounds: tuple[float, float]
    shape_prior: list[float]
    upper_limit: float
    quantiles_pooled: Sequence[float] | np.ndarray
    second_kind: float


class RecordedSeas(NamedTuple):
    first: str
    last: str
    rows: int
    dropped: dict[str, int]
    distance_km: float | None
    storms: int
    threshold: float
    separation_hours: float
    years_of_data: float
    storms_per_year: float
    months_lacking: list[str]
    gaps_over_a_week: int
    spikes: int
    suspect_peaks: list[SuspectPeak]
    dependence_quantile: float
    margins: dict[str, MarginRow]
    storms_met_per_year: float
    trend: Trend
    period: str | None


class ModelSea(NamedTuple):
    """`periods` are the 5%, 50% and 95% points at this height."""

    name: str
    hs: float
    periods: np.ndarray


class ModelRows(NamedTuple):
    """Some named seas, and the same three points along `hs`, shape (heights, 3)."""

    seas: list[ModelSea]
    hs: np.ndarray
    periods: np.ndarray


class TableRows(NamedTuple):
    hs_edges: np.ndarray
    period_edges: np.ndarray
    shares: np.ndarray
    open_sides: tuple[Side, ...]
    reading: tuple[str, ...]


class SectorRows(NamedTuple):
    direction: float
    width: float
    share: float
    model: ModelRows | None
    table: TableRows | None


class GivenSeas(NamedTuple):
    duration_hours: float
    storms_per_year: float
    bounds: dict[str, tuple[float, float]]
    period: str
    model: ModelRows | None = None
    table: TableRows | None = None
    sectors: list[SectorRows] | None = None

    def each_law(self) -> dict[str, "GivenSeas"]:
        """The seas of each sector by a title, which is empty if there are no sectors."""
        if self.sectors is None:
            return {"": self}
        return {
            f"From {row.direction:g}° ± {row.width / 2:.3g}°, with {100 * row.share:.3g}% of the seas": self._replace(
                model=row.model, table=row.table, sectors=None
            )
            for row in self.sectors
        }
