"""The mistakes that a config can make about its responses, in either form, and about its fatigue."""

import re
from collections import Counter
from collections.abc import Iterator

from stormrisk.io.tables.text import simple
from stormrisk.runs.ledger.export import OWN_COLUMNS
from stormrisk.runs.outcome import output_names
from stormrisk.site.config import SiteConfig
from stormrisk.site.details import MOST_HOT_SPOTS
from stormrisk.waves import PERIOD_LIKE

Problems = Iterator[tuple[str, str]]  # the keys that each rests on, and what to say
_SHORT_FORM = ("critical", "fails_when", "response_names", "response_units", "capacity_cov")
_NAME = re.compile(r"[^\W\d_][\w .-]{0,39}(?<! )")  # it heads a column, and names a variable in NetCDF


def response_problems(config: SiteConfig) -> Problems:
    yield from _of_the_names(config) if config.responses else _of_the_count(config)
    yield from _of_the_columns(config)
    yield from level_problems(config)
    yield from _of_the_details(config)
    yield from _of_the_senses(config)


def _of_the_names(config: SiteConfig) -> Problems:
    responses = config.responses or {}
    for key in config.model_dump(include=set(_SHORT_FORM), exclude_defaults=True):
        yield (
            "responses",
            f"with responses, each one has its own {key.removeprefix('response_')}. Remove the {key} at the top",
        )
    read = [one.result for one in responses.values() if one.result]
    if read and (unread := [name for name, one in responses.items() if not one.result]):
        yield "responses", f"responses.{unread[0]} needs a result, since the others have one"
    if config.simulator.readings not in ([], read):
        yield "responses", "with responses, each one has its own result. Remove simulator.result"


def _of_the_columns(config: SiteConfig) -> Problems:
    """Each name heads a column of the runs."""
    named = {"responses": list(config.responses or ()), "fatigue": list(config.fatigue or ())}
    columns = [
        *named["responses"],
        *named["fatigue"],
        *(one.name for one in config.hot_spots if one.degrees is not None),
    ]
    plain = [] if config.responses else output_names(len(config.listed))
    taken = Counter(map(simple, [*columns, *{*plain, *OWN_COLUMNS, *config.inputs, *PERIOD_LIKE}]))
    for key, names in named.items():
        for name in names:
            if not _NAME.fullmatch(name):
                rule = "up to 40 letters, digits, spaces, hyphens or points, with a letter first"
                yield key, f"{key} names {name!r:.60}, but a name is {rule}"
            elif taken[simple(name)] > 1:
                yield key, f"{key} names {name}, which is too like another column of the runs. Rename it"
    for spot in config.hot_spots:
        if spot.degrees is not None and taken[simple(spot.name)] > 1:
            yield "fatigue", f"the point {spot.name} is too like another column of the runs. Rename that"


def _of_the_details(config: SiteConfig) -> Problems:
    details, simulator = config.fatigue or {}, config.simulator
    if len(config.hot_spots) > MOST_HOT_SPOTS:
        yield (
            "fatigue",
            f"fatigue has {len(config.hot_spots)} points in all, and the limit is {MOST_HOT_SPOTS}",
        )
    if details and simulator.monopile:
        yield (
            "fatigue simulator",
            "fatigue needs a simulator of your own, since the built-in monopile gives no damage",
        )
    if details and config.storms.model == "peak":
        yield "fatigue storms", "fatigue needs every sea, so storms.model must be whole"
    read = {spot.of: spot.reading is not None for spot in config.hot_spots}
    if simulator.command and any(read.values()) and config.listed and not simulator.readings:
        yield "fatigue responses simulator", "each response needs a result, since fatigue is read from a file"
    for name, detail in details.items():
        at = f"fatigue.{name}"
        if "design_factor" in detail.model_fields_set and config.design_life_years is None:
            yield "design_life_years", f"{at}.design_factor needs design_life_years"
        if detail.series and simulator.by_hand:
            yield "simulator", f"by hand, each run's damage is told. Remove {at}.series"
        elif read[name] and simulator.python:
            yield (
                "simulator",
                f"{at} is read from a file, which needs simulator.command. A function gives it by name",
            )
        elif not read[name] and simulator.command and simulator.all_readings:
            yield (
                at,
                f"{at} needs a series with a column or an expression, or a result, since the others are read",
            )
        elif detail.points and not simulator.command:
            yield (
                "simulator",
                f"{at}.points needs simulator.command. A function gives each point by its own name",
            )


def _of_the_count(config: SiteConfig) -> Problems:
    """The problems of lists that lack an entry for each response."""
    count, each = len(config.listed), "response" if config.critical is None else "critical level"
    names = [config.response_names] if isinstance(config.response_names, str) else config.response_names
    lists = [
        (config.simulator.readings, "simulator.result", "must have one entry"),
        (names, "response_names", "must hold one name"),
        (config.response_units, "response_units", "must be one unit, or one"),
        (config.fails_when, "fails_when", "must be one word, or one"),
    ]
    for entries, key, rule in lists:
        if isinstance(entries, list) and entries and len(entries) != count:
            yield "critical", f"{key} {rule} for each {each}"


def level_problems(config: SiteConfig) -> Problems:
    def needs_a_level(key: str, at: str = "") -> tuple[str, str]:
        return (
            "critical responses",
            f"{at}{key} needs {at}critical, the response at which the structure fails",
        )

    found = []
    for name, one in zip(config.names_of_responses, config.listed, strict=False):
        at = f"responses.{name}." if config.responses else ""
        if one.critical is None:
            found += [needs_a_level(key, at) for key in ("target", "capacity_cov") if getattr(one, key)]
        elif one.capacity_cov and one.critical <= 0:
            text = (
                f"{at}capacity_cov makes critical the median of a lognormal, so critical must be above zero"
            )
            found.append(("critical responses", text))
    yield from dict.fromkeys(found)  # in the short form, every response has the same mistake
    if config.target and not config.levelled:
        yield needs_a_level("target")
    if config.simulator.crashes_are_failures and len(config.levelled) < max(len(config.listed), 1):
        yield needs_a_level("simulator.crashes_are_failures")
    if config.stop_when_settled and not config.target and not config.has_a_verdict:
        yield "target responses fatigue", "stop_when_settled needs a target, or fatigue and a design life"


def _of_the_senses(config: SiteConfig) -> Problems:
    rows = zip(config.names_of_responses, config.simulator.readings, config.senses, strict=False)
    for name, reading, sense in rows:
        worst_is_largest = (reading.statistic == "min") == (reading.scale < 0)
        if reading.statistic is not None and worst_is_largest != (sense == "above"):
            sign = "negative" if reading.scale > 0 else "positive"
            key = f"responses.{name}.result" if config.responses else "simulator.result"
            yield (
                "fails_when responses",
                f"{key} gives the safest value of a response that fails {sense} critical. Change "
                f"fails_when or the statistic; or else scale must be {sign} for {reading.statistic}",
            )
