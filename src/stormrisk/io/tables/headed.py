"""The rows under a header, in a small table that a person has filled in."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.tables.aligned import columns_of, placed, with_thousands_joined, words_of
from stormrisk.io.tables.dialect import SEPARATORS, Cell, decimal_mark, find_separator
from stormrisk.io.tables.files import naming
from stormrisk.io.tables.numbers import Mark, is_number
from stormrisk.io.tables.rows import Row, is_summary, lines_of, lines_text, rows_of
from stormrisk.io.tables.sheets import sheet_texts
from stormrisk.io.tables.stated_units import LENGTH, check_unit, unit_in_heading, units_mentioned
from stormrisk.io.tables.text import simple
from stormrisk.io.tables.units import unit_named

DECIMAL_FLAG = "--decimal"
MOST_LINES = 500_000
_SEARCHED_LINES = 100

IsHeader = Callable[[list[str]], bool]


class Table(NamedTuple):
    """A table under a header.

    Each row has a cell for every title. A title ends with its unit, if a row under the header gives one. `captions`
    are the other lines that say anything: titles, comments, notes and totals. `other_sheets` are those of its file
    that hold numbers under no such header, counted from 1.
    """

    titles: list[str]
    rows: list[Row]
    separator: str
    captions: list[Row]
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


def headed_tables(path: Path, is_header: IsHeader, decimal: Mark | None = None) -> list[Table]:
    """One for each such header, in any sheet. A header that is repeated at a page break starts no new table."""
    tables, other_sheets = [], []
    for number, text in enumerate(sheet_texts(path), 1):
        with naming(str(path)):
            lines = lines_of(text, MOST_LINES, "Give a sample of them.")
            # With few rows, a long title can outweigh them, so the header has the last word.
            for separator in dict.fromkeys([find_separator(lines, DECIMAL_FLAG, decimal), *SEPARATORS]):
                top = rows_of(lines[: _SEARCHED_LINES + 6], separator)
                starts = (
                    i for i in range(len(top)) if is_header(top[i].cells) and _has_rows(top, i, separator)
                )
                if (start := next(starts, None)) is not None:
                    tables += _tables_from(rows_of(lines, separator), start, separator, is_header)
                    break
            else:
                if re.search(r"\d", text):
                    other_sheets.append(number)
    return [table._replace(other_sheets=() if i else tuple(other_sheets)) for i, table in enumerate(tables)]


def _has_rows(rows: list[Row], start: int, separator: str) -> bool:
    """A sentence above the table may hold the same words as its header."""
    below = [row.cells for row in rows[start + 1 : start + 6] if not row.is_blank]
    if separator == " ":
        return any(len(cells) >= len(rows[start].cells) and is_number(cells[-1]) for cells in below)
    return not below or any(len(cells) > 1 for cells in below)


def _tables_from(rows: list[Row], start: int, separator: str, is_header: IsHeader) -> list[Table]:
    captions = [row for row in rows[:start] if not row.is_blank]
    parts = [[rows[start]]]
    for row in rows[start + 1 :]:
        if row.is_blank:
            continue
        if row.is_comment:
            captions.append(row)
        elif not any(map(is_number, row.cells)) and is_header(row.cells):
            parts.append([row])
        else:
            parts[-1].append(row)
    tables: list[Table] = []
    for header, *body in parts:
        units = _units_in(body[0], header, separator) if body else None
        titles = _with_units(header, units) if units else header.cells
        is_repeat = (
            bool(tables) and header.cells == parts[0][0].cells and titles in (header.cells, tables[-1].titles)
        )
        if not is_repeat:
            tables.append(Table(titles, [], separator, [] if tables else captions))
        _add_rows(tables[-1], header, body[1:] if units else body)
    return tables


def _is_a_unit(text: str) -> bool:
    return bool(unit_named(text) or unit_named(text, "length", "time", "frequency"))


def _units_in(row: Row, header: Row, separator: str) -> list[str] | None:
    cells = [word.text for word in words_of(row.text, re.compile(r"\S+"))] if separator == " " else row.cells
    units = [cell.strip("()[] ") for cell in cells]
    has_a_unit = any(map(_is_a_unit, units))
    is_bracketed = all(cell[0] in "([" for cell in cells if cell)
    if any(is_number(cell) and cell != "1" for cell in cells) or not (has_a_unit or is_bracketed):
        return None
    if separator == " " and len(units) != len(header.cells):
        found = placed(words_of(row.text, re.compile(r"\S+")), columns_of([words_of(header.text)]))
        if found is None:
            raise InputError(
                f"line {row.line} has units, but not one for each heading. Write - where there is none."
            )
        units = [cell.strip("()[] ") for cell in found]
    return units


def _with_units(header: Row, units: list[str]) -> list[str]:
    titles = list(header.cells)
    for i, unit in enumerate(units[: len(titles)]):
        own = unit_in_heading(titles[i])
        if unit in ("", "-", "1") or simple(own) == simple(unit) or not titles[i]:
            continue
        if _is_a_unit(own):
            raise InputError(
                f"line {header.line} has {titles[i]}, but the row under it says {unit}. Keep one unit."
            )
        titles[i] = f"{titles[i]} ({unit})"
    return titles


def _add_rows(table: Table, header: Row, body: list[Row]) -> None:
    width = len(table.titles)
    rows: list[Row] = []
    for row in body:
        filled = [cell for cell in row.cells if cell]
        if table.separator == " ":
            is_a_note = 2 * sum(map(is_number, filled)) < len(filled) != width or filled[0].lower() == "page"
        else:
            is_a_note = len(filled) == 1 and not is_number(filled[0])
        is_a_total = bool(filled) and is_summary(filled[0]) and filled[0].rstrip(":.").isalpha()
        (table.captions if is_a_note or is_a_total else rows).append(row)
    if table.separator == " ":
        rows = _lined_up(header, rows)
    for row in rows:
        if any(row.cells[width:]):
            raise InputError(
                f"line {row.line}: there are more values than headings. Is there a decimal comma?"
            )
        table.rows.append(row._replace(cells=(row.cells + [""] * width)[:width]))


def _lined_up(header: Row, rows: list[Row]) -> list[Row]:
    """The rows with their blank cells put in. Between spaces, a blank cell shows only by where the others stand."""
    headings, width = words_of(header.text), len(header.cells)
    words = [words_of(row.text) for row in rows]
    words = [with_thousands_joined(own, headings) if len(own) > width else own for own in words]
    columns = columns_of([own for own in [headings, *words] if len(own) == width])
    lined_up = []
    for row, own in zip(rows, words, strict=True):
        cells = [word.text for word in own] if len(own) >= width else placed(own, columns)
        if cells is None:
            raise InputError(
                f"line {row.line} has {len(own)} values under {width} headings, and their places do not show which "
                "is missing. Part the columns with commas or tabs."
            )
        lined_up.append(row._replace(cells=cells))
    return lined_up
