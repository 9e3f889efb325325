"""`stormrisk check`: all that a run would do before it spends, and then a few runs, which are not recorded."""

import json
import shlex
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.climate.descriptions import GivenSeas
from stormrisk.commands.budget_text import budget_text
from stormrisk.commands.given_text import given_text
from stormrisk.commands.probes import changed, judged, probes
from stormrisk.errors import InputError
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding
from stormrisk.grid import Grid
from stormrisk.io.tables.units import same_unit
from stormrisk.reliability.verdict import holding
from stormrisk.runs import worker
from stormrisk.runs.collect import bytes_kept
from stormrisk.runs.command import Command
from stormrisk.runs.ledger import models
from stormrisk.runs.ledger.file import memory_ledger, read_ledger
from stormrisk.runs.outcome import Job, Outcome, Output
from stormrisk.runs.runner import Runner
from stormrisk.seeds import stream, systematic
from stormrisk.site.config import LEDGER
from stormrisk.site.loading import load_site
from stormrisk.site.stages.cheap import of_the_cheap_simulator, read_table
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.seas import posed
from stormrisk.site.stages.simulator import runner_of
from stormrisk.site.stages.simulator_checks import of_a_repeating_series, of_the_deck, stop_for
from stormrisk.variables import state_text
from stormrisk.waves import with_periods
from stormrisk.wording import command_text, counted, figure_text

_POINTS, _SEED, _FOLDER = 2**15, 1, "check"
_ORDERS = 100
_PICTURE = "given-seas.png"


def yearly_sea(climate: Climate) -> list[float]:
    """The mean of the peaks whose first variable is among those that come about once a year."""
    box = Grid.of(climate.peak_bounds, [2] * len(climate.peak_bounds))
    x = box.lower + stream(0, "check").random((_POINTS, len(box.lower))) * (box.upper - box.lower)
    x = x[np.argsort(-x[:, 0])]
    density = climate.density(x)
    top = slice(max(int(np.searchsorted(np.cumsum(density) / density.sum(), 2 / climate.rate)), 1))
    states = climate.peak_state(x[top][systematic(density[top], 100, stream(0, "check"))])
    mean = climate.space.mean(climate.limits.possible(states))
    rounded = np.array([[float(f"{value:.3g}") for value in mean]])
    lower, upper = np.transpose(climate.bounds)
    return np.clip(climate.space.wrapped(rounded, lower), lower, upper)[0].tolist()


def _show_given_seas(seas: GivenSeas, source: str, picture: Path, say: Callable[[str], None]) -> None:
    from stormrisk.plots import given, style  # the plotting library is slow to load

    say(given_text(seas))
    style.write(given.given_seas(seas, source), [picture])
    say(f"It is drawn in {picture}")


def check_site(path: Path, say: Callable[[str], None], found: list[Finding], one_run: bool) -> str:
    """Returns what to do next. The findings are added to `found`, to be shown even if the check ends in an error."""
    config = load_site(path)
    site = Site.of(config, path, say)
    with Workspace(site.output) as workspace:
        file = workspace.folder / LEDGER
        workspace.ledger = workspace.enter_context(read_ledger(file) if file.exists() else memory_ledger())
        runner = runner_of(site, workspace)
        outputs = models.claim(workspace.ledger, runner, config.inputs, config.outputs, config.simulator.id)
        with one_thread():
            climate = climate_of(site, workspace)
            if isinstance(seas := climate.description(config.return_periods[-1]), GivenSeas):
                _show_given_seas(seas, climate.source, workspace.folder / _PICTURE, say)
            _, account, findings = posed(config, climate, runner)
        deck = of_the_deck(site, climate)
        stop_for((one.finding for one in deck if one.is_a_slip), config)
        found += [*findings, *(one.finding for one in deck)]
        say(budget_text(config, account))
        job = Job(1, config.at_its_design(np.array(yearly_sea(climate))).tolist(), _SEED)
        if config.cheap_simulator:
            _try_the_cheap_simulator(site, job)
        if config.simulator.by_hand:
            return f"The config is valid. Next: {command_text('ask', path)}"
        trials = _Trials(site, runner, outputs, job)
        first = trials.show_the_first()
        seen = of_a_repeating_series(config, [response.repeats_after for response in first.responses])
        seen += [] if one_run else trials.probe(first, climate)
        found += [finding for finding in seen if finding.code not in [one.finding.code for one in deck]]
        say(trials.cost_text())
    held_by = holding(found, config.accept)
    first_mend = f"mend or accept {', '.join(held_by)}, and then " if held_by else ""
    return f"Next: {first_mend}{command_text('run', path)}"


def _try_the_cheap_simulator(real: Site, job: Job) -> None:
    with of_the_cheap_simulator(real) as site, Workspace(site.output) as workspace:
        if file := site.config.cheap_table(site.base):
            read_table(site, file)
            return
        site.say("The cheap simulator:")
        workspace.ledger = workspace.enter_context(memory_ledger())
        trials = _Trials(site, runner_of(site, workspace), site.config.outputs, job)
        trials.show_the_first()
        site.say(f"{trials.cost_text()}\nThe simulator itself:")


