"""The cells of a scatter table as numbers, and the table that any layout comes to."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import Band, band_in, is_date, numbers_of
from stormrisk.io.tables.dialect import Cell, decimal_mark
from stormrisk.io.tables.numbers import Mark, number_in, parse_number

DECIMAL_KEY = "metocean.decimal"
_MOST_LABELS = 5  # of one band: its number, its range, its ends and its middle
_NOTHING = re.compile(r"[-–—.*·]?|--+")


class Counts(NamedTuple):
    """`values` has a row for each of `down`, in the file's order and units."""

    down: list[Band]
    across: list[Band]
    values: np.ndarray
    down_labels: list[Cell]
    across_labels: list[Cell]
    corner: list[Cell]
    captions: list[Cell]
    notes: list[str]
    is_listed: bool = False  # one cell to a line, with Hs as `down`


def _bare(cell: str) -> str:
    return cell.strip("<%‰ \u00a0\u202f")


def mark_of(cells: Iterable[Cell], labels: Iterable[Cell], separator: str, chosen: Mark | None) -> Mark:
    small = [(line, number) for line, label in labels for number in numbers_of(label)]
    bare = [(line, _bare(cell)) for line, cell in cells]
    return decimal_mark(bare, separator, DECIMAL_KEY, chosen, small, counts=True)


def count_in(cell: str, line: int, decimal: Mark) -> float:
    """A bound such as <0.01 is taken at its value, which errs on the safe side."""
    if _NOTHING.fullmatch(cell):
        return 0.0
    value = float(parse_number(_bare(cell), f"line {line}: a cell", decimal, "Leave an empty cell blank."))
    if value < 0:
        raise InputError(f"line {line}: a cell is {cell}, but a count or a share cannot be negative.")
    return value


def value_or_nan(cell: str, decimal: Mark) -> float:
    number = number_in(_bare(cell), decimal)
    return float(number) if number is not None and math.isfinite(number) else np.nan


def rounding(cells: Iterable[str], decimal: Mark) -> float:
    """Half of the last decimal place that any of these cells shows."""
    numbers = [number for cell in set(cells) if (number := number_in(_bare(cell), decimal)) is not None]
    return 0.5 * 10.0 ** min([0, *(int(number.as_tuple().exponent) for number in numbers)])


def cell_notes(cells: Sequence[Cell], decimal: Mark) -> list[str]:
    notes = []
    texts = [cell for _, cell in cells]
    if grouped := [cell for cell in texts if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell)]:
        notes.append(f"It has decimal {decimal}s, so {grouped[0]} is {number_in(grouped[0], decimal)}.")
    if bounds := [cell for cell in texts if cell.startswith("<")]:
        notes.append(f"A cell such as {bounds[0]} is taken at that bound.")
    if "*" in texts:
        notes.append("A cell that holds only a star is taken as empty.")
    return notes


def bands_from(candidates: Sequence[Sequence[Cell]]) -> tuple[list[Band], list[int]]:
    """The bands that one or more lines of labels give, and which of those lines say something of them.

    One may have the ranges, or two the ends of each band. Others may number the bands, or give their middles.
    """
    if len(candidates) > _MOST_LABELS:
        raise InputError(
            f"line {candidates[0][0][0]} starts {len(candidates)} rows or columns of labels. Give each band one "
            "label, such as 1-2, at the start of its row or the top of its column."
        )
    for line, cell in (cell for labels in candidates for cell in labels):
        if is_date(cell):
            raise InputError(
                f"line {line} has the label {cell!r}, a date. A spreadsheet makes one of a band such as 10-12. "
                "Format the labels as text and type them again, or write them as 10 to 12."
            )
    parsed = [[band_in(cell) for _, cell in labels] for labels in candidates]
    whole = {i: [b for b in bands if b] for i, bands in enumerate(parsed) if all(bands)}
    ranges = [i for i, bands in whole.items() if any(band.is_range for band in bands)]
    bands = whole[ranges[0]] if ranges else _between_ends(parsed)
    if bands is None:
        singles = [own for own in whole.values() if not _is_index(own)] or list(whole.values())
        if not singles:
            fullest = max(range(len(parsed)), key=lambda i: sum(map(bool, parsed[i])))
            line, cell = next(cell for cell in candidates[fullest] if band_in(cell[1]) is None)
            raise InputError(f"line {line} has the label {cell!r}, which is no band. Write it as 1-2 or 1.5.")
        bands = singles[0]
    return bands, [i for i, own in enumerate(parsed) if _describes(own, bands)]


def _between_ends(parsed: list[list[Band | None]]) -> list[Band] | None:
    for lows in parsed:
        for highs in parsed:
            bands = [
                Band(low.low if low else -np.inf, high.high if high else np.inf)
                for low, high in zip(lows, highs, strict=True)
            ]
            ordered = sorted(set(bands))
            gaps = [
                (b.low - a.high) / (a.high - a.low or 1) for a, b in zip(ordered, ordered[1:], strict=False)
            ]
            touching = all(-1e-9 < gap < 0.5 or np.isnan(gap) for gap in gaps)
            if (
                lows is not highs
                and touching
                and all(b.low < b.high for b in bands)
                and any(lows)
                and any(highs)
            ):
                return bands
    return None


def _is_index(bands: Sequence[Band | None]) -> bool:
    return any(list(bands) == [(n, n) for n in range(first, first + len(bands))] for first in (0, 1))


def _describes(own: list[Band | None], bands: list[Band]) -> bool:
    inside = [b.low <= o.low <= b.high or o == b for o, b in zip(own, bands, strict=True) if o]
    return _is_index(own) or (len(inside) >= max(len(bands) - 1, 1) and all(inside))
