"""Times that the user wants left out of a record."""

import json
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError

Times = Sequence[str | date | Sequence[str | date]]
_ISO = re.compile(r"\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d(:\d\d)?)?(Z|[-+]\d\d:\d\d)?)?)?)?")


def as_text(entry: object) -> object:
    """YAML reads a bare date as a date, and a bare year as a number."""
    if isinstance(entry, list | tuple):
        return [as_text(end) for end in entry]
    if isinstance(entry, np.datetime64):
        return str(np.datetime_as_string(entry))[:19]
    return entry.isoformat() if isinstance(entry, date) else str(entry) if isinstance(entry, int) else entry


def _span(text: object) -> tuple[np.datetime64, np.datetime64]:
    """The start and the end of the year, month, day, hour, minute or second that is named."""
    try:
        if not isinstance(text, str) or not (found := _ISO.fullmatch(text.strip())):
            raise ValueError
        zone = found[6] or ""
        start = np.datetime64(found[0].removesuffix(zone).replace(" ", "T"))
    except ValueError:
        raise InputError(
            f"leave_out has {text!r:.60}, which is not a time. Write it as 2005-08-29 or 2005-08-29T14:00, in UTC."
        ) from None
    offset = pd.Timestamp(f"2000-01-01T00:00{zone}").utcoffset() if zone else None
    shift = np.timedelta64(int(offset.total_seconds()) if offset else 0, "s")
    return start.astype("datetime64[s]") - shift, (start + 1).astype("datetime64[s]") - shift


def left_out(record: xr.Dataset, times: Times) -> xr.Dataset:
    """The record without these times.

    Each entry is a time, or a first and a last. The attribute `dropped` counts the rows.
    """
    time = record["time"].values.astype("datetime64[s]")
    gone = np.zeros(len(time), dtype=bool)
    for entry in map(as_text, times):
        first, last = entry if isinstance(entry, list) and len(entry) == 2 else (entry, entry)
        rows = (time >= _span(first)[0]) & (time < _span(last)[1])
        if not rows.any():
            raise InputError(
                f"leave_out has {entry!r}, but the record has no row then. It runs from {time[0]} to {time[-1]}, "
                "in UTC. Correct the entry, or remove it."
            )
        gone |= rows
    if gone.all():
        raise InputError("leave_out leaves out the whole record. Shorten it.")
    if not gone.any():
        return record
    dropped = json.loads(record.attrs.get("dropped", "{}")) | {"left out as asked": int(gone.sum())}
    return record.isel(time=~gone).assign_attrs(dropped=json.dumps(dropped))
