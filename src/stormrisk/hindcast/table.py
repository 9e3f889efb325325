"""A wave record from delimited text."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.hindcast import flags, preamble, variables
from stormrisk.hindcast.cells import cells_of, check_last_line, check_rows_line_up, rows_passed_over
from stormrisk.hindcast.conventions import Origin
from stormrisk.hindcast.dates import UNIT
from stormrisk.hindcast.layout import Layout, find_layout
from stormrisk.hindcast.places import STATION_NAMES, Place, one_place
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.spectra import spectral_parameters
from stormrisk.hindcast.table_further import flags_at, further_columns, further_rows
from stormrisk.hindcast.times import table_times
from stormrisk.hindcast.values import POSITION, Values
from stormrisk.hindcast.variables import Column, NoWaveHeight, Options
from stormrisk.tabular.text import as_utf8
from stormrisk.wording import counted


def read_table(raw: bytes, options: Options) -> list[Series]:
    text = as_utf8(raw, options.encoding)
    if b"\x1b" in text:  # a terminal's colours, which would hide a heading
        text = re.sub(rb"\x1b\[[\d;]*m", b"", text)
    layout = find_layout(text, options)
    try:
        check_last_line(text, layout)
        parts = _read(text, layout, options)
    except InputError as error:
        raise type(error)(
            f"{error} The header used is {layout.shown}. If that is wrong, give header_line."
        ) from None
    parts[0].pass_over(rows_passed_over(text, layout))
    return parts


def _read(text: bytes, layout: Layout, options: Options) -> list[Series]:
    table, provider = cells_of(text, layout), layout.provider
    times = table_times(
        table, layout.columns, options, preamble.stated_zone(layout.preamble) or provider.timezone
    )
    check_rows_line_up(table, times.utc, layout, options)
    found = {} if provider.long else variables.match(layout.columns, options, provider)
    values = Values(text, layout, options)
    place = _place(table, values, times.utc, layout, found.get("hs"), options)
    table, utc = table[place.rows], times.utc[place.rows]

    def begun(rows: np.ndarray | slice = slice(None)) -> Series:
        series = Series(
            utc[rows].to_numpy(UNIT), attributes=dict(place.attributes), findings=list(times.findings)
        )
        series.counts["time unreadable"] = int(utc[rows].isna().sum())
        series.reading = {"provider": provider.name, "header": layout.shown, "time": times.reading}
        series.origin = Origin(provider, layout.preamble)
        series.used = {"header_line", "time_columns", "decimal"}
        if elsewhere := int(np.sum(~place.rows)):
            series.reading["other places"] = f"{counted(elsewhere, 'row')}, not used"
        if "station" in place.attributes and utc.notna().any():
            series.used.add("station")
        if "simulated" in layout.preamble.lower():
            series.attributes["simulated"] = "simulated"
        return series

    if provider.long:
        return _long(begun, table, values, layout, options)
    used = _not_further(layout, found, times.columns, options)
    if layout.frequencies and "hs" not in found:
        spectra = table[list(layout.frequencies)].apply(pd.to_numeric, errors="coerce").to_numpy(float)
        series = begun()
        for name, own in spectral_parameters(np.array(list(layout.frequencies.values())), spectra).items():
            column = Column("the spectrum", name, "m" if name == "hs" else "s")
            series.add(name, column, own, replace(options, units={}))
        further_columns(series, text, table, values, layout, used | set(layout.frequencies), options)
        return [series]
    # Split at spaces, a row that lacks a value has the later ones in the wrong columns.
    shifted = table[max(found.values())].isna().to_numpy() & (layout.separator == " ")
    if shifted.any():  # unless the file has words for a missing value, and so leaves none out
        shifted &= table[len(layout.columns) - 1].isna().to_numpy() & (
            re.search(rb"MM|NaN|nan", text) is None
        )
    series = _filled(begun(), table, values, layout, found, options, shifted)
    series.unused_periods = variables.unused_periods(layout.columns, found)
    further_columns(series, text, table, values, layout, used, options)
    return [series]


def _filled(
    series: Series,
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    found: dict[str, int],
    options: Options,
    lost: np.ndarray | bool = False,
) -> Series:
    heading = options.flag_column or layout.provider.flag.get("column")
    flag_at = {variable: flags.flag_column(layout.columns, at, heading) for variable, at in found.items()}
    wanted = {variable: (at, layout.columns[at]) for variable, at in found.items()}
    for variable, (numbers, column) in values.of(table, wanted).items():
        own = [flags_at(table[i], layout, i, variable) for i in [flag_at[variable]] if i is not None]
        series.add(variable, column, np.where(lost, np.nan, numbers), options, own)
    if flag_at.get("hs", 0) is None and not options.flag_column:
        series.findings += [
            Finding(
                "flags-assumed",
                f"The column {title} looks like a quality flag, and is not used.",
                "If it judges the waves, give flag_column.",
            )
            for title in flags.unused_flags(layout.columns, {*found.values(), *flag_at.values()})[:1]
        ]
    return series


def _long(
    begun: Callable[[np.ndarray | slice], Series],
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    options: Options,
) -> list[Series]:
    """Where each row holds one value: a series for each variable, and one for all that are further."""
    quantity, value, unit = (
        next(iter(variables.named(name, layout.columns)), None) for name in layout.provider.long
    )
    assert value is not None
    kinds = table[quantity].astype("string").fillna("")
    units = table[unit].astype("string").fillna("") if unit is not None else kinds.str[:0]
    kind, pairs = pd.MultiIndex.from_arrays([kinds, units]).factorize()
    columns = [(column := Column.titled(title))._replace(unit=own or column.unit) for title, own in pairs]
    if len(columns) == 1 and variables.named(options.names.get("hs", "?"), layout.columns) == [value]:
        found = {"hs": 0}
    elif not (found := variables.match(columns, options)):
        listed = ", ".join(column.title for column in columns[:20])
        raise NoWaveHeight(
            f"no quantity is a wave height, among: {listed}. Name it, as in names={{'hs': 'my name'}}."
        )
    parts = []
    for variable, i in found.items():
        headed = layout._replace(
            columns=[columns[i] if at == value else c for at, c in enumerate(layout.columns)]
        )
        parts.append(_filled(begun(kind == i), table[kind == i], values, headed, {variable: value}, options))
    others = len(table) - sum(len(part.time) for part in parts)
    if others:
        parts[0].reading["other quantities"] = f"{counted(others, 'row')}, not of the waves"
        every = begun(slice(None))
        parts.append(further_rows(every, table, values, layout, value, columns, kind, found, options))
    return parts


def _not_further(layout: Layout, found: dict[str, int], times: list[int], options: Options) -> set[int]:
    """The columns that have been used: for a variable, its flag, the time or the place."""
    heading = options.flag_column or layout.provider.flag.get("column")
    flagging = {flags.flag_column(layout.columns, at, heading) for at in found.values()}
    places = f"{STATION_NAMES} {variables.LATITUDE_NAMES} {variables.LONGITUDE_NAMES}".split()
    others = {at for at, column in enumerate(layout.columns) if at in flagging or column.key in places}
    return {*found.values(), *times, *others}


def _place(
    table: pd.DataFrame,
    values: Values,
    times: pd.Series,
    layout: Layout,
    heights: int | None,
    options: Options,
) -> Place:
    def column(names: str) -> int | None:
        return next((i for i, c in enumerate(layout.columns) if c.key in names.split()), None)

    station, *ends = map(column, (STATION_NAMES, variables.LATITUDE_NAMES, variables.LONGITUDE_NAMES))
    position, wet = None, np.ones(len(table), dtype=bool)
    if None not in ends:
        places = zip((*POSITION, "hs"), (*ends, heights), strict=True)
        read = values.of(table, {name: (at, layout.columns[at]) for name, at in places if at is not None})
        position = np.column_stack([read[name][0] for name in POSITION])
        wet = wet if heights is None else read["hs"][0] > 0
    elif stated := preamble.stated_position(layout.preamble):
        position = np.tile(stated, (len(table), 1))
    if position is not None and layout.provider.west_positive:
        position[:, 1] = -abs(position[:, 1])
    return one_place(None if station is None else table[station], position, times, wet, options)
