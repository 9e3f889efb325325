"""Read a wave record from files of any supported kind. docs/hindcasts.md lists them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.findings import Finding, warn
from stormrisk.io.records.further_names import FURTHER
from stormrisk.io.records.headings import NoWaveHeight
from stormrisk.io.records.join import join, listed
from stormrisk.io.records.leave_out import Times, left_out
from stormrisk.io.records.netcdf import read_beside, read_dataset, read_netcdf
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import Part, check_rows
from stormrisk.io.records.table import read_table, read_workbook
from stormrisk.io.tables.files import Paths, Plain, expand, naming, plain_files
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.text import text_of
from stormrisk.settings import validate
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
    """Read a wave record, from a file, a glob, a list of them, a DataFrame or a Dataset.

    Args:
        paths: Text, xlsx or NetCDF, which may be gzipped or zipped.
        names: The heading of each variable that is not found by itself, or of an extra one.
        units: A variable's unit, where the file states none or a wrong one.
        date_order: "dmy", "mdy" or "ymd", for dates that read both ways.
        timezone: That of times whose file states none. Otherwise they are UTC.
        encoding: A legacy code page, to match a heading in it.
        good_flags: The quality flag's good values.
        latitude: With `longitude`, in degrees. The nearest wet cell or station is read.
        longitude: In either convention.
        leave_out: Times in UTC, or pairs of a first and a last, at which the instrument was at fault.
        flag_column: The quality flag's heading.
        header_line: The header's line, from 1.
        time_columns: The heading or number of each part of a time that is in several columns.
        station: One station of a table that has several.
        decimal: "point" or "comma", where numbers such as 1,234 have two readings.
        conventions: For each direction, whether it is "from", "to" or "cartesian".

    Returns:
        A dataset on `time` (UTC) with `hs`. It has `te`, `tp`, `tm01`, `tz`, `direction`, `wind`, `wind_direction`,
        `current`, `current_direction` and `water_level` where they are present, in SI units. A direction is where
        something comes from, in degrees clockwise from north. A variable's attribute `assumed` says what its file left
        open. The dataset's attribute `dropped` counts all that was set aside, `reading` says which column became what,
        and `findings` lists the warnings, each as JSON. `unused_columns` lists the rest of the file.
    """
    given = {
        key: value for key, value in locals().items() if key in Options.model_fields and value is not None
    }
    options = validate(Options, given, "The call of read_hindcast")
    read = _read_memory if isinstance(paths, pd.DataFrame | xr.Dataset) else _read_files
    parts, skipped, source, named = read(paths, options)
    with naming(named):
        _check_options_matched(parts, options)
        record = left_out(join(parts, source, skipped), options.leave_out)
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


def _check_further_matched(record: xr.Dataset, options: Options) -> None:
    for option, keys in (("units", options.units), ("conventions", options.conventions)):
        if unread := [name for name in keys if name in FURTHER and name not in record]:
            raise InputError(
                f"{option} names {unread[0]}, but no column was read as that. Name one with names, or remove it. "
                f"The unused columns are: {record.attrs['unused_columns'][:1000] or 'none'}."
            )


def _check_options_matched(parts: list[Part], options: Options) -> None:
    used = {name for part in parts for name in part.used}
    read = {name for part in parts for name in part.required}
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


def _findings(record: xr.Dataset, parts: list[Part]) -> list[Finding]:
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
    parts: list[Part]
    files_skipped: int
    source: str  # for the record
    name: str  # for an error


def _read_memory(data: Any, options: Options) -> Parts:
    """A DataFrame takes the way of a text file, so that its headings, flags and times mean the same."""
    kind = "a Dataset" if isinstance(data, xr.Dataset) else "a DataFrame"
    source = str(data.attrs.get("data_source", kind)).removesuffix(" (simulated)")
    with naming(source):
        if isinstance(data, xr.Dataset):
            return Parts([read_dataset(data, options, in_memory=True)], 0, source, source)
        if isinstance(data.index, pd.DatetimeIndex):
            data = data.rename_axis("time")
        indexed = any(name and name not in data for name in data.index.names)
        text = data.to_csv(index=indexed, decimal="," if options.decimal == "comma" else ".")
        return Parts(read_table(text, options, in_memory=True), 0, source, source)


def _read_files(paths: Any, options: Options) -> Parts:
    files, parts, skipped, beside = expand(paths), [], [], []
    for file in files:
        for plain in plain_files(file, str(file)):
            try:
                with naming(plain.name):
                    parts += _read_file(plain, options)
                    check_rows(sum(len(part.time) for part in parts if part.required))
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


def _read_file(plain: Plain, options: Options) -> list[Part]:
    if plain.kind == "workbook":
        return read_workbook(plain.path, options)
    if plain.kind == "netcdf":
        return [read_netcdf(plain.path, options)]
    return read_table(text_of(plain.path.read_bytes(), options.encoding), options)
