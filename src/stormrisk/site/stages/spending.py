"""Spending the budget through the ledger."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from stormrisk.climate.base import Climate
from stormrisk.emulator.inputs import Guide
from stormrisk.errors import InputError
from stormrisk.estimation import progress_bar
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding
from stormrisk.runs.ledger.export import ledger_dataset
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaigns import Campaigns
from stormrisk.site.stages.choice import Choice, Judge
from stormrisk.site.stages.damage_runs import YearOfSeas
from stormrisk.site.stages.made import Made
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.simulator import evaluator_of
from stormrisk.site.stages.simulator_checks import of_a_repeating_series, of_untimed_series, stop_for
from stormrisk.site.variants import design_text
from stormrisk.wording import counted

_CHECKED_RUNS = 7  # for each variable and one more: until then, a batch is checked before the next is spent


class Tally(NamedTuple):
    new: int
    reused: int
    imported: int


@dataclass(frozen=True, eq=False)
class Spent:
    """`campaigns` has the runs of each design. `attempts` is the ledger as a table.

    `edits` are the simulator's accepted ones, and `findings` are of its output.
    """

    campaigns: Campaigns
    stopped_early: bool
    tally: Tally
    attempts: xr.Dataset
    edits: list[str]
    findings: list[Finding]


def simulate(
    site: Site,
    climate: Climate,
    problem: EventProblem,
    ledger: Ledger,
    guides: Sequence[Guide],
    judge: Judge,
    retry_failed: bool = False,
) -> Spent:
    """Make the runs that the ledger lacks. It starts from the ledger's first batch, so it reuses every run."""
    config = site.config
    if config.listed and not config.levelled:
        site.say(
            f"No critical level is given, so it will be the {config.return_periods[-1]:g}-year response."
        )
    with progress_bar(config.budget, None) as bar:
        evaluator = evaluator_of(config, problem, config.budget, bar, ledger)
        if retry_failed:  # only once the ledger has accepted the simulator
            site.say(f"Repeating {counted(ledger.forget_failures(), 'run')} that gave no result.")
        imported = Made.of(config, *ledger.imported(needed=len(config.listed))[:2])
        year = YearOfSeas.of(climate, problem, config.seed) if config.fatigue else None
        campaigns = Campaigns(config, problem, year, imported, guides)
        stopped_early = _spend(campaigns, Choice(campaigns, judge), evaluator)
    if not any(map(campaigns.runs_of, campaigns.numbers)):
        raise InputError("The whole budget went to designs that are no longer among the variants. Raise it.")
    if unused := ledger.imported_count - imported.runs:
        site.say(
            f"Not used, for lack of a response: {counted(unused, 'imported simulation')}. Import them again."
        )
    reused = max(evaluator.count - ledger.added, 0)
    return Spent(
        campaigns=campaigns,
        stopped_early=stopped_early,
        tally=Tally(evaluator.count - reused, reused, imported.runs),
        attempts=ledger_dataset(ledger),
        edits=[model.edit for model in ledger.models if model.edit],
        findings=[*_repeating(config, ledger), *of_untimed_series(config, ledger.outputs)],
    )


def _spend(campaigns: Campaigns, choice: Choice, evaluator: RecordingEvaluator) -> bool:
    """Whether it stopped early, with the verdict settled."""
    config = campaigns.config
    while draw := choice.next_draw(evaluator.remaining):
        if config.stop_when_settled and choice.is_settled and not evaluator.has_stored_batch:
            return True
        before, told = evaluator.count, campaigns.made.runs
        batch, values = evaluator.next_batch(draw)
        campaign = campaigns.tell(
            batch, Made.of(config, batch.x, values, evaluator.latest), evaluator.count - before
        )
        if campaign is None:
            continue
        texts = design_text(campaign.config.design), campaign.auto.progress_text if campaign.auto else None
        evaluator.show(": ".join(filter(None, texts)) or None)
        # Another design's runs are aimed from the start, so they span too few seas for these checks.
        is_early = (
            told < _CHECKED_RUNS * (campaigns.problem.dimensions + 1)
            and campaign.count == campaigns.made.runs
        )
        if is_early and config.check_responses and not evaluator.has_stored_batch:
            stop_for(
                [*_repeating(config, evaluator.ledger), *campaign.reasons_to_stop(campaigns.made)], config
            )
    return False


def with_further(
    site: Site, spent: Spent, problem: EventProblem, ledger: Ledger, wanted: Sequence[tuple[np.ndarray, int]]
) -> Spent:
    """Make a run at each of these points with its seed, outside the budget and the estimate."""
    jobs, before = ledger.runs_with(wanted), ledger.added
    site.say(f"The load cases have {counted(len(jobs), 'run')}, which the budget does not count.")
    with progress_bar(len(jobs), None) as bar:
        evaluator_of(site.config, problem, sys.maxsize, bar, ledger).results(jobs)
    site.say(f"Made {counted(ledger.added - before, 'simulation')} for them.")
    return replace(spent, attempts=ledger_dataset(ledger))


def _repeating(config: SiteConfig, ledger: Ledger) -> list[Finding]:
    return of_a_repeating_series(config, [output.repeats_after for output in ledger.outputs])
