"""A small table that a person has filled in, as a cell for every row and title."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.tables.aligned import Word, lined_up, with_thousands_joined, words_of
from stormrisk.io.tables.dialect import Cell, decimal_mark
from stormrisk.io.tables.files import naming
from stormrisk.io.tables.finder import Table, are_units, named_tables
from stormrisk.io.tables.numbers import Mark, is_number
from stormrisk.io.tables.rows import Row, is_summary, lines_of, lines_text
from stormrisk.io.tables.sheets import sheet_texts
from stormrisk.io.tables.stated_units import LENGTH, check_unit, unit_in_heading, units_mentioned
from stormrisk.io.tables.text import simple

DECIMAL_FLAG = "--decimal"
MOST_LINES = 500_000

IsHeader = Callable[[list[str]], bool]


class FilledTable(NamedTuple):
    """A table that a person has filled in.

    Each row has a cell for every title. A title ends with its unit, if a row under the header gives one. `captions`
    are the other lines that say anything: titles, comments, notes and totals. `other_sheets` are those of its file
    that hold numbers under no such header, counted from 1.
    """

    titles: list[str]
    rows: list[Row]
    separator: str
    captions: list[Row]
    header_line: int
    other_sheets: tuple[int, ...] = ()

    def cells(self, columns: Sequence[int]) -> list[Cell]:
        return [(row.line, row.cells[i]) for row in self.rows for i in columns]

    def decimal_mark(self, small: Sequence[int], others: Sequence[int], chosen: Mark | None) -> Mark:
        """`small` columns are sure to hold numbers under a thousand."""
        cells = self.cells(others)
        mark = decimal_mark(cells, self.separator, DECIMAL_FLAG, chosen, self.cells(small))
        pointed = [cell for cell in cells if "." in cell[1]]
        if mark == "comma" and chosen is None and pointed and not any("," in text for _, text in cells):
            # A program's 1.234 may have been pasted into a sheet with decimal commas.
            decimal_mark(pointed, ";", DECIMAL_FLAG)
        return mark

    def check_unit(self, column: int, wanted: str) -> None:
        """Refuse a column in another unit, by its heading, or else by a column of units or by the captions."""
        title = self.titles[column]
        stated = [unit_in_heading(title)]
        if not stated[0]:
            own = [i for i, other in enumerate(self.titles) if key_of(other) in ("unit", "units")]
            stated = [cell for _, cell in self.cells(own)]
            sea = re.compile(r"(?i)\bhs\b|height|depth")
            texts = [
                row.text
                for row in self.captions
                if not (sea.search(row.text) and re.fullmatch(LENGTH, wanted))
            ]
            mentioned = [unit for text in texts for unit in units_mentioned(text, wanted)]
            stated += [] if wanted in mentioned else mentioned
        for unit in dict.fromkeys(stated):
            check_unit(title, unit, wanted)

    @property
    def notes(self) -> list[str]:
        """A note on each thing that is left out and has a number, below the first row."""
        first = self.rows[0].line if self.rows else 0
        lines = [row.line for row in self.captions if row.line > first and re.search(r"\d", row.text)]
        found = [f"Left out, as comments, notes or totals: {lines_text(lines)}."] if lines else []
        return found + [
            f"Left out: sheet {number}, which lacks these headings." for number in self.other_sheets
        ]


def key_of(title: str) -> str:
    """A heading without its unit, case or punctuation."""
    name = re.sub(r"[(\[].*", "", title)
    if name == title and (unit := unit_in_heading(title)):
        name = title.removesuffix(unit).removesuffix(" in ")
    return simple(name)


def filled_tables(path: Path, is_header: IsHeader, decimal: Mark | None = None) -> list[FilledTable]:
    """One for each such header, in any sheet of a file."""
    tables, other_sheets = [], []
    for number, text in enumerate(sheet_texts(path), 1):
        with naming(str(path)):
            own = filled_in(
                lines_of(text, MOST_LINES, "Give a sample of them."), is_header, DECIMAL_FLAG, decimal
            )
        tables += own
        if not own and _has_a_digit(text):
            other_sheets.append(number)
    return [table._replace(other_sheets=() if i else tuple(other_sheets)) for i, table in enumerate(tables)]


def filled_in(
    lines: list[str],
    is_header: IsHeader,
    setting: str,
    decimal: Mark | None,
    words: Callable[[str], list[Word]] = words_of,
) -> list[FilledTable]:
    """The tables among these lines. The first has the captions. `words` splits a line that has only spaces."""

    def is_row(row: Row, separator: str) -> bool:
        numbers = [cell for cell in row.cells if is_number(cell)]
        if 2 * len(numbers) >= len(row.cells):
            return bool(numbers)
        is_of_units = set(numbers) <= {"1"} and are_units(row.cells)  # 1 is the unit of a pure number
        return _has_a_digit(row.text) and not is_of_units and not is_header(row.cells)

    found = next(named_tables(lines, is_row, lambda row, _: is_header(row.cells), setting, decimal), [])
    tables = [
        FilledTable(_titles(own), _rows(own, lines, words), own.separator, [], own.header[0].line)
        for own in found
    ]
    taken = {row.line for own in found for row in [*_naming(own), *own.repeats]}
    taken |= {row.line for table in tables for row in table.rows}
    for table in tables[:1]:
        others = (Row.of(n, line, table.separator) for n, line in enumerate(lines, 1) if n not in taken)
        table.captions.extend(row for row in others if not row.is_blank)
    return tables


def _has_a_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _naming(table: Table) -> list[Row]:
    """The header's lines of titles and units, without any note between them."""
    return [table.header[0], *(row for row in table.header[1:] if are_units(row.cells))]


