"""A line of a program's time series to its cells, with Fortran's glued fields and a vector's brackets undone."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stormrisk.io.results.labelled import DECIMAL_KEY
from stormrisk.io.tables.aligned import columns_of, placed, plain_words
from stormrisk.io.tables.dialect import find_separator
from stormrisk.io.tables.numbers import Mark, is_number
from stormrisk.io.tables.rows import filled_width
from stormrisk.io.tables.text import fields

LONGEST_LINE = 2**20  # characters
_ANY = "any"  # of spaces, commas and semicolons, mixed
_SAMPLED = 400
_STARTS_AS_NUMBER = re.compile(
    r"(?i)[\s\"'(|=]*(?:[-+−]?[.,]?\d|[-+]?(?:nan|inf(?:inity)?)\b|\*{3,}[\s,;]*[-+.\d]*$)"
)
_FIELD = re.compile(r"\*+|[-+]?\d*\.\d*(?:[eEdD][-+]?\d{1,3}|[-+][1-3]\d\d(?![\d.]))?")
_MAY_BE_GLUED = re.compile(r"[\d.*][-+]|\*[\d.]|[\d.]\*")
_VECTOR = re.compile(r"\([-+.\d][^\s(),]{0,40}[ ,]")
_NO_ROW = re.compile(r"(?i)(?:totals?|sum|count|mean|average|avg|std|rms)\W*")  # a row named max does no harm
_ODD_VALUE = re.compile(r"(?i)\*{3,}|#{3,}|[-+]?(?:nan\S*|inf(?:inity)?|1\.#\w+)")


def is_value(cell: str) -> bool:
    """A number, or what a program prints where it has none that fits."""
    return is_number(cell) or _ODD_VALUE.fullmatch(cell) is not None


def _unglued(word: str) -> list[str]:
    if len(word) > 2000 or is_number(word):
        return [word]
    parts = _FIELD.findall(word)
    whole = "".join(parts) == word and all(map(is_value, parts))
    signed = all(b[0] in "+-*" or a[0] == "*" for a, b in zip(parts, parts[1:], strict=False))
    return parts if whole and signed else [word]


def _without_vectors(line: str) -> str:
    return line.replace("(", " ").replace(")", " ") if "(" in line and _VECTOR.search(line) else line


def split(line: str, separator: str) -> list[str]:
    line = _without_vectors(line)
    if separator == _ANY:
        return re.findall(r'[^\s,;"]+', line)
    if separator != " ":
        return fields(line, separator) if '"' in line else [cell.strip() for cell in line.split(separator)]
    if '"' in line:
        return re.findall(r'"[^"]*"|\S+', line)
    if _MAY_BE_GLUED.search(line):
        return [part for word in line.split() for part in _unglued(word)]
    return line.split() if line.isascii() else re.findall(r"(?:\S|(?<=\d)\s(?<![ \t])(?=\d{3}))+", line)


class Shape(NamedTuple):
    """How a file's rows look. `first` is the column of a row's first number: 0, unless rows start with words."""

    separator: str
    first: int

    def is_row(self, line: str) -> bool:
        if self.first == 0 and _STARTS_AS_NUMBER.match(line):
            return True
        if self.first == 0 and not re.match(r"[\s\"]*[*#,;]|\t", line):
            return False
        cells = split(line, self.separator)
        if self.first == 0:  # its first cell is blank, or overflowed
            return any(map(is_number, cells)) and all(is_value(cell) for cell in cells if cell)
        if line.lstrip().startswith(("#", "%", "!")) or len(cells) <= self.first:
            return False
        return is_value(cells[self.first]) and not _NO_ROW.fullmatch(cells[0])


def shape_of(lines: Sequence[str], decimal: Mark | None, column: int | str) -> Shape:
    start, spread = lines[:_SAMPLED], lines[_SAMPLED :: len(lines) // _SAMPLED + 1]
    sample = [_without_vectors(line[:20_000]) for line in [*start, *spread]]
    if isinstance(column, int):
        separator = find_separator(sample, DECIMAL_KEY, decimal, least_columns=min(column, 2))
    else:  # a header without commas then shows that they are decimal marks
        separator = find_separator(sample, DECIMAL_KEY, decimal or "comma", least_columns=1)
    numeric = [line for line in sample if _STARTS_AS_NUMBER.match(line)]
    rows = [split(line, separator) for line in numeric]
    first = _first_number(sample, separator, len(numeric))
    if first or not rows:
        return Shape(separator, first)
    if separator == "\t" and _is_padded(rows, sample):
        return Shape(" ", 0)
    middle = numeric[len(numeric) // 2]
    if not all(is_value(cell) for cell in split(middle, separator) if cell):
        loose = split(middle, _ANY)
        if all(map(is_number, loose)) and not re.search(r'"|\d,\d', middle):
            return Shape(_ANY, 0)
    return Shape(separator, 0)


def _first_number(sample: list[str], separator: str, numeric_rows: int) -> int:
    """Rows may start with a name, or with an empty column."""
    firsts = []
    for line in sample:
        if not _STARTS_AS_NUMBER.match(line) and not line.lstrip().startswith(("#", "%", "!")):
            cells = split(line, separator)
            firsts.append(next((i for i, cell in enumerate(cells) if is_number(cell)), 0))
    first = max(set(firsts) - {0}, key=firsts.count, default=0)
    return first if numeric_rows < 2 and firsts.count(first) > numeric_rows else 0


def _is_padded(rows: list[list[str]], sample: list[str]) -> bool:
    """Whether runs of tabs only line the columns up. An empty column would have a heading."""
    filled = {sum(map(bool, cells)) for cells in rows}
    if len(filled) > 1 or all(all(cells[: filled_width(cells)]) for cells in rows):
        return False
    headers = [split(line, "\t") for line in sample if not _STARTS_AS_NUMBER.match(line)]
    has_heading = any(sum(map(bool, titles)) > max(filled) for titles in headers)
    return not has_heading and all(" " not in cell for cells in rows for cell in cells)


def by_position(line: str, full_lines: Sequence[str]) -> list[str] | None:
    """The cells of a row that has blanks or touching fields, going by rows that have neither."""
    references = [plain_words(full) for full in full_lines]
    references = [words for words in references if len(words) == len(references[0])]
    cells = placed(plain_words(line), columns_of(references))
    if cells is not None or len({tuple(word.end for word in words) for words in references}) != 1:
        return cells
    ends = [word.end for word in references[0]]
    cells = [line[start:end].strip() for start, end in zip([0, *ends], ends, strict=False)]
    points = [i for i, character in enumerate(full_lines[0]) if character == "."]
    fits = len(line.rstrip()) == ends[-1] and all(line[i] in ".*" for i in points)
    return cells if points and fits and all(map(is_value, cells)) else None
