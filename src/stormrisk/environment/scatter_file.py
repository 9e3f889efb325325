"""A scatter table from a CSV or xlsx file: bands of Hs down the side and of a period along the top, or the reverse."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stormrisk.environment.scatter_table import ScatterTable
from stormrisk.errors import InputError
from stormrisk.labels import TE_RATIOS, steepness_of
from stormrisk.tabular.files import naming
from stormrisk.tabular.numbers import parse_number
from stormrisk.tabular.sheets import sheet_texts
from stormrisk.tabular.text import fields

MOST_LINES = 2000
_NUMBER = r"\d+(?:[.,]\d+)?"
_BAND = re.compile(
    rf"[\[(]?\s*([<>≤≥]?)=?\s*({_NUMBER})\s*(?:(?:[-–—;]|,\s|to|<)\s*({_NUMBER})|(\+))?\s*[\])]?\s*[ms]?"
)
_TOTAL = re.compile(r"(?i)\W*(sum|tot|all|cum|acc|marg|mean|av|max|exc|Σ|%|$)")
_NOTHING = ("", "-", "–", "—", ".", "*")
_PERIOD_NAMES = {"tp": "tp", "tz": "tz|t02|tm02", "te": "te", "tm01": "tm01|t01"}
_TOO_STEEP = 0.12  # with room for the width of a cell


class Band(NamedTuple):
    """A label. A single number has the same value at both ends, and an open end is infinite."""

    low: float
    high: float


class Found(NamedTuple):
    corner: str
    down: list[Band]
    across: list[Band]
    values: np.ndarray


def read_scatter_table(path: Path, period: str, rows: str | None, labels: str) -> ScatterTable:
    """`rows` is hs or period, or None to go by the corner cell. `labels` is where in its band a single number is."""
    tables = []
    for text in sheet_texts(path):
        with naming(str(path)):
            tables += _tables_in(text)
    with naming(str(path)):
        if len(tables) != 1:
            raise InputError(
                f"it holds {len(tables)} tables. Keep one, for all seasons and directions together."
                if tables
                else "there is no scatter table. It needs a row of periods, such as 4-6 or 5, and under that a row "
                "for each band of Hs, with the band first."
            )
        corner, down, across, values = tables[0]
        if (rows or _rows_by_corner(corner, period)) == "period":
            down, across, values = across, down, values.T
        if not values.any():
            raise InputError("every cell of the table is empty or zero.")
        (hs, by_hs), (periods, by_period) = _edges(down, labels, "Hs"), _edges(across, labels, "period")
        table = ScatterTable(hs, periods, values[np.ix_(by_hs, by_period)] / values.sum())
        _check_seas(table, period)
    return table


def _band(cell: str) -> Band | None:
    if not (found := _BAND.fullmatch(cell.strip())):
        return None
    side, first, second, plus = found.groups()
    low, high = (float(text.replace(",", ".")) for text in (first, second or first))
    return (
        Band(-np.inf, high) if side in ("<", "≤") else Band(low, np.inf) if side or plus else Band(low, high)
    )


def _heading(cells: list[str]) -> tuple[int, list[Band]] | None:
    """Where a row's run of labels starts, and the labels. The cell before them is no label."""
    bands = [_band(cell) for cell in cells]
    start = next((i for i, band in enumerate(bands) if band), 0)
    run = [band for band in bands[start : (bands + [None]).index(None, start)] if band]
    ordered = len(set(run)) == len(run) and run in (sorted(run), sorted(run, reverse=True))
    return (start, run) if start and len(run) >= 2 and ordered else None


def _tables_in(text: str) -> list[Found]:
    lines = text.split("\n")
    if len(lines) > MOST_LINES:
        raise InputError(f"it has over {MOST_LINES:,} lines, too many for a scatter table. Is it a record?")
    separator = next((s for s in "\t;|," if sum(line.count(s) >= 2 for line in lines) >= 3), " ")
    rows = [
        (n, fields(line, separator)) for n, line in enumerate(lines, 1) if not line.lstrip().startswith("#")
    ]
    rows = [(n, cells) for n, cells in rows if any(cells)]
    comma = separator != "," and not re.search(r"\d\.\d", text) and bool(re.search(r"\d,\d", text))
    tables = []
    while rows:
        cells = rows.pop(0)[1]
        if heading := _heading(cells):
            tables += _table_under(" ".join(cells[: heading[0]]), *heading, rows, comma)
    return tables


