"""A further variable's column in our units, without its sentinels, and with what had to be assumed."""

import re
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.hindcast import conventions
from stormrisk.hindcast.conventions import MEANINGS, OF_COMPONENTS, UNCLEAR, Origin
from stormrisk.hindcast.units import DEGREES, SCALE_WORDS, to_si
from stormrisk.hindcast.variables import SENTINELS, Column, Options, unit_of
from stormrisk.variables import TURN, variable
from stormrisk.wording import words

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


class Taken(NamedTuple):
    """`reading` says how the values were read. `convention` is that of an angle in its file."""

    values: np.ndarray
    reading: str
    assumed: str = ""
    convention: str = ""


def si_unit(name: str) -> str | None:
    """That of a speed, a component or a level that we know."""
    return variable(re.sub("_[uv]$", "", name)).unit if name in _LIMITS else None


def is_angle(name: str, options: Options) -> bool:
    return variable(name).role == "angle" or name in options.conventions


def known_unit(name: str, column: Column, options: Options, origin: Origin) -> str:
    """The user's word, the file's or the provider's. It is empty if there is none."""
    unit = _stated_unit(name, column, options)
    if unit == "ms" and si_unit(name) == "m/s":  # as in wind_ms
        return "m/s"
    is_ours = options.in_memory and column.title == name and not column.assumed
    return unit or origin.provider.unit_of(column.key) or (si_unit(name) or "" if is_ours else "")


def _stated_unit(name: str, column: Column, options: Options) -> str:
    unit = unit_of(name, column, options)
    is_a_height = name.startswith("wind") and _A_HEIGHT.fullmatch(unit)
    return "" if is_a_height or unit.strip().lower() in _NO_UNIT else unit


def assumed_unit(name: str, column: Column, unit: str, options: Options) -> str:
    if unit:
        return "" if name in options.units else column.assumed
    si, name = si_unit(name), re.sub("_[uv]$", "", name)  # one unit serves both components
    return (
        f"{column.title} states no unit, so it is taken to be in {si}, which units={{{name!r}: {si!r}}} "
        "confirms and another unit there corrects."
    )


def magnitude(name: str, column: Column, raw: np.ndarray, options: Options, origin: Origin) -> Taken:
    """A speed, a component or a level."""
    unit, si = known_unit(name, column, options, origin), si_unit(name)
    conversion = to_si(unit or str(si))
    remedy = f"Give its unit, as in units={{{re.sub('_[uv]$', '', name)!r}: {si!r}}}."
    if conversion is None or conversion[1] != si:
        raise InputError(f"{column.title} has the unit {unit!r}, which is not known for {name}. {remedy}")
    values = np.where(_beyond_the_rest(raw), np.nan, raw) * conversion[0]
    least, most = _LIMITS[name]
    wrong = (values < least) | (values > most)
    is_signed = least == 0 and len(np.unique(values[values < 0])) > 2
    if is_signed or _is_rubbish(values, wrong):
        raise InputError(
            f"{column.title} has values like {raw[wrong][0]:g}, which no {name} has. {remedy} "
            f"Or read it as it is, under another name, as in names={{'my_{name}': {column.title!r}}}."
        )
    reading = f"{column.title}, in {unit}" if unit else f"{column.title}, taken to be in {si}"
    if conversion[0] != 1:
        reading += f", converted to {si}"
    return Taken(np.where(wrong, np.nan, values), reading, assumed_unit(name, column, unit, options))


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


def angle(name: str, column: Column, raw: np.ndarray, options: Options, origin: Origin) -> Taken:
    """In degrees, clockwise from north, that it comes from."""
    degrees, unit = _in_degrees(name, column, raw, options)
    if column.convention == OF_COMPONENTS or (column.convention and name not in options.conventions):
        # Of a record that was read before.
        return Taken(conventions.turned(degrees, "from"), column.title, column.assumed, column.convention)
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
    return Taken(conventions.turned(degrees, convention), reading, assumed, convention)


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
    if (conversion := to_si(unit)) and conversion[1] == "degree":
        return "radians"
    rest = SCALE_WORDS.sub("", words(DEGREES.sub(" ", unit)))
    if rest.strip() not in ("", "mean", "peak") and (name in options.units or name not in options.names):
        raise InputError(
            f"{column.title} has the unit {unit!r}, which is not known for an angle. Give its unit, with "
            f"units={{{name!r}: 'deg'}} or 'rad'."
        )
    return "degrees" if DEGREES.search(f"{unit} {column.title} {column.description}") else ""
