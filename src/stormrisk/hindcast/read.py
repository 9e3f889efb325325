"""Read a wave record from files of any supported kind. docs/hindcasts.md lists them."""

import json
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError, StormriskWarning, choice, number
from stormrisk.hindcast.leave_out import Times, left_out
from stormrisk.hindcast.netcdf import read_dataset, read_netcdf
from stormrisk.hindcast.series import Series, check_rows
from stormrisk.hindcast.table import read_table
from stormrisk.hindcast.variables import NAMES, NoWaveHeight, Options
from stormrisk.labels import label, variable_label
from stormrisk.tabular.files import Paths, Plain, expand, naming, plain_files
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
    good_flags: Sequence[int] | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    leave_out: Times = (),
) -> xr.Dataset:
    """A dataset on `time` (UTC) with `hs`, and `te`, `tp`, `tm01` and `tz` where present.

    `paths` is a file, a glob, a list of them, a DataFrame or a Dataset. `names` maps a variable to its heading, and
    can add others such as wind. `units` overrides a file's own. `date_order` is dmy, mdy or ymd. `latitude` and
    `longitude` choose the nearest wet cell of a grid. `leave_out` lists times to drop, each alone or as a first and
    a last. The attribute `dropped` counts, as JSON, all that was set aside.
    """
    if (latitude is None) != (longitude is None):
        raise InputError("Give both latitude and longitude, or neither.")
    if latitude is not None:
        latitude, longitude = number("latitude", latitude, -90, 90), number("longitude", longitude, -360, 360)
    if date_order is not None:
        choice("date_order", date_order, ("dmy", "mdy", "ymd"))
    for variable in units or {}:
        choice("Each key of units", variable, [*NAMES, *(names or {})])
    options = Options(
        names or {}, units or {}, date_order, timezone, encoding, good_flags, latitude, longitude
    )

    in_memory = isinstance(paths, pd.DataFrame | xr.Dataset)
    parts, skipped, source, named = _read_memory(paths, options) if in_memory else _read_files(paths, options)
    with naming(named):
        record = left_out(join(parts, source, skipped), leave_out)
        if absent := [name for name in options.names if name != "time" and name not in record]:
            raise InputError(
                f"there is no {options.names[absent[0]]!r} with values. Correct names[{absent[0]!r}]."
            )
    if dropped := json.loads(record.attrs["dropped"]):
        kept = f"{record.sizes['time']:,} of {record.attrs['rows_read']:,} rows"
        text = f"{source}: kept {kept}. Set aside: {_listed(dropped)}."
        warnings.warn(text, StormriskWarning, stacklevel=2)
    if record.attrs.get("distance_km", 0) > _FAR_KM:
        text = f"{source}: the nearest wet cell is {record.attrs['distance_km']:.0f} km from the site."
        warnings.warn(text, StormriskWarning, stacklevel=2)
    return record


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
        series = read_table(data.to_csv(index=indexed).encode(), replace(options, encoding=None))
    return Parts([series], 0, source, source)


def _read_files(paths: Any, options: Options) -> Parts:
    files, parts, skipped = expand(paths), [], []
    for file in files:
        for plain in plain_files(file, str(file)):
            try:
                with naming(plain.name):
                    parts += _read_file(plain, options)
                    check_rows(sum(len(part.time) for part in parts))
            except NoWaveHeight as error:
                if not plain.in_archive:
                    raise
                skipped.append(error)
    source = (
        files[0].name if len(files) == 1 else f"{files[0].name} and {counted(len(files) - 1, 'more file')}"
    )
    if not parts:
        raise skipped[0] if skipped else InputError(f"{source} is an empty archive.")
    return Parts(parts, len(skipped), source, str(files[0]) if len(files) == 1 else source)


def _read_file(plain: Plain, options: Options) -> list[Series]:
    if plain.kind == "workbook":
        from stormrisk.hindcast.workbook import read_workbook

        return read_workbook(plain.path, options)
    return [
        read_netcdf(plain.path, options)
        if plain.kind == "netcdf"
        else read_table(plain.path.read_bytes(), options)
    ]


def _listed(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)


def without_jitter(time: np.ndarray) -> np.ndarray:
    """Times stored as fractions of a day come back a little off: round them, by a small share of the step."""
    ticks = time.astype(np.int64)
    if len(time) < 2 or not (ticks % (60 * 10**9)).any():
        return time
    step = np.median(abs(np.diff(ticks))) / 1e9
    for seconds in (3600, 600, 60, 1):
        rounded = (ticks + seconds * 5 * 10**8) // (seconds * 10**9) * (seconds * 10**9)
        if seconds == 1 or abs(rounded - ticks).max() <= min(step / 20, seconds / 4) * 1e9:
            break
    return rounded.astype(time.dtype)


def join(parts: list[Series], source: str, files_skipped: int = 0) -> xr.Dataset:
    """One record in time order. Of two rows at one time the higher sea stays, and the other fills its gaps."""
    frames, counts = [], Counter({"files with no wave height": files_skipped})
    for part in parts:
        counts.update(part.counts)
        frame = pd.DataFrame(part.values, part.time)
        frame = frame[frame["hs"].notna() if "hs" in frame else frame.index.notna()]
        frames.append(frame.set_axis(without_jitter(frame.index.to_numpy())))
    table, rows = pd.concat(frames), sum(len(part.time) for part in parts if "hs" in part.values)
    if "hs" not in table:
        raise NoWaveHeight("there are periods but no wave height. Name it, as in names={'hs': 'my_name'}.")
    if not table.index.is_unique:
        heights = table["hs"].dropna().groupby(level=0).agg(["size", "min", "max"])
        differing = heights[heights["max"] - heights["min"] > 0.01]
        if len(differing) > max(0.5 * len(heights), 2):
            raise InputError(
                f"{len(differing):,} times, such as {differing.index[0]}, have more than one wave height. Read one "
                "site at a time, and check that the times include the hour."
            )
        counts["duplicate times"] = int(heights["size"].sum()) - len(heights) - len(differing)
        counts["duplicate times with a lower height"] = len(differing)
        table = table.sort_values("hs", ascending=False, kind="stable").groupby(level=0).first()
    table = table[table["hs"].notna()].sort_index().dropna(axis=1, how="all")
    if table.empty:
        raise InputError(
            f"0 usable rows of {rows:,}: {_listed(counts) or 'it is empty'}. Use another record."
        )

    extra = {name: label(name, unit) for part in parts for name, unit in part.units.items()}
    attributes = {key: value for part in reversed(parts) for key, value in part.attributes.items()}
    return xr.Dataset(
        {
            name: ("time", table[name].to_numpy(), extra.get(name) or variable_label(name))
            for name in dict.fromkeys([*NAMES, *table])
            if name in table
        },
        {"time": ("time", table.index.to_numpy("datetime64[ns]"), {"long_name": "time"})},
        {
            "data_source": source + " (simulated)" * bool(attributes.pop("simulated", None)),
            "rows_read": rows,
            "dropped": json.dumps(+counts),
            **attributes,
        },
    )
