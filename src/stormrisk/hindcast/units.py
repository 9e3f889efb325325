"""The units of extra variables, such as a wind in knots."""

import math
import re
import unicodedata

_FOOT, _MILE, _NAUTICAL_MILE = 0.3048, 1609.344, 1852.0
# Metres in each, by its spellings.
_LENGTHS = {
    "m|met(?:re|er)s?": 1.0,
    "cm|centimet(?:re|er)s?": 0.01,
    "mm|millimet(?:re|er)s?": 0.001,
    "km|kilomet(?:re|er)s?": 1000.0,
    "ft|feet|foot": _FOOT,
    "inch(?:es)?": 0.0254,
    "fathoms?": 6 * _FOOT,
    "mi|miles?": _MILE,
    "nmi|nautical[ _]miles?": _NAUTICAL_MILE,
}
_SECONDS = {"s|secs?|seconds?": 1.0, "h|hrs?|hours?": 3600.0}
# Metres a second in each. The first are written km/h, km per hour, km_h, km h-1, km.h^-1 and so on.
_SPEEDS = {
    rf"(?:{length})(?:(?: ?/ ?|[ _]per[ _]|[ _])(?:{time})|[ _.*·]?(?:{time})(?:\^|\*\*)?[-−]1)": metres
    / seconds
    for length, metres in _LENGTHS.items()
    for time, seconds in _SECONDS.items()
} | {
    "knots?|kts?|kns|(?-i:kn|Kn|KN)": _NAUTICAL_MILE / 3600,  # kN is a force
    "kmh|kph|kmph|kmhr": 1000 / 3600,
    "mph": _MILE / 3600,
    "fps": _FOOT,
    "mps": 1.0,
}
ANY_SPEED = "|".join(_SPEEDS)
_SPEED_AMONG_WORDS = re.compile(rf"(?i)(?<=[\W_])(?:{ANY_SPEED})(?![a-z])")
_A_HEIGHT = re.compile(r"(?i)[\s_@]\d+(?:\.\d+)?[\s_]+[a-z]+$")  # as in: wind at 33 ft
ANY_UNIT = "|".join([ANY_SPEED, *_LENGTHS])
_ANGLES = {"rad(?:ian)?s?": 180 / math.pi}
_RADIANS = re.compile(
    r"(?i)(?<![a-z/])rad(?:ian)?s?(?![a-z]|\s*/|[ ._*]*(?:s|sec|m|per)(?![a-z]))"
)  # not rad/s
_OF_AN_ANGLE = re.compile(r"(?i)dir|head|angle|bearing|course|theta|yaw|radian|m?wd")  # solar_rad is none
DEGREES = re.compile(
    r"(?i)(?:(?<![a-z])(?:deg(?:r|rees?|rés?|s)?|graad|graden|grados)|[°º˚])(?:t|tn|n)?(?![a-z])"
)
# What may stand beside an angle's unit, in lower case and without punctuation.
SCALE_WORDS = re.compile(
    r"\b(?:0 (?:to )?360|180 (?:to )?180|true|(?<!wind )(?<!current )north$|north(?= from| to| clock)|tn"
    r"|(?:anti|counter)? ?clockwise|c?cw|from(?: n| east)?|towards?|to(?: n)?|coming|going|relative"
    r"|magnetic|mag|nautical|oceanographic|meteorological|cartesian|convention|compass)\b"
)


def to_si(unit: str) -> tuple[float, str] | None:
    """The factor and the SI unit, for a length or a speed. Radians give degrees."""
    unit = unicodedata.normalize("NFKC", unit).strip()
    for table, si in ((_SPEEDS, "m/s"), (_LENGTHS, "m"), (_ANGLES, "degree")):
        for spelling, factor in table.items():
            if re.fullmatch(spelling, unit, re.IGNORECASE):
                return factor, si
    return None


def is_speed(unit: str) -> bool:
    known = to_si(unit)
    return known is not None and known[1] == "m/s"


def stated_unit(title: str, unit: str) -> str:
    """`unit` is what was taken for one, which in a heading such as 'Wind (kts) at 10 m' is the sensor's height."""
    if is_speed(unit):
        return unit
    if _RADIANS.match(unit) or (unit in title and _RADIANS.search(title) and _OF_AN_ANGLE.search(title)):
        return "rad"
    if speed := _SPEED_AMONG_WORDS.search(title):
        return speed[0] if unit in title else unit
    if unit and title.endswith(unit) and _A_HEIGHT.search(title):
        return ""
    return unit
