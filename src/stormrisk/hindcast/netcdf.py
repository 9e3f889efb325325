"""A wave record from NetCDF: a time series, or one point of a grid or of a set of stations."""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.hindcast import variables
from stormrisk.hindcast.classic import check_whole
from stormrisk.hindcast.conventions import Origin
from stormrisk.hindcast.dates import decode_counts
from stormrisk.hindcast.flags import Flags
from stormrisk.hindcast.further_names import meaning
from stormrisk.hindcast.further_values import is_angle
from stormrisk.hindcast.netcdf_further import LAYERS, further_variables
from stormrisk.hindcast.netcdf_quality import PLACE_FLAGS, flag_variables, flags_of, outside_valid_range
from stormrisk.hindcast.position import distance_km, nearest_wet
from stormrisk.hindcast.providers import UNKNOWN, recognise
from stormrisk.hindcast.series import Series, check_rows
from stormrisk.hindcast.variables import COMPONENTS, Column, NoWaveHeight, Options

_WINDOW = 31  # cells each way in which to look for water
_TIMES_SAMPLED = 6  # to tell water from land, and from seasonal ice
_OF_CONVENTIONS = ("convention", "direction_convention")


def read_netcdf(source: Path | str, options: Options) -> Series:
    """`source` is a file or an OPeNDAP address. Only the chosen point's values are read."""
    return _opened(source, read_dataset, options)


def read_beside(source: Path, options: Options) -> Series:
    """The further variables of a file with no waves, as ERA5's archives hold the wind."""
    return _opened(source, _without_waves, options)


def _opened(source: Path | str, read: Callable[[xr.Dataset, Options], Series], options: Options) -> Series:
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
    if key == "t" and (unit or "s") not in variables.PERIOD_UNITS:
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


def _numeric(data: xr.Dataset) -> list[Hashable]:
    return [name for name in data.data_vars if data[name].dtype.kind in "fiu" and data[name].ndim]


def _remarks(data: xr.Dataset) -> str:
    return "\n".join(f"{key} {value}" for key, value in data.attrs.items() if isinstance(value, str))


def _place_flags(data: xr.Dataset, clock: xr.DataArray) -> list[Flags]:
    return [
        flags_of(data[name], np.broadcast_to(data[name].values.ravel(), clock.size))
        for name in PLACE_FLAGS
        if name in data and data[name].size in (1, clock.size) and data[name].dtype.kind in "fiu"
    ]


def _without_waves(data: xr.Dataset, options: Options) -> Series:
    names = _numeric(data)
    columns = [_column(name, data[name]) for name in names]
    leads = [name for name, column in zip(names, columns, strict=True) if meaning(column, UNKNOWN)]
    series = Series(np.empty(0, "datetime64[us]"), unused={column.title: "" for column in columns})
    if not leads:
        return series
    try:
        lead = data[leads[0]]
        clock = _time_variable(data, lead, options)
        check_rows(clock.size)
        point, place = _point(data, lead, clock.dims[0], options, signed=True)
        time = decode_counts(clock.values, _time_units(clock))
    except (ValueError, IndexError, OSError, RuntimeError) as error:  # the archive is read without this file
        series.unused |= dict.fromkeys(map(str, leads), str(error))
        return series
    series = Series(time, attributes=dict(place), origin=Origin(UNKNOWN, _remarks(data)))
    further_variables(
        series, data, names, columns, (), point, clock.dims[0], _place_flags(data, clock), options
    )
    return series


def _time_units(clock: xr.DataArray) -> dict[str, str]:
    return {key: str(clock.attrs[key]) for key in ("units", "calendar") if key in clock.attrs}


def read_dataset(data: xr.Dataset, options: Options) -> Series:
    data = _undecoded(data)
    if "format_version" in data.attrs:  # a download, whose variables were named when it was fetched
        open_to_doubt = [
            name for name in data if "assumed" in data[name].attrs and not is_angle(str(name), options)
        ]
        options = replace(
            options,
            names={name: name for name in options.names if name in data},
            units={name: unit for name, unit in options.units.items() if name in open_to_doubt},
        )
    names = _numeric(data)
    columns = [_column(name, data[name]) for name in names]
    provider = recognise({column.key for column in columns})
    found = variables.match(columns, options, provider)
    if not found:
        listed = ", ".join(map(str, names[:20]))
        raise NoWaveHeight(
            f"no variable is a wave height, among: {listed}. Name it, as in names={{'hs': 'my_name'}}."
        )
    lead = data[names[next(iter(found.values()))]]
    clock = _time_variable(data, lead, options)
    check_rows(clock.size)
    point, place = _point(data, lead, clock.dims[0], options, signed=next(iter(found)) in COMPONENTS)

    attributes = _time_units(clock)
    stored = {
        key: data.attrs[key]
        for key in ("latitude", "longitude", "distance_km")
        if "distance_km" in data.attrs
    }
    series = Series(decode_counts(clock.values, attributes), attributes=stored | place)
    series.origin = Origin(provider, _remarks(data))
    series.counts["time unreadable"] = int(np.isnat(series.time).sum())
    series.reading = {"provider": provider.name, "time": f"{clock.name}, in {attributes['units']}"}
    series.unused_periods = variables.unused_periods(columns, found)
    if options.timezone:
        message = f"CF times state their own zone, so timezone={options.timezone!r} is not used."
        series.findings.append(Finding("time-zone", message, "Remove timezone."))
    if "simulated" in str(data.attrs.get("data_source", "")):
        series.attributes["simulated"] = "simulated"
    of_the_place, used = _place_flags(data, clock), {clock.name}
    for variable, at in found.items():
        if clock.dims[0] in data[names[at]].dims:
            flagging = flag_variables(data, names[at], options)
            chosen = point
            if is_angle(variable, options) or variable in COMPONENTS:
                chosen = point | _first_layer(data[names[at]], point, clock.dims[0])
            values, *flags = _at_point([data[name] for name in (names[at], *flagging)], chosen, clock.dims[0])
            own = [flags_of(data[name], flag) for name, flag in zip(flagging, flags, strict=True)]
            invalid = outside_valid_range(data[names[at]], values)
            series.add(variable, columns[at], values, options, own + of_the_place, invalid)
            if chosen != point and variable in series.named:
                _note_first_layer(series, variable, names[at], set(chosen) - set(point))
            used |= {names[at], *flagging}
    further_variables(series, data, names, columns, used, point, clock.dims[0], of_the_place, options)
    return series


