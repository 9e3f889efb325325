"""The unit of a record's column, and its values in ours: metres, seconds, metres a second or degrees."""

import re

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.records.headings import COMPONENTS, NAMES, Column
from stormrisk.io.records.options import Options
from stormrisk.io.tables.text import simple
from stormrisk.io.tables.units import Unit, spellings, unit_named

_SPEED_AMONG_WORDS = re.compile(rf"(?i)(?<=[\W_])(?:{spellings('speed')})(?![a-z])")
_A_HEIGHT = re.compile(r"(?i)[\s_@]\d+(?:\.\d+)?[\s_]+[a-z]+$")  # as in: wind at 33 ft
_RADIANS = re.compile(
    r"(?i)(?<![a-z/])rad(?:ian)?s?(?![a-z]|\s*/|[ ._*]*(?:s|sec|m|per)(?![a-z]))"
)  # not rad/s
_OF_AN_ANGLE = re.compile(r"(?i)dir|head|angle|bearing|course|theta|yaw|radian|m?wd")  # solar_rad is none


def unit_of(name: str, column: Column, options: Options) -> str:
    """The user's word, or else the file's. It is empty if neither has one."""
    stated = column.unit if name in NAMES else _stated_in_heading(column.title, column.unit)
    if name in COMPONENTS:  # the unit of wind is that of wind_u and wind_v
        stated = options.units.get(name[:-2], stated)
    return options.units.get(name, stated)


def _stated_in_heading(title: str, unit: str) -> str:
    """`unit` is what was taken for one, which in a heading such as 'Wind (kts) at 10 m' is the sensor's height."""
    if unit_named(unit, "speed"):
        return unit
    if _RADIANS.match(unit) or (unit in title and _RADIANS.search(title) and _OF_AN_ANGLE.search(title)):
        return "rad"
    if speed := _SPEED_AMONG_WORDS.search(title):
        return speed[0] if unit in title else unit
    return "" if unit and title.endswith(unit) and _A_HEIGHT.search(title) else unit


def convertible(unit: str) -> Unit | None:
    """A speed, a length or an angle. A variable that is not of the waves keeps any other unit."""
    return unit_named(unit, "speed", "length", "angle")


def in_si(name: str, column: Column, values: np.ndarray, options: Options) -> np.ndarray:
    """The values of the variable `name`, converted. With no name, they stay as they are."""
    unit = unit_of(name, column, options)
    if name not in NAMES:
        return values * known.size if name and (known := convertible(unit)) else values
    own, examples = ("m", "m, cm, mm, ft") if name == "hs" else ("s", "s, ms, min, Hz")
    text = unit.strip("()[] ") if simple(unit) else own
    known = unit_named(text, "length") if name == "hs" else unit_named(text, "time", "frequency")
    if known is None:
        raise InputError(
            f"{column.title} has the unit {unit!r}, which is not one of {examples}. "
            f"Give its unit, as in units={{{name!r}: {own!r}}}."
        )
    # The name decides for a frequency, since some sources label one in seconds.
    if known.quantity == "frequency" or (column.key in NAMES[name][2].split() and name not in options.units):
        with np.errstate(divide="ignore"):
            return 1 / values
    return values * known.size
