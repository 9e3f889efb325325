"""One site and one structure: from the config to an estimate."""

import glob
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from stormrisk.environment.fit import fit_environment
from stormrisk.environment.model import Environment, per_storm
from stormrisk.errors import InputError, StormriskWarning
from stormrisk.estimation import estimate
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.result import Estimate
from stormrisk.hindcast.download import download_piece
from stormrisk.hindcast.read import read_hindcast
from stormrisk.settings import without_auto
from stormrisk.shipped import own_or_shipped
from stormrisk.simulators.by_hand import ByHand
from stormrisk.simulators.command import Command, Dispatch, file_digest, one_by_one
from stormrisk.simulators.identity import Identity
from stormrisk.simulators.jobs import SnakemakeJobs
from stormrisk.simulators.python_file import load_function
from stormrisk.simulators.runner import InProcess, Runner
from stormrisk.site.config import SiteConfig
from stormrisk.storms.peaks import storm_peaks
from stormrisk.structures.monopile import Monopile
from stormrisk.tabular.files import expand


class Assessment:
    """Each stage is computed on first use. Paths in the config start at the config's own folder."""

    def __init__(self, config: SiteConfig, path: Path, say: Callable[[str], None] = print) -> None:
        self.config, self.base, self.say = config, path.absolute().parent, say
        self.name = config.name or path.stem
        self.output = self.base / Path(config.output or f"results/{path.stem}").expanduser()
        self.ledger = self.output / "ledger.sqlite"

    @cached_property
    def files(self) -> list[Path]:
        source = self.config.hindcast
        pieces = {self.output / "downloads" / name: piece for name, piece in source.pieces().items()}
        for target, piece in pieces.items():
            if not target.exists():
                self.say(f"Downloading {piece.url}")
                download_piece(source, piece, target)
        given = [
            Path(p).expanduser()
            for p in ([source.path] if isinstance(source.path, str) else source.path or [])
        ]
        # Only the config's own text is a pattern, and not the folder that it is in.
        paths = [
            self.base / p if (self.base / p).exists() else Path(glob.escape(str(self.base))) / p
            for p in given
        ]
        return list(pieces) or expand(paths)

    @cached_property
    def record(self) -> xr.Dataset:
        record = read_hindcast(self.files, **self.config.hindcast.options())
        self.say(f"Read {record.sizes['time']:,} sea states from {record.attrs['data_source']}.")
        if "distance_km" in record.attrs:
            self.say(f"The nearest wet cell is {record.attrs['distance_km']:.1f} km from the site.")
        return record

    @cached_property
    def environment(self) -> Environment:
        peaks = storm_peaks(self.record, **self.config.storms.model_dump())
        self.say(
            f"Found {peaks.sizes['storm']} storms over {peaks.threshold:g} m in {peaks.years_of_data:.1f} years."
        )
        options = self.config.environment.model_dump(exclude={"bounds", "resamples"})
        environment = fit_environment(peaks, **without_auto(options))
        margins = ", ".join(f"{name} {q:g}" for name, q in environment.settings["marginal_quantile"].items())
        self.say(
            f"Threshold quantiles: {margins}; dependence {environment.settings['dependence_quantile']:g}."
        )
        return environment

    @cached_property
    def bounds(self) -> list[tuple[float, float]]:
        chosen = (
            dict(zip(self.environment.variables, self.environment.bounds(), strict=True))
            | self.config.environment.bounds
        )
        self.say(
            "Box: "
            + ", ".join(f"{name} {lower:g} to {upper:g}" for name, (lower, upper) in chosen.items())
            + "."
        )
        return list(chosen.values())

    def _dispatch(self) -> Dispatch:
        jobs, timeout = self.config.jobs, self.config.simulator.timeout_seconds
        if jobs.cores == 1 and jobs.profile is None:
            return one_by_one
        profile = jobs.profile and own_or_shipped(jobs.profile, "profiles", self.base)
        return SnakemakeJobs(
            jobs.cores, profile, jobs.runs_per_job, jobs.threads, jobs.mem_mb, (timeout or 86_400) / 60
        )

    @cached_property
    def runner(self) -> Runner:
        simulator, variables, dispatch = (
            self.config.simulator,
            self.config.environment.variables,
            self._dispatch(),
        )
        place = (variables, self.base, self.output / "runs", simulator.timeout_seconds, dispatch)
        if simulator.by_hand:
            return ByHand()
        if simulator.monopile:
            return InProcess(Monopile(**simulator.monopile.model_dump()))
        if simulator.command:
            return Command(simulator.command, *place)
        file, _, name = str(simulator.python).rpartition(":")
        function = load_function(self.base / file, name)
        identity = Identity(f"{name}:{file_digest(self.base / file)}", {})
        if dispatch is one_by_one and simulator.timeout_seconds is None:
            return InProcess(function, identity)
        script = ["{python}", "-m", "stormrisk.simulators.python_file", file, name, "{output}", "{seed}"]
        command = Command([*script, *(f"{{{v}}}" for v in variables)], *place)
        command.identity = identity
        return command

    @cached_property
    def solved(self) -> tuple[Problem, Estimate]:
        config, runner, environment = self.config, self.runner, self.environment
        critical = 0.0 if config.critical is None else config.critical
        problem = Problem(
            self.bounds, environment.density, simulator=runner, critical=critical, names=environment.variables
        )
        if config.critical is None:
            problem = self._at_return_period(problem)
        return problem, self._estimate(problem, config.budget, config.relative_error)

    def _estimate(
        self, problem: Problem, budget: int, relative_error: float | None = None, batch: int = 1
    ) -> Estimate:
        config = self.config
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StormriskWarning)  # the report takes them from the last result
            return estimate(
                problem,
                budget=budget,
                seed=config.seed,
                ledger=self.ledger,
                retries=config.simulator.retries,
                simulator_id=config.simulator.id,
                relative_error=relative_error,
                batch=max(config.batch, batch),
            )

    def _at_return_period(self, problem: Problem) -> Problem:
        """Move the critical level to the return value in stages, each of which reuses the runs before it."""
        config = self.config
        target = per_storm(config.return_period, self.environment.storms_per_year)
        self.say(f"No critical level is given, so it will be the {config.return_period:g}-year response.")
        level = float(np.nanquantile(self._estimate(problem, 24, batch=24).details["values"], 0.7))
        for budget in (max(config.budget // 10, 48), config.budget // 2, config.budget):
            result = self._estimate(replace(problem, critical=level), budget, config.relative_error)
            assert result.exceedance is not None
            reach = result.exceedance["probability"].values
            if not np.isfinite(reach).all():
                raise InputError("The responses take too few values to give a return value. Set critical.")
            level = result.return_value(float(np.clip(target, reach.min(), reach.max())))
        return replace(problem, critical=level)