def _first_layer(array: xr.DataArray, point: dict[Hashable, int], time: Hashable) -> dict[Hashable, int]:
    """Where several layers have values at once. The largest of them would be no direction, and no component."""
    here = array.variable.isel(point, missing_dims="ignore")
    layers = [dim for dim in here.dims if dim != time and here.sizes[dim] > 1]
    if not layers or (filled := here.notnull()).sum(layers).values.max() <= 1:
        return {}
    held = filled.any([dim for dim in here.dims if dim not in layers])
    return dict(zip(held.dims, map(int, np.argwhere(held.values)[0]), strict=True))


def _note_first_layer(series: Series, variable: str, title: Hashable, layers: set[Hashable]) -> None:
    dims, taken = " and ".join(sorted(map(str, layers))), series.named[variable]
    sentence = (
        f"{title} is taken at its first {dims} with values; select another, and pass the Dataset or save it."
    )
    series.named[variable] = taken._replace(assumed=f"{taken.assumed} {sentence}".strip())


def _at_point(arrays: list[xr.DataArray], point: dict[Hashable, int], time: Hashable) -> list[np.ndarray]:
    """Each as a series in time, from the layer in which the first has its value."""
    first, *others = (array.variable.isel(point, missing_dims="ignore").load() for array in arrays)
    tables = [
        part.set_dims(dict(first.sizes)).transpose(time, ...).values.reshape(first.sizes[time], -1)
        for part in (first, *others)
    ]
    layer = np.argmax(np.nan_to_num(tables[0], nan=-np.inf), axis=1)[:, None]
    series = [np.take_along_axis(table, layer, axis=1)[:, 0] for table in tables]
    # Through text, a stored 5.6 in single precision comes back as 5.6.
    return [(values.astype(str) if values.dtype == np.float32 else values).astype(float) for values in series]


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


def _coordinate(data: xr.Dataset, names: str, time: Hashable) -> xr.DataArray | None:
    for name, variable in data.variables.items():
        if str(name).lower() in names.split() or variable.attrs.get("standard_name") == names.split()[0]:
            return xr.DataArray(variable.isel({time: 0}, missing_dims="ignore").load().to_base_variable())
    return None


def _point(
    data: xr.Dataset, lead: xr.DataArray, time: Hashable, options: Options, signed: bool = False
) -> tuple[dict[Hashable, int], dict[str, float]]:
    """A `signed` variable, such as a component, may be below zero at sea."""
    space = [d for d in lead.dims if d != time and lead.sizes[d] > 1 and str(d).lower() not in LAYERS]
    if lead.sizes[time] == 0:
        raise InputError("it has no rows of data.")
    latitude, longitude = (
        _coordinate(data, n, time) for n in (variables.LATITUDE_NAMES, variables.LONGITUDE_NAMES)
    )
    if latitude is None or longitude is None or not set(space) <= {*latitude.dims, *longitude.dims}:
        if space:
            raise InputError(
                f"{lead.name} varies over {', '.join(map(str, space))}, which has no position. Select one."
            )
        return {}, {}
    if not space and options.latitude is None:
        ends = {"latitude": latitude.values.ravel()[0], "longitude": longitude.values.ravel()[0]}
        return {}, {name: round(float(value), 4) for name, value in ends.items() if latitude.size == 1}

    if options.latitude is None or options.longitude is None or latitude.dims == longitude.dims:
        distance = distance_km(latitude.values, longitude.values, options)
        nearest = np.unravel_index(np.argsort(distance, axis=None)[: _WINDOW**2], distance.shape or (1,))
        window = {dim: np.unique(index) for dim, index in zip(latitude.dims, nearest, strict=False)}
    else:
        gaps = (abs(latitude - options.latitude), abs((longitude - options.longitude + 180) % 360 - 180))
        window = {gap.dims[0]: np.sort(np.argsort(gap.values)[:_WINDOW]) for gap in gaps if gap.ndim}
    latitude, longitude = xr.broadcast(
        *(c.isel(window, missing_dims="ignore") for c in (latitude, longitude))
    )

    wet = xr.ones_like(latitude, dtype=bool)
    if space:
        times = np.unique(np.linspace(0, lead.sizes[time] - 1, _TIMES_SAMPLED).astype(int))
        sample = lead.variable.isel({time: times, **window}, missing_dims="ignore").load()
        valid = xr.DataArray((sample > (-99 if signed else 0)) & (sample < 1e4))
        wet = wet & valid.any([dim for dim in valid.dims if dim not in wet.dims])
    at, place = nearest_wet(latitude.values, longitude.values, wet.values, options)
    index = np.unravel_index(at, latitude.shape or (1,))
    return {dim: int(window[dim][i]) for dim, i in zip(latitude.dims, index, strict=False)}, place
