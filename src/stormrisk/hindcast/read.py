"""Read a wave record from files of any supported kind. docs/hindcasts.md lists them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from stormrisk.errors import InputError, choice, number, whole_number
from stormrisk.findings import Finding, warn
from stormrisk.hindcast.conventions import MEANINGS
from stormrisk.hindcast.further_names import FURTHER
from stormrisk.hindcast.join import join, listed
from stormrisk.hindcast.leave_out import Times, left_out
from stormrisk.hindcast.netcdf import read_beside, read_dataset, read_netcdf
from stormrisk.hindcast.series import Series, check_rows
from stormrisk.hindcast.table import read_table
from stormrisk.hindcast.times import TIME_PARTS
from stormrisk.hindcast.variables import NAMES, NoWaveHeight, Options
from stormrisk.tabular.files import Paths, Plain, expand, naming, plain_files
from stormrisk.tabular.numbers import Mark
from stormrisk.variables import variable
from stormrisk.wording import counted

_FAR_KM = 30


def read_hindcast(
    paths: Paths | pd.DataFrame | xr.Dataset,
    *,
    names: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    good_flags: Sequence[int | str] | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    leave_out: Times = (),
    flag_column: str | None = None,
    header_line: int | None = None,
    time_columns: Mapping[str, str | int] | None = None,
    station: str | int | None = None,
    decimal: Mark | None = None,
    conventions: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """A dataset on `time` (UTC) with `hs`, and `te`, `tp`, `tm01` and `tz` where present.

    So are `direction`, `wind`, `wind_direction`, `current`, `current_direction` and `water_level`. A direction is
    where something comes from, in degrees clockwise from north. A variable's attribute `assumed` says what its file
    left open.

    `paths` is a file, a glob, a list of them, a DataFrame or a Dataset. docs/hindcasts.md explains the options. The
    attribute `dropped` counts, as JSON, all that was set aside, `reading` says which column became what, and
    `findings` lists the warnings that were issued. `unused_columns` lists the rest of the file.
    """
    if (latitude is None) != (longitude is None):
        raise InputError("Give both latitude and longitude, or neither.")
    if latitude is not None:
        latitude, longitude = number("latitude", latitude, -90, 90), number("longitude", longitude, -360, 360)
    if date_order is not None:
        choice("date_order", date_order, ("dmy", "mdy", "ymd"))
    if decimal is not None:
        choice("decimal", decimal, ("point", "comma"))
    for name in units or {}:
        choice("Each key of units", name, list(dict.fromkeys([*NAMES, *FURTHER, *(names or {})])))
    _check_conventions(conventions or {}, names or {})
    for part in time_columns or {}:
        choice("Each key of time_columns", part, TIME_PARTS)
    if time_columns and "date" not in time_columns and not {"year", "month", "day"} <= set(time_columns):
        raise InputError("time_columns needs a date, or a year, a month and a day.")
    options = Options(
        *(
            names or {},
            units or {},
            date_order,
            timezone,
            encoding,
            good_flags,
            latitude,
            longitude,
            flag_column,
        ),
        header_line=None if header_line is None else whole_number("header_line", header_line, 1, 10**7),
        time_columns=time_columns or {},
        station=None if station is None else str(station),
        decimal=decimal,
        conventions=conventions or {},
        in_memory=isinstance(paths, pd.DataFrame | xr.Dataset),
    )

    parts, skipped, source, named = (_read_memory if options.in_memory else _read_files)(paths, options)
    with naming(named):
        _check_options_matched(parts, options)
        record = left_out(join(parts, source, skipped), leave_out)
        if absent := [name for name in options.names if name != "time" and name not in record]:
            raise InputError(
                f"there is no {options.names[absent[0]]!r} with values. Correct names[{absent[0]!r}]."
            )
        _check_further_matched(record, options)
    found = [replace(one, message=f"{source}: {one.message}") for one in _findings(record, parts)]
    record.attrs["findings"] = json.dumps([finding.as_dict() for finding in found])
    for finding in found:
        warn(finding)
    return record


def _check_conventions(conventions: Mapping[str, str], names: Mapping[str, str]) -> None:
    if not isinstance(conventions, Mapping):
        raise InputError(f"conventions must be like {{'direction': 'to'}}, not {conventions!r:.60}.")
    known = [name for name in FURTHER if variable(name).role == "angle"]
    own = [name for name in names if name != "time" and variable(name).role in ("angle", "other")]
    for name, convention in conventions.items():
        choice("Each key of conventions", name, list(dict.fromkeys([*known, *own])))
        choice(f"conventions[{name!r}]", convention, list(MEANINGS))


def _check_further_matched(record: xr.Dataset, options: Options) -> None:
    for option, keys in (("units", options.units), ("conventions", options.conventions)):
        if unread := [name for name in keys if name in FURTHER and name not in record]:
            raise InputError(
                f"{option} names {unread[0]}, but no column was read as that. Name one with names, or remove it. "
                f"The unused columns are: {record.attrs['unused_columns'][:1000] or 'none'}."
            )


def _check_options_matched(parts: list[Series], options: Options) -> None:
    used = {name for part in parts for name in part.used}
    read = {name for part in parts for name in part.values}
    lacking = {
        "flag_column": f"there is no column {options.flag_column!r}. Correct flag_column.",
        "good_flags": "good_flags is given, but no column is known to be a quality flag. Name it with flag_column.",
        "station": f"no row is of the station {options.station!r}. Correct station, or remove it.",
        "header_line": "header_line is for text files and workbooks. Remove it.",
        "decimal": "decimal is for tables. Remove it.",
        "time_columns": "time_columns is for tables. Name a time axis with names={'time': 'my_name'}.",
    }
    for option, text in lacking.items():
        if getattr(options, option) not in (None, {}) and option not in used:
            raise InputError(text)
    if unread := [name for name in options.units if name not in (*read, *options.names, *FURTHER)]:
        raise InputError(
            f"units names {unread[0]}, but no column was read as that. Name one with names, or remove it."
        )


def _findings(record: xr.Dataset, parts: list[Series]) -> list[Finding]:
    found = list(dict.fromkeys(finding for part in parts for finding in part.findings))
    if dropped := json.loads(record.attrs["dropped"]):
        kept = f"{record.sizes['time']:,} of {counted(record.attrs['rows_read'], 'row')}"
        message = f"kept {kept}. Set aside: {listed(dropped)}."
        found.append(Finding("rows-set-aside", message, "Check that no large storm is among them."))
    if record.attrs.get("distance_km", 0) > _FAR_KM:
        message = f"the nearest wet cell is {record.attrs['distance_km']:.0f} km from the site."
        remedy = "Check latitude and longitude, or use a record from nearer the site."
        found.append(Finding("far-from-site", message, remedy))
    if "unused_periods" in record.attrs and "te" not in record:
        titles = record.attrs["unused_periods"]
        message = f"No use is made of {titles}, since it does not say which period it is."
        example = {"tz": titles.partition(", ")[0]}
        remedy = f"If you know, name it as te, tp, tz or tm01, as in names={example}."
        found.append(Finding("period-unused", message, remedy))
    return found


class Parts(NamedTuple):
    series: list[Series]
    files_skipped: int
    source: str  # for the record
    name: str  # for an error


def _read_memory(data: Any, options: Options) -> Parts:
    """A DataFrame takes the way of a text file, so that its headings, flags and times mean the same."""
    kind = "a Dataset" if isinstance(data, xr.Dataset) else "a DataFrame"
    source = str(data.attrs.get("data_source", kind)).removesuffix(" (simulated)")
    with naming(source):
        if isinstance(data, xr.Dataset):
            return Parts([read_dataset(data, options)], 0, source, source)
        if isinstance(data.index, pd.DatetimeIndex):
            data = data.rename_axis("time")
        indexed = any(name and name not in data for name in data.index.names)
        text = data.to_csv(index=indexed, decimal="," if options.decimal == "comma" else ".")
        series = read_table(text.encode(), replace(options, encoding=None))
    return Parts(series, 0, source, source)


def _read_files(paths: Any, options: Options) -> Parts:
    files, parts, skipped, beside = expand(paths), [], [], []
    for file in files:
        for plain in plain_files(file, str(file)):
            try:
                with naming(plain.name):
                    parts += _read_file(plain, options)
                    check_rows(sum(len(part.time) for part in parts if part.values))
            except NoWaveHeight as error:
                if not plain.in_archive:
                    raise
                skipped.append(error)
                if plain.kind == "netcdf":
                    beside.append(read_beside(plain.path, options))
    source = (
        files[0].name if len(files) == 1 else f"{files[0].name} and {counted(len(files) - 1, 'more file')}"
    )
    if not parts:
        raise skipped[0] if skipped else InputError(f"{source} is an empty archive.")
    return Parts(parts + beside, len(skipped), source, str(files[0]) if len(files) == 1 else source)


def _read_file(plain: Plain, options: Options) -> list[Series]:
    if plain.kind == "workbook":
        from stormrisk.hindcast.workbook import read_workbook

        return read_workbook(plain.path, options)
    if plain.kind == "netcdf":
        return [read_netcdf(plain.path, options)]
    return read_table(plain.path.read_bytes(), options)
