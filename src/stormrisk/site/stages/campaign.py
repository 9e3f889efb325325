"""The runs of one design, on extremes and on fatigue. Each batch is aimed at one of those, and serves both."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple, cast

import numpy as np

from stormrisk.estimators.auto.estimator import Auto
from stormrisk.estimators.auto.tuning import SETTLED
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding, one_of_each_code
from stormrisk.io.results.response import Response
from stormrisk.runs.outcome import Outcome
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.damage_findings import early_findings
from stormrisk.site.stages.damage_runs import DamageRuns, YearOfSeas, is_for_fatigue
from stormrisk.site.stages.extrapolation import ENOUGH_TO_MEET
from stormrisk.site.stages.response_checks import reasons_to_stop, unless_only_some_are_dull
from stormrisk.site.stages.risk import capacity_of
from stormrisk.site.stages.runs import Runs, runs_of

FATIGUE_SHARE = (
    0.5  # runs for fatigue to each for extremes, when both are open. A mean needs fewer than a tail
)
_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent


class Made(NamedTuple):
    """Some runs. `values` has a column for each of the config's outputs, in the simulator's own signs."""

    x: np.ndarray
    values: np.ndarray
    outcomes: Sequence[Outcome]

    @classmethod
    def elsewhere(cls, x: np.ndarray, values: np.ndarray) -> "Made":
        return cls(x, values, [Outcome("ok", [Response(value) for value in row]) for row in values.tolist()])

    def then(self, more: "Made") -> "Made":
        return Made(
            np.vstack([self.x, more.x]),
            np.vstack([self.values, more.values]),
            [*self.outcomes, *more.outcomes],
        )

    def of(self, config: SiteConfig) -> "Made":
        """Those of this config's design, with just their seas as x."""
        seas = self.x[:, : len(config.environment.variables)]
        at = np.flatnonzero((config.at_its_design(seas) == self.x).all(axis=1))
        return Made(seas[at], self.values[at], [self.outcomes[i] for i in at.tolist()])


class Learnt(NamedTuple):
    """What is known of one design's `extremes` and `fatigue`. A site may lack either."""

    config: SiteConfig
    extremes: Runs | None
    fatigue: DamageRuns | None


def at_its_levels(problem: EventProblem, config: SiteConfig) -> EventProblem:
    return replace(problem, critical=(config.signs * config.levels).tolist()) if config.listed else problem


def level_range_of(config: SiteConfig) -> np.ndarray | None:
    capacity = capacity_of(config, config.signs * config.levels)
    return capacity.level_range if capacity.is_uncertain else None


class Campaign:
    """It knows of no other design's runs, so its verdict is earned as in a study of this design alone.

    It has been told `count` runs, of which `for_extremes` were aimed at those. They took `spent` attempts.
    """

    def __init__(
        self, config: SiteConfig, problem: EventProblem, year: YearOfSeas | None, imported: Made
    ) -> None:
        self.config, self.problem = config, at_its_levels(problem, config)
        self.count, self.for_extremes, self.spent = 0, 0, 0
        self.imported = len(imported.x)
        self.auto: Auto | None = None
        self.fatigue = DamageRuns(config, year) if year else None
        self._first: list[Made] = []
        if self.fatigue and self.imported:
            self.fatigue.tell(imported.x, imported.outcomes)
        if config.listed:
            levels = level_range_of(config)
            self.auto = Auto(
                self.problem,
                budget=config.budget,
                seed=config.seed,
                relative_error=config.relative_error,
                batch=config.batch,
                known=(imported.x, config.signed(imported.values)),
                level_range=None if levels is None else levels.tolist(),
            )

    def next_draw(self, remaining: int) -> Callable[[], Batch] | None:
        """That of whichever is further behind its share of the runs. None once neither wants more."""
        auto, fatigue, behind = self.auto, self.fatigue, []
        if auto and not auto.done:
            need = 1 if auto.design.is_open(ENOUGH_TO_MEET) else SETTLED
            behind.append((self.for_extremes / need, partial(auto.next_batch, remaining)))
        if fatigue and not fatigue.is_precise:
            need = FATIGUE_SHARE * (1 if any(map(fatigue.is_open, range(len(fatigue.spots)))) else SETTLED)
            behind.append((fatigue.own / need, partial(fatigue.ask, remaining)))
        return partial(self._at_its_design, min(behind, key=lambda entry: entry[0])[1]) if behind else None

    def _at_its_design(self, draw: Callable[[], Batch]) -> Batch:
        batch = draw()
        return batch._replace(x=self.config.at_its_design(batch.x))

    def tell(self, batch: Batch, made: Made, cost: int) -> None:
        """`made` has the batch's runs, which took so many attempts."""
        if self.count < _CHECKED_RUNS * (self.problem.dimensions + 1):
            self._first.append(made)
        self.count, self.spent = self.count + len(made.x), self.spent + cost
        self.for_extremes += len(made.x) * (not is_for_fatigue(batch))
        if self.auto:
            self.auto.record(batch._replace(x=made.x), self.config.signed(made.values), self.spent)
        if self.fatigue:
            self.fatigue.own += len(made.x) * is_for_fatigue(batch)
            self.fatigue.tell(made.x, made.outcomes)

    @property
    def is_in_its_first_runs(self) -> bool:
        return self.count == sum(len(made.x) for made in self._first)

    def reasons_to_stop(self) -> list[Finding]:
        """What its first runs show to be wrong with the simulator's output."""
        config, fatigue = self.config, self.fatigue
        x, values, _ = reduce(Made.then, self._first)
        found = reasons_to_stop(x, values[:, : len(config.listed)], config)
        if fatigue:
            each = unless_only_some_are_dull([early_findings(fatigue, i) for i in range(len(fatigue.spots))])
            found += one_of_each_code(
                dict(zip((spot.name for spot in fatigue.spots), each, strict=True)), "for"
            )
        return found

    def learnt(self, config: SiteConfig) -> Learnt:
        """`config` is its own, as one of the contenders that there now are."""
        if self.fatigue:
            self.fatigue.config = config
        extremes = (
            runs_of(config, self.problem, cast(EventEstimate, self.auto.result())) if self.auto else None
        )
        return Learnt(config, extremes, self.fatigue)
