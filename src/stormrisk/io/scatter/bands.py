"""One label of a scatter table: 4-6, 5, (4, 6], 8 and over."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from stormrisk.io.tables.numbers import plain
from stormrisk.io.tables.stated_units import LENGTH, length_unit

_LONGEST_LABEL = 60
_N = r"(?:\d{1,9}(?:[.,]\d{1,20})?|\.\d{1,20})"
_UNIT = rf"(?:{LENGTH}|s(?:ec(?:ond)?s?)?)"
_NAME = r"(?:h_?s|hm0|t_?[pze]|tm?0[12]|h|t)"
_ENDLESS = r"(?:\+?inf(?:inity)?|∞)"
_OVER = r"(?:over|above|exceeding|exceeds|beyond|more|greater|higher|larger|longer|up(?:wards?)?|plus|at least|gt|ge)"
_UNDER = r"(?:under|below|less|lower|smaller|shorter|up to|at most|lt|le)"
_THAN = r"(?: than)?(?: or equal(?: to)?)?"
_TO = r"(?:--?|—|;|, |to|\.{2,3}|…|~|<|< ?<)"
_FORMS = {  # each has the lower end, the upper end, or both
    "single": rf"(?P<low>(?P<high>{_N}))",
    "range": rf"(?:from |> ?)?(?P<low>-0\.0\d*|{_N}) ?{_TO} ?(?:< ?)?(?P<high>{_N})",
    "over": rf"(?:>|{_OVER}{_THAN}|from) ?(?P<low>{_N})",
    "and over": rf"(?P<low>{_N}) ?(?:\+|<|>|->|(?:{_TO}|,) ?(?:{_ENDLESS}|{_OVER})?|(?:and|or|&)? ?{_OVER})",
    "under": rf"(?:<|{_UNDER}{_THAN}|-{_ENDLESS} ?(?:{_TO}|,)) ?(?P<high>{_N})",
    "and under": rf"(?P<high>{_N}) ?(?:and|or|&)? ?{_UNDER}",
    "more": r"more|higher|greater|over|above|longer",  # as a spreadsheet's histogram ends
}
_PATTERNS = [re.compile(form) for form in _FORMS.values()]
_MONTHS = "jan|feb|fév|m[aä]r|mrz|mrt|a[pvb]r|ma[yij]|mei|ju[nli]|a[uo][gû]|ago|sep|o[ck]t|nov|d[eéi][czs]"
_MONTH = rf"(?:{_MONTHS})\w{{0,6}}\.?"
_DATE = re.compile(
    rf"(?i)\d\d?\.?[-/ ]?{_MONTH}(?:[-/ ]\d{{2,4}})?|{_MONTH}[-/ ]\d{{1,4}}|\d\d?/\d\d?"
    r"|\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[ T]\d\d?:\d\d(?::\d\d)?)?"
)
# Where spaces part the columns, these labels must stay in one piece.
_U = rf"(?: ?{_UNIT}\b)?"
SPACED_WORD = re.compile(
    rf"(?i)\"[^\"]*\"|(?:[(\[]-?(?:{_N}|inf)[,;] ?(?:{_N}|inf)[)\]]"
    rf"|(?:{_N} ?[<≤]=? ?)?{_NAME} ?[<>≤≥]=? ?{_N}{_U}|(?:[<>≤≥]=?|\b(?:{_OVER}|{_UNDER}){_THAN}) {_N}{_U}"
    rf"|{_N}{_U}(?: (?:and|or|&) (?:{_OVER}|{_UNDER})| to {_N}{_U}| %)|{_N}(?:[-–]{_N})? {_UNIT})(?!\S)"
    r"|\S+(?: [(\[][^\d)\]]{1,20}[)\]])*"
)


class Band(NamedTuple):
    """A single number has the same value at both ends. An open end is infinite, and an unstated one is too."""

    low: float
    high: float

    @property
    def is_single(self) -> bool:
        return self.low == self.high

    @property
    def is_range(self) -> bool:
        return self.low < self.high and math.isfinite(self.high - self.low)


def _bare(label: str) -> str:
    text = " ".join(plain(label).lower().split())
    text = re.sub(r"(?<=.) ?(?:\||\([\d., ]+%\)).*", "", text)  # its share of all seas
    return re.sub(r"(?<=\.\d{3})e0$", "", text)  # see tabular.workbook


def unit_in(label: str) -> str | None:
    """s, or a unit of length."""
    if re.search(r"\d['′’]", label):
        return "ft"
    found = re.search(rf"\d ?[(\[]?({_UNIT})\b", _bare(label[:_LONGEST_LABEL]))
    if found is None:
        return None
    return "s" if found[1].startswith("s") else length_unit(found[1])


@lru_cache(maxsize=4096)
def band_in(label: str) -> Band | None:
    if len(label) > _LONGEST_LABEL:
        return None
    if re.fullmatch(rf"{_N}[eE][-+]?\d\d?", plain(label)):  # as NumPy writes every number
        value = float(plain(label).replace(",", "."))
        return Band(value, value)
    text = re.sub(rf"(?<=[\d+)\]]) ?(?:{_UNIT}\b|[(\[]{_UNIT}[)\]]|['′])", "", _bare(label))
    text = re.sub(r"=?[<≤⩽]=?", "<", re.sub(r"=?[>≥⩾]=?", ">", text))
    text = re.sub(rf"(?<![a-z]){_NAME}(?![a-z]) ?=?", "", text).strip()
    if bracketed := re.fullmatch(r"[(\[\]] ?(.*?) ?[)\]\[]", text):
        text = bracketed[1]
        if text.count(",") == 1 and ";" not in text:  # R writes (6,8]
            text = text.replace(", ", ",").replace(",", ";")
    for pattern in _PATTERNS:
        if found := pattern.fullmatch(text):
            ends = {name: float(value.replace(",", ".")) for name, value in found.groupdict().items()}
            if not ends:
                return Band(math.inf, math.inf)
            band = Band(ends.get("low", -math.inf), ends.get("high", math.inf))
            return Band(*sorted(band))
    return None


def is_date(label: str) -> bool:
    """What a spreadsheet makes of 10-12."""
    return _DATE.fullmatch(plain(label)) is not None


def is_label(cell: str) -> bool:
    return band_in(cell) is not None or is_date(cell)


def numbers_of(label: str) -> list[str]:
    """The numbers in a label that show the file's decimal mark."""
    text = _bare(label[:_LONGEST_LABEL])
    is_pair = text[:1] in ("(", "[", "]") and ";" not in text
    return re.findall(r"\d+\.\d+" if is_pair else r"\d+[.,]\d+", text)
