"""One site and one structure: from the config to an estimate."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from stormrisk.environment.model import per_storm
from stormrisk.errors import InputError, StormriskWarning
from stormrisk.estimation import estimate
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.record_error import beyond_the_box
from stormrisk.reliability.return_levels import level_at
from stormrisk.simulators.ledger import Ledger, memory_ledger, write_ledger
from stormrisk.simulators.runner import InProcess, Runner
from stormrisk.site.climate import Climate
from stormrisk.site.config import LEDGER, SiteConfig
from stormrisk.site.given_climate import GivenClimate
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.site.runners import runner_of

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
        record: xr.Dataset | None = None,
        simulator: Expensive | None = None,
    ) -> None:
        super().__init__()
        self.config, self.say, self._record, self._simulator = config, say, record, simulator
        self.base = path.absolute().parent if path else Path.cwd()
        self.name = config.name or (path.stem if path else "Site")
        self.output = config.output_folder(path)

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
        if self._simulator is not None:
            return InProcess(self._simulator)
        return runner_of(self.config, self.base, lambda: self._scratch / "runs")

    @cached_property
    def solved(self) -> tuple[EventProblem, EventEstimate]:
        config = self.config
        problem = self.climate.problem(self.runner, 0.0 if config.critical is None else config.critical)
        level_range = None
        if config.critical is None:
            problem, level_range = self._at_return_period(problem)
        return problem, self._estimate(problem, config.budget, config.relative_error, level_range=level_range)

    @cached_property
    def overall(self) -> Overall:
        climate = self.climate
        beyond = beyond_the_box(climate.draws, climate.variables, climate.bounds)
        return Overall(self.solved[1], climate.draws, beyond, climate.rate, self.config.seed)

    def _estimate(
        self,
        problem: EventProblem,
        budget: int,
        relative_error: float | None = None,
        batch: int = 1,
        level_range: Range | None = None,
    ) -> EventEstimate:
        config = self.config
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StormriskWarning)  # the report takes them from the last result
            result = estimate(
                problem,
                budget=budget,
                seed=config.seed,
                ledger=self.ledger,
                retries=config.simulator.retries,
                simulator_id=config.simulator.id,
                relative_error=relative_error,
                batch=max(config.batch, batch),
                level_range=level_range,
            )
        assert isinstance(result, EventEstimate)
        return result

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
