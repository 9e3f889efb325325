"""A wave record from delimited text or a workbook."""

from pathlib import Path

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.io.records import headings, preamble
from stormrisk.io.records.cells import cells_of, check_last_line, check_rows_line_up, rows_passed_over
from stormrisk.io.records.conventions import Origin
from stormrisk.io.records.dates import UNIT
from stormrisk.io.records.flags import flag_column, flags_at, unused_flags
from stormrisk.io.records.headings import LATITUDE_NAMES, LONGITUDE_NAMES, Column, NoWaveHeight
from stormrisk.io.records.layout import Layout, find_layout, is_dated_row
from stormrisk.io.records.long_table import read_long
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import Part
from stormrisk.io.records.places import STATION_NAMES, Place, one_place
from stormrisk.io.records.screening import Loaded
from stormrisk.io.records.spectra import spectral_parameters
from stormrisk.io.records.times import table_times
from stormrisk.io.records.values import POSITION, Values
from stormrisk.io.tables.sheets import sheets_as_text
from stormrisk.variables import variable
from stormrisk.wording import counted

_OF_THE_PLACE = (STATION_NAMES, LATITUDE_NAMES, LONGITUDE_NAMES)


def read_workbook(path: Path, options: Options) -> list[Part]:
    """Every sheet that holds a record, such as one for each year."""
    found: list[Part] = []
    refusals = []
    unread = 0
    for title, text in sheets_as_text(path).items():
        try:
            if text.strip():
                found += read_table(text, options)
        except NoWaveHeight as error:
            refusals.append(f"sheet {title}: {error}")
            # It may be the rest of a record, with no header of its own.
            unread += sum(line[:1].isdigit() and is_dated_row(line, "\t") for line in text.split("\n"))
        except InputError as error:
            raise InputError(f"sheet {title}: {error}") from None
    if not found:
        raise NoWaveHeight(refusals[0] if refusals else "it has no rows of data.")
    found[0].pass_over({"in sheets with no wave height": unread})
    return found


def read_table(decoded: str, options: Options, in_memory: bool = False) -> list[Part]:
    """`in_memory` if the text was written from a DataFrame."""
    text = decoded.encode(errors="replace")
    layout = find_layout(text, options)
    try:
        check_last_line(text, layout)
        parts = _read(text, layout, options, in_memory)
    except InputError as error:
        raise type(error)(
            f"{error} The header used is {layout.shown}. If that is wrong, give header_line."
        ) from None
    parts[0].pass_over(rows_passed_over(text, layout))
    return parts


def _read(text: bytes, layout: Layout, options: Options, in_memory: bool) -> list[Part]:
    table, provider = cells_of(text, layout), layout.provider
    times = table_times(
        table, layout.columns, options, preamble.stated_zone(layout.preamble) or provider.timezone
    )
    check_rows_line_up(table, times.utc, layout, options)
    found = {} if provider.long else headings.match(layout.columns, options, provider)
    values = Values(text, layout, options)
    place = _place(table, values, times.utc, layout, found.get("hs"), options)
    table, utc = table[place.rows], times.utc[place.rows]

    def begun(rows: np.ndarray | slice) -> Part:
        part = Part(utc[rows].to_numpy(UNIT), Origin(provider, in_memory), dict(place.attributes))
        part.findings += times.findings
        part.counts["time unreadable"] = int(utc[rows].isna().sum())
        part.reading = {"provider": provider.name, "header": layout.shown, "time": times.reading}
        part.used = {"header_line", "time_columns", "decimal"}
        if elsewhere := int(np.sum(~place.rows)):
            part.reading["other places"] = f"{counted(elsewhere, 'row')}, not used"
        if "station" in place.attributes and utc.notna().any():
            part.used.add("station")
        if "simulated" in layout.preamble.lower():
            part.attributes["simulated"] = "simulated"
        return part

    if provider.long:
        parts = read_long(begun, table, values, layout, options)
    else:
        parts = [begun(slice(None))]
        places = [
            at for at, column in enumerate(layout.columns) if column.key in " ".join(_OF_THE_PLACE).split()
        ]
        _read_columns(parts[0], table, values, layout, found, [*times.columns, *places], options)
    if "hs" in parts[0].required and not parts[0].required["hs"].flags and not options.flag_column:
        judging = {title for part in parts for taken in part.required.values() for title in taken.flags}
        for title in unused_flags(layout.columns, judging)[:1]:
            message = f"The column {title} looks like a quality flag, and is not used."
            parts[0].findings.append(
                Finding("flags-assumed", message, "If it judges the waves, give flag_column.")
            )
    return parts


def _read_columns(
    part: Part,
    table: pd.DataFrame,
    values: Values,
    layout: Layout,
    found: dict[str, int],
    skipped: list[int],
    options: Options,
) -> None:
    """Where each variable has a column. `found` are the places of the required ones."""
    columns, short = layout.columns, values.short_rows(table)
    if layout.frequencies and "hs" not in found:
        together = _of_spectra(table, layout)
        found = dict.fromkeys(together, next(iter(layout.frequencies)))
        skipped = [*skipped, *layout.frequencies]
        options = options.model_copy(
            update={"units": {k: v for k, v in options.units.items() if k not in together}}
        )
    else:
        together = values.of(table, {name: (at, columns[at]) for name, at in found.items()})
        part.unused_periods = headings.unused_periods(columns, found)
    # A row that lacks only what comes after them still has the required variables in their places.
    lost = short & table[max(found.values())].isna().to_numpy()

    def load(at: int, name: str) -> Loaded:
        if name in together:
            (raw, column), unsound = together[name], lost
        else:
            if short.mean() > 0.5:
                raise InputError(
                    "most rows have fewer values than there are headings. Part the columns by commas."
                )
            (raw, column), unsound = values.of_further(table, at, columns[at], name), short
        flag = flag_column(columns, at, name, layout.provider, options)
        flags = [] if flag is None else [flags_at(table[flag], layout, flag, name)]
        return Loaded(np.where(unsound, np.nan, raw), column, flags)

    part.read(columns, found, load, options, skipped)


def _of_spectra(table: pd.DataFrame, layout: Layout) -> dict[str, tuple[np.ndarray, Column]]:
    spectra = table[list(layout.frequencies)].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    parameters = spectral_parameters(np.array(list(layout.frequencies.values())), spectra)
    return {
        name: (own, Column("the spectrum", name, variable(name).unit)) for name, own in parameters.items()
    }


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

    station, *ends = map(column, _OF_THE_PLACE)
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
