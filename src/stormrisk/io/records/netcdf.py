"""A wave record from NetCDF: a time series, or one point of a grid or of a set of stations."""

import warnings
from collections.abc import Callable, Hashable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.io.records import headings
from stormrisk.io.records.classic import check_whole
from stormrisk.io.records.conventions import Origin
from stormrisk.io.records.dates import decode_counts
from stormrisk.io.records.further_names import meaning
from stormrisk.io.records.headings import (
    COMPONENTS,
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    NAMES,
    Column,
    NoWaveHeight,
)
from stormrisk.io.records.netcdf_point import one_layer, point_of, usual_height
from stormrisk.io.records.netcdf_quality import PLACE_FLAGS, flag_variables, flags_of, outside_valid_range
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import Part, check_rows
from stormrisk.io.records.providers import UNKNOWN, recognise
from stormrisk.io.records.screening import Loaded, is_angle
from stormrisk.io.tables.units import unit_named

_BOOKKEEPING = f"{LATITUDE_NAMES} {LONGITUDE_NAMES} time_qc position_qc".split()
_OF_CONVENTIONS = ("convention", "direction_convention")


def read_netcdf(source: Path | str, options: Options) -> Part:
    """`source` is a file or an OPeNDAP address. Only the chosen point's values are read."""
    return _opened(source, read_dataset, options)


def read_beside(source: Path, options: Options) -> Part:
    """The further variables of a file with no waves, as ERA5's archives hold the wind."""
    return _opened(source, _without_waves, options)


