"""A site's seas from a design basis: a joint distribution or a scatter table of all sea states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.climate.descriptions import GivenSeas, ModelRows, ModelSea, TableRows
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.findings import NEGLIGIBLE_PER_YEAR, Finding
from stormrisk.grid import Grid
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.overall import Overall
from stormrisk.seas.environment.contour import iform_contour
from stormrisk.seas.environment.given import STEEPEST, GivenLaw, WeibullLognormal
from stormrisk.seas.environment.model import per_storm
from stormrisk.seas.environment.scatter_table import SIDES, ScatterTable, Side
from stormrisk.seas.year import Year, given_year
from stormrisk.seeds import stream
from stormrisk.variables import HEIGHT, Variable
from stormrisk.waves import TE_RATIOS, steepness_of
from stormrisk.wording import figure_text, probability_text

_SHOWN_YEARS = (1, 100, 10_000)
_FRACTILES = np.array([0.05, 0.5, 0.95])
_PROBES = 20_000  # of a density, for its least value
_CUT_OFF = 10  # sightings that a table lacks past one side, before it is taken to be cut there


class GivenDraws:
    """A given law is taken as exact, so its draws differ only in the seas that a table cannot show."""

    def __init__(self, law: GivenLaw, count: int) -> None:
        self._law, self.weights, self.rate_factors = law, np.full(count, 1 / count), np.ones(count)

    def densities(self, x: np.ndarray) -> np.ndarray:
        return np.tile(self._law.density(x), (len(self.weights), 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenClimate(Climate):
    """The climate of a given joint model or scatter table.

    Each sea state is an event of its own, which lasts `sea_hours`. Its peak is its Hs and its `period`.
    """

    law: GivenLaw
    period: Variable
    sea_hours: float

    def density(self, peaks: np.ndarray) -> np.ndarray:
        return self.law.density(peaks)

    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        return peaks if self.period in self.space else with_steepness(peaks, self.period)

    def _upper_limit(self, column: int) -> float:
        if column == self.space.column_of("steepness"):
            return STEEPEST
        return self.limits.highest if column == 0 else np.inf

    def _with_events(self, problem: EventProblem) -> EventProblem:
        runs, box = self.sea_hours / self.run_hours, Grid.of(self.peak_bounds, [1] * len(self.space))

        def unfold(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
            return Events.of(self.peak_state(peaks), np.arange(len(peaks)), np.full(len(peaks), runs), weight)

        def state_density(x: np.ndarray) -> np.ndarray:
            """Seas are moved to a limit, so it has some even where a table has none."""
            density = self.density(x)
            return (
                runs
                * box.contains(x)
                * np.where(density > 0, density, thinnest * self.limits.reached(x).any(axis=0))
            )

        sample = self.density(box.draw_within(np.zeros(_PROBES, int), stream(0, "thinnest")))
        thinnest = sample[sample > 0].min(initial=1)
        states_are_peaks = self.period in self.space and problem.grid.contains(np.transpose(box.bounds)).all()
        return replace(problem, unfold=unfold, state_density=state_density if states_are_peaks else None)

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        (least, highest), top = self.peak_bounds[0], self.bounds[0][1]
        top = highest if top >= self.limits.highest else top
        return [
            Gap("above the box", HEIGHT.past("over", top), self.law.above(top)),
            Gap("calm", HEIGHT.past("under", least), max(1 - self.law.above(least), 0), "no failure"),
        ]

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        grid = Grid.of(self.law.bounds(), (400, 400))
        cells = self.law.density(grid.centres).reshape(grid.shape)
        chances = [min(per_storm(years, self.rate), 0.4) for years in periods]
        return [self.peak_state(iform_contour(grid, cells, chance)) for chance in chances]

    def year(self) -> Year:
        year = given_year(self.density, self.peak_bounds)
        return year._replace(x=self.peak_state(year.x))

    @property
    def contour_hours(self) -> float:
        return self.sea_hours

    def findings(self, target: float | None) -> list[Finding]:
        return list(self.limits.findings)

    def description(self, return_period: float) -> GivenSeas:
        bounds = dict(zip(self.space.names, self.bounds, strict=True))
        return GivenSeas(self.sea_hours, self.rate, bounds, self.period.name)


class ModelClimate(GivenClimate):
    law: WeibullLognormal

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        """The density stops at the peaks' box, so no run can stand for a period beyond that."""
        ends = self.peak_bounds[1]
        rows = zip(("under", "over"), ends, self.law.periods_beyond(*ends), strict=True)
        lost = [Gap("lost by the model", self.period.past(side, end), chance) for side, end, chance in rows]
        return super()._own_gaps(outside) + lost

    def description(self, return_period: float) -> GivenSeas:
        names = ["median", *(f"{years:,}-year" for years in _SHOWN_YEARS)]
        chances = np.array([0.5, *(min(per_storm(years, self.rate), 0.4) for years in _SHOWN_YEARS)])
        heights = self.law.heights(chances)
        rows = zip(names, heights, self.law.periods(heights, _FRACTILES), strict=True)
        seas = [ModelSea(*row) for row in rows]
        hs = np.linspace(self.law.bounds()[0][0], 1.05 * heights[-1], 40)
        return (
            super()
            .description(return_period)
            ._replace(model=ModelRows(seas, hs, self.law.periods(hs, _FRACTILES)))
        )


class TableClimate(GivenClimate):
    law: ScatterTable

    def _past(self, side: Side, edge: float) -> str:
        return (HEIGHT if side == "high" else self.period).past("under" if side == "short" else "over", edge)

    def _open_bands(self) -> list[Gap]:
        table = self.law
        return [
            Gap("open band", self._past(side, table.outermost(side)[1]), table.share_at(side))
            for side in table.open_sides
            if table.share_at(side)
        ]

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        unseen = Gap("unseen", "Seas that the table does not show", self.law.unseen())
        return [*super()._own_gaps(outside), *self._open_bands(), unseen]

    def findings(self, target: float | None) -> list[Finding]:
        table, found = self.law, super().findings(target)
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
                and self.rate * missing > (target or NEGLIGIBLE_PER_YEAR) / 10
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

    def findings_after(self, overall: Overall, target: float | None) -> list[Finding]:
        if self.rate * self.law.sighting / 2 < 0.1 * overall.rate * overall.result.probability:
            return []
        message = (
            f"The table has no sea over {self.law.highest:.3g} m, and cannot show one that comes under "
            f"{figure_text(self.rate * self.law.sighting, 2)} times a year. The best estimate leaves such seas out, so "
            "it may be far too low; the predictive probability counts them as failures."
        )
        return [
            Finding("table-unseen-seas", message, "For rare failures, give a joint distribution or a record.")
        ]

    def description(self, return_period: float) -> GivenSeas:
        table = self.law
        rows = TableRows(table.hs_edges, table.period_edges, table.shares, table.open_sides, table.reading)
        return super().description(return_period)._replace(table=rows)


def with_steepness(x: np.ndarray, period: Variable) -> np.ndarray:
    """Turn rows that start with Hs and this period into rows that start with Hs and Se."""
    return np.column_stack([x[:, 0], steepness_of(x[:, 0], TE_RATIOS[period.name] * x[:, 1]), x[:, 2:]])
