"""Where the tables are in a text. Every reader finds them here.

A table is a stretch of rows, and its header is among the lines above. It goes on past a note, a page's number or a
repeated header. A reader says only what its own rows and headers look like.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from stormrisk.errors import InputError
from stormrisk.io.tables.aligned import columns_of, placed, words_of
from stormrisk.io.tables.dialect import SEPARATORS, find_separator
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.rows import Row, filled_width
from stormrisk.io.tables.units import OF_RESPONSES, unit_named

_UNDER_THE_TITLES = 5  # lines, other than comments, that may stand between a header and its rows
_VOTING_ROWS = 60
_UNIT_WORD = re.compile(r"[(\[][^)\]]{0,80}[)\]]|\S+")


class Stretch(NamedTuple):
    """Unbroken rows, and the lines between them and the rows before. Both index the text's lines."""

    above: range
    rows: range


@dataclass
class Table:
    """`header` holds the line of titles and the lines under it, and is empty if there is none.

    `rows` index the text's lines. `repeats` are the header's lines on later pages.
    """

    separator: str
    header: list[Row]
    rows: list[int]
    repeats: list[Row] = field(default_factory=list, kw_only=True)

    @property
    def titles(self) -> list[str]:
        return self.header[0].cells if self.header else []

    @property
    def units(self) -> list[str]:
        """One for each title, from a row of units under them. Each is empty where there is none."""
        width = len(self.titles)
        for row in self.header[1:]:
            words = words_of(row.uncommented, _UNIT_WORD) if self.separator == " " else []
            cells = [word.text for word in words] or row.cells
            if not are_units(cells):
                continue
            if words and len(words) != width:
                cells = placed(words, columns_of([words_of(self.header[0].uncommented)])) or []
            if not cells:
                raise InputError(
                    f"line {row.line} has units, but not one for each heading. Write - where there is none."
                )
            return [cell.strip("#()[] ") for cell in cells + [""] * width][:width]
        return [""] * width


Found = TypeVar("Found", bound=Table)


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row holds units. Under a date's parts, or over statistics, h, min and t are none."""
    filled = [cell for cell in cells if cell]
    names = [name for cell in filled if (name := cell.strip("#()[] ")).lower() != "t"]
    units = filter(None, (unit_named(name, *OF_RESPONSES, "frequency", "time") for name in names))
    is_bracketed = bool(filled) and all(cell[0] in "([" for cell in filled)
    return is_bracketed or any(unit.quantity != "time" or unit.size == 1 for unit in units)


def _has_no_new_header(last: Table, new: Table) -> bool:
    return not new.header or (new.titles == last.titles and (not any(new.units) or new.units == last.units))


def tables_in(
    are_rows: Sequence[bool],
    table_at: Callable[[Stretch, Found | None], Found],
    goes_on: Callable[[Found, Found], bool] = _has_no_new_header,
) -> list[Found]:
    """The tables, from whether each line is a row.

    `table_at` gives a stretch its header, knowing the table before. `goes_on` says whether it is more of that one.
    """
    tables: list[Found] = []
    for stretch in _stretches(are_rows):
        table = table_at(stretch, tables[-1] if tables else None)
        if tables and goes_on(tables[-1], table):
            tables[-1].rows += table.rows
            tables[-1].repeats += table.header if table.titles == tables[-1].titles else []
        else:
            tables.append(table)
    return tables


def _stretches(are_rows: Sequence[bool]) -> Iterator[Stretch]:
    above, start = range(0), 0
    for is_row, group in groupby(are_rows):
        lines = range(start, start + len(list(group)))
        if is_row:
            yield Stretch(above, lines)
        above, start = lines, lines.stop


def named_tables(
    lines: Sequence[str],
    is_row: Callable[[Row, str], bool],
    wanted_in: Callable[[Row, str], int],
    setting: str,
    decimal: Mark | None,
) -> Iterator[list[Table]]:
    """For each separator that gives any, the tables whose headers name what a reader wants.

    `wanted_in` counts those names in a line. It and `is_row` are also given the separator. `setting` is the key for
    `decimal`, which a refusal names.
    """

    def table_at(separator: str, rows: list[Row], stretch: Stretch, last: Table | None) -> Table:
        first, below = rows[stretch.rows[0]], [lines[i] for i in stretch.rows[:_VOTING_ROWS]]
        above = [rows[i] for i in stretch.above if not rows[i].is_blank]
        uncommented = [i for i, row in enumerate(above) if not row.is_comment]
        farthest = uncommented[-_UNDER_THE_TITLES - 1] if len(uncommented) > _UNDER_THE_TITLES else 0
        # A sentence or a legend may hold the same words as the header, which lines up with the rows and names more.
        ranked = [
            (_lines_up(row, first), count, i)
            for i, row in enumerate(above)
            if i >= farthest and len(row.cells) > 1 and (count := wanted_in(row, separator))
            if _separator_of(row.text, below, setting, decimal) == separator
        ]
        return Table(separator, above[max(ranked)[2] :] if ranked else [], list(stretch.rows))

    for separator in SEPARATORS:
        if any(separator in line for line in lines) or separator == " ":
            rows = [Row.of(number, line, separator) for number, line in enumerate(lines, 1)]
            are_rows = [not row.is_comment and is_row(row, separator) for row in rows]
            tables = tables_in(are_rows, partial(table_at, separator, rows))
            if named := [table for table in tables if table.header]:
                yield named


def _lines_up(header: Row, row: Row) -> bool:
    return filled_width(header.cells) - 1 <= len(row.cells) and filled_width(row.cells) <= len(header.cells)


def _separator_of(header: str, rows: list[str], setting: str, decimal: Mark | None) -> str:
    """Under a header that has only spaces, the rows may have tabs, or commas within quotes."""
    separator = find_separator([header, *rows], setting, decimal)
    return separator if separator in header else " "
