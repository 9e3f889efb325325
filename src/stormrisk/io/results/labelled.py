"""The number that follows a label in a log."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.labelled_line import TOKENS, Token, choose, cleaned, tokens_in
from stormrisk.io.tables.dialect import Cell, TwoReadings, decimal_mark
from stormrisk.io.tables.numbers import Mark, is_number, numbers_in, plain

DECIMAL_KEY = "result.decimal"
_WORD = re.compile(r"\w")
_LONGEST_REST, _LINES_BELOW = 2000, 6


class _Mention(NamedTuple):
    """A line that has the label and a number. It ends at `end` in the text, and `rest` follows the label."""

    line: int
    end: int
    rest: str
    token: Token
    doubt: str

    @property
    def number(self) -> str:
        return self.rest[self.token.start : self.token.end]


def _mentions(text: str, label: str) -> Iterator[tuple[int, int, str]]:
    """For each line that has the label: its number, where it ends, and what follows the label."""
    pattern = r"[^\S\n]+".join(map(re.escape, label.split()))
    if label.strip()[-1].isalnum():
        pattern += r"(?!\w)"
    line, end = 1, 0
    for found in re.finditer(pattern, text):
        is_in_a_word = found[0][0].isalnum() and _WORD.match(text[found.start() - 1 : found.start()])
        if found.start() >= end and not is_in_a_word:
            line += text.count("\n", end, found.start())
            end = text.find("\n", found.end())
            end = len(text) if end < 0 else end
            yield line, end, cleaned(text[found.end() : min(end, found.end() + _LONGEST_REST)])


def _with_lines_below(text: str, end: int, rest: str) -> str:
    """The next line that is not blank goes on from the label's, if it starts with a number."""
    for line in text[end + 1 : end + _LONGEST_REST].split("\n")[:_LINES_BELOW]:
        if TOKENS.match(cleaned(line).lstrip(" \t=:(")):
            return f"{rest} ; {cleaned(line)}"
        if any(map(str.isalnum, line)):
            break
    return rest


def _refusal(mention: _Mention, whole: str, label: str) -> InputError:
    line, _, rest, _, doubt = mention
    shown = f"line {line}, {' '.join(rest.split())[:80]!r},"
    if doubt == "broken":
        return InputError(
            f"{shown} is not a plain number. If it overflowed its field, print it in a wider one"
        )
    if doubt == "comma":
        return TwoReadings(
            f"{shown} is not a plain number: {mention.number} may be one number or two. If it is "
            f"one, say which decimal mark it has, with {DECIMAL_KEY}: point or comma"
        )
    numbers = [f"{i} for {whole[t.start : t.end]}" for i, t in enumerate(tokens_in(whole, False)[:8], 1)]
    remedy = f"Choose with result.number: {', '.join(numbers)}"
    if re.search(r"(?<![\d.])\d{1,3} \d{3}(?!\d)", rest):
        remedy += f". If spaces part the thousands, give {DECIMAL_KEY} instead"
    return TwoReadings(f"{shown} does not show which number after {label!r} is the result. {remedy}")


def labelled_values(
    text: str, label: str, number: int | None, decimal: Mark | None, every: bool
) -> np.ndarray:
    """The value after each mention of the label, or after the last alone. `number` counts the numbers from 1."""
    found: list[_Mention] = []
    gap, below = None, None
    for line, end, rest in _mentions(text, label):
        choice = choose(rest, number, decimal is not None)
        if choice.token is None and number is not None:
            rest = _with_lines_below(text, end, rest)
            choice = choose(rest, number, decimal is not None)
        if choice.token is not None:
            found.append(_Mention(line, end, rest, choice.token, choice.doubt))
            gap = gap if every and gap and gap[1].strip(" \t=:") else None
        elif re.match(r"\s*[=:]", rest) or (number is not None and tokens_in(rest, False)):
            gap = line, rest
        if choice.token is None and not found:
            below = line, end, rest
    if not found:
        raise _nothing_after(text, label, number, below)
    if gap:
        raise InputError(f"line {gap[0]} has {label!r} with no value: {gap[1].strip()[:60]!r}")
    taken = found if every else found[-1:]
    _check_same_quantity(taken, found, label)
    for mention in taken:
        if mention.doubt:
            raise _refusal(mention, _with_lines_below(text, mention.end, mention.rest), label)
    if len({token.unit for token in {mention.token for mention in taken}} - {None}) > 1:
        raise InputError(
            f"the values after {label!r} are in different units. Give a longer label, that picks one"
        )
    return values_of([(mention.line, mention.number) for mention in taken], decimal)


def _nothing_after(
    text: str, label: str, number: int | None, last: tuple[int, int, str] | None
) -> InputError:
    if last and number is None:
        line, end, rest = last
        whole = _with_lines_below(text, end, rest)
        if tokens := tokens_in(whole, False):
            return _refusal(_Mention(line, end, whole, tokens[0], "which"), whole, label)
    return InputError(
        f"no line has {f'{number} numbers' if (number or 1) > 1 else 'a number'} after {label!r}"
    )


def _check_same_quantity(taken: list[_Mention], found: list[_Mention], label: str) -> None:
    """'Max tension' is also the start of 'Max tension allowed'."""
    worded = next((one for one in taken if one.token.follows_words), None)
    direct = next((one for one in found if one.token.is_assigned and not one.token.follows_words), None)
    if worded and direct:
        raise TwoReadings(
            f"{label!r} is followed by {direct.rest.strip()[:60]!r} on line {direct.line}, and by "
            f"{worded.rest.strip()[:60]!r} on line {worded.line}. Lengthen result.label so that it picks one"
        )


def values_of(cells: list[Cell], decimal: Mark | None) -> np.ndarray:
    """NaN stands for itself, and for an infinite value."""
    has_commas = decimal == "comma" or any("," in text for _, text in cells)
    mark = decimal_mark(cells, " ", DECIMAL_KEY, decimal) if has_commas else "point"
    values = numbers_in([text for _, text in cells], mark)
    for at in np.flatnonzero(np.isnan(values)):
        line, text = cells[at]
        if not re.fullmatch(r"(?i)[-+]?(?:nan|inf(?:inity)?)", plain(text)):
            raise InputError(f"line {line} has {text[:60]!r}, which is not a plain number")
    return values


def last_line_value(text: str, decimal: Mark | None) -> np.ndarray:
    text = text.rstrip()
    last = text[text.rfind("\n") + 1 :][:_LONGEST_REST].strip()
    if decimal is None and is_number(last) and re.search("[, ]", last):
        raise TwoReadings(
            f"the last line, {last!r}, may be one number or two. If it is one, give {DECIMAL_KEY}: point or comma"
        )
    if not is_number(last) and not re.fullmatch(r"(?i)[-+]?(?:nan|inf(?:inity)?)", last):
        raise InputError(f"the last line, {last[:100]!r}, is not one number. Give a label or a column")
    return values_of([(text.count("\n") + 1, last)], decimal)
