"""The cheap simulator's runs, and the guides that they give. docs/cheap-model.md has the method."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stormrisk.emulator.inputs import NO_DESIGN, Guide
from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.design.pooled import guides_from
from stormrisk.estimators.auto.design.runs import fewest_to_check, first_size
from stormrisk.estimators.auto.design.sequential import LARGEST_BATCH, Design
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import collected
from stormrisk.runs.ledger.identity import sha256
from stormrisk.runs.runner import Function, Runner
from stormrisk.seeds import stream
from stormrisk.site.config import SiteConfig
from stormrisk.site.earlier_runs import read_earlier
from stormrisk.site.stages.campaign import Made
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.pool import Pool, standardised
from stormrisk.site.stages.simulator import evaluator_of, runner_of
from stormrisk.wording import counted

FOLDER = "cheap"  # in the output folder, for its ledger and its runs


class Cheap(NamedTuple):
    """`pool` has its runs, and `fit` is their emulator. `files` has the SHA-256 of each that it rests on."""

    name: str
    files: dict[str, str]
    pool: Pool
    fit: Design

    def guides(self, config: SiteConfig | None) -> list[Guide]:
        """For the emulator of this config's design, or with None for one that has the parameters as inputs."""
        return guides_from(self.fit, standardised(config) if config else NO_DESIGN)


@contextmanager
def of_the_cheap_simulator(site: Site) -> Iterator[Site]:
    """The site with that one in the real one's place. No verdict rests on it, so its findings are dropped."""
    folder = site.output and site.output / FOLDER
    try:
        with collected():
            yield site._replace(config=site.config.cheap, output=folder)
    except InputError as error:
        afresh = f" To start its runs afresh, delete {folder}." if folder and folder.exists() else ""
        raise InputError(f"In cheap_simulator: {error}{afresh}") from None


def read_table(site: Site, file: Path) -> Made:
    """The runs of a cheap simulator that is a table."""
    earlier = read_earlier(file, site.config, ())
    site.say(f"Read {counted(len(earlier.x), 'result')} of the cheap model. {' '.join(earlier.notes)}")
    return Made.elsewhere(earlier.x, earlier.values)


def cheap_model(real: Site, problem: EventProblem, function: Function | None) -> Cheap:
    """`function` stands in for the config's."""
    with of_the_cheap_simulator(real) as site, Workspace(site.output) as workspace:
        if file := site.config.cheap_table(site.base):
            name, files, pool = (
                file.name,
                {file.name: sha256(file)},
                Pool(problem, None, read_table(site, file)),
            )
        else:
            runner = runner_of(site, workspace, function)
            pool = _run(site, problem, runner, workspace)
            name, files = runner.identity.name, dict(runner.identity.files)
        known, fewest = np.isfinite(pool.made.values).all(axis=1).sum(), fewest_to_check(problem.dimensions)
        if known < fewest:
            raise InputError(
                f"only {counted(known, 'run')} gave a result, and a guide needs {fewest}. Give it more."
            )
        return Cheap(name, files, pool, pool.extremes(site.config))


def _run(site: Site, problem: EventProblem, runner: Runner, workspace: Workspace) -> Pool:
    """Each batch doubles the runs. Its seas are aimed at one design in turn, and are shared among them all."""
    config, ledger = site.config, workspace.ledger
    pool = Pool(problem, None, Made(np.empty((0, len(config.inputs))), np.empty((0, len(config.listed))), []))
    with progress_bar(config.budget, None) as bar:
        evaluator = evaluator_of(config, replace(problem, simulator=runner), config.budget, bar, ledger)
        while evaluator.remaining:
            size = min(
                max(evaluator.count, 4 * first_size(problem.dimensions)), evaluator.remaining, LARGEST_BATCH
            )
            # A stored batch is not drawn again, but each fit starts from the last, so that is made all the same.
            aimed = pool.extremes(config.of_design(evaluator.batches % len(config.designs)))
            batch, values = evaluator.next_batch(partial(_shared, config, aimed, size))
            pool.made = pool.made.then(Made(batch.x, values, evaluator.latest))
    site.say(f"The cheap model has {counted(len(pool.made.x), 'run')}, of which {ledger.added:,} are new.")
    return pool


def _shared(config: SiteConfig, aimed: Design, size: int) -> Batch:
    batch, designs = aimed.ask(size), np.array([list(design.values()) for design in config.designs])
    turns = stream(config.seed, "cheap", aimed.runs.stage).permutation(size) % len(designs)
    return batch._replace(x=np.hstack([batch.x, designs[turns]]))
