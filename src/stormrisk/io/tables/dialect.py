"""The separator and the decimal mark of a whole file. Where two readings remain, it is refused and both are shown.

    separator = find_separator(lines, "hindcast.decimal", chosen)
    cells = [(n, cell) for n, line in enumerate(lines, 1) for cell in fields(line, separator)]
    decimal = decimal_mark(cells, separator, "hindcast.decimal", chosen)

`chosen` is the user's value of that setting, or None. For a large file, give a sample of its lines, and split the
rest with pandas. `numbers.numbers_in` then reads any column that pandas leaves as text.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.tables.numbers import TWO_WAYS, Mark, is_number, plain, strictly
from stormrisk.io.tables.text import fields

SEPARATORS = ("\t", ";", "|", ",", " ")  # a space stands for any run of spaces and tabs
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 300, 2000
_EITHER = "comma or space"
_DECORATION = re.compile(r"^[<>≤≥]=? ?| ?(?:[%‰+]|[a-zA-Z]{1,3})$")  # as in <0.5, 12 % and 3.5 m
_RANGE = re.compile(r"(?<=\d)[-–](?=\d)")

Cell = tuple[int, str]  # its line, from 1, and its text


class TwoReadings(InputError):
    """The file can be read in two ways, and only its user knows which is right."""


def find_separator(
    lines: Sequence[str], setting: str, chosen: Mark | None = None, least_columns: int = 2
) -> str:
    """One of SEPARATORS: that by which most numbers come out whole. Titles, notes and comments may be among `lines`.

    A line such as 12,5 is one number or two. The header settles that, or else `least_columns`, or else `chosen`.
    """
    if lines and (stated := re.fullmatch(r'"?sep=([\t;|,])"?\s*', lines[0])):  # Excel's own hint
        return stated[1]
    step = len(lines) // _SAMPLED_LINES + 1
    sample = [line[:_SAMPLED_CHARACTERS] for line in lines[::step] if not line.lstrip().startswith("#")]
    votes: Counter[str] = Counter()
    doubtful = []
    for line in sample:
        separator, numbers = _vote(line)
        votes[separator] += numbers
        if separator == _EITHER and numbers:
            doubtful.append(line)
    if not any(votes.values()):  # no line has numbers, so go by the words
        return next((s for s in SEPARATORS if any(s in line.strip() for line in sample)), " ")
    either = votes.pop(_EITHER, 0)
    soft = max(", ", key=votes.__getitem__)
    hard = max("\t;|", key=votes.__getitem__)
    if votes[hard] >= votes[soft] + either:
        return hard
    if votes[soft] > either or not doubtful:
        return soft
    above = next(i for i, line in enumerate(lines) if line.startswith(doubtful[0]))
    headers = [line[:_SAMPLED_CHARACTERS] for line in lines[max(above - 5, 0) : above]]
    if any(_vote(line)[0] == "," for line in sample if _all_numbers(fields(line, ","))):
        return ","
    return _comma_or_space(doubtful[0], headers, setting, chosen, least_columns)


def _numeric(cell: str) -> bool:
    return not cell.endswith(",") and (is_number(cell) or is_number(_DECORATION.sub("", cell)))


def _all_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and all(map(is_number, filled))


def _digits(cells: list[str]) -> int:
    """How many digits are in cells that are whole numbers."""
    return sum(sum(map(str.isdigit, cell)) for cell in cells if _numeric(cell))


def _clumped(cells: list[str]) -> bool:
    """Whether a cell is really several numbers."""
    parts = (cell.split() for cell in cells if not is_number(cell))
    return any(len(words) > 1 and all(map(is_number, words)) for words in parts)


def _vote(line: str) -> tuple[str, int]:
    """The separator that one line speaks for, and how many numbers it then has."""
    by_comma = fields(line, ",")
    hard = [(s, cells) for s in "\t;|" if s in line and len(cells := fields(line, s)) > 1]
    if hard:
        separator, cells = max(hard, key=lambda split: _digits(split[1]))
        if _digits(cells) >= _digits(by_comma) and not _clumped(cells):
            return separator, sum(map(_numeric, cells))
    words = [word for word in line.split() if word != "|"]
    worded = sum(any(map(str.isalpha, word)) and not _numeric(word) for word in words)
    is_prose = worded > 1 and 2 * worded >= len(words)
    count = 0 if is_prose else sum(map(_numeric, words))
    if len(by_comma) > 1:
        inside_numbers = all(_numeric(part) for word in words if "," in word for part in _RANGE.split(word))
        if not inside_numbers or '"' in line:
            return ",", sum(map(_numeric, by_comma))
        if not _clumped(by_comma):
            return _EITHER, count
    return " ", count if len(words) > 1 else 0


def _comma_or_space(line: str, headers: list[str], setting: str, chosen: Mark | None, least: int) -> str:
    by_comma, by_space = fields(line, ","), line.split()
    if len(by_space) < least:
        return ","
    for header in reversed(headers):
        if any(map(str.isalpha, header)) and len(fields(header, ",")) == len(by_comma):
            return ","
    if chosen == "comma" or not all(map(_numeric, by_comma)):
        return " "
    if chosen == "point":
        return ","
    raise TwoReadings(
        f"the line {line.strip()[:60]!r} can be read as {' and '.join(by_comma[:6])}, with commas between the "
        f"columns, or as {' and '.join(by_space[:6])}. Choose with {_choices(setting)}."
    )


class _Signs(NamedTuple):
    """The first cell that needs each mark, and those that can be read with either."""

    needs: dict[Mark, Cell]
    two_ways: list[Cell]


def _signs(cells: Iterable[Cell], small: Iterable[Cell]) -> _Signs:
    signs = _Signs({}, [])
    for line, text in small:
        if TWO_WAYS.fullmatch(text := plain(text)):
            signs.needs.setdefault("comma" if "," in text else "point", (line, text))
            signs.two_ways.append((line, text))
        elif mark := _needed(text):
            signs.needs.setdefault(mark, (line, text))
    for line, text in cells:
        if "," not in text and "." not in text:
            continue
        if TWO_WAYS.fullmatch(text := plain(text)):
            signs.two_ways.append((line, text))
        elif mark := _needed(text):
            signs.needs.setdefault(mark, (line, text))
    return signs


def telling(cells: Iterable[Cell]) -> list[Cell]:
    """The few of these cells that `decimal_mark` goes by, unless they are counts."""
    needs, two_ways = _signs(cells, ())
    return [*needs.values(), *{text[-4]: (line, text) for line, text in reversed(two_ways)}.values()]


def _needed(text: str) -> Mark | None:
    point, comma = strictly(text, "point"), strictly(text, "comma")
    if (point is None) == (comma is None):
        return None
    return "point" if comma is None else "comma"


def decimal_mark(
    cells: Iterable[Cell],
    separator: str,
    setting: str,
    chosen: Mark | None = None,
    small: Iterable[Cell] = (),
    counts: bool = False,
) -> Mark:
    """The mark by which to read the likes of 1,234 and 1.234. Cells that are no numbers are passed over.

    One cell with a single reading, such as 0,25 or 1,234.5, settles it for all. So does a mark in `small`: cells
    that are sure to be under a thousand, such as wave heights in metres. `counts` says that `cells` are all of one
    kind, and may be whole numbers in thousands. `setting` is the config key or the flag that a refusal names.
    """
    cells = list(cells)
    needs, two_ways = _signs(cells, small)
    if chosen is not None:
        if needs and chosen not in needs:
            line, text = next(iter(needs.values()))
            raise InputError(f"line {line} has {text}, but {setting} is {chosen}. Correct one of them.")
        return chosen
    if len(needs) == 1:
        return next(iter(needs))
    if not two_ways:
        return "point"
    if not needs and (mark := _by_habit(cells, [text for _, text in two_ways], separator, counts)):
        return mark
    line, text = two_ways[0]
    why = "nothing else in the file says which"
    if needs:
        why = "the file has both " + " and ".join(f"{shown} (line {n})" for n, shown in needs.values())
    raise TwoReadings(
        f"line {line} has {text}, which is {strictly(text, 'point')} with decimal points and "
        f"{strictly(text, 'comma')} with decimal commas, and {why}. "
        f"Choose with {_choices(setting)}."
    )


def _by_habit(cells: list[Cell], two_ways: list[str], separator: str, counts: bool) -> Mark | None:
    """Where no number settles it: what programs and spreadsheets never write."""
    marks = {text[-4] for text in two_ways}
    if len(marks) > 1:
        return None
    has_commas = marks == {","}
    beside_whole_numbers = counts and any(re.fullmatch(r"[1-9]\d{0,2}", plain(text)) for _, text in cells)
    # A format that pads 41.2 to 41.200 would pad 900 as well.
    is_padded = beside_whole_numbers and any(text.endswith("0") for text in two_ways)
    # Where commas are decimal marks, spreadsheets part the columns with something else.
    if has_commas:
        return "point" if is_padded or (separator == "," and beside_whole_numbers) else None
    if separator == ",":
        return None if is_padded else "point"
    if is_padded:
        return "comma"
    return None if separator == ";" or beside_whole_numbers else "point"


def _choices(setting: str) -> str:
    return f"{setting} point or comma" if setting.startswith("--") else f"{setting}: point or comma"
