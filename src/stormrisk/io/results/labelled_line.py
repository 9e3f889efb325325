"""Which number on a line its label stands for. That goes by punctuation and units, and never by what words mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from stormrisk.io.tables.numbers import is_number
from stormrisk.io.tables.units import Unit, unit_named

_SAME_SHAPE = str.maketrans("023456789", "111111111")
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_TOKEN = (
    r"(?P<clock>\d+:\d\d:[\d.]+|\d{4}-\d\d-\d\d)"
    r"|(?<![\w.^])(?:[-+]?(?:%s|\d+(?:(?:[.,'\u00a0\u2009\u202f]\d+)+|\.)?|\.\d+)"
    + _EXPONENT
    + r"(?:[-+]\d\d\d(?![\d.]))?"
    r"|[-+]?(?i:nan|inf(?:inity)?)(?!\w))|\*{3,}"
)
TOKENS = re.compile(_TOKEN % "(?!)")
_TOKENS_IN_THOUSANDS = re.compile(_TOKEN % r"\d{1,3}(?: \d{3}){1,5}(?!\d)(?:[.,]\d+)?")
ASSIGNS = re.compile(r"(?:[=:]|->|\bis|\bwas) *$")
_BRACKET = re.compile(r"[(\[][^)\]]{0,80}[)\]]")
_UNIT_WORD = re.compile(r" *[(\[]?([^\s,;:=)\]]+)[)\]]?")
# The number goes on in a way that would change its value.
_GOES_ON = re.compile(
    r"(?i)[-+]\d|-(?!\S)|\.?#|\.\d| *[x×*·] *1\d(?![\d.])| *[ed] ?[-+] ?\d|[ed](?![a-z])|\*"
)
_LOOSE_SIGN = re.compile(r"(?:[=:] *- +|--)$")


class Token(NamedTuple):
    start: int
    end: int
    before: str  # since the last number
    after: str

    @property
    def _word(self) -> str:
        """The word after it. A line's shape has 1 for every digit, and so for that in N/mm2."""
        word = _UNIT_WORD.match(self.after)
        return word[1].rstrip(".").replace("1", "2") if word else ""

    @property
    def unit(self) -> Unit | None:
        return unit_named(self._word)

    @property
    def is_a_time(self) -> bool:
        return self._word.lower() != "min" and unit_named(self._word, "time") is not None

    @property
    def is_assigned(self) -> bool:
        return ASSIGNS.search(self.before[-40:]) is not None

    @property
    def follows_words(self) -> bool:
        """Other than those in brackets, or a verb that assigns."""
        return any(map(str.isalpha, ASSIGNS.sub("", _BRACKET.sub("", self.before))))


class Choice(NamedTuple):
    """Which number to read, for all lines of one shape.

    `token` is None if there is no number, and `doubt` says why it is not sure.
    """

    token: Token | None
    doubt: str = ""


def cleaned(rest: str) -> str:
    """The text without a leader of dots, and with plain minus signs."""
    if not rest.isascii():
        rest = re.sub("[−–‒‑]", "-", rest).replace("…", "..").replace("’", "'")
        rest = re.sub(r"(?<!\d)\s|\s(?!\d{3})", " ", rest)  # a no-break space stays only between thousands
    return re.sub(r"\.{2,}", " ", rest) if ".." in rest else rest


def tokens_in(rest: str, thousands: bool) -> list[Token]:
    spans: list[tuple[int, int]] = []
    for found in (_TOKENS_IN_THOUSANDS if thousands else TOKENS).finditer(rest):
        is_a_list = "," in found[0] and (rest.lstrip().startswith(",") or not is_number(found[0]))
        if is_a_list:
            spans += [part.span() for part in re.compile("[^,]+").finditer(rest, *found.span())]
        elif not found["clock"]:
            spans.append(found.span())
    ends = [0, *(end for _, end in spans)]
    return [
        Token(start, end, rest[ends[i] : start], rest[end : end + 40]) for i, (start, end) in enumerate(spans)
    ]


def _is_in_doubt(first: Token, later: list[Token], is_whole: bool) -> bool:
    """Whether the first number could be a time, a place or a case, with the value after it."""
    rivals = [token for token in later if not token.is_a_time and "(" not in token.before]
    is_a_load = first.unit is not None and first.unit.quantity in ("force", "moment", "stress")
    if first.follows_words:
        return bool(rivals) or not (first.is_assigned and is_a_load)
    gap = later[0].before if later else first.after
    if first.unit or first.is_a_time:
        gap = _UNIT_WORD.sub("", gap, count=1)
    if gap.strip() in (":", "="):  # as in '3: 86.5', and '30 m: 740'
        return True
    if first.is_a_time or not rivals:  # in '1 234 s', the first is no value of its own
        return bool(rivals) or (is_whole and bool(later) and gap == " " and not first.unit)
    if is_a_load:
        return False
    is_a_row = not gap.strip(" \t,;|)]->")
    return is_a_row or (not first.is_assigned and (rivals[0].is_assigned or (is_whole and not first.unit)))


def choose(rest: str, number: int | None, has_mark: bool) -> Choice:
    """Choose the number that a label means.

    The choice goes by where digits are, and never by their values, so every run of one program is read alike.
    `rest` follows the label. `has_mark` says that the user has stated the decimal mark.
    """
    return _choose(rest.translate(_SAME_SHAPE), number, has_mark)


@lru_cache(maxsize=4096)
def _choose(rest: str, number: int | None, has_mark: bool) -> Choice:
    tokens = tokens_in(rest, has_mark and number is None)
    if number is not None:
        tokens = tokens[number - 1 : number]
    elif (bracket := re.match(r"\s*(?:\([^)]*\)|\[[^]]*\])", rest)) and tokens[-1:]:
        outside = [token for token in tokens if token.start >= bracket.end()]
        if outside:  # so the bracket holds a unit, or a time
            tokens = [outside[0]._replace(before=rest[bracket.end() : outside[0].start]), *outside[1:]]
    if not tokens:
        return Choice(None)
    first, text = tokens[0], rest[tokens[0].start : tokens[0].end]
    signed = first.before[-40:] + "-" if text[0] == "-" else first.before[-40:]
    if text[0] == "*" or _GOES_ON.match(first.after) or _LOOSE_SIGN.search(signed):
        return Choice(first, "broken")
    if number is None and _is_in_doubt(first, tokens[1:], text.isdigit()):
        return Choice(first, "which")
    if "," in text and not has_mark and not first.unit:
        return Choice(first, "comma")
    return Choice(first)
