"""The runs as fatigue sees them: each one's damage, and where the next should go."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.damage.cycles import Cycles
from stormrisk.errors import InputError
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS, NOT_DRAWN, fewest_to_check, first_size
from stormrisk.estimators.auto.design.sequential import LARGEST_BATCH
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.totals.design import TotalsDesign
from stormrisk.estimators.totals.states import States
from stormrisk.io.results.response import Response
from stormrisk.reliability.life import room_for_a_resonance, room_for_an_unmet_load
from stormrisk.runs.outcome import Outcome
from stormrisk.seas.year import Year
from stormrisk.seeds import stream
from stormrisk.site.config import SiteConfig
from stormrisk.variables import state_text


def is_for_fatigue(batch: Batch) -> bool:
    """Its seas are picked from the year's, so they have no density of their own."""
    return bool((batch.proposal == NOT_DRAWN).all())


class YearOfSeas(NamedTuple):
    """The `year`'s seas as the `states` that a damage is summed over. Every design has the same."""

    year: Year
    moves: np.ndarray
    states: States
    period: Callable[[np.ndarray], np.ndarray] | None

    @classmethod
    def of(cls, climate: Climate, problem: EventProblem, seed: int) -> "YearOfSeas":
        year = climate.year()
        x, runs = problem.clipped(year.x), year.hours / climate.run_hours
        states = States(climate.space, x, runs, problem.coordinates, stream(seed, "year"))
        return cls(year, x - problem.possible(problem.wrapped(year.x)), states, problem.period)


class DamageRuns:
    """Every run counts, whatever it was aimed at. `own` of them were aimed at fatigue.

    The `design` has an output for each of the config's hot spots, and `cycles` has theirs for each run. `moves` took
    each of the `year`'s seas into the box.
    """

    def __init__(self, config: SiteConfig, seas: YearOfSeas) -> None:
        self.config, self.spots, self.year, self.moves = config, config.hot_spots, seas.year, seas.moves
        self.design = TotalsDesign(seas.states, len(self.spots), config.seed, seas.period)
        self.cycles: list[list[Cycles | None]] = []
        self.own, self._columns = 0, config.columns_of_hot_spots

    def tell(self, x: np.ndarray, outcomes: Sequence[Outcome], designs: np.ndarray | None = None) -> None:
        """Runs of other `designs` are summed with this one's curves and factors."""
        hours, rows = self.config.simulator.duration_hours, []
        for outcome in outcomes:
            read = [outcome.responses[at] if outcome.result else Response(None) for at in self._columns]
            rows.append(
                [spot.detail.damage_of(one, hours) for spot, one in zip(self.spots, read, strict=True)]
            )
            self.cycles.append([one.rainflow for one in read])
        values, lost = np.array(rows), np.array([outcome.result is None for outcome in outcomes])
        for run, spot in np.argwhere((values < 0) | np.isinf(values))[:1]:
            sea = state_text(dict(zip(self.design.states.space.names, x[run], strict=True)))
            raise InputError(
                f"The damage to {self.spots[spot].name} is {values[run, spot]:g} at {sea}, but it must be a Miner's "
                "sum: finite, and not under 0. Check what is read. Any simulations are kept."
            )
        self.design.tell(x, values, lost, designs)

    def is_open(self, spot: int) -> bool:
        """Whether more runs could change its verdict."""
        total, allowed = self.design.totals[spot], self.config.allowed_damage(self.spots[spot].detail)
        if self.known[spot] < self.fewest:
            return True
        if total is None or allowed is None:
            return False
        room = max(room_for_an_unmet_load(total), room_for_a_resonance(self.design.unsearched(spot, total)))
        return total.lower <= allowed < room * total.upper

    @property
    def known(self) -> np.ndarray:
        """How many runs gave each hot spot's damage."""
        return np.isfinite(self.design.values).sum(axis=0)

    @property
    def fewest(self) -> int:
        """That can show whether an interval is sound."""
        return fewest_to_check(len(self.design.states.space))

    def worst_of_its_detail(self, damage: np.ndarray) -> np.ndarray:
        """For each hot spot, the largest of these among its detail's points."""
        details = np.array([spot.of for spot in self.spots])
        return np.array([np.fmax.reduce(damage[details == name]) for name in details])

    @property
    def needs(self) -> np.ndarray:
        """Each hot spot's claim on the runs. Within a detail, the points that are far from the worst have little."""
        damage = np.array([total.upper if total else np.nan for total in self.design.totals])
        worst = self.worst_of_its_detail(damage)
        is_open = np.array([self.is_open(spot) for spot in range(len(self.spots))])
        return (
            np.where(is_open, 1, tuning.SETTLED) * np.nan_to_num(damage / worst, nan=tuning.NEGLIGIBLE) ** 2
        )

    @property
    def is_precise(self) -> bool:
        """Whether each total that matters is within the config's `relative_error`."""
        wanted, totals = self.config.relative_error, self.design.totals
        if wanted is None or self.own < self.fewest:
            return False
        errors = np.array([total.upper / total.estimate - 1 if total else 0 for total in totals])
        return bool((errors[self.needs >= tuning.SETTLED**2] <= wanted).all())

    def ask(self, remaining: int) -> Batch:
        first = min(first_size(2), max(remaining // 4, FEWEST_RUNS + 2))
        size = min(
            max(self.own // tuning.GROWTH if self.own else first, FEWEST_RUNS, self.config.batch),
            LARGEST_BATCH,
        )
        size = remaining if remaining - size < size / tuning.GROWTH else size
        return Batch(self.design.ask(size, self.needs), np.full(size, NOT_DRAWN), 0.0)
