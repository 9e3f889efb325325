"""A site's seas from a design basis: a joint distribution or a scatter table of all sea states."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stormrisk.environment.contour import iform_contour
from stormrisk.environment.given import GivenLaw, WeibullLognormal
from stormrisk.environment.model import per_storm
from stormrisk.environment.scatter_file import read_scatter_table
from stormrisk.environment.scatter_table import ScatterTable
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import Events
from stormrisk.grid import Grid
from stormrisk.hindcast.coverage import HOURS_PER_YEAR
from stormrisk.labels import TE_RATIOS, energy_period, steepness_of
from stormrisk.site.climate import Bounds, Climate
from stormrisk.site.config import Metocean
from stormrisk.wording import figure_text

_STEEPNESS = (2e-5, 0.15)


class GivenClimate(Climate):
    """Each sea state is an event of its own. It also serves as its own draws, which differ only beyond the box."""

    @property
    def _given(self) -> Metocean:
        assert self.config.metocean is not None
        return self.config.metocean

    @cached_property
    def files(self) -> list[Path]:
        return [self.base / Path(self._given.table).expanduser()] if self._given.table else []

    @cached_property
    def law(self) -> GivenLaw:
        given = self._given
        if given.hs is None:
            return read_scatter_table(self.files[0], given.period, given.rows, given.labels)
        spread = given.log_variance or given.log_deviation
        assert given.log_mean and spread
        hs = given.hs
        return WeibullLognormal(
            hs.shape, hs.scale, hs.location, given.log_mean, spread, bool(given.log_variance)
        )

    @property
    def rate(self) -> float:
        return HOURS_PER_YEAR / self._given.duration_hours

    @property
    def source(self) -> str:
        return (
            f"the scatter table {self.files[0].name}" if self.files else "a given Weibull and lognormal model"
        )

    def density(self, x: np.ndarray) -> np.ndarray:
        if self.variables[1] != "se":
            return self.law.density(x)
        period = energy_period(*x.T) / TE_RATIOS[self._given.period]
        return self.law.density(np.column_stack([x[:, 0], period])) * period / (2 * x[:, 1])

    @cached_property
    def peak_bounds(self) -> Bounds:
        box = self.law.bounds()
        if self.variables[1] != "se":
            return box
        x = Grid.of(box, (300, 300)).centres
        density = self.law.density(x)
        se = steepness_of(x[:, 0], TE_RATIOS[self._given.period] * x[:, 1])[density > 1e-12 * density.max()]
        least, most = np.clip([se.min() / 2, se.max() * 1.1], *_STEEPNESS)
        return [box[0], (float(f"{least:.2g}"), float(f"{most:.2g}"))]

    def events(self) -> dict[str, Any]:
        runs = self._given.duration_hours / self.config.simulator.duration_hours

        def unfold(states: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
            return Events.of(states, np.arange(len(states)), np.full(len(states), runs), weight)

        return {"unfold": unfold}

    @property
    def draws(self) -> "GivenDraws":
        return GivenDraws(self)

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        grid = Grid.of(self.peak_bounds, (400, 400))
        cells = self.density(grid.centres).reshape(grid.shape)
        return [iform_contour(grid, cells, min(per_storm(years, self.rate), 0.4)) for years in periods]

    def warnings(self, result: EventEstimate) -> list[str]:
        if not isinstance(self.law, ScatterTable):
            return []
        unseen = self.rate * self.law.rarest / 2
        if unseen < 0.1 * self.rate * result.probability:
            return []
        return [
            f"The table has no sea over {self.law.highest:.3g} m, and cannot show one that comes under "
            f"{figure_text(2 * unseen, 2)} times a year. The best estimate leaves such seas out, so it may be far "
            "too low; the predictive probability counts them as failures. For rare failures, give a joint "
            "distribution or a record."
        ]

    def description(self) -> dict[str, Any]:
        box = dict(zip(self.variables, self.bounds, strict=True))
        return {"duration_hours": self._given.duration_hours, "storms_per_year": self.rate, "bounds": box}


class GivenDraws:
    """A given law is taken as exact, so its draws differ only in the seas that a table cannot show."""

    def __init__(self, climate: GivenClimate) -> None:
        self._climate, count = climate, len(climate.law.above(0.0))
        self.weights, self.rate_factors = np.full(count, 1 / count), np.ones(count)

    def densities(self, x: np.ndarray) -> np.ndarray:
        return np.tile(self._climate.density(x), (len(self.weights), 1))

    def above(self, limits: Sequence[float]) -> np.ndarray:
        return self._climate.law.above(limits[0])
