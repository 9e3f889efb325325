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
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.estimators.threads import one_thread
from stormrisk.reliability.capacity import Capacity
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.record_error import beyond_the_box
from stormrisk.reliability.return_levels import level_at
from stormrisk.reliability.verdict import Settling, verdict
from stormrisk.simulators.export import ledger_dataset
from stormrisk.simulators.ledger import Ledger
from stormrisk.simulators.ledger_file import memory_ledger, write_ledger
from stormrisk.simulators.models import proven_model
from stormrisk.simulators.recording import RecordingEvaluator
from stormrisk.simulators.runner import Runner
from stormrisk.site.climate import Climate
from stormrisk.site.config import LEDGER, SiteConfig
from stormrisk.site.given_climate import GivenClimate
from stormrisk.site.mistakes import suspect_responses
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.site.runners import runner_of
from stormrisk.wording import counted

_SURVEY = 24  # runs, from which the search for a return value starts
Range = tuple[float, float]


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
            return GivenClimate(self.config, self.base, self.say)
        return RecordedClimate(self.config, self.base, self.say, lambda: self._scratch, self._record)

    @cached_property
    def runner(self) -> Runner:
        proven = proven_model(self.ledger)
        return runner_of(self.config, self.base, lambda: self._scratch / "runs", proven, self._simulator)

    @cached_property
    def if_lost(self) -> list[float] | None:
        """The responses that stand for a crash, where crashes count as failures."""
        crashes_fail = self.config.simulator.crashes_are_failures
        return [level + (abs(level) or 1) for level in self.config.levels] if crashes_fail else None

    def simulated(self, values: np.ndarray) -> np.ndarray:
        """Responses with NaN for each run that gave none."""
        return (
            values
            if self.if_lost is None
            else np.where((values == self.if_lost).all(axis=1)[:, None], np.nan, values)
        )

    @cached_property
    def tally(self) -> dict[str, int]:
        used = self.solved[1].evaluations
        new = min(self.ledger.added, used)
        return {"new": new, "reused": used - new, "imported": len(self.ledger.imported()[0])}

    @cached_property
    def solved(self) -> tuple[EventProblem, EventEstimate]:
        config = self.config
        problem = self.climate.problem(self.runner, config.levels)
        level_range: Any = self._capacity(problem).level_range.tolist() if config.capacity_cov else None
        if config.critical is None:
            problem, level_range = self._at_return_period(problem)
        return problem, self._estimate(problem, config.budget, config.relative_error, level_range=level_range)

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
        beyond = beyond_the_box(climate.draws, climate.variables, climate.bounds)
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
            evaluator = RecordingEvaluator(
                problem, budget, config.seed, bar, self.ledger, simulator.retries, simulator.id, self.if_lost
            )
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
                known=(x, values),
                level_range=level_range,
            )
            settling = Settling(problem.dimensions, lambda: self._verdict_so_far(problem, auto))

            def stop(values: np.ndarray) -> bool:
                if evaluator.batches == 1 and not evaluator.has_stored_batch:
                    self._check_first_batch(values)
                settled = config.stop_when_settled and not auto.done and settling.settled(evaluator.count)
                self.stopped_early = settled and not evaluator.has_stored_batch
                return self.stopped_early

            result = drive(auto, evaluator, stop)
        assert isinstance(result, EventEstimate)
        return result

    def _verdict_so_far(self, problem: EventProblem, auto: Auto) -> str:
        result = auto.result()
        assert isinstance(result, EventEstimate) and self.config.target is not None
        return verdict(self._overall(problem, result), self.config.target).word

    def suspicion(self, values: np.ndarray) -> str | None:
        config, values = self.config, self.simulated(values)
        return suspect_responses(
            values, None if config.critical is None else config.levels, config.names_of_responses
        )

    def _check_first_batch(self, values: np.ndarray) -> None:
        if self.config.check_responses and (suspicion := self.suspicion(values)):
            raise InputError(
                f"{suspicion} If it is right, go on with --force, or with check_responses: false in the config. "
                "The simulations are kept."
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
