"""The rows and headers of a program's output, in which any line of words may be the solver's message."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from stormrisk.io.results.cells import Shape, is_value, split
from stormrisk.io.results.channels import places_of, without_unit
from stormrisk.io.tables.dialect import SEPARATORS
from stormrisk.io.tables.finder import Stretch, Table, tables_in
from stormrisk.io.tables.numbers import number_in
from stormrisk.io.tables.rows import Row, filled_width
from stormrisk.io.tables.text import fields, simple
from stormrisk.io.tables.units import unit_named

_LINES_ABOVE, _ROWS_OF_A_PREAMBLE = 50, 5
_MESSAGE = re.compile(r"(?i)warn|error|converg|restart|reduc|halv|retry|writing|written|saved|\bdone\b")
_SENTENCE = re.compile(r"[:=!]|\.\.| \d+(?!\S)")
_NUMBER = re.compile(r"\b\d+\b")
_INDEX = re.compile(r"t|time\w*|step|node|elem\w*|mode|freq\w*|no|id|case|line|x|s|arc\w*")
_IN_BRACKETS = re.compile(
    r"(?!(?<=\w)\(t\))[(\[]([^)\]]+)"
)  # M(t) is a function of time, and no mass in tonnes


@dataclass
class OutputTable(Table):
    """A header's other lines, such as a name over a description, are in `higher`, the nearest first.

    `is_unsure` says that its header may be a message in the table before it.
    """

    width: int
    above: list[str]
    higher: list[Row]
    is_unsure: bool = False

    @property
    def is_a_preamble(self) -> bool:
        return len(self.rows) <= _ROWS_OF_A_PREAMBLE and not self.header

    @property
    def shown(self) -> str:
        return f"from line {self.rows[0] + 1} ({' '.join(self.titles)[:60] or 'no headings'})"

    @property
    def splits(self) -> list[list[str]]:
        """The cells of each line above that has one for each column, the nearest first."""
        return [row.cells for row in [*reversed(self.header), *self.higher]]

    def columns_named(self, name: str) -> list[int]:
        return places_of(name, self.splits)

    def unit_of(self, column: int, name: int | str = 0) -> str:
        """A column's unit, from its title's brackets or from a line under that. Empty if none is sure."""
        named = [i for i, own in enumerate(self.splits) if isinstance(name, str) and places_of(name, [own])]
        cells = [own[column] for own in self.splits[: min(named, default=1) + 1] if column < len(own)]
        stated = [*(text.strip() for cell in cells for text in _IN_BRACKETS.findall(cell)), *cells[:-1]]
        return next(filter(unit_named, stated), "".join(self.units[column : column + 1]).strip("- "))


def key_of(title: str) -> str:
    return simple(without_unit(title))


def output_tables(lines: Sequence[str], shape: Shape) -> list[OutputTable]:
    finder = _Finder(lines, shape)
    return tables_in(list(map(shape.is_row, lines)), finder.table_at, finder.goes_on)


class _Finder:
    def __init__(self, lines: Sequence[str], shape: Shape) -> None:
        self._lines, self._shape = lines, shape
        self._messages: set[str] = (
            set()
        )  # a solver may print one after every row, so each kind is judged once

    def _cells(self, i: int) -> list[str]:
        return split(self._lines[i], self._shape.separator)

    def table_at(self, stretch: Stretch, last: OutputTable | None) -> OutputTable:
        nearest, rows = stretch.above[-_LINES_ABOVE:], list(stretch.rows)
        above = [self._lines[i] for i in nearest]
        if last and _kind_of(above) in self._messages:
            return replace(last, header=[], higher=[], rows=rows, above=above)
        typical = _typical([self._cells(i) for i in rows[:: len(rows) // 9 + 1]], self._shape)
        fitting = [
            Row(i + 1, titles, "")
            for i in reversed(nearest)
            if (titles := _titles_in(self._lines[i], typical, self._shape.separator))
        ]
        at = next((i for i, row in enumerate(fitting) if any(map(key_of, row.cells))), -1)
        if len(typical) > 1:
            rows = self._trimmed(rows, 0 if last or at >= 0 else len(typical))
        # Each line is split already, so it needs no separator.
        return OutputTable("", fitting[: at + 1][::-1], rows, len(typical), above, fitting[at + 1 :])

    def _trimmed(self, rows: list[int], width: int) -> list[int]:
        """The rows without rules of stars at either end, or a preamble's few rows that are narrower than `width`."""
        start, end = 0, len(rows)
        while end > 1 and not self._lines[rows[end - 1]].strip("* "):
            end -= 1
        while start < end - 1 and not self._lines[rows[start]].strip("* "):
            start += 1
        while 2 * start + 2 < end and len(self._cells(rows[start])) < width:
            start += 1
        return rows[start:end]

    def goes_on(self, last: OutputTable, new: OutputTable) -> bool:
        """Whether `new` is more of the `last` table. It is marked if that cannot be told."""
        keys = list(map(key_of, last.titles))
        if keys and any(list(map(key_of, own)) == keys for own in new.splits):
            return all(
                new.unit_of(i, title) in ("", last.unit_of(i, title)) for i, title in enumerate(last.titles)
            )
        if not new.header:  # rows of another width then stay, to be refused
            return not last.is_a_preamble or new.width == last.width
        if new.width != last.width and (last.is_a_preamble or len(new.rows) > 1):
            return False
        is_a_message = self._is_a_message(last, new)
        if is_a_message and new.width == last.width:
            self._messages.add(_kind_of(new.above))
        return is_a_message

    def _is_a_message(self, last: OutputTable, new: OutputTable) -> bool:
        text, keys, steps_on = " ".join(new.titles), list(map(key_of, new.titles)), self._steps_on(last, new)
        shares_a_title = bool(set(map(key_of, last.titles)) & set(keys))
        is_prose = re.fullmatch(r"\W*[A-Z][a-z]+(?: [a-z\d.]+)+\W*", text) is not None
        starts_as_header = _INDEX.fullmatch(keys[0]) is not None and not _SENTENCE.search(text)
        is_a_header = shares_a_title or (starts_as_header and not is_prose)
        new.is_unsure = new.width == last.width and (bool(steps_on) or not is_a_header)
        if shares_a_title:
            return bool(steps_on and _MESSAGE.search(text))
        if last.is_a_preamble and starts_as_header:
            return False
        return bool(
            steps_on or _MESSAGE.search(text) or _SENTENCE.search(text) or (is_prose and steps_on is None)
        )

    def _steps_on(self, last: Table, new: Table) -> bool | None:
        """Whether the first column goes on rising at its pace, as a time does. None if it was not rising."""
        rows, first = [self._cells(i) for i in [*last.rows[-3:], new.rows[0]]], self._shape.first
        numbers = [number_in(cells[first]) for cells in rows if len(cells) > first]
        *before, after = times = [float(number) for number in numbers if number is not None] or [0.0]
        if len(times) < len(rows) or before != sorted(set(before)):
            return None
        pace = before[-1] - before[0] if len(before) > 1 else float("inf")
        return 0 <= after - before[-1] <= 3 * pace


