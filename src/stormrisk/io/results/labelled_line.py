"""Which number on a line is the one that its label stands for. A time, a node or a case is never taken for it."""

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
_PLACES = (
    r"node|element|elem|case|lc|step|increment|iteration|iter|line|leg|set|seed|run|no|nr|id|mode|segment"
)
# What comes before a number that says when or where.
_SURE_TAG = re.compile(
    rf"(?i)(?:\b(?:{_PLACES}|t|time|at)\.? *#?|[#@] *|(?:\b(?:at|and|for)|@) *(?:t|time|node|step)\W*(?:\(s\)\W*)?)$"
)
_TAG = re.compile(rf"(?i)\b(?:{_PLACES}|t|time)\.? *(?:[(\[]s[)\]] *)?[=:] *$")
_SECONDS = re.compile(r"(?i) ?[(\[]?(?:s|secs?|seconds|h|hrs?)\b")
_COUNTED = re.compile(r"(?i) (?:step|iteration|increment|warning|sample|point)s\b")
ASSIGNS = re.compile(r"(?i)(?:[=:]|->|\bis|\bwas|\bof) *$")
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
    def is_a_time(self) -> bool:
        return _SECONDS.match(self.after) is not None

    @property
    def is_context(self) -> bool:
        if self.is_a_time or _COUNTED.match(self.after):
            return True
        return any(tag.search(self.before[-40:]) for tag in (_SURE_TAG, _TAG))

    @property
    def unit(self) -> Unit | None:
        """A line's shape has 1 for every digit, and so for that in N/mm2."""
        word = re.match(r" *[(\[]?([^\s,;:=)\]]+)", self.after)
        return unit_named(word[1].rstrip(".").replace("1", "2")) if word else None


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


def has_words(text: str) -> bool:
    """Other than a unit in brackets, or a verb that assigns."""
    return any(map(str.isalpha, re.sub(r"[(\[][^)\]]{0,80}[)\]]|\b(?:is|was)\b", "", text)))


def _is_in_doubt(first: Token, later: list[Token], is_whole: bool) -> bool:
    if _SURE_TAG.search(first.before[-40:]) or re.fullmatch(r" *(?:s|sec)? *[:=] *", first.after):
        return True
    if not later:
        return False
    if _TAG.search(first.before[-40:]) or (first.is_a_time and not later[0].is_a_time):
        return True
    rivals = [token for token in later if not token.is_context]
    if not rivals:  # but in '3: 9.5 s' and '1 234 steps', the first is no value of its own
        is_grouped = is_whole and later[0].before == " " and not later[0].is_a_time
        return is_grouped or re.fullmatch(r" *[:=] *", later[0].before) is not None
    is_assigned, gap = ASSIGNS.search(first.before[-40:]) is not None, later[0].before[:80]
    if first.unit is None:
        is_a_row = re.fullmatch(r"[\s,;|:=)\]]*(?:-> *)?", gap) is not None
        return is_a_row or has_words(first.before) or (is_whole and not is_assigned)
    if re.fullmatch(r" ?[^\s,;]+ *: *", gap) or (not is_assigned and gap.rstrip().endswith("=")):
        return True  # as in 'at a depth of 30 m: 740'
    is_a_load = first.unit.quantity in ("force", "moment", "stress")
    alike = all(token.unit and token.unit.quantity == first.unit.quantity for token in rivals)
    return has_words(first.before) and not is_a_load and not alike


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
