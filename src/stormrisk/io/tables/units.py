"""The one table of units, by all their spellings."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from stormrisk.io.tables.text import simple

Quantity = Literal[
    "length", "time", "frequency", "speed", "acceleration", "angle", "force", "moment", "stress"
]
OF_RESPONSES: tuple[Quantity, ...] = ("force", "moment", "stress", "length", "angle", "speed", "acceleration")


class Unit(NamedTuple):
    """`size` is in the unit that `OWN_UNITS` names, or else in SI units."""

    quantity: Quantity
    size: float


OWN_UNITS = {"length": "m", "time": "s", "speed": "m/s", "angle": "degree"}
_FOOT, _MILE, _NAUTICAL_MILE, _POUND, _TONNE = 0.3048, 1609.344, 1852.0, 4.4482216152605, 9806.65
_METRES = "met(?:re|er)s?"
_LENGTHS = {
    f"m|{_METRES}": 1.0,
    f"dm|deci{_METRES}": 0.1,
    f"cm|centi{_METRES}": 0.01,
    f"mm|milli{_METRES}": 0.001,
    f"km|kilo{_METRES}": 1000.0,
    "ft|feet|foot": _FOOT,
    "inch(?:es)?": 0.0254,
    "fathoms?": 6 * _FOOT,
    "mi|miles?": _MILE,
    "nmi|nautical[ _]miles?": _NAUTICAL_MILE,
}
_SECOND, _HOUR = "s|secs?|seconds?", "h|hrs?|hours?"
_PER = r"(?:{0})(?:(?: ?/ ?|[ _]per[ _]|[ _])(?:{1})|[ _.*·]?(?:{1})(?:\^|\*\*)?[-−]1)"  # km/h, km_h, km h-1
_SPEEDS = {
    _PER.format(length, time): metres / seconds
    for length, metres in _LENGTHS.items()
    for time, seconds in ((_SECOND, 1), (_HOUR, 3600))
}
_SPEEDS |= {
    "knots?|kts?|kns|(?-i:kn|Kn|KN)": _NAUTICAL_MILE / 3600,  # kN is a force
    "kmh|kph|kmph|kmhr": 1000 / 3600,
    "mph": _MILE / 3600,
    "fps": _FOOT,
    "mps": 1.0,
}
# Where case does not tell two apart, as in mN and MN, the earlier is the one that loads are given in.
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3}
_FORCES = {f"{prefix} ?N": size for prefix, size in _PREFIXES.items()}
_FORCES |= {"lb[sf]?": _POUND, "kips?": 1e3 * _POUND, "t|[tT]e|tf|tonnes?": _TONNE, "kgf": _TONNE / 1e3}
_TIMES = r"[\s.·*_-]{0,3}"
_SIZES: dict[Quantity, dict[str, float]] = {
    "length": _LENGTHS,
    "time": {_SECOND: 1.0, "ms": 1e-3, "min|minutes": 60.0, _HOUR: 3600.0},
    "frequency": {r"Hz|hertz|1/s|s ?\^?[-−]1": 1.0},
    "speed": _SPEEDS,
    "acceleration": {r"m ?/ ?s[*^]{0,2}2": 1.0},
    "angle": {"deg|degrees?": 1.0, "rad(?:ian)?s?": 180 / math.pi},
    "force": _FORCES,
    "moment": {
        f"(?:{force}){_TIMES}{arm}" + f"|ft{_TIMES}(?:{force})" * (arm == "ft"): newtons * metres
        for force, newtons in _FORCES.items()
        for arm, metres in (("m", 1.0), ("mm", 0.001), ("ft", _FOOT))
    },
    "stress": {f"{prefix} ?Pa": size for prefix, size in _PREFIXES.items()}
    | {r"N ?/ ?mm[*^]{0,2}2": 1e6, "bar": 1e5, "psi": 6894.757, "ksi": 6894757.0},
}


def spellings(*quantities: Quantity) -> str:
    """A regular expression for any unit of these quantities."""
    return "|".join(spelling for quantity in quantities for spelling in _SIZES[quantity])


@lru_cache(maxsize=4096)
def unit_named(text: str, *quantities: Quantity) -> Unit | None:
    """The unit of one of these quantities that `text` spells, or None. The first quantity that fits is taken.

    With no quantities, it is a response's. A lone letter then keeps its case, since T, M and n are seldom units.
    """
    text = unicodedata.normalize("NFKC", text).strip(" .")
    for quantity in quantities or OF_RESPONSES:
        for case in (0, re.IGNORECASE) if quantities or len(text) > 1 else (0,):
            for spelling, size in _SIZES[quantity].items():
                if re.fullmatch(spelling, text, case):
                    return Unit(quantity, size)
    return None


def same_unit(one: str, other: str) -> bool:
    """Whether two responses have the same unit. Units that are not known are the same if they are spelt alike."""
    own, its = unit_named(one), unit_named(other)
    return own == its if own and its else simple(one) == simple(other)
