"""The blocks of a scatter table, joined into one across page breaks, with its margins checked."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.scatter import counts
from stormrisk.io.scatter.bands import Band, is_label
from stormrisk.io.scatter.blocks import Block, Page, is_count
from stormrisk.io.scatter.counts import Counts
from stormrisk.io.scatter.margins import Margin, Sums, account_for, could_be_a_band
from stormrisk.io.tables.dialect import Cell
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.rows import Row, is_summary, lines_text


class _Part(NamedTuple):
    """A block with its labels read. `spare` are its columns that hold neither bands' labels nor their cells."""

    block: Block
    down: list[Band]
    across: list[Band]
    side: list[int]
    own: list[int]
    spare: list[int]


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _cells(rows: list[Row], columns: list[int]) -> list[Cell]:
    return [(row.line, _cell(row, i)) for row in rows for i in columns]


def _part_of(block: Block) -> _Part:
    header = block.headers[0]
    own = list(range(block.start, block.start + block.width))
    before = [i for i in range(block.start) if any(is_label(_cell(row, i)) for row in block.rows)]
    down, used = counts.bands_from([_cells(block.rows, [i]) for i in before])
    across, used_headers = counts.bands_from([_cells([row], own) for row in block.headers])
    for i, row in enumerate(block.headers):
        if i not in used_headers:
            raise InputError(
                f"line {row.line}, {row.shown!r}, is neither a row with a band nor part of the header above it. "
                "Start it with its band, such as 1-2, or delete it."
            )
    side = [before[i] for i in used]
    widest = max(len(row.cells) for row in [header, *block.rows])
    spare = [
        i
        for i in range(widest)
        if i not in side and i not in own and any(is_count(_cell(row, i)) for row in block.rows)
    ]
    return _Part(block, down, across, side, own, spare)


def counts_in(page: Page, separator: str, chosen: Mark | None) -> Counts:
    parts = [_part_of(block) for block in page.blocks]
    down_labels = [cell for part in parts for cell in _cells(part.block.rows, part.side)]
    across_labels = [cell for part in parts for cell in _cells(part.block.headers, part.own)]
    cells = [cell for part in parts for cell in _cells(part.block.rows, part.own)]
    decimal = counts.mark_of(cells, down_labels + across_labels, separator, chosen)
    down, across, values = _joined(parts, decimal)

    notes = [f"The table is on lines {parts[0].block.headers[0].line} to {parts[-1].block.rows[-1].line}."]
    if len(parts) > 1:
        headers = lines_text([part.block.headers[0].line for part in parts])
        notes.append(f"It is joined from {len(parts)} parts, with headers on {headers}.")
    notes += counts.cell_notes(cells, decimal)
    error = counts.rounding((cell for _, cell in cells), decimal)
    for part in parts:
        rows, columns = [down.index(b) for b in part.down], [across.index(b) for b in part.across]
        notes += _spare_columns(part, [values[rows][:, columns], values[rows]], error, decimal)
        notes += _spare_rows(part, [values[rows][:, columns].T, values[:, columns].T], error, decimal)

    corner = [
        (row.line, " ".join(row.cells[: part.block.start])) for part in parts for row in part.block.headers
    ]
    captions = [(row.line, " ".join(filter(None, row.cells))) for row in page.captions]
    for part in parts:  # a caption may also stand beside the rows, or after the header's bands
        beside = [i for i in range(part.block.start) if i not in part.side + part.spare]
        captions += [cell for cell in _cells(part.block.rows, beside) if cell[1]]
        captions += [(row.line, " ".join(row.cells[part.own[-1] + 1 :])) for row in part.block.headers]
        captions += [(row.line, row.shown) for row in part.block.others if not is_summary(row.shown)]
    if page.captions:
        notes.append(f"Left out: titles or notes, on {lines_text([row.line for row in page.captions])}.")
    return Counts(down, across, values, down_labels, across_labels, corner, captions, notes)


def _joined(parts: list[_Part], decimal: Mark) -> tuple[list[Band], list[Band], np.ndarray]:
    down = {band: None for part in parts for band in part.down}
    across = {band: None for part in parts for band in part.across}
    if len(down) * len(across) > 10**6:
        raise InputError("it has over a million cells, too many for a scatter table. Is it a record?")
    rows, columns = ({band: i for i, band in enumerate(bands)} for bands in (down, across))
    values = np.full((len(down), len(across)), np.nan)
    for part in parts:
        for row, band in zip(part.block.rows, part.down, strict=True):
            for at, other in zip(part.own, part.across, strict=True):
                if not np.isnan(values[rows[band], columns[other]]):
                    raise _repeated(parts, part, row)
                values[rows[band], columns[other]] = counts.count_in(_cell(row, at), row.line, decimal)
    if np.isnan(values).any():
        headers = lines_text([part.block.headers[0].line for part in parts])
        raise InputError(
            f"its parts, with headers on {headers}, do not make one whole table. Give every band in each part, "
            "or keep one table."
        )
    return list(down), list(across), values


def _repeated(parts: list[_Part], part: _Part, row: Row) -> InputError:
    if part is parts[0]:
        return InputError(
            f"line {row.line} or its header repeats a band. Give each once, and keep one table, for all seasons "
            "and directions together."
        )
    return InputError(
        f"it holds {len(parts)} tables, and line {row.line} repeats a band. Keep one, for all seasons and "
        "directions together."
    )


def _margin(title: str, place: str, cells: list[Cell], labels: list[Cell], decimal: Mark) -> Margin:
    values = np.array([counts.value_or_nan(cell, decimal) for _, cell in cells])
    error = counts.rounding((cell for _, cell in cells), decimal)
    return Margin(title, place, values, error, [label for _, label in labels])


def _sums(tables: list[np.ndarray], error: float) -> list[Sums]:
    """A margin may add up its own page, or the whole table."""
    return [Sums(table.sum(axis=1), error * table.shape[1]) for table in tables]


def _spare_columns(part: _Part, tables: list[np.ndarray], error: float, decimal: Mark) -> Iterator[str]:
    block, is_outside = part.block, False
    for column in part.spare:
        title = " ".join(_cell(row, column) for row in block.headers).strip()
        labels = _cells(block.rows, part.side[-1:])
        margin = _margin(title, f"column {column + 1}", _cells(block.rows, [column]), labels, decimal)
        yield account_for(margin, _sums(tables, error), is_outside)
        is_outside = column > block.start


def _spare_rows(part: _Part, tables: list[np.ndarray], error: float, decimal: Mark) -> Iterator[str]:
    block, after_a_margin = part.block, False
    for row in sorted(block.others):
        title = " ".join(row.cells[: block.start]).strip()
        labels = _cells(block.headers[-1:], part.own)
        margin = _margin(title, f"line {row.line}", _cells([row], part.own), labels, decimal)
        numbers = np.isfinite(margin.values).sum()
        is_under = row.line > block.rows[-1].line
        is_a_note = bool(title) and row.line > block.rows[-1].line + 1 and 2 * numbers <= block.width
        is_grand_total = numbers <= 1 and is_under and is_summary(title) and block.width > 1
        if (is_a_note or is_grand_total) and not could_be_a_band(title):
            yield f"Left out: line {row.line}, {row.shown!r}, which is no band of seas."
        else:
            yield account_for(margin, _sums(tables, error), after_a_margin and is_under)
            after_a_margin = is_under
