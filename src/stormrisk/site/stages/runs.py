"""Spending the budget: from a problem to an estimate, through the ledger."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
import xarray as xr
from tqdm import tqdm

from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.estimator import Auto, drive
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import Emulator, EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding
from stormrisk.reliability.verdict import Look, Settling
from stormrisk.runs.ledger.export import ledger_dataset
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.response_checks import reasons_to_stop
from stormrisk.site.stages.risk import capacity_of
from stormrisk.site.stages.simulator_checks import of_a_repeating_series, of_untimed_series, stop_for
from stormrisk.wording import counted

_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent


class Tally(NamedTuple):
    new: int
    reused: int
    imported: int


@dataclass(frozen=True, eq=False)
class Runs:
    """`estimate` is the system's. It, `problem` and `critical` hold each response times its sign. `critical` has a
    return value for a response with no level.

    `responses` holds the simulator's own values, shape (runs, responses), with NaN for a run that gave none.
    `attempts` is the ledger as a table, and `edits` are the simulator's accepted ones. `findings` are of
    its output.
    """

    problem: EventProblem
    estimate: EventEstimate
    critical: np.ndarray
    responses: np.ndarray
    stopped_early: bool
    tally: Tally
    attempts: xr.Dataset
    edits: list[str]
    findings: list[Finding]

    @property
    def x(self) -> np.ndarray:
        return self.estimate.details["points"].values

    @property
    def emulator(self) -> Emulator:
        """That of all the responses."""
        return (self.estimate.each or self.estimate).emulator

    @property
    def lost(self) -> np.ndarray:
        return np.isnan(self.responses[:, 0])


def simulate(
    site: Site,
    problem: EventProblem,
    ledger: Ledger,
    judge: Callable[[EventProblem, EventEstimate], Look],
    retry_failed: bool = False,
) -> Runs:
    """Make the runs that the ledger lacks. `judge` gives a verdict so far."""
    config = site.config
    if not config.levelled:
        site.say(
            f"No critical level is given, so it will be the {config.return_periods[-1]:g}-year response."
        )
    with progress_bar(config.budget, None) as bar:
        evaluator = _evaluator(config, problem, config.budget, bar, ledger)
        if retry_failed:  # only once the ledger has accepted the simulator
            site.say(f"Repeating {counted(ledger.forget_failures(), 'run')} that gave no result.")
        estimate, stopped_early = _spend(config, problem, evaluator, judge)
    each = estimate.each
    if (
        not config.levelled
        and np.isnan(cast(xr.Dataset, estimate.exceedance)["level"]).any()
        and len(config.listed) == 1
    ):
        raise InputError("The responses take too few values to give a return value. Set critical.")
    imported = len(ledger.imported()[0])
    if unused := ledger.imported_count - imported:
        site.say(
            f"Not used, for lack of a response: {counted(unused, 'imported simulation')}. Import them again."
        )
    reused = max(estimate.evaluations - ledger.added, 0)
    return Runs(
        problem=problem,
        estimate=replace(estimate, reused=reused),
        critical=each.critical if each else problem.levels,
        responses=config.as_simulated(each.values if each else estimate.details["values"].values),
        stopped_early=stopped_early,
        tally=Tally(estimate.evaluations - reused, reused, imported),
        attempts=ledger_dataset(ledger),
        edits=[model.edit for model in ledger.models if model.edit],
        findings=[*_repeating(config, ledger), *of_untimed_series(config, ledger.outputs)],
    )


class _SignedEvaluator(RecordingEvaluator):
    """The ledger holds each response as the simulator gave it. The estimator gets it times its sign."""

    signs: np.ndarray

    def next_batch(self, draw: Callable[[], Batch]) -> tuple[Batch, np.ndarray]:
        batch, values = super().next_batch(draw)
        return batch, values * self.signs


def _evaluator(
    config: SiteConfig, problem: EventProblem, budget: int, bar: tqdm, ledger: Ledger
) -> _SignedEvaluator:
    simulator = config.simulator
    evaluator = _SignedEvaluator(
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
    evaluator.signs = config.signs
    return evaluator


def _spend(
    config: SiteConfig,
    problem: EventProblem,
    evaluator: _SignedEvaluator,
    judge: Callable[[EventProblem, EventEstimate], Look],
) -> tuple[EventEstimate, bool]:
    """The estimate, and whether it stopped early. It starts from the ledger's first batch, so it reuses every run."""
    ledger, capacity = evaluator.ledger, capacity_of(config, problem.levels)
    x, imported, _ = ledger.imported()
    auto = Auto(
        problem,
        budget=config.budget,
        seed=config.seed,
        relative_error=config.relative_error,
        batch=config.batch,
        known=(x, imported.reshape(len(x), len(config.levels)) * config.signs),
        level_range=capacity.level_range.tolist() if capacity.is_uncertain else None,
    )
    settling = Settling(problem.dimensions, lambda: judge(problem, cast(EventEstimate, auto.result())))
    checked: list[tuple[np.ndarray, np.ndarray]] = []
    stopped_early = False

    def stop(x: np.ndarray, signed: np.ndarray) -> bool:
        nonlocal stopped_early
        if sum(len(before) for before, _ in checked) < _CHECKED_RUNS * (problem.dimensions + 1):
            checked.append((x, config.as_simulated(signed)))
            if config.check_responses and not evaluator.has_stored_batch:
                states, responses = map(np.vstack, zip(*checked, strict=True))
                stop_for([*_repeating(config, ledger), *reasons_to_stop(states, responses, config)], config)
        settled = config.stop_when_settled and not auto.done and settling.settled(evaluator.count)
        stopped_early = settled and not evaluator.has_stored_batch
        return stopped_early

    return cast(EventEstimate, drive(auto, evaluator, stop)), stopped_early


def with_further(site: Site, runs: Runs, ledger: Ledger, wanted: Sequence[tuple[np.ndarray, int]]) -> Runs:
    """Make a run at each of these points with its seed, outside the budget and the estimate."""
    jobs, before = ledger.runs_with(wanted), ledger.added
    site.say(f"The load cases have {counted(len(jobs), 'run')}, which the budget does not count.")
    with progress_bar(len(jobs), None) as bar:
        _evaluator(site.config, runs.problem, sys.maxsize, bar, ledger).results(jobs)
    site.say(f"Made {counted(ledger.added - before, 'simulation')} for them.")
    return replace(runs, attempts=ledger_dataset(ledger))


def _repeating(config: SiteConfig, ledger: Ledger) -> list[Finding]:
    return of_a_repeating_series(config, [output.repeats_after for output in ledger.outputs])
