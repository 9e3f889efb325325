"""A scatter table from a CSV, text or xlsx file. docs/tables.md has the layouts."""

from pathlib import Path

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.scatter import grid, listed, meaning
from stormrisk.io.scatter.blocks import page_of
from stormrisk.io.scatter.counts import DECIMAL_KEY, Counts
from stormrisk.io.scatter.edges import axis_of
from stormrisk.io.scatter.spaced import spaced_rows, with_blank_cells
from stormrisk.io.tables.dialect import find_separator
from stormrisk.io.tables.files import naming
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.rows import Row, lines_of
from stormrisk.io.tables.sheets import sheet_texts
from stormrisk.io.tables.stated_units import metres_in
from stormrisk.seas.environment.scatter_table import ScatterTable, Side
from stormrisk.waves import TE_RATIOS, steepness_of

MOST_LINES = 5000
LARGEST_TEXT = 2 * 2**20  # characters
_HIGHEST, _LONGEST = 40.0, 90.0  # metres and seconds that no sea reaches
_TOO_STEEP = 0.12  # with room for the width of a cell


def read_scatter_table(
    path: Path,
    period: str,
    rows: str | None,
    labels: str,
    decimal: Mark | None = None,
    hs_units: str | None = None,
) -> ScatterTable:
    """The arguments are the keys of `metocean`. Where one is None, the file itself must settle it."""
    texts = sheet_texts(path)
    with naming(str(path)):
        tables = [counts for text in texts if (counts := _counts_in(text, decimal))]
        if len(tables) > 1:
            raise InputError(
                f"it holds {len(tables)} tables. Keep one, for all seasons and directions together."
            )
        if not tables:
            raise InputError(
                "there is no scatter table. It needs a row of periods, such as 4-6 or 5, and under that a row for "
                "each band of Hs, with the band first. Or list the cells, under the headings Hs, Tp and count."
            )
        if len(texts) > 1:
            tables[0].notes.append("Left out: the other sheets, which hold no scatter table.")
        table = _table_of(tables[0], period, rows, labels, hs_units)
        _check_seas(table, period)
    return table


def _counts_in(text: str, decimal: Mark | None) -> Counts | None:
    lines = lines_of(text, MOST_LINES, "That is too many for a scatter table. Is it a record?")
    if sum(map(len, lines)) > LARGEST_TEXT:
        raise InputError("it is over 2 MB, too large for a scatter table. Is it a record?")
    if counts := listed.counts_in(lines, decimal):
        return counts
    separator = find_separator(lines, DECIMAL_KEY, decimal)
    if separator == " ":
        page = page_of(spaced_rows(lines), separator)
        page = page._replace(blocks=[with_blank_cells(block) for block in page.blocks])
    else:
        page = page_of([Row.of(number, line, separator) for number, line in enumerate(lines, 1)], separator)
    if sum(len(block.rows) for block in page.blocks) < 2:
        return None
    return grid.counts_in(page, separator, decimal)


def _table_of(
    counts: Counts, period: str, rows: str | None, labels: str, hs_units: str | None
) -> ScatterTable:
    meaning.check_period(counts, period)
    notes = list(counts.notes)
    heights, periods, values, height_labels = counts.down, counts.across, counts.values, counts.down_labels
    if not counts.is_listed:
        if (rows or meaning.runs_down(counts, period)) == "period":
            heights, periods, values, height_labels = periods, heights, values.T, counts.across_labels
            notes.append("The period runs down the side, and Hs along the top.")
        else:
            notes.append("Hs runs down the side, and the period along the top.")
    if min(values.shape) < 2:
        raise InputError("a scatter table needs at least two bands of Hs, and two of the period.")
    if not 0 < values.sum() < np.inf:
        raise InputError("every cell of the table is empty or zero, or their sum is past any number.")

    unit, why = meaning.unit_of_hs(counts, height_labels, hs_units)
    notes.append(f"Hs is in {unit}, {why}." + ("" if unit == "m" else " It is converted to metres."))
    by_hs = axis_of(heights, labels, "Hs", _HIGHEST / metres_in(unit))
    by_period = axis_of(periods, labels, "the period", _LONGEST)
    hs_edges = metres_in(unit) * by_hs.edges
    notes += by_hs.notes + by_period.notes

    open_bands: dict[Side, str] = {}
    if by_hs.open_above:
        open_bands["high"] = f"Hs over {hs_edges[-2]:.3g} m"
    if by_period.open_below:
        open_bands["short"] = f"periods under {by_period.edges[1]:.3g} s"
    if by_period.open_above:
        open_bands["long"] = f"periods over {by_period.edges[-2]:.3g} s"
    notes += [
        f"The band of {band} is open, and is drawn as wide as its neighbour." for band in open_bands.values()
    ]
    shares = values[np.ix_(by_hs.order, by_period.order)] / values.sum()
    return ScatterTable(hs_edges, by_period.edges, shares, tuple(open_bands), tuple(notes))


def _check_seas(table: ScatterTable, period: str) -> None:
    if table.hs_edges[-2] > _HIGHEST:
        raise InputError(
            f"its Hs reaches {table.hs_edges[-1]:g} m, which no sea does. Give its unit with metocean.hs_units, "
            "and check that no label has been turned into a date's number."
        )
    if table.period_edges[-2] > _LONGEST:
        raise InputError(
            f"its periods reach {table.period_edges[-1]:g} s, which no sea does. Give them in seconds, and check "
            "that no label has been turned into a date's number."
        )
    hs, periods = ((edges[1:] + edges[:-1]) / 2 for edges in (table.hs_edges, table.period_edges))
    steep = table.shares[steepness_of(hs[:, None], TE_RATIOS[period] * periods) > _TOO_STEEP].sum()
    if steep > 0.1:
        raise InputError(
            f"{steep:.0%} of its seas are steeper than any can be. Say which variable runs down the side, with "
            "metocean.rows: period or hs, and give the unit of Hs with metocean.hs_units."
        )
