"""The rows and headers of a scatter table that is a grid: bands along the top and down the side."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import band_in, is_date, is_label
from stormrisk.io.tables.finder import Stretch, Table, tables_in
from stormrisk.io.tables.numbers import is_number
from stormrisk.io.tables.rows import Row, is_summary
from stormrisk.io.tables.stated_units import NAMES_A_HEIGHT

_PAGE = re.compile(r"(?i)\W*(?:page|table|sheet|fig|appendix|annex|cont(?:inued|d))")
_EDGE_NAME = re.compile(r"(?i)\b(?:to|upper|max|high|mid\w*|cent\w+)\b")


@dataclass
class Block:
    """`start` is the column of the header's first band. `others` have numbers and no band, as totals do."""

    headers: list[Row]
    start: int
    width: int  # in bands
    rows: list[Row] = field(default_factory=list)
    others: list[Row] = field(default_factory=list)


class Page(NamedTuple):
    blocks: list[Block]
    captions: list[Row]


def is_count(cell: str) -> bool:
    return is_number(cell.strip("<%‰ "))


def page_of(rows: list[Row], separator: str) -> Page:
    """Every row that is not blank goes to a block or to the captions."""
    rows = _with_corners(rows)
    side = 1 if separator == " " else _side(rows)

    def table_at(stretch: Stretch, last: Table | None) -> Table:
        return Table(separator, _header([rows[i] for i in stretch.above], last), list(stretch.rows))

    # A repeated header starts a block of its own, since totals may add up one page.
    tables = tables_in([_is_a_row(row, side) for row in rows], table_at, lambda _, new: not new.header)
    blocks = [block for table in tables if table.header and (block := _block_of(table, rows)).rows]
    taken = {row.line for block in blocks for row in [*block.headers, *block.rows]}
    page = Page(blocks, [])
    for row in rows:
        if not row.is_blank and row.line not in taken:
            _place(row, page, separator)
    return page


def _first_label(row: Row) -> int:
    return next((i for i, cell in enumerate(row.cells) if is_label(cell)), 0)


def _bands(row: Row) -> list[str]:
    """The labels that a row would have as a header."""
    start = _first_label(row)
    return row.cells[start : start + _run(row.cells, start)] if start and not row.is_comment else []


def _has_ranges(row: Row) -> bool:
    """Whether it has labels that cannot be counts."""
    return not all(map(is_count, _bands(row)))


def _side(rows: list[Row]) -> int:
    """The number of columns to the left of the cells, by the header over the first row."""
    side = 0
    for row in rows:
        if side and _is_a_row(row, side):
            break
        side = _first_label(row) if len(_bands(row)) > 1 else side
    return side


def _is_a_row(row: Row, side: int) -> bool:
    """A row may have a caption at its side, but counts after its band, where a header has more bands."""
    is_a_header = not all(map(is_count, _bands(row)[1:2]))
    return not row.is_comment and any(map(is_label, row.cells[:side])) and not is_a_header


def _run(cells: list[str], start: int) -> int:
    """How many labels in a row start here, if they are in order."""
    end = start
    while end < len(cells) and is_label(cells[end]):
        end += 1
    bands = [band for cell in cells[start:end] if (band := band_in(cell))]
    if sum(not band.is_single for band in bands) > 1:  # no counts look like these, so a slip is refused later
        return end - start
    in_order = len(set(bands)) == len(bands) and bands in (sorted(bands), sorted(bands, reverse=True))
    return end - start if in_order else 0


