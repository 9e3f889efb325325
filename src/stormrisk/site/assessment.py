"""One site and one structure: from the config to an estimate."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.environment.model import per_storm
from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.estimator import Auto, drive
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.estimators.threads import one_thread
from stormrisk.reliability.account import Gap, counted_as_failures
from stormrisk.reliability.capacity import Capacity
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.return_levels import level_at
from stormrisk.reliability.verdict import Settling, holding, verdict
from stormrisk.simulators.export import ledger_dataset
from stormrisk.simulators.ledger import Ledger
from stormrisk.simulators.ledger_file import memory_ledger, write_ledger
from stormrisk.simulators.models import proven_model
from stormrisk.simulators.recording import RecordingEvaluator
from stormrisk.simulators.runner import Runner
from stormrisk.site.climate import Climate
from stormrisk.site.config import LEDGER, SiteConfig
from stormrisk.site.given_climate import ModelClimate, TableClimate
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.site.response_checks import response_findings
from stormrisk.site.runners import runner_of
from stormrisk.wording import counted

_SURVEY = 24  # runs, from which the search for a return value starts
_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent
Range = tuple[float, float]


class _SignedEvaluator(RecordingEvaluator):
    """The ledger holds each response as the simulator gave it. The estimator gets it times its sign."""

    signs: np.ndarray

    def next_batch(self, draw: Callable[[], Batch]) -> tuple[Batch, np.ndarray]:
        batch, values = super().next_batch(draw)
        return batch, values * self.signs


class Assessment(ExitStack):
    """Each stage is computed on first use, within a `with` block, which holds the ledger.

    `path` is the config's file, if it has one: paths in the config start at its folder. `record` and
    `simulator` stand in for the config's own.
    """

    def __init__(
        self,
        config: SiteConfig,
        path: Path | None,
        say: Callable[[str], None] = lambda text: None,
        record: xr.Dataset | pd.DataFrame | None = None,
        simulator: Expensive | None = None,
        retry_failed: bool = False,
    ) -> None:
        super().__init__()
        self.config, self.say, self._record, self._simulator = config, say, record, simulator
        self.base = path.absolute().parent if path else Path.cwd()
        self.name = config.name or (path.stem if path else "Site")
        self.output = config.output_folder(path)
        self.stopped_early, self._retry_failed = False, retry_failed

    @cached_property
    def _scratch(self) -> Path:
        return self.output or Path(self.enter_context(TemporaryDirectory(prefix="stormrisk-")))

    @cached_property
    def ledger(self) -> Ledger:
        return self.enter_context(write_ledger(self.output / LEDGER) if self.output else memory_ledger())

    @cached_property
    def climate(self) -> Climate:
        if self.config.metocean is not None:
            kind = TableClimate if self.config.metocean.table else ModelClimate
            return kind(self.config, self.base, self.say)
        return RecordedClimate(self.config, self.base, self.say, lambda: self._scratch, self._record)

    @cached_property
    def runner(self) -> Runner:
        proven = proven_model(self.ledger)
        return runner_of(self.config, self.base, lambda: self._scratch / "runs", proven, self._simulator)

    @cached_property
    def if_lost(self) -> list[float] | None:
        """The responses that stand for a crash, where crashes count as failures."""
        config, levels = self.config, np.array(self.config.levels)
        if not config.simulator.crashes_are_failures:
            return None
        return (levels + config.signs * np.where(levels, abs(levels), 1)).tolist()

    def simulated(self, signed: np.ndarray) -> np.ndarray:
        """From the estimator's values to the simulator's own, with NaN for each run that gave none."""
        values = signed * self.config.signs
        if self.if_lost is None:
            return values
        return np.where((values == self.if_lost).all(axis=1)[:, None], np.nan, values)

    @cached_property
    def problem(self) -> EventProblem:
        return self.climate.problem(self.runner, (self.config.signs * self.config.levels).tolist())

    @cached_property
    def gaps(self) -> list[Gap]:
        return self.climate.gaps(self.problem)

    @cached_property
    def tally(self) -> dict[str, int]:
        result = self.solved[1]
        new = result.evaluations - result.reused
        return {"new": new, "reused": result.reused, "imported": len(self.ledger.imported()[0])}

    @cached_property
    def solved(self) -> tuple[EventProblem, EventEstimate]:
        config, problem = self.config, self.problem
        level_range: Any = self._capacity(problem).level_range.tolist() if config.capacity_cov else None
        if config.critical is None:
            problem, level_range = self._at_return_period(problem)
        result = self._estimate(problem, config.budget, config.relative_error, level_range=level_range)
        return problem, replace(result, reused=max(result.evaluations - self.ledger.added, 0))

    @cached_property
    def result(self) -> EventEstimate:
        """The estimate with its responses in the user's own signs."""
        result, signs = self.solved[1], self.config.signs
        curves, details = result.exceedance, result.details
        assert curves is not None
        return replace(
            result,
            exceedance=curves.assign(
                level=curves["level"].copy(data=curves["level"].values * signs[:, None])
            ),
            details=details.assign(values=details["values"].copy(data=details["values"].values * signs)),
        )

    @cached_property
    def overall(self) -> Overall:
        return self._overall(*self.solved)

    @cached_property
    def simulations(self) -> xr.Dataset:
        """The ledger as a table, which outlives the `with` block."""
        return ledger_dataset(self.ledger)

    def _capacity(self, problem: EventProblem) -> Capacity:
        return Capacity(problem.levels, self.config.capacity_cov, capped=self.if_lost is not None)

    def _overall(self, problem: EventProblem, result: EventEstimate) -> Overall:
        climate = self.climate
        beyond = counted_as_failures(self.gaps, len(climate.draws.weights))
        overall = Overall(
            result, climate.draws, beyond, climate.rate, self.config.seed, self._capacity(problem)
        )
        if self.config.capacity_cov and not np.isfinite(overall.levels).all():
            raise InputError(
                "capacity_cov needs responses that vary, and these only pass or fail, or never leave one value. "
                "Remove it: the simulations are kept."
            )
        return overall

    def _estimate(
        self,
        problem: EventProblem,
        budget: int,
        relative_error: float | None = None,
        batch: int = 1,
        level_range: Any = None,
    ) -> EventEstimate:
        config, simulator = self.config, self.config.simulator
        with progress_bar(budget, None) as bar, one_thread():
            evaluator = _SignedEvaluator(
                problem, budget, config.seed, bar, self.ledger, simulator.retries, simulator.id, self.if_lost
            )
            evaluator.signs = config.signs
            if self._retry_failed:  # only once the ledger has accepted the simulator
                self.say(f"Repeating {counted(self.ledger.forget_failures(), 'run')} that gave no result.")
                self._retry_failed = False
            x, values, _ = self.ledger.imported()
            auto = Auto(
                problem,
                budget=budget,
                seed=config.seed,
                relative_error=relative_error,
                batch=max(config.batch, batch),
                known=(x, values.reshape(len(x), len(config.levels)) * config.signs),
                level_range=level_range,
            )
            settling = Settling(problem.dimensions, lambda: self._verdict_so_far(problem, auto))
            made: list[tuple[np.ndarray, np.ndarray]] = []

            def stop(x: np.ndarray, values: np.ndarray) -> bool:
                if sum(len(before) for before, _ in made) < _CHECKED_RUNS * (problem.dimensions + 1):
                    made.append((x, values))
                    if not evaluator.has_stored_batch:
                        self._check_responses(*map(np.vstack, zip(*made, strict=True)))
                settled = config.stop_when_settled and not auto.done and settling.settled(evaluator.count)
                self.stopped_early = settled and not evaluator.has_stored_batch
                return self.stopped_early

            result = drive(auto, evaluator, stop)
        assert isinstance(result, EventEstimate)
        return result

    def _verdict_so_far(self, problem: EventProblem, auto: Auto) -> str:
        result = auto.result()
        assert isinstance(result, EventEstimate) and self.config.target is not None
        held_by = holding(result.findings, self.config.accept)
        return verdict(self._overall(problem, result), self.config.target, held_by).word

    def _check_responses(self, x: np.ndarray, signed: np.ndarray) -> None:
        config = self.config
        for finding in response_findings(x, self.simulated(signed), config) if config.check_responses else []:
            if finding.code not in config.accept:
                raise InputError(
                    f"{finding} If it is right, say why in the config, as in accept: {{{finding.code}: the reason}}. "
                    "To go on without that, use --force or check_responses: false. The simulations are kept."
                )

    def _at_return_period(self, problem: EventProblem) -> tuple[EventProblem, Range | None]:
        """Move the critical level to the return value in stages, each of which reuses the runs before it.

        Each aims at the range in which the last one left the return value.
        """
        config, level_range = self.config, None
        target = per_storm(config.return_period, self.climate.rate)
        self.say(f"No critical level is given, so it will be the {config.return_period:g}-year response.")
        level = float(np.nanquantile(self._estimate(problem, _SURVEY, batch=_SURVEY).details["values"], 0.7))
        for budget in (max(config.budget // 10, 2 * _SURVEY), config.budget // 2, config.budget):
            stage = replace(problem, critical=level)
            curve = self._estimate(stage, budget, config.relative_error, level_range=level_range).exceedance
            assert curve is not None
            if curve["probability"].isnull().any():
                raise InputError("The responses take too few values to give a return value. Set critical.")
            levels = curve["level"].values[0]
            level, *ends = (
                min(np.nan_to_num(level_at(levels, curve[name].values[0], target), nan=np.inf), levels[-1])
                for name in ("probability", "lower", "upper")
            )
            level_range = (ends[0], min(ends[1], 2 * level - ends[0]))  # the upper limit may be very far out
        return replace(problem, critical=float(level)), level_range
