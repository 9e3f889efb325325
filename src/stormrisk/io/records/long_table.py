"""A table that has one value in each row, with a column that says of what."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.io.records import headings
from stormrisk.io.records.flags import flag_column, flags_at
from stormrisk.io.records.headings import Column, NoWaveHeight
from stormrisk.io.records.layout import Layout
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import Part
from stormrisk.io.records.screening import Loaded
from stormrisk.io.records.values import Values
from stormrisk.wording import counted


def read_long(
    begun: Callable[[np.ndarray | slice], Part],
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    options: Options,
) -> list[Part]:
    """A part for each required variable, and one for all the further ones. `begun` starts a part of some rows."""
    quantity, value, unit = (
        next(iter(headings.named(name, layout.columns)), None) for name in layout.provider.long
    )
    assert value is not None
    kinds = table[quantity].astype("string").fillna("")
    units = table[unit].astype("string").fillna("") if unit is not None else kinds.str[:0]
    kind, pairs = pd.MultiIndex.from_arrays([kinds, units]).factorize()
    columns = [(column := Column.titled(title))._replace(unit=own or column.unit) for title, own in pairs]
    if len(columns) == 1 and headings.named(options.names.get("hs", "?"), layout.columns) == [value]:
        found = {"hs": 0}
    elif not (found := headings.match(columns, options)):
        listed = ", ".join(column.title for column in columns[:20])
        raise NoWaveHeight(
            f"no quantity is a wave height, among: {listed}. Name it, as in names={{'hs': 'my name'}}."
        )

    def load(at: int, name: str) -> Loaded:
        rows, headed = table[kind == at], [*layout.columns[:value], columns[at], *layout.columns[value + 1 :]]
        flag = flag_column(headed, value, name, layout.provider, options)
        flags = [] if flag is None else [flags_at(rows[flag], layout, flag, name)]
        if name in found:
            return Loaded(*values.of(rows, {name: (value, columns[at])})[name], flags)
        return Loaded(*values.of_further(rows, value, columns[at], name), flags)

    parts = [begun(kind == at) for at in found.values()]
    for part, (name, at) in zip(parts, found.items(), strict=True):
        part.read(columns, {name: at}, load, options, skipped=range(len(columns)))
    if others := len(table) - sum(len(part.time) for part in parts):
        parts[0].reading["other quantities"] = f"{counted(others, 'row')}, not of the waves"
        every = begun(slice(None))
        times, slot = np.unique(every.time, return_inverse=True)
        parts.append(Part(times, every.origin, every.attributes))

        def at_each_time(at: int, name: str) -> Loaded:
            return _placed(load(at, name), slot[kind == at], times)

        parts[-1].read(columns, {}, at_each_time, options, skipped=found.values())
    return parts


def _placed(loaded: Loaded, slots: np.ndarray, times: np.ndarray) -> Loaded:
    """Spread a quantity's own rows over all the table's `times`. `slots` are those rows' places among them."""
    there = np.isfinite(loaded.raw) & ~np.isnat(times[slots])

    def spread(values: np.ndarray, blank: float | None) -> np.ndarray:
        placed = np.full(len(times), blank)
        placed[slots[there]] = values[there]
        return placed

    raw = spread(loaded.raw, np.nan)
    # Two sensors, or a forecast beside a measurement.
    if np.sum(raw[slots[there]] != loaded.raw[there]) > 0.05 * there.sum():
        raise InputError("it has several values at one time. Keep the rows of one instrument.")
    return Loaded(
        raw, loaded.column, [flag._replace(values=spread(flag.values, None)) for flag in loaded.flags]
    )
