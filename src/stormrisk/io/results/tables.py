"""The tables in a program's output. One goes on past a message or a page's header, and ends at another header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stormrisk.io.results.cells import Shape, filled_width, is_value, split
from stormrisk.io.results.channels import places_of, without_unit
from stormrisk.io.tables.dialect import SEPARATORS
from stormrisk.io.tables.numbers import number_in
from stormrisk.io.tables.text import fields, simple
from stormrisk.io.tables.units import unit_named

_LINES_ABOVE, _ROWS_OF_A_PREAMBLE = 50, 5
_MESSAGE = re.compile(r"(?i)warn|error|converg|restart|reduc|halv|retry|writing|written|saved|\bdone\b")
_SENTENCE = re.compile(r"[:=!]|\.\.| \d+(?!\S)")
_NUMBER = re.compile(r"\b\d+\b")
_INDEX = re.compile(r"t|time\w*|step|node|elem\w*|mode|freq\w*|no|id|case|line|x|s|arc\w*")


class Header(NamedTuple):
    """Each way to split the lines above a table into a title for each column, the nearest line first."""

    splits: list[list[str]]

    @property
    def titles(self) -> list[str]:
        """The titles of the nearest line that has more than units."""
        named = (own for own in self.splits if any(map(key_of, own)))
        return next(named, [])

    @property
    def units(self) -> list[str]:
        return [unit for own in self.splits[:2] for title in own for unit in re.findall(r"[(\[].*", title)]

    def columns_named(self, name: str) -> list[int]:
        return places_of(name, self.splits)

    def unit_of(self, column: int, name: int | str) -> str:
        """A column's unit, from its title's brackets, or from a row of units under that.

        Empty if there is none that is sure.
        """
        rows = [isinstance(name, str) and bool(places_of(name, [own])) for own in self.splits]
        count = rows.index(True) + 1 if any(rows) else 2
        cells = [own[column] for own in self.splits[:count] if column < len(own)]
        # M(t) is more likely a function of time than a mass in tonnes.
        in_brackets = [text for cell in cells for text in re.findall(r"(?!(?<=\w)\(t\))[(\[]([^)\]]+)", cell)]
        known = (text.strip() for text in (*in_brackets, *cells[:-1]) if unit_named(text))
        alone = (cell.strip("()[] -") for cell in cells if not key_of(cell))
        return next(known, next(alone, ""))


@dataclass
class Table:
    """`rows` index the file's lines. `is_unsure` says that its header may be a message in the table before it."""

    header: Header
    width: int
    rows: list[int]
    above: list[str]
    is_unsure: bool = False

    @property
    def is_a_preamble(self) -> bool:
        return len(self.rows) <= _ROWS_OF_A_PREAMBLE and not self.header.titles

    @property
    def shown(self) -> str:
        titles = " ".join(self.header.titles)[:60] or "no headings"
        return f"from line {self.rows[0] + 1} ({titles})"


def key_of(title: str) -> str:
    return simple(without_unit(title))


def _splits(line: str, separator: str) -> Iterator[list[str]]:
    line = re.sub(r"^ *[#%!]+", "", line[:100_000])
    for own in dict.fromkeys([separator, *SEPARATORS]):
        if len(own) == 1:
            yield [title.strip('"') for title in fields(line, own)]
    yield re.split(r"\s{2,}|\t", line.strip())  # titles of several words
    yield line.split()  # a row of units
    yield re.findall(r"[^\s()]+", line)  # a vector's parts


def _header(above: Sequence[str], row: list[str], separator: str) -> Header:
    filled = [i for i, cell in enumerate(row) if cell]
    splits = []
    for line in reversed(above):
        if not any(map(str.isalpha, line)):
            continue
        for titles in _splits(line, separator):
            named = [title for title in titles if title]
            if filled_width(row) <= len(titles) and filled_width(titles) <= len(row) and named:
                splits.append(titles)
                break
            if len(named) == len(filled):
                by_column = dict(zip(filled, named, strict=True))
                splits.append([by_column.get(i, "") for i in range(len(row))])
                break
    return Header(splits)


def _runs(lines: Sequence[str], shape: Shape) -> Iterator[tuple[list[str], list[int]]]:
    """Each unbroken run of rows, with the lines between it and the last."""
    above: list[str] = []
    rows: list[int] = []
    for i, line in enumerate(lines):
        if shape.is_row(line):
            rows.append(i)
            continue
        if rows:
            yield above[-_LINES_ABOVE:], rows
            above, rows = [], []
        above.append(line)
    if rows:
        yield above[-_LINES_ABOVE:], rows


