"""The further variables of a table: beside the waves in each row, or in rows of their own."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.hindcast import flags
from stormrisk.hindcast.further import Loaded, read_further
from stormrisk.hindcast.layout import Layout
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.values import Values
from stormrisk.hindcast.variables import Column, Options

_A_WORD_FOR_A_GAP = re.compile(rb"MM|NaN|nan")


def flags_at(cells: pd.Series, layout: Layout, at: int, variable: str) -> flags.Flags:
    column, known = layout.columns[at], layout.provider.flag
    if (stated := flags.meanings_in(column.title, layout.preamble)) or not column.is_named(
        known.get("column", "?")
    ):
        return flags.Flags(column.title, cells.to_numpy(), stated)
    meanings = {value: variable in failed for value, failed in known.get("fails", {}).items()}
    meanings |= dict.fromkeys(known["good"], False) | dict.fromkeys(known["bad"], True)
    by_value = {flags.as_value(value): bad for value, bad in meanings.items()}
    return flags.Flags(column.title, cells.to_numpy(), by_value, f"as {layout.provider.name} means it")


def _flag_of(columns: list[Column], at: int, layout: Layout, options: Options) -> int | None:
    """A column's own flag comes before one that was named for the waves."""
    own = flags.flag_column(columns, at, None)
    heading = options.flag_column or layout.provider.flag.get("column")
    return flags.flag_column(columns, at, heading) if own is None and heading else own


def further_columns(
    series: Series,
    text: bytes,
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    used: Collection[int],
    options: Options,
) -> None:
    columns = layout.columns
    short = _short_rows(text, table, layout)
    flags_used = set()

    def load(at: int, name: str) -> Loaded:
        if short.mean() > 0.5:
            raise InputError(
                "most rows have fewer values than there are headings. Part the columns by commas."
            )
        raw, column = values.of_further(table, at, columns[at], name)
        own = []
        if (flag := _flag_of(columns, at, layout, options)) is not None:
            flags_used.add(columns[flag].title)
            own = [flags_at(table[flag], layout, flag, name)]
        return Loaded(np.where(short, np.nan, raw), column, own)

    read_further(series, columns, used, load, options)
    series.unused = {title: reason for title, reason in series.unused.items() if title not in flags_used}


def _short_rows(text: bytes, table: pd.DataFrame, layout: Layout) -> np.ndarray:
    """Split at spaces, a row that lacks a value has the later ones in the wrong columns."""
    if layout.separator != " " or layout.provider.ragged:
        return np.zeros(len(table), dtype=bool)
    short = table[len(layout.columns) - 1].isna().to_numpy()
    return short & bool(short.any() and not _A_WORD_FOR_A_GAP.search(text, layout.offset))


def further_rows(
    series: Series,
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    value: int,
    quantities: Sequence[Column],
    kind: np.ndarray,
    found: Mapping[str, int],
    options: Options,
) -> Series:
    """Where each row holds one value. `series` has the rows' times, and `kind` each row's place in `quantities`."""
    times, slot = np.unique(series.time, return_inverse=True)
    beside = Series(times, origin=series.origin, attributes=series.attributes)

    def load(at: int, name: str) -> Loaded:
        rows = (kind == at) & ~np.isnat(series.time)
        raw, column = values.of_further(table[rows], value, quantities[at], name)
        there = np.isfinite(raw)
        places, raw = slot[rows][there], raw[there]
        placed = np.full(len(times), np.nan)
        placed[places] = raw
        if np.sum(placed[places] != raw) > 0.05 * len(raw):  # two sensors, or a forecast beside a measurement
            raise InputError("it has several values at one time. Keep the rows of one instrument.")
        own = []
        if (flag := _flag_of(layout.columns, value, layout, options)) is not None:
            cells = np.full(len(times), None)
            cells[places] = table[flag].to_numpy()[rows][there]
            own = [flags_at(pd.Series(cells), layout, flag, name)]
        return Loaded(placed, column, own)

    read_further(beside, quantities, set(found.values()), load, options)
    return beside
