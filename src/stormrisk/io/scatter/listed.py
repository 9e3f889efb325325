"""A scatter table with one cell to a line: Hs, a period, and a count or a share."""

import re

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.scatter import counts
from stormrisk.io.scatter.bands import Band, is_label
from stormrisk.io.scatter.blocks import is_count
from stormrisk.io.scatter.counts import Counts
from stormrisk.io.scatter.spaced import label_words
from stormrisk.io.tables.dialect import Cell
from stormrisk.io.tables.filled import filled_in
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.rows import Row, is_summary, lines_text
from stormrisk.io.tables.stated_units import NAMES_A_HEIGHT

_PERIOD = r"(?<![a-z])(?:t_?[pze]|tm?0[12]|period)(?![a-z])"
_COUNT = r"count|occur|number|hours|obs|samples|^\W*n\W*$"
_SHARE = r"prob|share|percent|pct|freq|fraction|weight|%|^\W*p\W*$"
_MOST_BANDS = 1000


def _titled(titles: list[str], pattern: str) -> list[int]:
    return [i for i, title in enumerate(titles) if re.search(f"(?i){pattern}", title[:80])]


def _columns(titles: list[str]) -> tuple[list[int], list[int], list[int]]:
    """The columns of Hs, of the period, and of what may be the cells, best first."""
    heights, periods = _titled(titles, NAMES_A_HEIGHT), _titled(titles, _PERIOD)
    taken = heights + periods + _titled(titles, "cum|exceed|case|bin|index")
    values = [i for i in dict.fromkeys(_titled(titles, _COUNT) + _titled(titles, _SHARE)) if i not in taken]
    return heights, periods, values


def _heads_a_list(titles: list[str]) -> bool:
    heights, periods, values = _columns(titles)
    return (
        bool(heights and periods and values)
        and not {*heights} & {*periods}
        and not any(map(is_label, titles))
    )


def counts_in(lines: list[str], chosen: Mark | None) -> Counts | None:
    """None if the lines hold no such list."""
    tables = filled_in(lines, _heads_a_list, counts.DECIMAL_KEY, chosen, label_words)
    if len(tables) > 1:
        raise InputError(f"it holds {len(tables)} tables. Keep one, for all seasons and directions together.")
    if not tables:
        return None
    titles, rows, separator, captions, header_line, _ = tables[0]
    heights, periods, values = _columns(titles)
    if not any(is_label(row.cells[periods[0]]) and is_count(row.cells[values[0]]) for row in rows[:4]):
        return None
    body = [row for row in rows if _is_a_cell(row, heights + periods, values[0])]
    captions = sorted(
        [*captions, *(row for row in rows if not _is_a_cell(row, heights + periods, values[0]))]
    )

    def column(at: int) -> list[Cell]:
        return [(row.line, row.cells[at]) for row in body]

    down_labels, across_labels = ([cell for at in own for cell in column(at)] for own in (heights, periods))
    decimal = counts.mark_of(column(values[0]), down_labels + across_labels, separator, chosen)
    found = [np.array([counts.count_in(cell, line, decimal) for line, cell in column(at)]) for at in values]
    for at, other in zip(values[1:], found[1:], strict=True):
        error = counts.rounding((cell for _, cell in column(at)), decimal)
        scaled = found[0] * other.sum() / max(found[0].sum(), 1e-300)
        if not np.allclose(other, scaled, rtol=0.02, atol=2 * error):
            raise InputError(
                f"the columns {titles[values[0]]} and {titles[at]} give different shares of the seas. "
                "Keep one."
            )
    own_down, own_across = (counts.bands_from([column(at) for at in own])[0] for own in (heights, periods))
    is_complete = len(body) == len(set(own_down)) * len(set(own_across))
    down, across = _all_bands(own_down, "Hs", is_complete), _all_bands(own_across, "the period", is_complete)
    table, seen = np.zeros((len(down), len(across))), dict[tuple[Band, Band], int]()
    for row, height, period, value in zip(body, own_down, own_across, found[0], strict=True):
        if (first := seen.setdefault((height, period), row.line)) != row.line:
            raise InputError(
                f"lines {first} and {row.line} are the same cell. Give each once, for all seasons and directions "
                "together."
            )
        table[down.index(height), across.index(period)] = value

    notes = [f"It lists one cell to a line, in the column {titles[values[0]]}. Cells not listed are empty."]
    notes += counts.cell_notes(column(values[0]), decimal)
    used = [*heights, *periods, values[0]]
    if spare := [title or "one with no heading" for i, title in enumerate(titles) if i not in used]:
        notes.append(f"Left out: the other columns ({', '.join(spare)}).")
    if captions:
        notes.append(f"Left out: titles, totals or notes, on {lines_text([row.line for row in captions])}.")
    corner = [(header_line, titles[at]) for at in heights + periods]
    texts = [(row.line, " ".join(filter(None, row.cells))) for row in captions]
    return Counts(down, across, table, down_labels, across_labels, corner, texts, notes, is_listed=True)


def _is_a_cell(row: Row, labels: list[int], value: int) -> bool:
    is_total = any(is_summary(cell) and not is_label(cell) for cell in row.cells[: max(labels) + 1])
    return not is_total and (is_count(row.cells[value]) or all(is_label(row.cells[at]) for at in labels))


def _all_bands(listed: list[Band], name: str, is_complete: bool) -> list[Band]:
    """The listed bands, and those between them that have no line, since they are empty."""
    bands = sorted(set(listed))
    closed = [band for band in bands if np.isfinite(band).all()]
    if len(bands) > _MOST_BANDS:
        raise InputError(f"it has over {_MOST_BANDS:,} bands of {name}. Is it a record, or a list of cases?")
    if len(closed) < 2:
        return bands
    gaps = np.diff([band.low for band in closed])
    step = gaps.min() if closed[0].is_single else closed[0].high - closed[0].low
    steps = gaps / max(step, 1e-9)
    is_even = np.allclose(steps, steps.round(), atol=0.02) and steps.sum() < _MOST_BANDS
    if not is_even and closed[0].is_single and not is_complete:
        raise InputError(
            f"its values of {name} are not evenly spaced, so their bands are unknown. Write each as a range, "
            "such as 1-2."
        )
    for band, following, count in zip(closed, closed[1:], steps.round().astype(int), strict=False):
        if (
            is_even
            and following.low > band.high + 1e-9
            and np.isclose(band.high - band.low, step * band.is_range)
        ):
            bands += [Band(band.low + i * step, band.high + i * step) for i in range(1, count)]
    return sorted(bands)
