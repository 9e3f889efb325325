"""The runs of one design, on extremes and on fatigue. Each batch is aimed at one of those, and serves both."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stormrisk.estimators.auto.design.runs import Pooled
from stormrisk.estimators.auto.estimator import Auto
from stormrisk.estimators.auto.tuning import SETTLED
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding, one_of_each_code
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.damage_findings import early_findings
from stormrisk.site.stages.damage_runs import DamageRuns, YearOfSeas, is_for_fatigue
from stormrisk.site.stages.extrapolation import ENOUGH_TO_MEET
from stormrisk.site.stages.made import Made, standardised
from stormrisk.site.stages.response_checks import reasons_to_stop, unless_only_some_are_dull
from stormrisk.site.stages.risk import capacity_of
from stormrisk.site.stages.runs import Runs

FATIGUE_SHARE = 0.5  # runs for fatigue to each for extremes, when both are open. A mean needs fewer


class Learnt(NamedTuple):
    """What is known of one design's `extremes` and `fatigue`. A site may lack either."""

    config: SiteConfig
    extremes: Runs | None
    fatigue: DamageRuns | None


def auto_for(config: SiteConfig, problem: EventProblem, known: Made | None, like: Auto | None) -> Auto:
    """The estimator of this config's design. One that is `like` another starts from that one's fits."""
    levels, design = config.signs * config.levels, tuple(standardised(config).tolist())
    problem, capacity = replace(problem, critical=levels.tolist(), design=design), capacity_of(config, levels)
    if like is not None:
        return like.for_design(problem, capacity.level_range if capacity.is_uncertain else None)
    return Auto(
        problem,
        budget=config.budget,
        seed=config.seed,
        relative_error=config.relative_error,
        batch=config.batch,
        known=(known.seas, config.signed(known.values)) if known else None,
        level_range=capacity.level_range.tolist() if capacity.is_uncertain else None,
    )


class Campaign:
    """It has been told `count` runs, of which `for_extremes` were aimed at those. They took `spent` attempts.

    The emulator of its extremes may borrow other designs' runs too. Its `fatigue` has just its own.
    """

    def __init__(
        self, config: SiteConfig, auto: Auto | None, year: YearOfSeas | None, imported: Made
    ) -> None:
        self.config, self.auto, self.imported = config, auto, imported.runs
        self.count, self.for_extremes, self.spent = 0, 0, 0
        self.fatigue = DamageRuns(config, year) if year else None
        self._borrowed = 0
        if self.fatigue and imported.runs:
            self.fatigue.tell(imported.seas, imported.outcomes)

    def borrow(self, runs: Pooled) -> None:
        if self.auto and len(runs.x) != self._borrowed:
            self.auto.borrow(runs)
        self._borrowed = len(runs.x)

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
        self.count, self.spent = self.count + made.runs, self.spent + cost
        self.for_extremes += made.runs * (not is_for_fatigue(batch))
        if self.auto:
            self.auto.record(batch._replace(x=made.seas), self.config.signed(made.values), self.spent)
        if self.fatigue:
            self.fatigue.own += made.runs * is_for_fatigue(batch)
            self.fatigue.tell(made.seas, made.outcomes)

    def reasons_to_stop(self, first: Made) -> list[Finding]:
        """What its `first` runs show to be wrong with the simulator's output."""
        config, fatigue = self.config, self.fatigue
        found = reasons_to_stop(first.seas, first.values[:, : len(config.listed)], config)
        if fatigue:
            each = unless_only_some_are_dull([early_findings(fatigue, i) for i in range(len(fatigue.spots))])
            found += one_of_each_code(
                dict(zip((spot.name for spot in fatigue.spots), each, strict=True)), "for"
            )
        return found
