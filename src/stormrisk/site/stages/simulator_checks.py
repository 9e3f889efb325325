"""Findings about the simulator itself: from its deck before any run, and from what its output showed."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.runs.deck_checks import DeckFinding, cut_off_findings, deck_findings, unused_parameters
from stormrisk.runs.ledger.store import StoredOutput
from stormrisk.runs.outcome import Job
from stormrisk.runs.placeholders import Timing
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.place import Site

_OF_RANDOM_SEAS = ("no-seed", "series-repeats")


def of_the_deck(site: Site, climate: Climate) -> list[DeckFinding]:
    simulator = site.config.simulator
    if not simulator.command:
        return []
    job = Job(1, site.config.at_its_design(np.mean(climate.bounds, axis=1)).tolist(), 1)
    timing = Timing(simulator.duration_hours, simulator.start_up_seconds)
    found = deck_findings(simulator, site.base, site.config.inputs, job, timing)
    found = chain(found, unused_parameters(simulator, site.base, site.config.inputs, site.config.parameters))
    return [one for one in found if not (simulator.deterministic and one.finding.code in _OF_RANDOM_SEAS)]


def of_the_failing_sea(site: Site, state: np.ndarray) -> list[Finding]:
    simulator, variables = site.config.simulator, site.config.inputs
    timing = Timing(simulator.duration_hours, simulator.start_up_seconds)
    job = Job(1, site.config.at_its_design(state).tolist(), 1)
    return list(cut_off_findings(simulator, site.base, variables, job, timing))


def of_a_repeating_series(config: SiteConfig, periods: Iterable[float | None]) -> list[Finding]:
    """`periods` has the seconds after which each output's series started again, if it did."""
    seconds = min(filter(None, periods), default=None)
    if seconds is None or config.simulator.deterministic:
        return []
    message = (
        f"A run's series repeats itself after about {seconds:,g} s. It then holds fewer waves than its duration "
        "should, and its largest response is too low."
    )
    remedy = "Make the program's wave train as long as the run: {end_time} gives that in seconds."
    return [Finding("series-repeats", message, remedy)]


def of_untimed_series(config: SiteConfig, outputs: Sequence[StoredOutput]) -> list[Finding]:
    """One for each output whose runs gave different numbers of values. Rounding may cost a run one."""
    counts = [(output.fewest_untimed or 0, output.most_untimed or 0) for output in outputs]
    remedy = (
        "Have the program write the time in a column, and use a new output folder. Accept this only if you know that "
        "every run is whole."
    )
    return [
        Finding(
            "run-lengths-differ",
            f"The values of {name} have no time, and one run gave {fewest:,} of "
            f"them where another gave {most:,}. A run that stopped short has too low a result.",
            remedy,
        )
        for name, (fewest, most) in zip(config.names_of_outputs, counts, strict=True)
        if fewest < most - 1 or 0 < 2 * fewest <= most
    ]


def stop_for(findings: Iterable[Finding], config: SiteConfig) -> None:
    """Refuse to spend more, at the first of these that the config does not accept."""
    for finding in findings:
        if config.check_responses and finding.code not in config.accept:
            raise InputError(
                f"{finding} If it is right, say why in the config, as in accept: {{{finding.code}: the reason}}. "
                "To go on without that, use --force or check_responses: false. Any simulations are kept."
            )
