"""Whether a direction is where something comes from or where it goes, and who says so."""

import re
from typing import NamedTuple

import numpy as np

from stormrisk.io.records.headings import Column
from stormrisk.io.records.options import Options
from stormrisk.io.records.providers import UNKNOWN, Provider
from stormrisk.variables import TURN
from stormrisk.wording import words

MEANINGS = {
    "from": "where it comes from, clockwise from north",
    "to": "where it goes to, clockwise from north",
    "cartesian": "where it goes to, anticlockwise from east",
}
OF_COMPONENTS = "components"  # which leave no convention to state
UNCLEAR = "unclear"

# In 'clockwise from true north' and '0 to 360', the from and the to say nothing of which way it travels.
_OF_THE_SCALE = re.compile(
    r"(?<!coming )(?<!going )\b(?:from|to|towards?) (?:the )?(?:(?:true|magnetic|geographic\w*|grid|due) )?"
    r"(?:north|east|t?n)\b|\b(?:from )?\d+ to \d+|\b(?:relative|respect) to\b"
)
# Nor do they in 'direction from ADCP', so what follows a bare one must be of the angle itself.
_OF_THE_ANGLE = r"dir|direction|deg\w*|rad|radians?|magnetic|clockwise|which|where|true|cw|and|in|from|to"
_ENDS = rf"\b(?= *(?:$|,|\d|(?:{_OF_THE_ANGLE})\b))"
_TO = "to(?:wards?)?"
_PHRASES = {
    "from": r"\b(?:com(?:es?|ing)|blow(?:s|ing)?|arriv\w+) from\b|\bfrom (?:which|where|direction)\b"
    rf"|\bdirections? (?:is |are )?from(?:{_ENDS}| of\b)"
    r"|\b(?:nautical|meteorological) convention|\bconvention (?:is )?(?:from|nautical|meteorological)\b",
    "to": rf"\b(?:go(?:es|ing)?|(?:travel|propagat|flow|head|mov|blow)\w*) {_TO}\b"
    rf"|\b{_TO} (?:which|where|direction)\b|\bdirections? (?:is |are )?{_TO}(?:{_ENDS}| of\b)"
    rf"|\boceanographic convention|\bconvention (?:is )?(?:{_TO}|oceanographic)\b",
}
_WORDS = {
    "from": rf"\bfrom{_ENDS}|\b(?:nautical|meteorological)\b",
    "to": rf"\b{_TO}{_ENDS}|\boceanographic\b",
}
_STANDARD = re.compile(r"_(from|to)_direction")
_OLDER_STANDARD_NAME = "direction_of_sea_water_velocity"
_CARTESIAN = re.compile(r"\b(?:cartesian|mathematical)\b")
_ANTICLOCKWISE = re.compile(r"\b(?:anti|counter) ?clockwise|\bccw\b")


class Origin(NamedTuple):
    """What speaks of a whole file: its provider. Data that is `in_memory` follows our conventions under our names."""

    provider: Provider = UNKNOWN
    in_memory: bool = False


class Statement(NamedTuple):
    """`convention` may be UNCLEAR."""

    convention: str
    who: str


def statements(name: str, column: Column, options: Options, origin: Origin) -> list[Statement]:
    """Every statement of which way a direction points, the surest first. The user's word silences the others.

    Only what is said of this column counts. A remark on a whole file's directions is often not meant for each.
    """
    if name in options.conventions:
        return [Statement(options.conventions[name], "conventions")]
    standard = _STANDARD.search(column.standard_name) or _STANDARD.search(column.description)
    by_cf = standard[1] if standard else "to" if column.standard_name == _OLDER_STANDARD_NAME else None
    of_the_column = [
        _said(f"{column.title} {column.unit}", _WORDS),
        _said(column.description, _PHRASES),
        by_cf,
    ]
    if by_cf:  # which settles what its prose leaves open
        of_the_column = [said for said in of_the_column if said != UNCLEAR]
    by_the_file = [Statement(said, "the file") for said in of_the_column if said]
    if origin.in_memory and column.title == name and not by_the_file:
        return [Statement("from", "its name")]
    found = [Statement(origin.provider.convention_of(column.key), origin.provider.name), *by_the_file]
    return [one for one in found if one.convention]


def usual_convention(name: str, column: Column) -> str:
    """Currents are given by where they go, except under our own name, as in a record that was saved as text."""
    is_ours = column.title.partition(" ")[0] == name
    return "to" if name == "current_direction" and not is_ours else "from"


def _said(text: str, patterns: dict[str, str]) -> str | None:
    plain = words(text)
    rest = _OF_THE_SCALE.sub(",", plain)
    found = [convention for convention, pattern in patterns.items() if re.search(pattern, rest)]
    if _CARTESIAN.search(plain):
        return UNCLEAR if "from" in found else "cartesian"
    if _ANTICLOCKWISE.search(plain):
        return "cartesian" if found == ["to"] and "from east" in plain else UNCLEAR
    return UNCLEAR if len(found) > 1 else next(iter(found), None)


def turned(degrees: np.ndarray, convention: str) -> np.ndarray:
    """The direction that it comes from, in [0, 360). Doing this twice undoes it."""
    if convention == "to":
        degrees = degrees + TURN / 2
    elif convention == "cartesian":
        degrees = 0.75 * TURN - degrees
    return degrees % TURN % TURN  # once leaves 360 for a tiny negative angle


def speed_and_direction(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The speed and the direction from the components of a velocity. A calm has no direction."""
    speed = np.hypot(east, north)
    direction = turned(np.degrees(np.arctan2(east, north)), "to")
    return speed, np.where(speed > 0, direction, np.nan)
