"""Units, as a table's headings, labels and captions give them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.tables.units import same_unit, unit_named

LENGTH = r"(?:(?:centi|milli|deci)?met(?:re|er)s?|feet|foot|ft|[cdm]?m)"
NAMES_A_HEIGHT = r"(?<![a-z])(?:h_?s(?:ig)?|h_?m[0o]|swh|heights?)(?![a-z])"

_LENGTH_IN_TEXT = re.compile(rf"(?i)(?<![^\W_])({LENGTH})(?![^\W_]|\s?/\s?s)")
# All that may stand before a unit that is surely that of Hs: its name, the word 'units', or nothing.
_LEADS_TO_THE_UNIT = re.compile(rf"(?i)(?:{NAMES_A_HEIGHT}|\bunits?|^)[\W_]*(?:(?:are|is|in)\W+)*$")
_A_MEASURE = re.compile(r"\d\s?$")


def metres_in(unit: str) -> float:
    """The metres in a unit whose name matches LENGTH."""
    known = unit_named(unit, "length")
    assert known is not None
    return known.size


def length_unit(word: str) -> str:
    """The symbol for a word that matches LENGTH."""
    return next(symbol for symbol in ("m", "dm", "cm", "mm", "ft") if metres_in(symbol) == metres_in(word))


class Stated(NamedTuple):
    unit: str
    line: int
    is_sure: bool  # that it is the unit of the waves


def height_units(captions: Iterable[tuple[int, str]]) -> list[Stated]:
    """Each unit of length in these lines that may be that of Hs. Only a form such as 'Hs in feet' is sure.

    A measure, such as '2 ft', counts only if nothing is sure, and a depth never.
    """
    named, measures = [], []
    for line, text in captions:
        for found in _LENGTH_IN_TEXT.finditer(text):
            before, unit = text[max(found.start() - 60, 0) : found.start()], length_unit(found[1])
            if not _A_MEASURE.search(before):
                named.append(Stated(unit, line, _LEADS_TO_THE_UNIT.search(before) is not None))
            elif "depth" not in before[-20:].lower():
                measures.append(Stated(unit, line, False))
    return named if any(one.is_sure for one in named) else named + measures


_NO_UNIT = re.compile(r"(?i)|-|1|max\w*|min\w*|peak|abs\w*|result|value")


def unit_in_heading(title: str) -> str:
    """The unit in a heading such as 'Tension (kN)', 'Tension in kN' or 'tension_kN'.

    Without brackets, only a known unit counts.
    """
    brackets = [text.strip() for text in re.findall(r"[(\[]([^)\]]{0,80})[)\]]", title)]
    brackets = [text for text in brackets if not _NO_UNIT.fullmatch(text)]
    if brackets:
        return next(filter(unit_named, brackets), brackets[-1])
    endings = [title[found.end() :] for found in re.finditer(r"[\s_,/]+", title[:200])]
    return next((ending for ending in endings if unit_named(ending) and ending != "t"), "")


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
    """The units of the same quantity as `like`, in a caption such as 'Forces in MN'."""
    wanted = unit_named(like)
    found = re.findall(r"(?:\b[Ii]n |[Uu]nits?\W{1,3}|[(\[])([^\s,;()\[\]]{1,12})", text)
    names = [name.rstrip(".") for name in found]
    return [
        name for name in names if wanted and (unit := unit_named(name)) and unit.quantity == wanted.quantity
    ]