def _opened(source: Path | str, read: Callable[[xr.Dataset, Options], Part], options: Options) -> Part:
    if isinstance(source, Path):
        check_whole(source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        # Times are decoded by hand, so that a period in seconds stays a number.
        with xr.open_dataset(
            source, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
        ) as data:
            return read(data, options)


def _undecoded(data: xr.Dataset) -> xr.Dataset:
    """A dataset from memory, with its times as counts and its periods as seconds, as a file has them."""
    for name, variable in data.variables.items():
        if variable.dtype.kind == "m":
            seconds = variable.copy(data=variable.values / np.timedelta64(1, "s"))
            seconds.attrs["units"] = "s"
            data = data.assign({name: seconds})
        elif variable.ndim == 1 and variable.size and hasattr(pd.Index(variable.values[:1])[0], "year"):
            data = data.assign({name: xr.coders.CFDatetimeCoder().encode(_in_utc(variable))})
    return data


def _in_utc(clock: xr.Variable) -> xr.Variable:
    times = pd.Index(clock.values)
    values = times.tz_convert(None).values if getattr(times, "tz", None) else clock.values
    # In nanoseconds, the counts of a record that spans over 292 years would overflow.
    return xr.Variable(clock.dims, values.astype("datetime64[us]") if values.dtype.kind == "M" else values)


def _column(name: Hashable, variable: xr.DataArray) -> Column:
    attributes = {key: str(value) for key, value in variable.attrs.items()}
    key, unit = Column.titled(str(name)).key, attributes.get("units", "")
    if key == "t" and not unit_named(unit or "s", "time", "frequency"):
        key = "temperature"
    said = [attributes[own] for own in ("long_name", "comment", "description") if own in attributes]
    conventions = [f"convention {attributes[own]}" for own in _OF_CONVENTIONS if own in attributes]
    return Column(
        str(name),
        key,
        unit,
        attributes.get("standard_name", ""),
        ". ".join([*said, *conventions]),
        attributes.get("assumed", ""),
        attributes.get("source_convention", ""),
    )


def _columns(data: xr.Dataset) -> dict[Hashable, Column]:
    numeric = (name for name in data.data_vars if data[name].dtype.kind in "fiu" and data[name].ndim)
    return {name: _column(name, data[name]) for name in numeric}


def _without_waves(data: xr.Dataset, options: Options) -> Part:
    columns = _columns(data)
    leads = [name for name, column in columns.items() if meaning(column, UNKNOWN)]
    unused = {column.title: "" for column in columns.values()}
    if leads:
        try:
            return _at_the_site(data, columns, {}, leads[0], options, Origin())
        except (
            ValueError,
            IndexError,
            OSError,
            RuntimeError,
        ) as error:  # the archive is read without this file
            unused |= dict.fromkeys(map(str, leads), str(error))
    return Part(np.empty(0, "datetime64[us]"), unused=unused)


def read_dataset(data: xr.Dataset, options: Options, in_memory: bool = False) -> Part:
    data = _undecoded(data)
    if "format_version" in data.attrs:  # a download, whose variables were named when it was fetched
        in_doubt = [
            name for name in data if "assumed" in data[name].attrs and not is_angle(str(name), options)
        ]
        names = {name: name for name in options.names if name in data}
        units = {name: unit for name, unit in options.units.items() if name in in_doubt}
        options = options.model_copy(update={"names": names, "units": units})
    columns = _columns(data)
    provider = recognise({column.key for column in columns.values()})
    found = headings.match(list(columns.values()), options, provider)
    if not found:
        listed = ", ".join(map(str, list(columns)[:20]))
        raise NoWaveHeight(
            f"no variable is a wave height, among: {listed}. Name it, as in names={{'hs': 'my_name'}}."
        )
    lead = list(columns)[next(iter(found.values()))]
    part = _at_the_site(data, columns, found, lead, options, Origin(provider, in_memory))
    if "distance_km" in data.attrs:
        part.attributes = {
            key: data.attrs[key] for key in ("latitude", "longitude", "distance_km")
        } | part.attributes
    part.unused_periods = headings.unused_periods(list(columns.values()), found)
    if options.timezone:
        message = f"CF times state their own zone, so timezone={options.timezone!r} is not used."
        part.findings.append(Finding("time-zone", message, "Remove timezone."))
    if "simulated" in str(data.attrs.get("data_source", "")):
        part.attributes["simulated"] = "simulated"
    return part


def _at_the_site(
    data: xr.Dataset,
    columns: dict[Hashable, Column],
    found: dict[str, int],
    lead: Hashable,
    options: Options,
    origin: Origin,
) -> Part:
    """The variables that were `found`, and any further ones, at `lead`'s times and its point for the site."""
    names, clock = list(columns), _time_variable(data, data[lead], options)
    check_rows(clock.size)
    time = clock.dims[0]
    units = {key: str(clock.attrs[key]) for key in ("units", "calendar") if key in clock.attrs}
    point, place = point_of(data, data[lead], time, options, signed=next(iter(found), "wind_u") in COMPONENTS)
    part = Part(decode_counts(clock.values, units), origin, dict(place))
    if found:
        part.counts["time unreadable"] = int(np.isnat(part.time).sum())
        part.reading = {"provider": origin.provider.name, "time": f"{clock.name}, in {units['units']}"}
    of_the_place = [
        flags_of(data[name], np.broadcast_to(data[name].values.ravel(), clock.size))
        for name in PLACE_FLAGS
        if name in data and data[name].size in (1, clock.size) and data[name].dtype.kind in "fiu"
    ]

    def load(at: int, name: str) -> Loaded:
        array, column = data[names[at]], columns[names[at]]
        heights = usual_height(array) if name not in NAMES else {}
        for dim in set(heights) - set(point):
            column = column._replace(title=f"{column.title} at {float(array[dim][heights[dim]]):g} m")
        flagging = flag_variables(data, names[at], options.flag_column if name in found else None, options)
        arrays = [data[own] for own in (names[at], *flagging)]
        values, *flags = one_layer(arrays, point | heights, time, of_the_waves=name in NAMES)
        own = [flags_of(flag, flag_values) for flag, flag_values in zip(arrays[1:], flags, strict=True)]
        return Loaded(values, column, [*own, *of_the_place], outside_valid_range(array, values))

    skipped = [at for at, name in enumerate(names) if name == clock.name or str(name).lower() in _BOOKKEEPING]
    # A direction for each frequency is not the sea's.
    others = [
        at
        for at, name in enumerate(names)
        if time not in data[name].dims or "freq" in " ".join(map(str, data[name].dims)).lower()
    ]
    timed = {name: at for name, at in found.items() if time in data[names[at]].dims}
    part.read(list(columns.values()), timed, load, options, [*skipped, *others])
    part.unused |= {str(names[at]): "" for at in others if at not in (*skipped, *timed.values())}
    return part


def _time_variable(data: xr.Dataset, lead: xr.DataArray, options: Options) -> xr.DataArray:
    clocks = [
        data[name]
        for name, v in data.variables.items()
        if v.ndim == 1 and v.dims[0] in lead.dims and " since " in str(v.attrs.get("units", ""))
        if options.names.get("time", name) == name
    ]
    if not clocks:
        raise InputError(f"{lead.name} has no time axis with units like 'hours since 1900-01-01'. Add them.")
    return min(clocks, key=lambda clock: (clock.name != "valid_time", clock.name not in lead.dims))
