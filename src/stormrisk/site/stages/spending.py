"""Spending the budget through the ledger, on extremes and on fatigue. Each batch is aimed at one, and serves both."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import xarray as xr
from tqdm import tqdm

from stormrisk.climate.base import Climate
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.estimator import Auto
from stormrisk.estimators.auto.tuning import SETTLED
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding, one_of_each_code
from stormrisk.reliability.verdict import Look, Settling
from stormrisk.runs.ledger.export import ledger_dataset
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.damage_findings import early_findings
from stormrisk.site.stages.damage_runs import DamageRuns, is_for_fatigue
from stormrisk.site.stages.extrapolation import ENOUGH_TO_MEET
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.response_checks import reasons_to_stop, unless_only_some_are_dull
from stormrisk.site.stages.risk import capacity_of
from stormrisk.site.stages.runs import Runs, runs_of
from stormrisk.site.stages.simulator_checks import of_a_repeating_series, of_untimed_series, stop_for
from stormrisk.wording import counted

_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent
_FATIGUE_SHARE = (
    0.5  # runs for fatigue to each for extremes, when both are open. A mean needs fewer than a tail
)

Judge = Callable[[EventEstimate | None, DamageRuns | None], Look]


class Tally(NamedTuple):
    new: int
    reused: int
    imported: int


@dataclass(frozen=True, eq=False)
class Spent:
    """The runs, as the `extremes` and as `fatigue` see them. A site may lack either.

    `attempts` is the ledger as a table, and `edits` are the simulator's accepted ones. `findings` are of its output.
    """

    extremes: Runs | None
    fatigue: DamageRuns | None
    stopped_early: bool
    tally: Tally
    attempts: xr.Dataset
    edits: list[str]
    findings: list[Finding]


def simulate(
    site: Site,
    climate: Climate,
    problem: EventProblem,
    ledger: Ledger,
    judge: Judge,
    retry_failed: bool = False,
) -> Spent:
    """Make the runs that the ledger lacks. `judge` gives a verdict so far."""
    config = site.config
    if config.listed and not config.levelled:
        site.say(
            f"No critical level is given, so it will be the {config.return_periods[-1]:g}-year response."
        )
    with progress_bar(config.budget, None) as bar:
        evaluator = _evaluator(config, problem, config.budget, bar, ledger)
        if retry_failed:  # only once the ledger has accepted the simulator
            site.say(f"Repeating {counted(ledger.forget_failures(), 'run')} that gave no result.")
        campaign = _Campaign(config, climate, problem, evaluator)
        stopped_early = campaign.spend(judge)
    imported, reused = campaign.imported, max(evaluator.count - ledger.added, 0)
    if unused := ledger.imported_count - imported:
        site.say(
            f"Not used, for lack of a response: {counted(unused, 'imported simulation')}. Import them again."
        )
    estimate = campaign.estimate()
    return Spent(
        extremes=runs_of(config, problem, replace(estimate, reused=reused)) if estimate else None,
        fatigue=campaign.fatigue,
        stopped_early=stopped_early,
        tally=Tally(evaluator.count - reused, reused, imported),
        attempts=ledger_dataset(ledger),
        edits=[model.edit for model in ledger.models if model.edit],
        findings=[*_repeating(config, ledger), *of_untimed_series(config, ledger.outputs)],
    )


def _evaluator(
    config: SiteConfig, problem: EventProblem, budget: int, bar: tqdm, ledger: Ledger
) -> RecordingEvaluator:
    simulator = config.simulator
    return RecordingEvaluator(
        problem,
        budget,
        config.seed,
        bar,
        ledger,
        simulator.retries,
        simulator.id,
        config.if_lost,
        config.outputs,
    )


class _Campaign:
    """It starts from the ledger's first batch, so it reuses every run.

    The ledger holds each response as the simulator gave it. `auto` gets it times its sign.
    """

    def __init__(
        self, config: SiteConfig, climate: Climate, problem: EventProblem, evaluator: RecordingEvaluator
    ) -> None:
        self.config, self.evaluator, self.dimensions = config, evaluator, problem.dimensions
        x, values, _ = evaluator.ledger.imported(needed=len(config.listed))
        self.imported, self.for_extremes = len(x), 0
        self.auto: Auto | None = None
        self.fatigue = DamageRuns(config, climate, problem) if config.fatigue else None
        self._checked: list[tuple[np.ndarray, np.ndarray]] = []
        if self.fatigue and len(x):
            self.fatigue.tell_imported(x, values)
        if config.listed:
            capacity = capacity_of(config, problem.levels)
            self.auto = Auto(
                problem,
                budget=config.budget,
                seed=config.seed,
                relative_error=config.relative_error,
                batch=config.batch,
                known=(x, self._signed(values)),
                level_range=capacity.level_range.tolist() if capacity.is_uncertain else None,
            )

    def _signed(self, values: np.ndarray) -> np.ndarray:
        return values[:, : len(self.config.listed)] * self.config.signs

    def estimate(self) -> EventEstimate | None:
        return cast(EventEstimate, self.auto.result()) if self.auto else None

    def _next_draw(self) -> Callable[[], Batch] | None:
        """That of whichever is further behind its share of the runs. None once neither wants more."""
        auto, fatigue, behind = self.auto, self.fatigue, []
        if auto and not auto.done:
            need = 1 if auto.is_open(ENOUGH_TO_MEET) else SETTLED
            behind.append((self.for_extremes / need, auto.next_batch))
        if fatigue and self.evaluator.remaining and not fatigue.is_precise:
            need = _FATIGUE_SHARE * (1 if any(map(fatigue.is_open, range(len(fatigue.spots)))) else SETTLED)
            behind.append((fatigue.own / need, partial(fatigue.ask, self.evaluator.remaining)))
        return min(behind, key=lambda entry: entry[0])[1] if behind else None

    def spend(self, judge: Judge) -> bool:
        """Whether it stopped early, with the verdict settled."""
        config, evaluator = self.config, self.evaluator
        settling = Settling(self.dimensions, lambda: judge(self.estimate(), self.fatigue))
        while draw := self._next_draw():
            batch, values = evaluator.next_batch(draw)
            self.for_extremes += len(values) * (not is_for_fatigue(batch))
            if self.auto:
                self.auto.record(batch, self._signed(values), evaluator.count)
                evaluator.show(self.auto.progress_text)
            if self.fatigue:
                self.fatigue.tell(batch, evaluator.latest)
            self._check_the_first(batch.x, values)
            is_settled = config.stop_when_settled and self._next_draw() and settling.settled(evaluator.count)
            if is_settled and not evaluator.has_stored_batch:
                return True
        return False

    def _check_the_first(self, x: np.ndarray, values: np.ndarray) -> None:
        config, fatigue = self.config, self.fatigue
        if sum(len(before) for before, _ in self._checked) >= _CHECKED_RUNS * (self.dimensions + 1):
            return
        self._checked.append((x, config.as_simulated(self._signed(values))))
        if not config.check_responses or self.evaluator.has_stored_batch:
            return
        states, responses = map(np.vstack, zip(*self._checked, strict=True))
        found = [*_repeating(config, self.evaluator.ledger), *reasons_to_stop(states, responses, config)]
        if fatigue:
            each = unless_only_some_are_dull([early_findings(fatigue, i) for i in range(len(fatigue.spots))])
            found += one_of_each_code(
                dict(zip((spot.name for spot in fatigue.spots), each, strict=True)), "for"
            )
        stop_for(found, config)


def with_further(
    site: Site, spent: Spent, problem: EventProblem, ledger: Ledger, wanted: Sequence[tuple[np.ndarray, int]]
) -> Spent:
    """Make a run at each of these points with its seed, outside the budget and the estimate."""
    jobs, before = ledger.runs_with(wanted), ledger.added
    site.say(f"The load cases have {counted(len(jobs), 'run')}, which the budget does not count.")
    with progress_bar(len(jobs), None) as bar:
        _evaluator(site.config, problem, sys.maxsize, bar, ledger).results(jobs)
    site.say(f"Made {counted(ledger.added - before, 'simulation')} for them.")
    return replace(spent, attempts=ledger_dataset(ledger))


def _repeating(config: SiteConfig, ledger: Ledger) -> list[Finding]:
    return of_a_repeating_series(config, [output.repeats_after for output in ledger.outputs])
