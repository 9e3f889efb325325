"""A site's seas from a design basis: a joint distribution or a scatter table of all sea states."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stormrisk.environment.contour import iform_contour
from stormrisk.environment.given import STEEPEST, GivenLaw, WeibullLognormal
from stormrisk.environment.model import per_storm
from stormrisk.environment.scatter_file import read_scatter_table
from stormrisk.environment.scatter_table import SIDES, ScatterTable, Side
from stormrisk.estimators.events import Events
from stormrisk.findings import Finding
from stormrisk.grid import Grid
from stormrisk.hindcast.coverage import HOURS_PER_YEAR
from stormrisk.labels import TE_RATIOS, quantity, steepness_of, symbol
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.overall import Overall
from stormrisk.site.climate import Bounds, Climate
from stormrisk.site.config import Metocean
from stormrisk.wording import figure_text, probability_text

_SHOWN_YEARS = (1, 100, 10_000)
_FRACTILES = np.array([0.05, 0.5, 0.95])
_CUT_OFF = 10  # sightings that a table lacks past one side, before it is taken to be cut there


class GivenClimate(Climate):
    """Each sea state is an event of its own, and its peak is its Hs and its period."""

    @property
    @abstractmethod
    def law(self) -> GivenLaw: ...

    @property
    def given(self) -> Metocean:
        assert self.config.metocean is not None
        return self.config.metocean

    @property
    def rate(self) -> float:
        return HOURS_PER_YEAR / self.given.duration_hours

    def density(self, x: np.ndarray) -> np.ndarray:
        return self.law.density(x)

    @cached_property
    def peak_bounds(self) -> Bounds:
        """The law's own box, or the config's where that is wider."""
        (least, most), (shortest, longest) = self.law.bounds()
        bounds = self.config.environment.bounds
        periods = bounds.get(self.given.period, (shortest, longest))
        return [
            (least, max(most, bounds.get("hs", (least, most))[1])),
            (min(shortest, max(periods[0], 0.01)), max(longest, periods[1])),
        ]

    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        if self.variables[1] != "se":
            return peaks
        hs, period = peaks.T
        return np.column_stack([hs, steepness_of(hs, TE_RATIOS[self.given.period] * period)])

    def automatic_bounds(self) -> Bounds:
        box = self.law.bounds()
        if self.variables[1] != "se":
            return box
        x = Grid.of(box, (300, 300)).centres
        steepest = 1.1 * self.peak_state(x)[self.law.density(x) > 0, 1].max()
        least = self.peak_state(np.array([[box[0][0], box[1][1]]]))[0, 1]
        return [box[0], (float(f"{0.9 * least:.2g}"), float(f"{min(steepest, STEEPEST):.2g}"))]

    def upper_limit(self, variable: str) -> float:
        return STEEPEST if variable == "se" else np.inf

    def events(self) -> dict[str, Any]:
        runs = self.given.duration_hours / self.config.simulator.duration_hours

        def unfold(states: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
            return Events.of(states, np.arange(len(states)), np.full(len(states), runs), weight)

        (lower, upper), (least, most) = np.transpose(self.bounds), np.transpose(self.peak_bounds)
        if self.variables[1] == "se" or (least < lower).any() or (most > upper).any():
            return {"unfold": unfold}
        peaks = Grid.of(self.peak_bounds, (1, 1))
        return {"unfold": unfold, "state_density": lambda x: runs * peaks.contains(x) * self.density(x)}

    @property
    def draws(self) -> "GivenDraws":
        return GivenDraws(self.law, 1)

    def own_gaps(self, outside: Outside) -> list[Gap]:
        least, top = self.peak_bounds[0][0], self.bounds[0][1]
        return [
            Gap("above the box", f"Hs over {quantity('hs', top)}", self.law.above(top)),
            Gap("calm", f"Hs under {quantity('hs', least)}", max(1 - self.law.above(least), 0), "no failure"),
        ]

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        grid = Grid.of(self.law.bounds(), (400, 400))
        cells = self.density(grid.centres).reshape(grid.shape)
        chances = [min(per_storm(years, self.rate), 0.4) for years in periods]
        return [self.peak_state(iform_contour(grid, cells, chance)) for chance in chances]

    def findings(self) -> list[Finding]:
        return []

    def findings_after(self, overall: Overall) -> list[Finding]:
        return []

    def description(self) -> dict[str, Any]:
        return {
            "duration_hours": self.given.duration_hours,
            "storms_per_year": self.rate,
            "bounds": dict(zip(self.variables, self.bounds, strict=True)),
            "period": self.given.period,
            "model": None,
            "table": None,
        }


class GivenDraws:
    """A given law is taken as exact, so its draws differ only in the seas that a table cannot show."""

    def __init__(self, law: GivenLaw, count: int) -> None:
        self._law, self.weights, self.rate_factors = law, np.full(count, 1 / count), np.ones(count)

    def densities(self, x: np.ndarray) -> np.ndarray:
        return np.tile(self._law.density(x), (len(self.weights), 1))


class ModelClimate(GivenClimate):
    source = "a given Weibull and lognormal model"

    @property
    def files(self) -> list[Path]:
        return []

    @cached_property
    def law(self) -> WeibullLognormal:
        given, hs = self.given, self.given.hs
        spread = given.log_variance or given.log_deviation
        assert hs and given.log_mean and spread
        return WeibullLognormal(
            hs.shape, hs.scale, hs.location, given.log_mean, spread, bool(given.log_variance)
        )

    def own_gaps(self, outside: Outside) -> list[Gap]:
        """The density stops at the peaks' box, so no run can stand for a period beyond that."""
        name, ends = self.given.period, self.peak_bounds[1]
        rows = zip(("under", "over"), ends, self.law.periods_beyond(*ends), strict=True)
        lost = [
            Gap("lost by the model", f"{symbol(name)} {side} {quantity(name, end)}", p)
            for side, end, p in rows
        ]
        return super().own_gaps(outside) + lost

    def description(self) -> dict[str, Any]:
        names = ["median", *(f"{years:,}-year" for years in _SHOWN_YEARS)]
        chances = np.array([0.5, *(min(per_storm(years, self.rate), 0.4) for years in _SHOWN_YEARS)])
        heights = self.law.heights(chances)
        rows = zip(names, heights, self.law.periods(heights, _FRACTILES), strict=True)
        seas = [{"name": name, "hs": hs, "periods": periods} for name, hs, periods in rows]
        hs = np.linspace(self.law.bounds()[0][0], 1.05 * heights[-1], 40)
        model = {"seas": seas, "hs": hs, "periods": self.law.periods(hs, _FRACTILES)}
        return super().description() | {"model": model}