def _kind_of(lines: list[str]) -> str:
    return _NUMBER.sub("0", "\n".join(lines))


def _splits(line: str, separator: str) -> Iterator[list[str]]:
    line = re.sub(r"^ *[#%!]+", "", line[:100_000])
    for own in dict.fromkeys([separator, *SEPARATORS]):
        if len(own) == 1:
            yield [title.strip('"') for title in fields(line, own)]
    yield re.split(r"\s{2,}|\t", line.strip())  # titles of several words
    yield line.split()  # a row of units
    yield line.replace("(", " ").replace(")", " ").split()  # a vector's parts


def _titles_in(line: str, row: list[str], separator: str) -> list[str]:
    """A title for each of a row's cells, if the line has words and can be split so."""
    filled = [i for i, cell in enumerate(row) if cell]
    for titles in _splits(line, separator) if any(map(str.isalpha, line)) else ():
        named = [title for title in titles if title]
        if filled_width(row) <= len(titles) and filled_width(titles) <= len(row) and named:
            return titles
        if len(named) == len(filled):
            by_column = dict(zip(filled, named, strict=True))
            return [by_column.get(i, "") for i in range(len(row))]
    return []


def _typical(sample: list[list[str]], shape: Shape) -> list[str]:
    """A row of the commonest width.

    Between spaces, a row with blanks is short. Elsewhere a long row is as likely to be the odd one.
    """
    if shape.separator == " ":
        sample = [cells for cells in sample if is_value(cells[-1])] or sample
        return max(sample, key=len)
    widths = [len(cells) for cells in sample]
    return max(sample, key=lambda cells: (widths.count(len(cells)), filled_width(cells)))