def tables_in(lines: Sequence[str], shape: Shape) -> list[Table]:
    tables: list[Table] = []
    messages: set[str] = set()  # a solver may print one after every row, so each kind is judged once
    for above, rows in _runs(lines, shape):
        kind = _NUMBER.sub("0", "\n".join(above))
        if kind in messages:
            tables[-1].rows += rows
            continue
        sample = [split(lines[i], shape.separator) for i in rows[:: len(rows) // 9 + 1]]
        typical = _typical(sample, shape)
        header = _header(above, typical, shape.separator)
        if len(typical) > 1:
            rows = _trimmed(rows, lines, len(typical) if not tables and not header.titles else 0, shape)
        table = Table(header, len(typical), rows, above)
        if tables and _goes_on(tables[-1], table, lines, shape):
            tables[-1].rows += rows
            if table.width == tables[-1].width and tables[-1].header.titles not in header.splits:
                messages.add(kind)
        else:
            tables.append(table)
    return tables


def _trimmed(rows: list[int], lines: Sequence[str], width: int, shape: Shape) -> list[int]:
    """The rows without rules of stars at either end, or a preamble's few rows that are narrower than `width`."""
    start, end = 0, len(rows)
    while end > 1 and not lines[rows[end - 1]].strip("* "):
        end -= 1
    while start < end - 1 and not lines[rows[start]].strip("* "):
        start += 1
    while 2 * start + 2 < end and len(split(lines[rows[start]], shape.separator)) < width:
        start += 1
    return rows[start:end]


def _typical(sample: list[list[str]], shape: Shape) -> list[str]:
    """A row of the commonest width.

    Between spaces, a row with blanks is short. Elsewhere a long row is as likely to be the odd one.
    """
    if shape.separator == " ":
        sample = [cells for cells in sample if is_value(cells[-1])] or sample
        return max(sample, key=len)
    widths = [len(cells) for cells in sample]
    return max(sample, key=lambda cells: (widths.count(len(cells)), filled_width(cells)))


def _goes_on(last: Table, new: Table, lines: Sequence[str], shape: Shape) -> bool:
    """Whether `new` goes on from the `last` table. It is marked if that cannot be told."""
    old_keys, new_keys = ([key_of(title) for title in table.header.titles] for table in (last, new))
    if old_keys and any([key_of(title) for title in own] == old_keys for own in new.header.splits):
        return not new.header.units or new.header.units == last.header.units
    is_a_preamble = last.is_a_preamble
    if not new_keys:  # rows of another width then stay, to be refused
        return not is_a_preamble or new.width == last.width
    if new.width != last.width and (is_a_preamble or len(new.rows) > 1):
        return False
    text = " ".join(new.header.titles)
    steps_on = _steps_on(last, new, lines, shape)
    shares_a_title = bool(set(old_keys) & set(new_keys))
    is_prose = re.fullmatch(r"\W*[A-Z][a-z]+(?: [a-z\d.]+)+\W*", text) is not None
    starts_as_header = _INDEX.fullmatch(new_keys[0]) is not None and not _SENTENCE.search(text)
    if shares_a_title:
        is_a_message = bool(steps_on and _MESSAGE.search(text))
    elif is_a_preamble and starts_as_header:
        is_a_message = False
    else:
        is_worded = _MESSAGE.search(text) or _SENTENCE.search(text) or (is_prose and steps_on is None)
        is_a_message = bool(is_worded or steps_on)
    is_a_header = shares_a_title or (starts_as_header and not is_prose)
    new.is_unsure = new.width == last.width and (bool(steps_on) or not is_a_header)
    return is_a_message


def _steps_on(last: Table, new: Table, lines: Sequence[str], shape: Shape) -> bool | None:
    """Whether the first column goes on rising at its pace, as a time does. None if it was not rising."""
    rows = [split(lines[i], shape.separator) for i in [*last.rows[-3:], new.rows[0]]]
    numbers = [number_in(cells[shape.first]) for cells in rows if len(cells) > shape.first]
    *before, after = times = [float(number) for number in numbers if number is not None] or [0.0]
    if len(times) < len(rows) or before != sorted(set(before)):
        return None
    pace = before[-1] - before[0] if len(before) > 1 else float("inf")
    return 0 <= after - before[-1] <= 3 * pace
