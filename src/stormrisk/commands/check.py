"""`stormrisk check`: all that a run would do before it spends, and then one simulation, which is not recorded."""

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
from stormrisk.errors import InputError
from stormrisk.estimators.threads import one_thread
from stormrisk.estimators.weights import systematic
from stormrisk.findings import Finding
from stormrisk.grid import Grid
from stormrisk.seeds import stream
from stormrisk.simulators.ledger import models
from stormrisk.simulators.ledger.file import memory_ledger, read_ledger
from stormrisk.simulators.ledger.store import Job
from stormrisk.simulators.run import worker
from stormrisk.simulators.run.command import Command
from stormrisk.simulators.run.recording import output_names, screened
from stormrisk.site.config import LEDGER
from stormrisk.site.loading import load_site
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.seas import posed
from stormrisk.site.stages.simulator import runner_of
from stormrisk.variables import state_text
from stormrisk.waves import with_periods
from stormrisk.wording import figure_text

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


def try_one_run(path: Path, say: Callable[[str], None], found: list[Finding]) -> None:
    """The findings are added to `found`, so that they can be shown even if the check ends in an error."""
    config = load_site(path)
    site = Site.of(config, path, say)
    variables = config.environment.variables
    outputs = output_names(len(config.levels))
    with Workspace(site.output) as workspace:
        file = workspace.folder / LEDGER
        workspace.ledger = workspace.enter_context(read_ledger(file) if file.exists() else memory_ledger())
        runner = runner_of(site, workspace)
        models.claim(workspace.ledger, runner.identity, variables, outputs, config.simulator.id)
        with one_thread():
            climate = climate_of(site, workspace)
            if isinstance(seas := climate.description(config.return_period), GivenSeas):
                _show_given_seas(seas, climate.source, workspace.folder / _PICTURE, say)
            _, account, findings = posed(config, climate, runner)
            found += findings
        say(budget_text(config.budget, config.target, len(climate.space), account))
        job = Job(1, yearly_sea(climate), _SEED)
        if config.simulator.by_hand:
            say(f"The config is valid. Next: stormrisk ask {path}")
            return
        say(
            f"Simulating {state_text(with_periods(dict(zip(variables, job.x, strict=True))))}, with seed {_SEED}."
        )
        if isinstance(runner, Command):
            shutil.rmtree(folder := runner.folder(job, _FOLDER), ignore_errors=True)
            say(f"Folder: {folder}")
        ((_, outcome),) = runner.run([job], _FOLDER)
    if isinstance(runner, Command):
        say(f"Command: {shlex.join(json.loads((folder / worker.TASK).read_text())['command'])}")
    say(f"Files that identify the simulator: {', '.join(list(runner.identity.files)[:20]) or 'none'}.")
    if (outcome := screened(outcome, outputs)).result is None:
        raise InputError(f"The simulation gave no result ({outcome.status}): {outcome.message}")
    if changed := runner.inputs.changed():
        raise InputError(f"The simulator changed its own input, {changed}. List that under simulator.copy.")
    for name, units, level, value in zip(
        config.names_of_responses, config.units_of_responses, config.levels, outcome.result, strict=True
    ):
        against = (
            f", against a critical level of {figure_text(level, 4)}" if config.critical is not None else ""
        )
        say(f"Read: {name} = {figure_text(value, 6)} {units}".rstrip() + f"{against}.")
        if level and value and not 1 / _ORDERS < abs(value / level) < _ORDERS:
            say(
                "Warning: those are orders of magnitude apart, in a sea that comes about once a year. Check the units."
            )
    seconds = outcome.seconds or 0.0
    say(
        f"It took {seconds:.1f} s, so the budget of {config.budget:,} needs about "
        f"{seconds * config.budget / 3600:.2g} h on one core."
    )
    say(f"Next: stormrisk run {path}")