def _titles(table: Table) -> list[str]:
    titles = []
    for title, unit in zip(table.titles, table.units, strict=True):
        own = unit_in_heading(title)
        if unit in ("", "-", "1") or simple(own) == simple(unit) or not title:
            titles.append(title)
        elif are_units([own]):
            raise InputError(
                f"line {table.header[0].line} has {title}, but the row under it says {unit}. Keep one unit."
            )
        else:
            titles.append(f"{title} ({unit})")
    return titles


def _is_a_note_or_total(row: Row, table: Table) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not filled or (is_summary(filled[0]) and filled[0].rstrip(":.").isalpha()):
        return True
    if table.separator == " ":
        is_worded = 2 * sum(map(is_number, filled)) < len(filled) != len(table.titles)
        return is_worded or filled[0].lower() == "page"
    return len(filled) == 1 and not is_number(filled[0])


def _rows(table: Table, lines: list[str], words: Callable[[str], list[Word]]) -> list[Row]:
    width, rows = len(table.titles), [Row.of(i + 1, lines[i], table.separator) for i in table.rows]
    if table.separator == " ":
        rows = [row._replace(cells=[word.text for word in words(row.text)]) for row in rows]
    rows = [row for row in rows if not _is_a_note_or_total(row, table)]
    split: Sequence[list[str] | None] = [row.cells for row in rows]
    if table.separator == " ":
        headings, body = words_of(table.header[0].uncommented), [words(row.text) for row in rows]
        body = [with_thousands_joined(own, headings) if len(own) > width else own for own in body]
        split = lined_up(headings, body, width)
    whole = []
    for row, cells in zip(rows, split, strict=True):
        if cells is None:
            raise InputError(
                f"line {row.line} has {len(row.cells)} values under {width} headings, and their places do not show "
                "which is missing. Part the columns with commas or tabs."
            )
        if any(cells[width:]):
            raise InputError(
                f"line {row.line}: there are more values than headings. Is there a decimal comma?"
            )
        whole.append(row._replace(cells=(cells + [""] * width)[:width]))
    return whole