def _table_under(
    corner: str, start: int, across: list[Band], rows: list[tuple[int, list[str]]], comma: bool
) -> list[Found]:
    """Takes the table's lines out of `rows`. A band's two ends may be in two rows, or in two columns."""
    second = _heading(rows[0][1]) if rows else None
    if second and second[0] == start and len(second[1]) == len(across):
        across = [Band(*sorted((a.low, b.high))) for a, b in zip(across, second[1], strict=True)]
        rows.pop(0)
    down: list[Band] = []
    values = []
    while rows:
        line, cells = rows[0]
        cells = cells + [""] * (start + len(across))
        ends, row = (
            [band for cell in cells[:start] if (band := _band(cell))],
            cells[start : start + len(across)],
        )
        if not ends:
            heading = _heading(cells)
            if (
                _TOTAL.match(" ".join(cells[:start])) is None
                and any(map(_band, row))
                and heading != (start, across)
            ):
                raise InputError(
                    f"line {line} starts {cells[start - 1]!r}, which is no band. Write it as 1-2 or 1.5."
                )
            if down or heading:
                break
        else:
            down.append(Band(ends[0].low, ends[-1].high))
            with naming(f"line {line}"):
                values.append([_count(cell, comma) for cell in row])
        rows.pop(0)
    return [Found(corner, down, across, np.array(values))] if len(down) >= 2 else []


def _count(cell: str, comma: bool) -> float:
    """A bound such as <0.01 is taken at its value, which errs on the safe side."""
    if cell in _NOTHING:
        return 0.0
    if (
        value := float(
            parse_number(
                cell.strip("<%‰ "), "a cell", "comma" if comma else "point", "Leave an empty cell blank."
            )
        )
    ) < 0:
        raise InputError(f"a cell is {cell}, but a count or a share cannot be negative.")
    return value


def _rows_by_corner(corner: str, period: str) -> str:
    named = {name: re.search(rf"(?i)\b({forms})\b", corner) for name, forms in _PERIOD_NAMES.items()}
    if not named[period] and (other := next((name for name in named if named[name]), None)):
        raise InputError(f"its corner says {corner!r}, but metocean.period is {period}. Set that to {other}.")
    height, own = re.search(r"(?i)\b(hs|hm0)\b", corner), named[period]
    return "period" if height and own and own.start() < height.start() else "hs"


def _edges(bands: list[Band], labels: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The bands' edges, and the order that sorts the bands."""
    order = np.array(sorted(range(len(bands)), key=bands.__getitem__))
    low, high = np.array(bands)[order].T
    if (low == high).any():  # single numbers, with perhaps an open band at either end
        value = np.where(np.isfinite(low), low, high)
        single = value[low == high]
        if len(single) < 2:
            raise InputError(f"the bands of {name} mix ranges and single numbers. Write them all as ranges.")
        padded = np.concatenate([[2 * single[0] - single[1]], single, [2 * single[-1] - single[-2]]])
        inner = {"middle": (padded[1:] + padded[:-1]) / 2, "lower": padded[1:], "upper": padded[:-1]}[labels]
        edges = np.concatenate([low[:1][np.isinf(low[:1])], inner, high[-1:][np.isinf(high[-1:])]])
    else:  # a band such as 1.0-1.4 runs on to the next, at 1.5
        gaps = low[1:] - high[:-1]
        fits = (gaps > -1e-9) & (gaps < 0.5 * np.minimum(high - low, 1e9)[1:] + 1e-9)
        edges = np.append(low, high[-1]) if fits.all() else low
    if len(edges) == len(bands) + 1 and len(edges) > 3:
        edges[0] = edges[0] if np.isfinite(edges[0]) else 2 * edges[1] - edges[2]
        edges[-1] = edges[-1] if np.isfinite(edges[-1]) else 2 * edges[-2] - edges[-3]
    edges = np.maximum(edges, 0)
    if len(edges) != len(bands) + 1 or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise InputError(
            f"the bands of {name} overlap, repeat or leave a gap. Give each once, as a range such as 1-2, "
            "with a row or column for an empty one too."
        )
    return edges, order


def _check_seas(table: ScatterTable, period: str) -> None:
    hs, periods = ((edges[1:] + edges[:-1]) / 2 for edges in (table.hs_edges, table.period_edges))
    steep = table.shares[steepness_of(hs[:, None], TE_RATIOS[period] * periods) > _TOO_STEEP].sum()
    if steep > 0.1:
        raise InputError(
            f"{steep:.0%} of its seas are steeper than any can be. Say which variable runs down the side, with "
            "metocean.rows: period or hs, and check that Hs is in metres."
        )