class _Trials:
    """Runs that no ledger records. Their folders keep all their files, for the user to look at."""

    def __init__(self, site: Site, runner: Runner, outputs: list[Output], first: Job) -> None:
        self.outputs = outputs
        self.config, self.say, self.runner, self.first = site.config, site.say, runner, first
        self.folder = runner.folder(first, _FOLDER) if isinstance(runner, Command) else None
        self.seconds: list[float] = []
        if isinstance(runner, Command):
            shutil.rmtree(runner.folder(first, _FOLDER).parent, ignore_errors=True)
            runner.discards = []

    def _outcomes(self, jobs: list[Job]) -> list[Outcome]:
        ended = {job.run: outcome for job, outcome in self.runner.run(jobs, _FOLDER, self.outputs)}
        if name := self.runner.inputs.changed():
            raise InputError(f"The simulator changed its own input, {name}. List that under simulator.copy.")
        outcomes = [ended[job.run] for job in jobs]
        self.seconds += [outcome.seconds or 0.0 for outcome in outcomes if outcome.result]
        return outcomes

    def show_the_first(self) -> Outcome:
        say, state = self.say, with_periods(dict(zip(self.config.inputs, self.first.x, strict=True)))
        say(f"Simulating {state_text(state)}, with seed {_SEED}.")
        if self.folder:
            say(f"Folder: {self.folder}")
        identity = self.runner.identity
        (outcome,) = self._outcomes([self.first])
        if self.runner.identity != identity:  # it began with a leftover of its own output
            (outcome,) = self._outcomes([self.first])
        if self.folder:
            say(f"Command: {shlex.join(json.loads((self.folder / worker.TASK).read_text())['command'])}")
        say(
            f"Files that identify the simulator: {', '.join(list(self.runner.identity.files)[:20]) or 'none'}."
        )
        if outcome.result is None:
            raise InputError(f"The simulation gave no result ({outcome.status}): {outcome.message}")
        config = self.config.with_units(in_the_file := [response.unit for response in outcome.responses])
        for own, wanted in zip(in_the_file, config.units_of_responses, strict=False):
            if own and not same_unit(own, wanted):
                say(
                    f"Warning: the file's {own} is not converted to {wanted}. If they differ, give result.scale."
                )
        levels = [one.critical for one in config.listed]
        for name, units, level, value in zip(
            config.names_of_responses, config.units_of_responses, levels, outcome.result, strict=False
        ):
            against = "" if level is None else f", against a critical level of {figure_text(level, 4)}"
            say(f"Read: {name} = {figure_text(value, 6)} {units}".rstrip() + f"{against}.")
            if level and value and not 1 / _ORDERS < abs(value / level) < _ORDERS:
                say(
                    "Warning: those are orders of magnitude apart, in a sea that comes once a year. Check the units."
                )
        self._show_the_damage(outcome)
        return outcome

    def _show_the_damage(self, outcome: Outcome) -> None:
        hours = self.config.simulator.duration_hours
        for spot, column in zip(self.config.hot_spots, self.config.columns_of_hot_spots, strict=True):
            read, series = outcome.responses[column], spot.detail.series
            text = f"Read: {spot.name} has a damage of {figure_text(spot.detail.damage_of(read, hours), 3)}"
            if series and read.rainflow:
                text += (
                    f", from {read.rainflow.counts.sum():,g} cycles of up to {figure_text(read.value or 0)} "
                    f"{series.units}. Its step loses about {max(read.rainflow.step_loss, 0):.0%} of that"
                )
            self.say(f"{text}.")

    def probe(self, first: Outcome, climate: Climate) -> list[Finding]:
        if not any(first.result or []):
            self.say("With a response of 0 in this sea, a few runs cannot show which inputs it heeds.")
            return []
        tried = probes(self.first, climate.space, climate.bounds, self.config.variants or {})
        self.say(
            f"Making {len(tried) + 1} more runs: the same again, and then with one input changed in each."
        )
        again = self.first._replace(run=tried[-1].job.run + 1)
        repeated, *outcomes = self._outcomes([again, *(probe.job for probe in tried)])
        if changed(first, repeated).any():
            self.say(
                "The same sea and seed gave another result, so these runs cannot show which inputs the simulator "
                "heeds. It may seed itself, and a run cannot then be repeated."
            )
            return []
        pairs = list(zip(tried, outcomes, strict=True))
        return list(judged(first, pairs, self.config.simulator.deterministic, self.say))

    def cost_text(self) -> str:
        seconds, budget = float(np.mean(self.seconds)), self.config.budget
        text = (
            f"A run took {seconds:.1f} s with its reading, so the budget of {budget:,} needs about "
            f"{_time_text(seconds * budget)} on one core"
        )
        if self.folder is None:
            return f"{text}."
        needed, free = (
            budget * bytes_kept(self.folder, self.config.simulator.discard),
            shutil.disk_usage(self.folder).free,
        )
        text += f", and {_size_text(needed)} of disk."
        if needed > free:
            text += f" Only {_size_text(free)} is free. List the bulky files under simulator.discard."
        return text


def _time_text(seconds: float) -> str:
    if seconds < 7200:
        return counted(max(round(seconds / 60), 1), "minute")
    return f"{figure_text(seconds / 3600, 2)} hours"


def _size_text(size: float) -> str:
    return f"{figure_text(size / 1e6, 2)} MB" if size < 1e9 else f"{figure_text(size / 1e9, 2)} GB"
