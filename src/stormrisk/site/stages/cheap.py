"""The cheap simulator's runs, and the guides that they give. docs/cheap-model.md has the method."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from stormrisk.emulator.inputs import Guide
from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.design.runs import Pooled, fewest_to_check, first_size
from stormrisk.estimators.auto.design.sequential import LARGEST_BATCH, Design
from stormrisk.estimators.auto.estimator import Auto
from stormrisk.estimators.auto.options import shuffled_order
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import collected
from stormrisk.runs.ledger.identity import sha256
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.runner import Function
from stormrisk.seeds import stream
from stormrisk.site.config import SiteConfig
from stormrisk.site.earlier_runs import read_earlier
from stormrisk.site.stages.campaign import auto_for
from stormrisk.site.stages.made import Made
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.simulator import evaluator_of, runner_of
from stormrisk.wording import counted

_FIRST = 5  # times the real simulator's first batch
FOLDER = "cheap"  # in the output folder, for its ledger and its runs


class Cheap(NamedTuple):
    """`auto` has the emulator of the runs that were `made`. `files` has the SHA-256 of each that they rest on."""

    name: str
    files: dict[str, str]
    made: Made
    auto: Auto

    @property
    def guides(self) -> list[Guide]:
        """The real emulator has the same seas, designs and seed, and so the same inputs."""
        return [Guide(part.model.fit.posterior) for part in self.auto.design.parts]

    def parts(self, config: SiteConfig) -> list[LimitState]:
        """What it says of each response at this config's design."""
        problem = cast(EventProblem, self.auto.design.problem)
        return _fitted(config, problem, self.made, self.auto).design.parts


def _fitted(config: SiteConfig, problem: EventProblem, made: Made, like: Auto | None) -> Auto:
    auto = auto_for(config, problem, None, like)
    order = shuffled_order(made.runs)
    auto.borrow(Pooled(*(part[order] for part in made.pooled(config))))
    return auto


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
    return Made.of(site.config, earlier.x, earlier.values)


def cheap_model(real: Site, problem: EventProblem, function: Function | None) -> Cheap:
    """`function` stands in for the config's."""
    with of_the_cheap_simulator(real) as site, Workspace(site.output) as workspace:
        if file := site.config.cheap_table(site.base):
            name, files, made, last = file.name, {file.name: sha256(file)}, read_table(site, file), None
        else:
            runner = runner_of(site, workspace, function)
            made, last = _run(site, replace(problem, simulator=runner), workspace.ledger)
            name, files = runner.identity.name, dict(runner.identity.files)
        known, fewest = np.isfinite(made.values).all(axis=1).sum(), fewest_to_check(problem.dimensions)
        if known < fewest:
            raise InputError(
                f"only {counted(known, 'run')} gave a result, and a guide needs {fewest}. Give it more."
            )
        return Cheap(name, files, made, _fitted(site.config, problem, made, last))


def _run(site: Site, problem: EventProblem, ledger: Ledger) -> tuple[Made, Auto | None]:
    """Each batch doubles the runs. Its seas are aimed at one design in turn, and are shared among them all.

    The last fit comes back too.
    """
    config, made, auto = site.config, Made.none(site.config), None
    with progress_bar(config.budget, None) as bar:
        evaluator = evaluator_of(config, problem, config.budget, bar, ledger)
        while evaluator.remaining:
            size = min(
                max(made.runs, _FIRST * first_size(problem.dimensions)), evaluator.remaining, LARGEST_BATCH
            )
            # Each fit starts from the last, so it is made even for a batch that is stored.
            auto = _fitted(config.of_design(evaluator.batches % len(config.designs)), problem, made, auto)
            batch, values = evaluator.next_batch(partial(_shared, config, auto.design, size))
            made = made.then(Made.of(config, batch.x, values, evaluator.latest))
    site.say(f"The cheap model has {counted(made.runs, 'run')}, of which {ledger.added:,} are new.")
    return made, auto


def _shared(config: SiteConfig, aimed: Design, size: int) -> Batch:
    batch, designs = aimed.ask(size), config.design_rows
    turns = stream(config.seed, "cheap", aimed.runs.stage).permutation(size) % len(designs)
    return batch._replace(x=np.hstack([batch.x, designs[turns]]))
