"""A text file's tables, split into cells once for all the columns that are wanted of them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.cells import Shape, by_position, is_value, split
from stormrisk.io.results.tables import OutputTable
from stormrisk.io.tables.dialect import Cell, telling
from stormrisk.io.tables.numbers import TWO_WAYS, Mark, numbers_in
from stormrisk.io.tables.rows import filled_width

SAMPLED, _SAMPLED_COLUMNS = 200, 50  # of a table's rows, and of their cells


class Columns:
    """The cells of one `table` among a file's `lines`. Add to `wanted` before the first is asked for."""

    def __init__(self, lines: Sequence[str], shape: Shape, table: OutputTable) -> None:
        self.table, self.wanted = table, set[int]()
        self._lines, self._separator = lines, shape.separator
        self._cells: dict[int, list[str]] = {}
        self._numbers: dict[tuple[int, Mark], np.ndarray] = {}
        self._sampled = table.rows[:: len(table.rows) // SAMPLED + 1]
        sampled = (lines[i] for i in self._sampled)
        self._full = [line for line in sampled if len(split(line, shape.separator)) == table.width]
        self._least = min(filled_width(split(line, shape.separator)) for line in self._full or [""])

    def cells(self, column: int) -> list[str]:
        """`column` counts from 0."""
        if column not in self._cells:
            wanted = sorted({column, *self.wanted} - set(self._cells))
            self._cells.update(zip(wanted, self._split(wanted), strict=True))
        return self._cells[column]

    def numbers(self, column: int, decimal: Mark) -> np.ndarray:
        """NaN where a cell is no number."""
        if (column, decimal) not in self._numbers:
            self._numbers[column, decimal] = numbers_in(self.cells(column), decimal)
        return self._numbers[column, decimal]

    def marks(self, column: int) -> list[Cell]:
        """The cells that show the decimal mark or need it: from a sample of all columns, and this one's commas."""
        cells = self.cells(column)
        if "," not in "".join(cells):
            return self._sample
        marked = [(i + 1, cell) for i, cell in zip(self.table.rows, cells, strict=True) if "," in cell]
        return self._sample + marked[:SAMPLED] + [cell for cell in marked if TWO_WAYS.fullmatch(cell[1])][:1]

    @cached_property
    def _sample(self) -> list[Cell]:
        return telling((i + 1, cell) for i in self._sampled for cell in self._row(i)[:_SAMPLED_COLUMNS])

    def _split(self, wanted: list[int]) -> list[list[str]]:
        lines = [self._lines[i] for i in self.table.rows]
        # NumPy splits a regular table ten times as fast. It knows nothing of quotes, vectors or blanks.
        if len(self._separator) == 1 and not any('"' in line or "(" in line for line in lines):
            fields = [(str(i), object if i in wanted else "U1") for i in range(self.table.width)]
            delimiter = None if self._separator == " " else self._separator
            with suppress(ValueError):
                table = np.loadtxt(lines, fields, comments=None, delimiter=delimiter, ndmin=1)
                return [list(map(str.strip, table[str(i)].tolist())) for i in wanted]
        rows = ([cells[i] for i in wanted] for cells in map(self._row, self.table.rows))
        return [list(column) for column in zip(*rows, strict=True)]

    def _row(self, i: int) -> list[str]:
        line, width = self._lines[i], self.table.width
        if self._separator == " " and "(" not in line and len(cells := line.split()) == width:
            return cells
        cells = split(line, self._separator)
        if len(cells) == width:
            return cells
        if self._separator == " ":
            # A last line that is short was more likely cut off, and its last number with it.
            mended = by_position(line, self._full[:5]) if self._full and i < len(self._lines) - 1 else None
            if mended is not None and all(map(is_value, filter(None, mended))):
                return mended
        elif filled_width(cells) <= width and len(cells) >= self._least:
            return (cells + [""] * width)[:width]
        raise InputError(f"line {i + 1} is not {width} numbers: {line.strip()[:80]!r}")