class TableClimate(GivenClimate):
    @cached_property
    def files(self) -> list[Path]:
        return [self.base / Path(str(self.given.table)).expanduser()]

    @property
    def source(self) -> str:
        return f"the scatter table {self.files[0].name}"

    @cached_property
    def law(self) -> ScatterTable:
        given = self.given
        return read_scatter_table(
            self.files[0], given.period, given.rows, given.labels, given.decimal, given.hs_units
        )

    @property
    def draws(self) -> GivenDraws:
        return GivenDraws(self.law, len(self.law.unseen()))

    def _past(self, side: Side, edge: float) -> str:
        name = "hs" if side == "high" else self.given.period
        return f"{symbol(name)} {'under' if side == 'short' else 'over'} {quantity(name, edge)}"

    def _open_bands(self) -> list[Gap]:
        table = self.law
        return [
            Gap("open band", self._past(side, table.outermost(side)[1]), table.share_at(side))
            for side in table.open_sides
            if table.share_at(side)
        ]

    def own_gaps(self, outside: Outside) -> list[Gap]:
        unseen = Gap("unseen", "Seas that the table does not show", self.law.unseen())
        return [*super().own_gaps(outside), *self._open_bands(), unseen]

    def findings(self) -> list[Finding]:
        table, found = self.law, []
        for band in self._open_bands():
            message = (
                f"The table's band of {band.seas} is open, and holds {probability_text(float(band.chance))} of the "
                "sea states. No run can stand for it, so the predictive probability counts it as failures."
            )
            remedy = "Split it into bands with both ends, or give a joint distribution or a record."
            found.append(Finding("table-open-band", message, remedy))
        for side in SIDES[1:]:  # what is cut off above the top row is among the unseen seas
            missing = table.cut_off(side)
            if (
                missing > _CUT_OFF * table.sighting
                and self.rate * missing > (self.config.target or 1e-6) / 10
            ):
                message = (
                    f"The table seems cut off: it has no sea with {self._past(side, table.outermost(side)[0])}, "
                    f"though the band next to that holds {probability_text(table.share_at(side))} of the sea states."
                )
                remedy = (
                    "Add the missing bands. If there really are no such seas, add an empty band to say so."
                )
                found.append(Finding("table-cut-off", message, remedy))
        return found

    def findings_after(self, overall: Overall) -> list[Finding]:
        if self.law.sighting / 2 < 0.1 * overall.result.probability:
            return []
        message = (
            f"The table has no sea over {self.law.highest:.3g} m, and cannot show one that comes under "
            f"{figure_text(self.rate * self.law.sighting, 2)} times a year. The best estimate leaves such seas out, so "
            "it may be far too low; the predictive probability counts them as failures."
        )
        return [
            Finding("table-unseen-seas", message, "For rare failures, give a joint distribution or a record.")
        ]

    def description(self) -> dict[str, Any]:
        table = self.law
        keys = ("hs_edges", "period_edges", "shares", "open_sides", "reading")
        return super().description() | {"table": {key: getattr(table, key) for key in keys}}
