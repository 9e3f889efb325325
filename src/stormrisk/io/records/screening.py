"""The one path of every variable's column: to our units, and without what is flagged or cannot be a measurement."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.records import conventions
from stormrisk.io.records.column_units import convertible, in_si, unit_of
from stormrisk.io.records.conventions import MEANINGS, OF_COMPONENTS, UNCLEAR, Origin
from stormrisk.io.records.flags import Flags, Judged, judge
from stormrisk.io.records.headings import DEGREES, NAMES, SCALE_WORDS, Column
from stormrisk.io.records.options import Options
from stormrisk.io.tables.units import OWN_UNITS
from stormrisk.variables import TURN, variable
from stormrisk.wording import words

SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767)
_HIGHEST, _LONGEST = 30.0, 50.0  # of Hs in metres, and of a period in seconds
# In metres or metres a second. They tell rubbish, or another unit, from a measurement.
_LIMITS = {
    "wind": (0, 90),
    "current": (0, 10),
    "wind_u": (-90, 90),
    "wind_v": (-90, 90),
    "current_u": (-10, 10),
    "current_v": (-10, 10),
    "water_level": (-20, 20),
    "surge": (-20, 20),
    "tide": (-20, 20),
}
_SMALL_SENTINELS = (9, 9.9, 9.99, 9.999)
_NEGATIVE_MARKS = (-1, -9, -9.9, -9.99, -99, -99.9, -99.99)
_RADIANS_IN_A_TURN = 6.3  # as rounded
_A_HEIGHT = re.compile(r"(?:at )?\d+ ?m")
_NO_UNIT = ("", "1", "-", "none")


class Loaded(NamedTuple):
    """A column's numbers as its file has them. `invalid` marks those outside the range that the file states."""

    raw: np.ndarray
    column: Column
    flags: Sequence[Flags] = ()
    invalid: np.ndarray | None = None


class Taken(NamedTuple):
    """A variable's `values` in `unit`, with NaN where it has none. `reading` says how they were read.

    `assumed` is what its file left open, and `convention` that of an angle there. `set_aside` counts values by their
    reason, and `flags` has what each flag came to. For Hs, `heights` are the values before any flag was applied.
    """

    values: np.ndarray
    reading: str
    unit: str
    assumed: str = ""
    convention: str = ""
    set_aside: Mapping[str, int] = {}
    flags: Mapping[str, Judged] = {}
    heights: np.ndarray | None = None


def screened(
    name: str, loaded: Loaded, dated: np.ndarray, heights: np.ndarray | None, options: Options, origin: Origin
) -> Taken:
    """The variable `name`. Only the `dated` rows are kept, and a flag matters only in those that have `heights`."""
    raw, column = loaded.raw.astype(float), loaded.column
    invalid = np.zeros(len(raw), dtype=bool) if loaded.invalid is None else loaded.invalid
    rejected = {"missing": np.isnan(raw)}
    if name in NAMES:
        taken, impossible = _of_the_waves(name, column, raw, options)
        rejected |= impossible
        if heights is None:
            heights = np.where(rejected["sentinel"] | ~dated, np.nan, taken.values)
    judged = {
        flags.title: _judged(name, column, flags, raw if heights is None else heights, options)
        for flags in loaded.flags
    }
    flagged = np.any([np.zeros_like(invalid), *(one.bad for one in judged.values())], axis=0)
    rejected |= {"outside the file's valid range": invalid, "bad quality flag": flagged}
    if name not in NAMES:  # whose unit is checked against its values, so those must be sound
        read = _magnitude if _own_unit(name) else _angle if is_angle(name, options) else _extra
        taken = read(name, column, np.where(invalid | flagged, np.nan, raw), options, origin)
        rejected["sentinel"] = np.isnan(taken.values)
    kept, set_aside = dated, {}
    for reason, rows in rejected.items():
        set_aside[reason], kept = int(np.sum(rows & kept)), kept & ~rows
    values = np.where(kept, taken.values, np.nan)
    return taken._replace(values=values, set_aside=set_aside, flags=judged, heights=heights)


def _judged(name: str, column: Column, flags: Flags, heights: np.ndarray, options: Options) -> Judged:
    """The user's good flags are those of the waves and of what they named, so another variable's own come first."""
    if name in NAMES or name in options.names:
        return judge(flags, heights, None if flags.of_the_place else options.good_flags)
    try:
        return judge(flags, heights, None if flags.meanings or flags.of_the_place else options.good_flags)
    except InputError:
        raise InputError(
            f"the file does not say which values of its flag {flags.title} are good. Name it, as in "
            f"names={{{name!r}: {column.title!r}}}, and give good_flags."
        ) from None


