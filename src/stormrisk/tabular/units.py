"""Units, as a table's headings, labels and captions give them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.tabular.text import simple

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
LENGTH = r"(?:(?:centi|milli|deci)?met(?:re|er)s?|feet|foot|ft|[cdm]?m)"
HEIGHT = r"(?<![a-z])(?:h_?s(?:ig)?|h_?m[0o]|swh|heights?)(?![a-z])"

_LENGTH_IN_TEXT = re.compile(rf"(?i)(?<![^\W_])({LENGTH})(?![^\W_]|\s?/\s?s)")
_OTHER_LENGTH = re.compile(
    r"(?i)depth|elevation|level|wind|current|draft|draught|altitude|length|radius|grid"
)
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_POUND, _TONNE = 4.4482216152605, 9806.65  # newtons
_FORCES = {f"{prefix}N": size for prefix, size in _PREFIXES.items()} | {
    "kn": 1e3,
    "mn": 1e6,
}  # in a lower-case heading
_FORCES |= {"lb": _POUND, "lbs": _POUND, "lbf": _POUND, "kip": 1e3 * _POUND, "kips": 1e3 * _POUND}
_FORCES |= dict.fromkeys(("t", "te", "Te", "tf", "tonne", "tonnes"), _TONNE) | {"kgf": _TONNE / 1e3}
_STRESSES = {f"{prefix}Pa": size for prefix, size in _PREFIXES.items()}
_STRESSES |= {"N/mm2": 1e6, "bar": 1e5, "psi": 6894.757, "ksi": 6894757.0}


class Unit(NamedTuple):
    quantity: str
    size: float  # in SI units


_UNITS = {
    **{name: Unit("force", size) for name, size in _FORCES.items()},
    **{name: Unit("stress", size) for name, size in _STRESSES.items()},
    **{name: Unit("length", size) for name, size in METRES.items()},
    **{
        name: Unit("moment", _FORCES[force] * METRES[arm])
        for force in _FORCES
        for arm in ("m", "mm", "ft")
        for name in (force + arm, "ft" + force if arm == "ft" else force + arm)
    },
    "deg": Unit("angle", 0.017453292519943),
    "rad": Unit("angle", 1.0),
    "m/s2": Unit("acceleration", 1.0),
    "m/s": Unit("speed", 1.0),
}
# Where two then look alike, as mN and MN do, the larger is the one that loads are given in.
_IN_CAPITALS = {name.upper(): unit for name, unit in sorted(_UNITS.items(), key=lambda item: item[1].size)}


def unit_named(text: str) -> Unit | None:
    """A response's unit, however its parts are joined: kNm, kN m, kN-m. Case matters, as in mN and MN."""
    name = re.sub(r"[\s.·*^_-]", "", text).replace("²", "2")
    if re.fullmatch(f"(?i){LENGTH}", name) and len(name) > 2:
        name = length_unit(name)
    is_shouted = len(name) > 1 and name != name.lower()
    return _UNITS.get(name) or (_IN_CAPITALS.get(name.upper()) if is_shouted else None)


def length_unit(word: str) -> str:
    """The key of METRES for a word that matches LENGTH."""
    word = word.lower()
    if word in METRES:
        return word
    return "ft" if word[0] == "f" else {"cen": "cm", "mil": "mm", "dec": "dm"}.get(word[:3], "m")


class Stated(NamedTuple):
    unit: str
    line: int
    is_sure: bool  # that it is the unit of the waves


def height_units(captions: Iterable[tuple[int, str]]) -> list[Stated]:
    """Each unit of length that these lines may give for Hs. 'Depth 100 ft' gives none, and 'Hs in feet' does."""
    stated = []
    for line, text in captions:
        for found in _LENGTH_IN_TEXT.finditer(text):
            before = text[max(found.start() - 60, 0) : found.start()]
            heights = [name.end() for name in re.finditer(f"(?i){HEIGHT}", before)]
            since = before[heights[-1] :] if heights else before
            is_a_measure = re.search(r"\d\s?$", since) and not re.search(r"(?i)bin|band|step|class", text)
            if _OTHER_LENGTH.search(since) or (is_a_measure and not heights):
                continue
            is_alone = not re.search(r"[^\W\d_]{4}", since) and len(text) < 60
            is_sure = bool(heights or is_alone or re.search(r"(?i)unit", since)) and not is_a_measure
            stated.append(Stated(length_unit(found[1]), line, is_sure))
    return stated


_NO_UNIT = re.compile(r"(?i)|-|1|max\w*|min\w*|peak|abs\w*|result|value")


def unit_in_heading(title: str) -> str:
    """As in 'Tension (kN)', 'Tension in kN' and 'tension_kN'. Without brackets, only a known unit counts."""
    brackets = [text.strip() for text in re.findall(r"[(\[]([^)\]]{0,80})[)\]]", title)]
    brackets = [text for text in brackets if not _NO_UNIT.fullmatch(text)]
    if brackets:
        return next(filter(unit_named, brackets), brackets[-1])
    endings = [title[found.end() :] for found in re.finditer(r"[\s_,/]+", title[:200])]
    return next((ending for ending in endings if unit_named(ending) and ending != "t"), "")


def same_unit(one: str, other: str) -> bool:
    own, its = unit_named(one), unit_named(other)
    return own == its if own and its else simple(one) == simple(other)


def check_unit(title: str, given: str, wanted: str) -> None:
    """Refuse responses that are not in the config's `response_units`. Either may be unstated."""
    if not given or not wanted or same_unit(given, wanted):
        return
    own, other = unit_named(given), unit_named(wanted)
    remedy = "Convert it"
    if own and other and own.quantity == other.quantity:
        remedy = f"Multiply it by {own.size / other.size:,.6g}"
    raise InputError(
        f"{title} is in {given}, and not in {wanted}, the config's response_units. {remedy}, and correct the unit "
        "in the file."
    )


def units_mentioned(text: str, like: str) -> list[str]:
    """Those of the same quantity as `like`, in a caption such as 'Forces in MN'."""
    wanted = unit_named(like)
    found = re.findall(r"(?:\b[Ii]n |[Uu]nits?\W{1,3}|[(\[])([^\s,;()\[\]]{1,12})", text)
    names = [name.rstrip(".") for name in found]
    return [
        name for name in names if wanted and (unit := unit_named(name)) and unit.quantity == wanted.quantity
    ]
