"""Direction, wind, current and water level that nobody named.

They never refuse a file, warn or cost a row. What is in doubt stays unread, with the reason.
"""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.records.conventions import OF_COMPONENTS, speed_and_direction
from stormrisk.io.records.further_names import FURTHER, USUAL_HEIGHT, VECTORS, Meaning, meaning
from stormrisk.io.records.headings import Column
from stormrisk.io.records.options import Options
from stormrisk.io.records.providers import Provider
from stormrisk.io.records.screening import Taken

NO_VALUES, DAMAGED = "it has no values", "its values cannot be read"
_UNSAID_HEIGHT = 0.5  # m from the wanted height: a wind of no stated height comes after that one alone


class Choice(NamedTuple):
    """One column, or the two components of a velocity."""

    rank: tuple[float, ...]
    columns: tuple[int, ...]
    height: float | None


def further_variables(
    columns: Mapping[int, Column],
    take: Callable[[int, str], Taken],
    options: Options,
    provider: Provider,
    has_waves: bool,
) -> tuple[dict[str, Taken], dict[str, str]]:
    """The further variables among the `columns`, by name; and the headings of the other columns, each with any reason.

    `take` reads the column at a place as a variable. `has_waves` if the same table holds the waves.
    """
    meanings = {at: found for at, column in columns.items() if (found := meaning(column, provider))}
    reasons = _set_aside_doubtful(meanings, columns, has_waves, options)
    further, read, height, take = {}, set[int](), USUAL_HEIGHT, cache(take)
    for name in FURTHER:
        if _is_named(name, options):
            continue
        for _, equals in groupby(_choices(name, meanings, height), lambda choice: choice.rank):
            choices = list(equals)
            tried = [at for choice in choices for at in choice.columns]
            try:
                choice = choices[0] if provider.first_is_total else _only(name, choices, columns)
                taken = _taken(name, choice, take)
            except (InputError, OSError, RuntimeError) as error:
                reasons |= dict.fromkeys(tried, str(error) if isinstance(error, InputError) else DAMAGED)
                break  # a worse column is no answer to a doubt about a better one
            if np.isfinite(taken.values).any():
                further[name] = taken
                read.update(choice.columns)
                if name == "wind" and choice.height is not None:
                    height = choice.height  # at which its direction is wanted
                break
            reasons |= dict.fromkeys(tried, NO_VALUES)
    return further, {column.title: reasons.get(at, "") for at, column in columns.items() if at not in read}


def _is_named(name: str, options: Options) -> bool:
    vector = name.removesuffix("_direction")
    return name in options.names or {f"{vector}_u", f"{vector}_v"} <= set(options.names)


def _set_aside_doubtful(
    meanings: dict[int, Meaning], columns: Mapping[int, Column], has_waves: bool, options: Options
) -> dict[int, str]:
    """Take out the headings whose meaning depends on the others', and say why."""
    for at, one in meanings.items():  # engineers write U10 for the speed, and models u10 for a component
        is_speed = one.name == "wind_u" and columns[at].title.startswith("U10") and one.rank[1] == 2
        if (
            is_speed
            and not columns[at].description
            and not any(c.key.startswith("v10") for c in columns.values())
        ):
            meanings[at] = one._replace(name="wind")
    held = {one.name for one in meanings.values()} | set(options.names)
    reasons = {}
    for at, one in meanings.items():
        title, before = columns[at].title, meanings.get(at - 1)
        remedy = f"Name it, as in names={{{one.name!r}: {title!r}}}."
        vector, _, end = one.name.partition("_")
        if end in ("u", "v") and not {f"{vector}_u", f"{vector}_v"} <= held - set(options.names):
            reasons[at] = f"it is one component of two. Name them as {vector}_u and {vector}_v in names."
        elif one.rank[1] < 2 or columns[at].title == one.name and has_waves:
            continue
        elif one.stem in ("wd", "wdir") and not held & {"wind", "wind_u"}:
            reasons[at] = f"with no wind speed, it could be the waves' direction or the wind's. {remedy}"
        elif one.stem in ("dir", "dirn", "direction") and (
            not has_waves or (before and before.name in VECTORS and f"{before.name}_direction" not in held)
        ):
            reasons[at] = f"it does not say what it is the direction of. {remedy}"
    for at in reasons:
        del meanings[at]
    return reasons


def _choices(name: str, meanings: dict[int, Meaning], height: float) -> list[Choice]:
    """The best first: our own name, then the nearest height or the mean direction, then the surest name."""

    def distance(one: Meaning) -> float:
        return _UNSAID_HEIGHT if one.height is None else abs(one.height - height)

    vector = name.removesuffix("_direction")
    found = [
        Choice((not one.is_exact, distance(one), 0, *one.rank), (at,), one.height)
        for at, one in meanings.items()
        if one.name == name
    ]
    found += [
        Choice((True, distance(east), 1, *east.rank), (u, v), east.height)
        for u, east in meanings.items()
        for v, north in meanings.items()
        if (east.name, north.name) == (f"{vector}_u", f"{vector}_v") and east.height == north.height
    ]
    return sorted(found, key=lambda choice: (choice.rank, choice.columns))


def _only(name: str, choices: list[Choice], columns: Mapping[int, Column]) -> Choice:
    if len(choices) == 1:
        return choices[0]
    titles = [" and ".join(columns[at].title for at in choice.columns) for choice in choices]
    vector = name.removesuffix("_direction")
    keys = [name] if len(choices[0].columns) == 1 else [f"{vector}_u", f"{vector}_v"]
    example = {key: columns[at].title for key, at in zip(keys, choices[0].columns, strict=True)}
    remedy = f"Choose with names={example}."
    if len(set(titles)) < len(titles):
        remedy = "Give them different headings, then choose with names."
    raise InputError(f"there are {len(titles)} candidates for {name}: {', '.join(titles[:10])}. {remedy}")


def _taken(name: str, choice: Choice, take: Callable[[int, str], Taken]) -> Taken:
    if len(choice.columns) == 1:
        taken = take(choice.columns[0], name)
        notes = [f"flag {judged.note}" for judged in taken.flags.values() if judged.bad.any()]
        return taken._replace(reading="; ".join([taken.reading, *notes]))
    vector = name.removesuffix("_direction")
    east, north = (take(at, f"{vector}_{end}") for at, end in zip(choice.columns, "uv", strict=True))
    return of_components(vector, east, north)[name]


def of_components(vector: str, east: Taken, north: Taken) -> dict[str, Taken]:
    """The speed and the direction of a wind or a current."""
    speed, direction = speed_and_direction(east.values, north.values)
    reading = f"from the eastward {east.reading}, and the northward {north.reading}"
    return {
        vector: Taken(speed, reading, "m/s", east.assumed or north.assumed),
        f"{vector}_direction": Taken(direction, reading, "degree", convention=OF_COMPONENTS),
    }
