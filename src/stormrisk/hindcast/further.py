"""Direction, wind, current and water level that nobody named.

They never refuse a file, warn or cost a row. What is in doubt stays unread, with the reason.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.hindcast import further_values
from stormrisk.hindcast.conventions import OF_COMPONENTS, speed_and_direction
from stormrisk.hindcast.flags import Flags, judge
from stormrisk.hindcast.further_names import FURTHER, USUAL_HEIGHT, VECTORS, Meaning, meaning
from stormrisk.hindcast.further_values import Taken
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.variables import Column, Options

NO_VALUES = "it has no values"
_UNSAID_HEIGHT = 0.5  # m from the wanted height: a wind of no stated height comes after that one alone


class Loaded(NamedTuple):
    """A column's numbers at each of the series' times."""

    raw: np.ndarray
    column: Column
    flags: Sequence[Flags] = ()


class Choice(NamedTuple):
    """One column, or the two components of a velocity."""

    rank: tuple[float, ...]
    columns: tuple[int, ...]
    height: float | None


Load = Callable[[int, str], Loaded]


def read_further(
    series: Series, columns: Sequence[Column], used: Collection[int], load: Load, options: Options
) -> None:
    """Fill in `further` and `unused`, from the columns that are not `used`."""
    free = [at for at, column in enumerate(columns) if at not in used and column.title]
    meanings = {at: found for at in free if (found := meaning(columns[at], series.origin.provider))}
    reasons = _set_aside_doubtful(meanings, columns, series, options)
    read: set[int] = set()
    height = USUAL_HEIGHT

    @cache
    def take(at: int, name: str) -> Taken:
        return _screened(name, load(at, name), series, options)

    for name in FURTHER:
        if _is_named(name, options):
            continue
        for _, equals in groupby(_choices(name, meanings, height), lambda choice: choice.rank):
            choices = list(equals)
            tried = [at for choice in choices for at in choice.columns]
            try:
                choice = _only(name, choices, columns, series)
                taken = _taken(name, choice, take)
            except InputError as error:
                reasons |= dict.fromkeys(tried, str(error))
                break  # a worse column is no answer to a doubt about a better one
            if np.isfinite(taken.values).any():
                series.further[name] = taken
                read.update(choice.columns)
                if name == "wind" and choice.height is not None:
                    height = choice.height  # at which its direction is wanted
                break
            reasons |= dict.fromkeys(tried, NO_VALUES)
    for at in free:
        if at not in read:
            series.unused.setdefault(columns[at].title, reasons.get(at, ""))


def _is_named(name: str, options: Options) -> bool:
    vector = name.removesuffix("_direction")
    return name in options.names or {f"{vector}_u", f"{vector}_v"} <= set(options.names)


def _set_aside_doubtful(
    meanings: dict[int, Meaning], columns: Sequence[Column], series: Series, options: Options
) -> dict[int, str]:
    """Take out the headings whose meaning depends on the others', and say why."""
    for at, one in meanings.items():  # engineers write U10 for the speed, and models u10 for a component
        is_speed = one.name == "wind_u" and columns[at].title.startswith("U10") and one.rank[1] == 2
        if is_speed and not columns[at].description and not any(c.key.startswith("v10") for c in columns):
            meanings[at] = one._replace(name="wind")
    held = {one.name for one in meanings.values()} | set(options.names)
    reasons = {}
    for at, one in meanings.items():
        title, before = columns[at].title, meanings.get(at - 1)
        remedy = f"Name it, as in names={{{one.name!r}: {title!r}}}."
        vector, _, end = one.name.partition("_")
        if end in ("u", "v") and not {f"{vector}_u", f"{vector}_v"} <= held - set(options.names):
            reasons[at] = f"it is one component of two. Name them as {vector}_u and {vector}_v in names."
        elif one.rank[1] < 2 or columns[at].title == one.name and series.values:
            continue
        elif one.stem in ("wd", "wdir") and not held & {"wind", "wind_u"}:
            reasons[at] = f"with no wind speed, it could be the waves' direction or the wind's. {remedy}"
        elif one.stem in ("dir", "dirn", "direction") and (
            not series.values
            or (before and before.name in VECTORS and f"{before.name}_direction" not in held)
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


def _only(name: str, choices: list[Choice], columns: Sequence[Column], series: Series) -> Choice:
    if len(choices) == 1 or series.origin.provider.first_is_total:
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
        return take(choice.columns[0], name)
    vector = name.removesuffix("_direction")
    east, north = (take(at, f"{vector}_{end}") for at, end in zip(choice.columns, "uv", strict=True))
    return of_components(vector, east, north)[name]


def of_components(vector: str, east: Taken, north: Taken) -> dict[str, Taken]:
    """The speed and the direction of a wind or a current."""
    speed, direction = speed_and_direction(east.values, north.values)
    reading = f"from the eastward {east.reading}, and the northward {north.reading}"
    return {
        vector: Taken(speed, reading, east.assumed or north.assumed),
        f"{vector}_direction": Taken(direction, reading, convention=OF_COMPONENTS),
    }


def _screened(name: str, loaded: Loaded, series: Series, options: Options) -> Taken:
    raw, notes = loaded.raw, []
    for flags in loaded.flags:
        # The user's good flags are those of the waves, so they give way to a flag's own meanings.
        own = replace(options, good_flags=None) if flags.meanings or flags.of_the_place else options
        try:
            verdict = judge(flags, series.heights_or(raw), own)
        except InputError:
            raise InputError(
                f"the file does not say which values of its flag {flags.title} are good. Name it, as in "
                f"names={{{name!r}: {loaded.column.title!r}}}, and give good_flags."
            ) from None
        raw = np.where(verdict.bad, np.nan, raw)
        notes += [f"flag {verdict.note}"] * bool(verdict.bad.any())
    read = further_values.angle if further_values.is_angle(name, options) else further_values.magnitude
    taken = read(name, loaded.column, raw, options, series.origin)
    return taken._replace(reading="; ".join([taken.reading, *notes]))
