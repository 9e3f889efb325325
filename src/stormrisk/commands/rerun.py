"""`stormrisk rerun`: one run of the ledger again, with its files kept. The ledger is not changed."""

from itertools import count
from pathlib import Path

import numpy as np

from stormrisk.commands.ledger import ledger_of
from stormrisk.commands.probes import changed
from stormrisk.errors import InputError
from stormrisk.runs.command import Command
from stormrisk.runs.ledger import models
from stormrisk.runs.ledger.file import read_ledger
from stormrisk.runs.outcome import Outcome
from stormrisk.site.loading import load_site
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.simulator import runner_of
from stormrisk.variables import state_text
from stormrisk.waves import sea_state
from stormrisk.wording import command_text


def rerun(path: Path, run: int) -> bool:
    """Whether it gave the same. A simulator that has been edited since is refused, as it is by `run`."""
    config = load_site(path)
    if config.simulator.by_hand:
        raise InputError(
            "A run by hand cannot be repeated from here. stormrisk export gives its sea state and seed."
        )
    if not (file := ledger_of(config, path)).exists():
        raise InputError(f"Nothing has been run yet. First run: {command_text('run', path)}")
    config.jobs.cores, config.jobs.profile = 1, None
    site, variables = Site.of(config, path), config.inputs
    with Workspace(site.output) as workspace:
        ledger = workspace.ledger = workspace.enter_context(read_ledger(file))
        runner = runner_of(site, workspace)
        outputs = models.claim(ledger, runner, variables, config.outputs, config.simulator.id)
        planned = ledger.job(run) if 0 < run < 2**63 else None
        if not (tried := ledger.counted(planned) if planned else []):
            raise InputError(f"The ledger has no finished run {run}. stormrisk export lists its runs.")
        (job, before), place = tried[-1], "rerun"
        print(f"Run {run}: {state_text(sea_state(variables, job.x))}, with seed {job.seed}.", flush=True)
        if isinstance(runner, Command):
            runner.discards = []
            place = next(name for n in count(1) if not runner.folder(job, name := f"rerun-{n}").exists())
            print(f"Its files are kept in {runner.folder(job, place)}", flush=True)
        ((_, after),) = runner.run([job], place, outputs)
    return _compared(before, after, [f"simulated {name}" for name in config.names_of_outputs])


def _compared(before: Outcome, after: Outcome, names: list[str]) -> bool:
    if before.result is None or after.result is None:
        is_same = before.status == after.status
        for when, outcome in (("Before", before), ("Now", after)):
            print(f"{when}: {outcome.result or f'no result ({outcome.status}): {outcome.message}'}")
    else:
        differs = changed(before, after) & np.isfinite(before.result)  # fatigue may have been asked for since
        is_same = not differs.any()
        for name, old, new, is_new in zip(names, before.result, after.result, differs, strict=True):
            print(f"  {name}: {new:.10g}" + f", and it was {old:.10g}" * bool(is_new))
    why = "The simulator may not heed its seed, or may read a file that the config does not list."
    print("It gave the same." if is_same else f"It did not give the same. {why}")
    return is_same
