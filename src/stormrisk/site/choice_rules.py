"""The mistakes that a config can make about its variants and its cheap simulator."""

import keyword
from collections.abc import Collection

from stormrisk.io.tables.text import simple
from stormrisk.runs.ledger.export import OWN_COLUMNS
from stormrisk.runs.outcome import output_names
from stormrisk.runs.placeholders import known_names
from stormrisk.site.config import SiteConfig
from stormrisk.site.response_rules import Problems
from stormrisk.variables import Variable, variable

_IN_EXPRESSIONS = ("pi", "cos", "sin")


def choice_problems(config: SiteConfig, given: Collection[str]) -> Problems:
    yield from _of_the_variants(config) if config.variants else ()
    yield from _of_the_cheap_simulator(config, "cheap_simulator" in given)


def _of_the_variants(config: SiteConfig) -> Problems:
    if not config.has_a_verdict:
        yield (
            "target responses fatigue critical",
            "variants need a target to be chosen by, or fatigue and a design life",
        )
    if config.relative_error:
        yield (
            "variants",
            "with variants the runs go to the choice, so remove relative_error. stop_when_settled may serve",
        )
    others = [*known_names(config.environment.variables), *OWN_COLUMNS, *output_names(len(config.listed))]
    taken = {*map(simple, others), *_IN_EXPRESSIONS}
    for name in config.parameters:
        if (
            simple(name) in taken
            or variable(name.lower()) != Variable(name.lower())
            or keyword.iskeyword(name)
        ):
            yield "variants", f"variants names {name}, which has another meaning in a run. Rename it"
        taken.add(simple(name))


def _of_the_cheap_simulator(config: SiteConfig, is_given: bool) -> Problems:
    if (cheap := config.cheap_simulator) is None:
        return
    key, count = "cheap_simulator", len(config.listed)
    if cheap.by_hand or not (cheap.kinds or is_given):
        yield key, f"{key} needs one of command, python or table"
    if not count:
        yield (
            f"{key} responses critical",
            f"{key} guides the responses, and this site has fatigue alone. Remove it",
        )
    elif cheap.readings and len(cheap.readings) != count:
        yield (
            f"{key} responses critical",
            f"{key}.result must have one entry for each response, in their order",
        )
    if cheap.duration_hours != config.simulator.duration_hours:
        yield (
            f"{key} simulator",
            f"{key} must stand for a run as long as the simulator's. Remove its duration_hours",
        )
    if cheap.crashes_are_failures:
        yield key, f"only the simulator itself can show a failure. Remove {key}.crashes_are_failures"
