"""The further variables of a NetCDF file, at the point that was chosen for it."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.hindcast.flags import Flags
from stormrisk.hindcast.further import Loaded, read_further
from stormrisk.hindcast.further_names import USUAL_HEIGHT
from stormrisk.hindcast.netcdf_quality import flag_variables, flags_of, outside_valid_range
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.variables import LATITUDE_NAMES, LONGITUDE_NAMES, Column, Options

LAYERS = ("expver", "depth")  # dimensions in which one layer at most has a value at each time
DAMAGED = "its values cannot be read"
_BOOKKEEPING = f"{LATITUDE_NAMES} {LONGITUDE_NAMES} time_qc position_qc".split()


def further_variables(
    series: Series,
    data: xr.Dataset,
    names: Sequence[Hashable],
    columns: Sequence[Column],
    used: Collection[Hashable],
    point: dict[Hashable, int],
    time: Hashable,
    of_the_place: Sequence[Flags],
    options: Options,
) -> None:
    """`used` are the variables that were read, with their flags."""
    flags_used: set[str] = set()

    def load(at: int, _: str) -> Loaded:
        array, column = data[names[at]], columns[at]
        chosen = point | _usual_height(array)
        if array.ndim and (height := next(iter(set(chosen) - set(point)), None)):
            column = column._replace(title=f"{column.title} at {float(array[height][chosen[height]]):g} m")
        flagging = flag_variables(data, names[at], replace(options, flag_column=None))
        flags_used.update(flagging)
        try:
            values, *flags = _one_layer([data[name] for name in (names[at], *flagging)], chosen, time)
        except (OSError, RuntimeError):
            raise InputError(DAMAGED) from None
        if (invalid := outside_valid_range(array, values)) is not None:
            values = np.where(invalid, np.nan, values)
        own = [flags_of(data[name], flag) for name, flag in zip(flagging, flags, strict=True)]
        return Loaded(values, column, [*own, *of_the_place])

    def is_a_series(name: Hashable) -> bool:
        """A direction for each frequency is not the sea's."""
        return time in data[name].dims and not any("freq" in str(dim).lower() for dim in data[name].dims)

    skipped = {at for at, name in enumerate(names) if name in used or str(name).lower() in _BOOKKEEPING}
    others = {at for at, name in enumerate(names) if not is_a_series(name)} - skipped
    read_further(series, columns, skipped | others, load, options)
    series.unused |= {columns[at].title: "" for at in sorted(others)}
    series.unused = {title: reason for title, reason in series.unused.items() if title not in flags_used}


def _usual_height(array: xr.DataArray) -> dict[Hashable, int]:
    for dim in array.dims:
        if str(dim).lower().startswith("height") and dim in array.coords and array[dim].dtype.kind in "fiu":
            return {dim: int(np.argmin(abs(array[dim].values.astype(float) - USUAL_HEIGHT)))}
    return {}


def _one_layer(arrays: list[xr.DataArray], point: dict[Hashable, int], time: Hashable) -> list[np.ndarray]:
    """Each as a series in time, from the only layer in which the first has a value."""
    first, *others = (array.variable.isel(point, missing_dims="ignore") for array in arrays)
    spare = [str(dim) for dim in first.dims if dim != time and first.sizes[dim] != 1]
    varies = InputError(f"it varies over {', '.join(spare)}. Select one, and pass the Dataset or save it.")
    if not {dim.lower() for dim in spare} <= set(LAYERS) or not first.size:
        raise varies
    tables = [
        part.load().set_dims(dict(first.sizes)).transpose(time, ...).values.reshape(first.sizes[time], -1)
        for part in (first, *others)
    ]
    filled = np.isfinite(tables[0])
    if (filled.sum(axis=1) > 1).any():
        raise varies
    layer = np.argmax(filled, axis=1)[:, None]
    return [_as_written(np.take_along_axis(table, layer, axis=1)[:, 0]) for table in tables]


def _as_written(values: np.ndarray) -> np.ndarray:
    """A stored 99.9 in single precision comes back as 99.9."""
    if values.dtype != np.float32:
        return values.astype(float)
    wide = values.astype(float)
    size = np.where(np.isfinite(wide) & (wide != 0), abs(wide), 1)
    scale = 10 ** (6 - np.floor(np.log10(size)))
    return np.round(wide * scale) / scale
