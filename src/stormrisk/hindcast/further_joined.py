"""The further variables of several files in one record: their attributes, and the columns that were not used."""

import json

import numpy as np
import xarray as xr

from stormrisk.hindcast.further import NO_VALUES, of_components
from stormrisk.hindcast.further_names import VECTORS
from stormrisk.hindcast.further_values import Taken
from stormrisk.hindcast.series import Series
from stormrisk.labels import label
from stormrisk.variables import variable

BETWEEN_COLUMNS = "; "


def attributes_of(name: str, parts: list[Series]) -> dict[str, str]:
    """If any file needed an assumption, the whole variable rests on it."""
    known = variable(name).attributes
    units = [part.units[name] for part in parts if name in part.units]
    attributes = known if not units or units[-1] == known["units"] else label(name, units[-1])
    taken = [own[name] for part in parts for own in (part.named, part.further) if name in own]
    return attributes | _notes(taken)


def _notes(taken: list[Taken]) -> dict[str, str]:
    notes = {
        "assumed": next((one.assumed for one in taken if one.assumed), ""),
        "source_convention": next((one.convention for one in taken if one.convention), ""),
    }
    return {key: _printable(text) for key, text in notes.items() if text}


def with_named_components(record: xr.Dataset, parts: list[Series]) -> xr.Dataset:
    """Speed and direction from wind_u and wind_v, or current_u and current_v, which may be in different files."""
    reading = json.loads(record.attrs["reading"])
    named = {name for part in parts for name in part.values}
    for vector in VECTORS:
        pair = [f"{vector}_u", f"{vector}_v"]
        if not all(name in record for name in pair):
            continue
        east, north = (
            Taken(record[name].values, reading[name][0], record[name].attrs.get("assumed", ""))
            for name in pair
        )
        for name, taken in of_components(vector, east, north).items():
            if name not in named and np.isfinite(taken.values).any():
                record[name] = "time", taken.values, variable(name).attributes | _notes([taken])
                reading[name] = [taken.reading]
    return record.assign_attrs(reading=json.dumps(reading))


def unused_columns(parts: list[Series]) -> str:
    """The headings, each with the reason in brackets if it looked like a variable."""
    read = {taken.reading.partition(", ")[0] for part in parts for taken in part.further.values()}
    reasons: dict[str, str] = {}
    for part in parts:
        for title, reason in part.unused.items():
            if title not in read or reason not in ("", NO_VALUES):
                reasons[title] = reasons.get(title) or reason
    entries = (f"{title} ({reason.rstrip('.')})" if reason else title for title, reason in reasons.items())
    return BETWEEN_COLUMNS.join(_printable(entry).replace(";", ",") for entry in entries)


def _printable(text: str) -> str:
    """NetCDF cannot hold a null character."""
    return "".join(character if character.isprintable() else " " for character in text)
