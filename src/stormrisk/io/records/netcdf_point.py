"""One point of a NetCDF grid or set of stations, and one layer of a variable there."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.io.records.further_names import USUAL_HEIGHT
from stormrisk.io.records.headings import LATITUDE_NAMES, LONGITUDE_NAMES
from stormrisk.io.records.options import Options
from stormrisk.io.records.places import distance_km, nearest_wet

_LAYERS = ("expver", "depth")  # dimensions in which one layer at most has a value at each time
_WINDOW = 31  # cells each way in which to look for water
_TIMES_SAMPLED = 6  # to tell water from land, and from seasonal ice


def _coordinate(data: xr.Dataset, names: str, time: Hashable) -> xr.DataArray | None:
    for name, variable in data.variables.items():
        if str(name).lower() in names.split() or variable.attrs.get("standard_name") == names.split()[0]:
            return xr.DataArray(variable.isel({time: 0}, missing_dims="ignore").load().to_base_variable())
    return None


def point_of(
    data: xr.Dataset, lead: xr.DataArray, time: Hashable, options: Options, signed: bool = False
) -> tuple[dict[Hashable, int], dict[str, float]]:
    """The index of the site along each of `lead`'s dimensions of space, and where that is.

    A `signed` variable, such as a component, may be below zero at sea.
    """
    space = [d for d in lead.dims if d != time and lead.sizes[d] > 1 and str(d).lower() not in _LAYERS]
    if lead.sizes[time] == 0:
        raise InputError("it has no rows of data.")
    latitude, longitude = (_coordinate(data, n, time) for n in (LATITUDE_NAMES, LONGITUDE_NAMES))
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


def usual_height(array: xr.DataArray) -> dict[Hashable, int]:
    """The index of the height nearest to that of a standard wind, if it has heights."""
    for dim in array.dims:
        if str(dim).lower().startswith("height") and dim in array.coords and array[dim].dtype.kind in "fiu":
            return {dim: int(np.argmin(abs(array[dim].values.astype(float) - USUAL_HEIGHT)))}
    return {}


def one_layer(
    arrays: list[xr.DataArray], point: dict[Hashable, int], time: Hashable, of_the_waves: bool
) -> list[np.ndarray]:
    """Each array as a series in time, from the only layer in which the first has a value, or the waves' highest."""
    first, *others = (array.variable.isel(point, missing_dims="ignore") for array in arrays)
    spare = [str(dim) for dim in first.dims if dim != time and first.sizes[dim] != 1]
    varies = InputError(f"it varies over {', '.join(spare)}. Select one, and pass the Dataset or save it.")
    if not first.size or not (of_the_waves or {dim.lower() for dim in spare} <= set(_LAYERS)):
        raise varies
    tables = [
        part.load().set_dims(dict(first.sizes)).transpose(time, ...).values.reshape(first.sizes[time], -1)
        for part in (first, *others)
    ]
    if not of_the_waves and (np.isfinite(tables[0]).sum(axis=1) > 1).any():
        raise varies
    layer = np.argmax(np.nan_to_num(tables[0], nan=-np.inf), axis=1)[:, None]
    series = [np.take_along_axis(table, layer, axis=1)[:, 0] for table in tables]
    # Through text, a stored 5.6 in single precision comes back as 5.6.
    return [(values.astype(str) if values.dtype == np.float32 else values).astype(float) for values in series]