def _of_the_waves(
    name: str, column: Column, raw: np.ndarray, options: Options
) -> tuple[Taken, dict[str, np.ndarray]]:
    """A height or a period; and its values that cannot be measurements, by their reason."""
    values = in_si(name, column, raw, options)
    stated, unit = unit_of(name, column, options), variable(name).unit
    if name == "hs" and np.mean(raw < 0) > 0.1 and len(np.unique(raw[raw < 0])) > 5:
        raise InputError(
            f"{column.title} is often below zero, as a surface elevation is, so it is no significant wave height. "
            "Name another column, as in names={'hs': 'my heading'}."
        )
    too_large = values > (_HIGHEST if name == "hs" else _LONGEST)
    # 99 may be a real reading in centimetres, but not where it is the top of the column.
    sentinel = np.isin(raw, SENTINELS) & (too_large | (raw == np.nanmax(raw, initial=0)) & (raw >= 999))
    sentinel |= (raw < 0) | (raw > 1e6)
    if np.sum(too_large & ~sentinel & (raw != 0)) > max(0.2 * np.sum(values > 0), 1):
        word, example = ("metres", "cm") if name == "hs" else ("seconds", "ms")
        raise InputError(
            f"{column.title} has values like {np.median(raw[too_large]):g}, too large for {word}. Give its unit, as "
            f"in units={{{name!r}: {example!r}}}."
        )
    reading = f"{column.title}, in {stated}" if stated else f"{column.title}, taken to be in {unit}"
    return Taken(values, reading, unit), {"sentinel": sentinel, "zero": raw == 0, "out of range": too_large}


def _extra(name: str, column: Column, raw: np.ndarray, options: Options, origin: Origin) -> Taken:
    """A variable of the user's own, of which nothing is known."""
    ends = (raw == np.nanmax(raw, initial=0)) | (raw == np.nanmin(raw, initial=0))
    values = np.where((np.isin(abs(raw), SENTINELS) & ends) | (abs(raw) > 1e30), np.nan, raw)
    stated = unit_of(name, column, options)
    reading = f"{column.title}, in {stated}" if stated else column.title
    if (known := convertible(stated)) is None or known.size == 1:
        return Taken(values, reading, stated or "1")
    unit = OWN_UNITS[known.quantity]
    return Taken(values * known.size, f"{reading}, converted to {unit}", unit)


def _own_unit(name: str) -> str:
    """The unit of a speed, a component or a level that we know. It is empty for any other variable."""
    return variable(re.sub("_[uv]$", "", name)).unit if name in _LIMITS else ""


def is_angle(name: str, options: Options) -> bool:
    return variable(name).role == "angle" or name in options.conventions


def _known_unit(name: str, column: Column, options: Options, origin: Origin) -> str:
    """The user's word, the file's or the provider's. It is empty if there is none."""
    unit = _stated_unit(name, column, options)
    if unit == "ms" and _own_unit(name) == "m/s":  # as in wind_ms
        return "m/s"
    is_ours = origin.in_memory and column.title == name and not column.assumed
    return unit or origin.provider.unit_of(column.key) or (_own_unit(name) if is_ours else "")


def _stated_unit(name: str, column: Column, options: Options) -> str:
    unit = unit_of(name, column, options)
    is_a_height = name.startswith("wind") and _A_HEIGHT.fullmatch(unit)
    return "" if is_a_height or unit.strip().lower() in _NO_UNIT else unit


def _assumed_unit(name: str, column: Column, unit: str, options: Options) -> str:
    if unit:
        return "" if name in options.units else column.assumed
    si, name = _own_unit(name), re.sub("_[uv]$", "", name)  # one unit serves both components
    return (
        f"{column.title} states no unit, so it is taken to be in {si}, which units={{{name!r}: {si!r}}} "
        "confirms and another unit there corrects."
    )


def _magnitude(name: str, column: Column, raw: np.ndarray, options: Options, origin: Origin) -> Taken:
    """A speed, a component or a level."""
    unit, si = _known_unit(name, column, options, origin), _own_unit(name)
    known = convertible(unit or si)
    remedy = f"Give its unit, as in units={{{re.sub('_[uv]$', '', name)!r}: {si!r}}}."
    if known is None or OWN_UNITS[known.quantity] != si:
        raise InputError(f"{column.title} has the unit {unit!r}, which is not known for {name}. {remedy}")
    values = np.where(_beyond_the_rest(raw), np.nan, raw) * known.size
    least, most = _LIMITS[name]
    wrong = (values < least) | (values > most)
    is_signed = least == 0 and len(np.unique(values[values < 0])) > 2
    if is_signed or _is_rubbish(values, wrong):
        raise InputError(
            f"{column.title} has values like {raw[wrong][0]:g}, which no {name} has. {remedy} "
            f"Or read it as it is, under another name, as in names={{'my_{name}': {column.title!r}}}."
        )
    reading = f"{column.title}, in {unit}" if unit else f"{column.title}, taken to be in {si}"
    if known.size != 1:
        reading += f", converted to {si}"
    return Taken(np.where(wrong, np.nan, values), reading, si, _assumed_unit(name, column, unit, options))


def _beyond_the_rest(raw: np.ndarray) -> np.ndarray:
    """99 is a real reading in centimetres, but not where no other reading comes up to it."""
    size = abs(raw)
    large, small = np.isin(size, SENTINELS) | (size > 1e6), np.isin(size, _SMALL_SENTINELS)
    rest = np.nanmax(size[~large & ~small], initial=0)
    # A wind of 9 is no sentinel, though a level of 9.99 among others under 3 is.
    small &= (size > 3 * rest) & ((raw < 0) | (size > 9.9))
    return large & (size > rest) | small


