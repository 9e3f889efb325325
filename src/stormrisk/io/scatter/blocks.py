"""Where a scatter table is in its file: each header of bands, the rows under it, and the captions around them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import band_in, is_date, is_label
from stormrisk.io.tables.numbers import is_number
from stormrisk.io.tables.rows import Row, is_summary
from stormrisk.io.tables.stated_units import HEIGHT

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


def page_of(rows: list[Row], spaced: bool) -> Page:
    """Every row that is not blank goes to a block or to the captions. `spaced` rows have no blank cells."""
    page = Page([], [])
    filled = [row for row in rows if not row.is_blank]
    for i, row in enumerate(filled):
        block = page.blocks[-1] if page.blocks else None
        if row.is_comment:
            row = row._replace(cells=[cell.lstrip("# ") for cell in row.cells])
            if _names_the_corner(row) and (header := _header(row, filled[i + 1 : i + 2], None)):
                page.blocks.append(header)
            else:
                page.captions.append(row)
        elif block and not block.rows and _is_second_header(block, row):
            block.headers.append(row)
        elif header := _header(row, filled[i + 1 : i + 2], block):
            page.blocks.append(header)
        elif block and _is_a_row(block, row, spaced):
            block.rows.append(row)
        elif block and _has_counts(block, row, spaced):
            block.others.append(row)
        else:
            page.captions.append(row)
    return _without_false_starts(page)


def _follows(block: Block, row: Row) -> bool:
    return row.line == (block.rows or block.headers)[-1].line + 1


def _names_the_corner(row: Row) -> bool:
    return bool(row.cells) and re.search(f"(?i){HEIGHT}", row.cells[0]) is not None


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


def _header(row: Row, below: list[Row], current: Block | None) -> Block | None:
    cells = row.cells
    start = next((i for i, cell in enumerate(cells) if is_label(cell)), None)
    if start is None:
        return None
    under_way = current is not None and bool(current.rows)
    if current and cells == current.headers[0].cells:
        return Block([row], current.start, current.width)
    if start == 0 or (current and start < current.start and is_count("".join(cells[start + 1 : start + 2]))):
        return _without_corner(row, below, current)
    width = _run(cells, start)
    has_ranges = width > 0 and not all(map(is_count, cells[start : start + width]))
    if current and start < current.start and not has_ranges:  # a row, with a caption at its side
        return None
    corner = " ".join(cells[:start]).strip()
    if under_way and not has_ranges:  # the counts in a row of totals may happen to rise
        leads_rows = any(is_label(cell) for other in below[:1] for cell in other.cells[:start])
        if is_summary(corner) or not leads_rows:
            return None
    repeats_the_corner = current is not None and cells[:start] == current.headers[0].cells[:start]
    if width >= 2 or (width == 1 and under_way and repeats_the_corner):
        return Block([row], start, width)
    return None


def _without_corner(row: Row, below: list[Row], current: Block | None) -> Block | None:
    """R leaves the corner out, and a matrix of numbers has a zero there."""
    cells = row.cells
    bands = [band_in(cell) for cell in cells]
    if len(cells) >= 2 and all(band and not band.is_single for band in bands[:2]) and not is_count(cells[1]):
        is_open_count = cells[1].startswith("<") and current is not None  # a cell such as <0.01
        if not is_open_count:
            return Block([row._replace(cells=["", *cells])], 1, _run(cells, 0))
    if not below or (current and (current.rows or _follows(current, row) or len(cells) > current.width)):
        return None
    width = _run(cells, 0)
    if width >= 2 and len(below[0].cells) == len(cells) + 1 and is_label(below[0].cells[0]):
        return Block([row._replace(cells=["", *cells])], 1, width)
    if re.fullmatch(r"0[.,]?0*(?:[eE]\+0+)?", cells[0]) and (width := _run(cells, 1)) >= 2:
        return Block([row._replace(cells=["", *cells[1:]])], 1, width)
    return None


def _is_second_header(block: Block, row: Row) -> bool:
    """A band's two ends may be in two rows."""
    side, own = row.cells[: block.start], row.cells[block.start : block.start + block.width]
    if any(map(is_label, side)) or sum(map(is_label, own)) < max(block.width - 1, 2):
        return False
    if is_summary(" ".join(side)) and not _EDGE_NAME.search(" ".join(side)):
        return False
    first, last = block.headers[0].cells, block.headers[-1]
    is_as_wide = not any(map(is_label, row.cells[block.start + block.width :]))
    return is_as_wide and row.line == last.line + 1 and row.cells != first


def _is_a_row(block: Block, row: Row, spaced: bool) -> bool:
    if not any(map(is_label, row.cells[: 1 if spaced else block.start])):
        return False
    if len(row.cells) == 1 and row.cells[0].isdecimal() and len(block.rows) > 1:
        before, last = (band_in(other.cells[0]) for other in block.rows[-2:])
        # An empty row keeps the step of the labels, and a page's number hardly ever does.
        return bool(before and last and last.is_single and float(row.cells[0]) == 2 * last.low - before.low)
    return _follows(block, row) or not _is_footnote(row)


def _is_footnote(row: Row) -> bool:
    first, *rest = row.cells
    if not rest:
        return is_date(first)
    has_words = re.search(r"[^\W\d]{4}", rest[0]) is not None
    return (first.isdigit() or is_date(first)) and has_words and not is_label(rest[0])


def _has_counts(block: Block, row: Row, spaced: bool) -> bool:
    if _PAGE.match(row.shown):
        return False
    if spaced:
        last = next((cell for cell in reversed(row.cells[1:]) if any(map(str.isalnum, cell))), "")
        return is_count(last)
    return any(map(is_count, row.cells[block.start :]))


def _without_false_starts(page: Page) -> Page:
    """A title such as 'Years, 1990, 2020' looks like a header, but has no rows."""
    blocks = [block for block in page.blocks if block.rows]
    captions = list(page.captions)
    for block in page.blocks:
        if block.rows:
            continue
        if blocks and block.headers[0].line > blocks[0].headers[0].line:
            above = [other for other in blocks if other.headers[0].line < block.headers[0].line][-1]
            if _is_cut_off(block):
                raise InputError(
                    f"line {block.headers[0].line} is a header with no rows under it. If the file is cut short, "
                    "fetch it again. Otherwise delete that line."
                )
            above.others += [*block.headers, *block.others]
        else:
            captions += [*block.headers, *block.others]
    for row in captions:
        if blocks and not row.is_comment and _is_stray_row(row):
            raise InputError(
                f"line {row.line}, {row.shown!r}, looks like a row of the table, but is under no header of bands. "
                "Move it, or delete it."
            )
    return Page(blocks, sorted(captions))


def _is_cut_off(block: Block) -> bool:
    cells = block.headers[0].cells[block.start : block.start + block.width]
    return sum(band is not None and band.is_range for band in map(band_in, cells)) > 1


def _is_stray_row(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return len(cells) > 2 and is_label(cells[0]) and all(map(is_count, cells[1:]))