def _with_corners(rows: list[Row]) -> list[Row]:
    """The rows, with a corner in each header that has none.

    R leaves the corner out, a matrix of numbers has a zero there, and NumPy makes a comment of the header.
    """
    cornered, has_header = [], False
    for i, row in enumerate(rows):
        cells = row.cells
        if row.is_comment and cells and re.search(f"(?i){NAMES_A_HEIGHT}", cells[0]):
            row = Row(row.line, [cell.lstrip("# ") for cell in cells], row.text.replace("#", " "))
        elif not row.is_comment and len(cells) > 1 and is_label(cells[0]):
            below = next((other.cells for other in rows[i + 1 :] if not other.is_blank), [])
            are_ranges = all((band := band_in(cell)) and not band.is_single for cell in cells[:2])
            is_short = _run(cells, 0) > 1 and len(below) == len(cells) + 1 and is_label(below[0])
            if (are_ranges and not is_count(cells[1])) or (is_short and not has_header):
                row = row._replace(cells=["", *cells])
            elif not has_header and re.fullmatch(r"0[.,]?0*(?:[eE]\+0+)?", cells[0]) and _run(cells, 1) > 1:
                row = row._replace(cells=["", *cells[1:]])
        has_header |= len(_bands(row)) > 1
        cornered.append(row)
    return cornered


def _header(above: list[Row], last: Table | None) -> list[Row]:
    """The last header of bands among these lines. The counts in a row of totals may happen to rise, too."""
    header: list[Row] = []
    for row in above:
        corner, width = row.cells[: _first_label(row)], len(_bands(row))
        if header and _is_second_header(header, row):
            header.append(row)
        elif last is None or not last.header:
            header = [row] if width > 1 else header
        elif _has_ranges(row) or not is_summary(" ".join(corner)):
            header = [row] if width > 1 or (width and corner == last.titles[: len(corner)]) else header
    return header


def _is_second_header(header: list[Row], row: Row) -> bool:
    """A band's two ends may be in two rows."""
    start, width = _first_label(header[0]), len(_bands(header[0]))
    side, own = " ".join(row.cells[:start]), row.cells[start : start + width]
    if sum(map(is_label, own)) < max(width - 1, 2) or (is_summary(side) and not _EDGE_NAME.search(side)):
        return False
    is_as_wide = not any(map(is_label, [*row.cells[:start], *row.cells[start + width :]]))
    return is_as_wide and row.line == header[-1].line + 1 and row.cells != header[0].cells


def _block_of(table: Table, rows: list[Row]) -> Block:
    """The table, without the page numbers and footnotes that start as its rows do."""
    block = Block(table.header, _first_label(table.header[0]), len(_bands(table.header[0])))
    for row in (rows[i] for i in table.rows):
        if len(row.cells) == 1 and row.cells[0].isdecimal() and len(block.rows) > 1:
            before, last = (band_in(other.cells[0]) for other in block.rows[-2:])
            # An empty row keeps the step of the labels, and a page's number hardly ever does.
            if before and last and last.is_single and float(row.cells[0]) == 2 * last.low - before.low:
                block.rows.append(row)
        elif row.line == (block.rows or block.headers)[-1].line + 1 or not _is_footnote(row):
            block.rows.append(row)
    return block


def _is_footnote(row: Row) -> bool:
    first, *rest = row.cells
    if not rest:
        return is_date(first)
    has_words = re.search(r"[^\W\d]{4}", rest[0]) is not None
    return (first.isdigit() or is_date(first)) and has_words and not is_label(rest[0])


def _place(row: Row, page: Page, separator: str) -> None:
    """Add a row that is neither a band's nor a header to the captions, or to the block above if it has counts."""
    block = next((block for block in reversed(page.blocks) if block.headers[0].line < row.line), None)
    filled = [cell for cell in row.cells if any(map(str.isalnum, cell))]
    if block and sum(band is not None and band.is_range for band in map(band_in, _bands(row))) > 1:
        raise InputError(
            f"line {row.line} is a header with no rows under it. If the file is cut short, fetch it again. "
            "Otherwise delete that line."
        )
    cells = filled[1:][-1:] if separator == " " else row.cells[block.start if block else 0 :]
    if row.is_comment:
        page.captions.append(row._replace(cells=[cell.lstrip("# ") for cell in row.cells]))
    elif block and not _PAGE.match(row.shown) and any(map(is_count, cells)):
        block.others.append(row)
    elif page.blocks and len(filled) > 2 and is_label(filled[0]) and all(map(is_count, filled[1:])):
        raise InputError(
            f"line {row.line}, {row.shown!r}, looks like a row of the table, but is under no header of bands. "
            "Move it, or delete it."
        )
    else:
        page.captions.append(row)