def _is_rubbish(values: np.ndarray, wrong: np.ndarray) -> bool:
    """One or two wrong values, however often they come, are a file's own marks for a gap."""
    share = wrong.sum() / max(np.isfinite(values).sum(), 1)
    return bool(share == 1 or (share > 0.05 and len(np.unique(values[wrong])) > 2))


def _angle(name: str, column: Column, raw: np.ndarray, options: Options, origin: Origin) -> Taken:
    """A direction in the degrees, clockwise from north, that it comes from."""
    degrees, unit = _in_degrees(name, column, raw, options)
    if column.convention == OF_COMPONENTS or (column.convention and name not in options.conventions):
        # Of a record that was read before.
        return Taken(
            conventions.turned(degrees, "from"), column.title, "degree", column.assumed, column.convention
        )
    if column.convention:  # the option speaks of the first file, so its turn is undone
        degrees = conventions.turned(degrees, column.convention)

    said = conventions.statements(name, column, options, origin)
    clear = [one for one in said if one.convention != UNCLEAR]
    remedy = f"conventions={{{name!r}: 'from'}}, 'to' or 'cartesian'"
    if said and not clear and name not in options.names:
        raise InputError(f"the file is not clear on which way {column.title} points. State it with {remedy}.")
    convention, who = clear[0] if clear else (conventions.usual_convention(name, column), "")
    assumed = ""
    if not clear:
        assumed = (
            f"{column.title} is taken to be {MEANINGS[convention]}, since the file does not say; "
            f"state which it is with {remedy}."
        )
    elif other := next((one for one in said if one.convention != convention), None):
        assumed = (
            f"{column.title} is taken to be {MEANINGS[convention]}, as {who} states, but {other.who} "
            f"{'also ' * (other.who == who)}says {other.convention!r}; state which it is with {remedy}."
        )
    elif who != "conventions" and "magnetic" in f"{column.title} {column.unit} {column.description}".lower():
        assumed = (
            f"{column.title} is measured from magnetic north, which is taken as true north; correct the "
            f"values, or accept that with conventions={{{name!r}: {convention!r}}}."
        )
    how = f"{MEANINGS[convention]}, as {who} states" if who else f"taken to be {MEANINGS[convention]}"
    reading = f"{column.title}, in {unit}, {how}"
    if convention != "from":
        reading += ", turned to where it comes from"
    return Taken(conventions.turned(degrees, convention), reading, "degree", assumed, convention)


def _in_degrees(name: str, column: Column, raw: np.ndarray, options: Options) -> tuple[np.ndarray, str]:
    unit = _angle_unit(name, column, options)
    remedy = f"Give its unit, with units={{{name!r}: 'deg'}} or 'rad'."
    size = abs(raw)
    plain = size[np.isfinite(raw) & ~np.isin(size, (*SENTINELS, *_SMALL_SENTINELS)) & (size <= TURN)]
    if not unit and len(plain) and plain.max() <= _RADIANS_IN_A_TURN:
        raise InputError(
            f"{column.title} states no unit and lies within 2 pi, so it could be in radians. {remedy}"
        )
    is_radians = unit == "radians"
    sentinel = (np.isin(size, SENTINELS) & (is_radians | (size > TURN))) | (size > 1e6)
    values = np.where(sentinel, np.nan, raw)
    wrong = abs(values) > (_RADIANS_IN_A_TURN if is_radians else TURN)
    if _is_rubbish(values, wrong):
        raise InputError(f"{column.title} has values like {raw[wrong][0]:g}, past a whole turn. {remedy}")
    degrees = np.where(wrong, np.nan, np.degrees(values) if is_radians else values)
    return np.where(_marks_a_gap(raw, degrees), np.nan, degrees), unit or "degrees"


def _marks_a_gap(raw: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """-99 is a direction on a scale from -180 to 180, and a sentinel where no other value is below zero."""
    negative = degrees < 0
    marks = raw[negative]
    is_from_zero = (degrees > TURN / 2).any() or (marks <= -99).all() or len(marks) > 2
    return negative & bool(np.isin(marks, _NEGATIVE_MARKS).all() and is_from_zero)


def _angle_unit(name: str, column: Column, options: Options) -> str:
    """Degrees, radians, or nothing where none is stated."""
    unit = _stated_unit(name, column, options)
    if (known := convertible(unit)) and known.quantity == "angle" and known.size != 1:
        return "radians"
    rest = SCALE_WORDS.sub("", words(DEGREES.sub(" ", unit)))
    if rest.strip() not in ("", "mean", "peak") and (name in options.units or name not in options.names):
        raise InputError(
            f"{column.title} has the unit {unit!r}, which is not known for an angle. Give its unit, with "
            f"units={{{name!r}: 'deg'}} or 'rad'."
        )
    return "degrees" if DEGREES.search(f"{unit} {column.title} {column.description}") else ""
