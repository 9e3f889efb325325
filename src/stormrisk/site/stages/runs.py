"""Spending the budget: from a problem to an estimate, through the ledger."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.estimator import Auto, drive
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding
from stormrisk.reliability.return_levels import level_at
from stormrisk.reliability.verdict import Look, Settling
from stormrisk.runs.ledger.export import ledger_dataset
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.seas.environment.model import per_storm
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.response_checks import response_findings
from stormrisk.site.stages.risk import capacity_of
from stormrisk.site.stages.simulator_checks import of_a_repeating_series, of_untimed_series, stop_for
from stormrisk.wording import counted

_SURVEY = 24  # runs, from which the search for a return value starts
_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent
LevelRange = Sequence[float] | Sequence[Sequence[float]] | None


class Tally(NamedTuple):
    new: int
    reused: int
    imported: int


@dataclass(frozen=True, eq=False)
class Runs:
    """`problem` has the critical levels that were used. It and `estimate` hold each response times its sign.

    `responses` holds the simulator's own values, shape (runs, responses), with NaN for a run that gave none.
    `attempts` is the ledger as a table, and `edits` are the simulator's accepted ones. `findings` are of
    its output.
    """

    problem: EventProblem
    estimate: EventEstimate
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
    def lost(self) -> np.ndarray:
        return np.isnan(self.responses[:, 0])


def simulate(
    site: Site,
    problem: EventProblem,
    rate: float,
    ledger: Ledger,
    judge: Callable[[EventProblem, EventEstimate], Look],
    retry_failed: bool = False,
) -> Runs:
    """Make the runs that the ledger lacks. `rate` is the events in a year, and `judge` gives a verdict so far."""
    config, campaign = site.config, _Campaign(site, ledger, judge, retry_failed)
    level_range: LevelRange = (
        capacity_of(config, problem).level_range.tolist() if config.capacity_cov else None
    )
    if config.critical is None:
        site.say(f"No critical level is given, so it will be the {config.return_period:g}-year response.")
        problem, level_range = _at_return_value(campaign, problem, per_storm(config.return_period, rate))
    estimate = campaign.estimate(problem, config.budget, level_range)
    imported = len(ledger.imported()[0])
    if unused := ledger.imported_count - imported:
        site.say(
            f"Not used, for lack of a response: {counted(unused, 'imported simulation')}. Import them again."
        )
    reused = max(estimate.evaluations - ledger.added, 0)
    return Runs(
        problem=problem,
        estimate=replace(estimate, reused=reused),
        responses=config.as_simulated(estimate.details["values"].values),
        stopped_early=campaign.stopped_early,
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


@dataclass
class _Campaign:
    """The spending of a site's budget.

    Each estimate starts again from the ledger's first batch, so it reuses all the runs before it.
    """

    site: Site
    ledger: Ledger
    judge: Callable[[EventProblem, EventEstimate], Look]
    retry_failed: bool
    stopped_early: bool = False

    def estimate(
        self, problem: EventProblem, budget: int, level_range: LevelRange = None, batch: int = 1
    ) -> EventEstimate:
        config, simulator, ledger = self.site.config, self.site.config.simulator, self.ledger
        with progress_bar(budget, None) as bar:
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
            if self.retry_failed:  # only once the ledger has accepted the simulator
                self.site.say(f"Repeating {counted(ledger.forget_failures(), 'run')} that gave no result.")
                self.retry_failed = False
            x, imported, _ = ledger.imported()
            auto = Auto(
                problem,
                budget=budget,
                seed=config.seed,
                relative_error=config.relative_error,
                batch=max(config.batch, batch),
                known=(x, imported.reshape(len(x), len(config.levels)) * config.signs),
                level_range=level_range,
            )
            settling = Settling(problem.dimensions, lambda: self._verdict_so_far(problem, auto))
            checked: list[tuple[np.ndarray, np.ndarray]] = []

            def stop(x: np.ndarray, signed: np.ndarray) -> bool:
                if sum(len(before) for before, _ in checked) < _CHECKED_RUNS * (problem.dimensions + 1):
                    checked.append((x, config.as_simulated(signed)))
                    if config.check_responses and not evaluator.has_stored_batch:
                        states, responses = map(np.vstack, zip(*checked, strict=True))
                        stop_for(
                            [*_repeating(config, ledger), *response_findings(states, responses, config)],
                            config,
                        )
                settled = config.stop_when_settled and not auto.done and settling.settled(evaluator.count)
                self.stopped_early = settled and not evaluator.has_stored_batch
                return self.stopped_early

            result = drive(auto, evaluator, stop)
        assert isinstance(result, EventEstimate)
        return result

    def _verdict_so_far(self, problem: EventProblem, auto: Auto) -> Look:
        result = auto.result()
        assert isinstance(result, EventEstimate)
        return self.judge(problem, result)


def _repeating(config: SiteConfig, ledger: Ledger) -> list[Finding]:
    return of_a_repeating_series(config, [output.repeats_after for output in ledger.outputs])


def _at_return_value(
    campaign: _Campaign, problem: EventProblem, chance: float
) -> tuple[EventProblem, LevelRange]:
    """Move the critical level, in stages, to the one that an event exceeds with this chance.

    Each stage aims at the range in which the last one left it.
    """
    budget = campaign.site.config.budget
    level = float(np.nanquantile(campaign.estimate(problem, _SURVEY, batch=_SURVEY).details["values"], 0.7))
    level_range = None
    for stage in (max(budget // 10, 2 * _SURVEY), budget // 2, budget):
        curve = campaign.estimate(replace(problem, critical=level), stage, level_range).exceedance
        assert curve is not None
        if curve["probability"].isnull().any():
            raise InputError("The responses take too few values to give a return value. Set critical.")
        levels = curve["level"].values[0]
        level, lower, upper = (
            min(np.nan_to_num(level_at(levels, curve[name].values[0], chance), nan=np.inf), levels[-1])
            for name in ("probability", "lower", "upper")
        )
        level_range = (lower, min(upper, 2 * level - lower))  # the upper limit may be very far out
    return replace(problem, critical=float(level)), level_range
