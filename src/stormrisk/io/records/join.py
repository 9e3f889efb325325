"""The rows of several files as one record."""

import json
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.io.records.further import NO_VALUES, of_components
from stormrisk.io.records.further_names import VECTORS
from stormrisk.io.records.headings import NAMES, NoWaveHeight
from stormrisk.io.records.part import Part
from stormrisk.io.records.places import ONE_SITE_KM, between_km
from stormrisk.io.records.screening import Taken
from stormrisk.labels import label
from stormrisk.variables import variable

BETWEEN_COLUMNS = "; "
_USUAL_YEARS = np.array(["1700", "2250"], "datetime64[us]")  # which nanoseconds can hold
_A_DECADE = np.timedelta64(3653, "D")
_SHORTEST_STEP = np.timedelta64(30, "s")


class NoUsableRows(InputError):
    """The files hold a record, but every row of it was set aside."""


def listed(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)


def without_jitter(time: np.ndarray) -> np.ndarray:
    """Times stored as fractions of a day come back a little off: round them, by a small share of the step."""
    ticks = time.astype(np.int64)
    if len(time) < 2 or not (ticks % (60 * 10**6)).any():
        return time
    step = np.median(abs(np.diff(ticks))) / 1e6
    for seconds in (3600, 600, 60, 1):
        rounded = (ticks + seconds * 5 * 10**5) // (seconds * 10**6) * (seconds * 10**6)
        if seconds == 1 or abs(rounded - ticks).max() <= min(step / 20, seconds / 4) * 1e6:
            break
    return rounded.astype(time.dtype)


def join(parts: list[Part], source: str, files_skipped: int = 0) -> xr.Dataset:
    """One record in time order. Of two rows at one time the higher sea stays, and the other fills its gaps."""
    beside = [part for part in parts if not part.required]
    parts = [part for part in parts if part.required]
    _check_one_site(parts)
    frames, counts = [], Counter({"files with no wave height": files_skipped})
    for part in parts:
        counts.update(part.counts)
        frame = pd.DataFrame(_values(part.required | part.further), part.time)
        frame = frame[frame["hs"].notna() if "hs" in frame else frame.index.notna()]
        frames.append(frame.set_axis(without_jitter(frame.index.to_numpy())))
    table, rows = pd.concat(frames), sum(len(part.time) for part in parts if "hs" in part.required)
    rows += sum(part.passed_over for part in parts)
    if "hs" not in table:
        raise NoWaveHeight("there are periods but no wave height. Name it, as in names={'hs': 'my_name'}.")
    if not table.index.is_unique:
        heights = table["hs"].dropna().groupby(level=0).agg(["size", "min", "max"])
        differing = heights[heights["max"] - heights["min"] > 0.01]
        if (differing["size"] - 1).sum() > max(heights["size"].sum() / 3, 2):
            raise InputError(
                f"{len(differing):,} times, such as {differing.index[0]}, have more than one wave height. Read one "
                "site at a time, and check that the times include the hour."
            )
        counts["duplicate times"] = int(heights["size"].sum()) - len(heights) - len(differing)
        counts["duplicate times with a lower height"] = len(differing)
        table = table.sort_values("hs", ascending=False, kind="stable").groupby(level=0).first()
    table = table[table["hs"].notna()].sort_index().dropna(axis=1, how="all")
    if table.empty:
        raise NoUsableRows(
            f"0 usable rows of {rows:,}: {listed(counts) or 'it is empty'}. Use another record."
        )

    table = _checked_times(table, counts)
    for part in beside:
        table = _with_beside(table, part, parts)
    every = [*parts, *beside]
    variables = [own for part in every for own in (part.required, part.further)]
    unused = list(dict.fromkeys(title for part in parts for title in part.unused_periods))
    attributes = {key: value for part in reversed(parts) for key, value in part.attributes.items()}
    if attributes.pop("simulated", None):
        source += " (simulated)"
    record = xr.Dataset(
        {
            name: (
                "time",
                table[name].to_numpy(),
                _attributes(name, [own[name] for own in variables if name in own]),
            )
            for name in dict.fromkeys([*NAMES, *table])
            if name in table
        },
        {"time": ("time", table.index.to_numpy(), {"long_name": "time"})},
        {
            "data_source": source,
            "rows_read": rows,
            "dropped": json.dumps(+counts),
            "reading": json.dumps(_reading(every, set(table))),
            "unused_columns": _unused_columns(every),
            **({"unused_periods": ", ".join(unused)} if unused else {}),
            **attributes,
        },
    )
    return _with_named_components(record, {name for part in parts for name in part.required})


def _values(variables: Mapping[str, Taken]) -> dict[str, np.ndarray]:
    return {name: taken.values for name, taken in variables.items()}


def _with_beside(table: pd.DataFrame, part: Part, waves: list[Part]) -> pd.DataFrame:
    """A part with no waves fills gaps at the record's own times, and adds no row."""
    if not part.further:
        return table
    places = [one for one in (part, *waves) if "latitude" in one.attributes][:2]
    if len(places) == 2 and places[0] is part:
        ends = [float(one.attributes[key]) for one in places for key in ("latitude", "longitude")]
        if (apart := between_km(*ends)) > ONE_SITE_KM:
            part.unused |= dict.fromkeys(part.further, f"it is of a place {apart:,.0f} km from the waves")
            part.further = {}
            return table
    dated = ~np.isnat(part.time)
    frame = pd.DataFrame(_values(part.further))[dated].set_axis(without_jitter(part.time[dated]))
    frame = frame[~frame.index.duplicated()]
    rows = frame.index.get_indexer(table.index.to_numpy().astype(part.time.dtype))
    for name in list(part.further):
        values = np.append(frame[name].to_numpy(), np.nan)[rows]
        if not np.isfinite(values).any():
            part.unused[name] = "it has no value at any time of the waves"
            del part.further[name]
        elif name in table:
            table = table.assign(**{name: np.where(table[name].isna(), values, table[name])})
        else:
            table = table.assign(**{name: values})
    return table


def _reading(parts: list[Part], kept: set[str]) -> dict[str, list[str]]:
    """Each different way in which the files were read."""
    found: dict[str, dict[str, None]] = {}
    for key, text in (entry for part in parts for entry in part.reading.items() if entry[1]):
        found.setdefault(key, {})[text] = None
    for name, taken in (entry for part in parts for entry in part.further.items() if entry[0] in kept):
        found.setdefault(name, {})[taken.reading] = None
    return {key: list(texts)[:10] for key, texts in found.items()}


def _check_one_site(parts: list[Part]) -> None:
    stations = list(
        dict.fromkeys(str(part.attributes["station"]) for part in parts if "station" in part.attributes)
    )
    if len(stations) > 1:
        raise InputError(
            f"they hold the stations {', '.join(stations[:10])}. Choose one, as in station={stations[0]!r}."
        )
    places = np.array(
        [[p.attributes["latitude"], p.attributes["longitude"]] for p in parts if "latitude" in p.attributes],
        float,
    )
    if len(places) and (apart := between_km(*places.T, *places[0]).max()) > ONE_SITE_KM:
        raise InputError(f"they are of places {apart:,.0f} km apart. Read one site's files at a time.")


def _checked_times(table: pd.DataFrame, counts: Counter[str]) -> pd.DataFrame:
    """The table with its times in nanoseconds where they fit.

    A few rows in a far century are slips, and many are a climate model's.
    """
    time = table.index.to_numpy()
    if len(time) > 100 and np.median(np.diff(time[:1000])) < _SHORTEST_STEP:
        raise InputError(
            "its rows are seconds apart, so they are single waves or a surface elevation. Give sea states."
        )
    far = (time < _USUAL_YEARS[0]) | (time > _USUAL_YEARS[1])
    if far.mean() > 0.01 or (far.any() and abs(time[far] - time[~far][[0, -1], None]).min() < _A_DECADE):
        return table
    counts["time unreadable"] += int(far.sum())
    table = table[~far] if far.any() else table
    return table.set_axis(table.index.as_unit("ns"))


def _attributes(name: str, taken: list[Taken]) -> dict[str, str]:
    """A variable's attributes, from each file's reading of it.

    If any needed an assumption, the whole variable rests on it.
    """
    known = variable(name).attributes
    notes = {
        "assumed": next((one.assumed for one in taken if one.assumed), ""),
        "source_convention": next((one.convention for one in taken if one.convention), ""),
    }
    attributes = known if taken[-1].unit == known["units"] else label(name, taken[-1].unit)
    return attributes | {key: _printable(text) for key, text in notes.items() if text}


def _with_named_components(record: xr.Dataset, named: set[str]) -> xr.Dataset:
    """Speed and direction from wind_u and wind_v, or current_u and current_v, which may be in different files."""
    reading = json.loads(record.attrs["reading"])
    for vector in VECTORS:
        pair = [f"{vector}_u", f"{vector}_v"]
        if not all(name in record for name in pair):
            continue
        east, north = (
            Taken(record[name].values, reading[name][0], "m/s", record[name].attrs.get("assumed", ""))
            for name in pair
        )
        for name, taken in of_components(vector, east, north).items():
            if name not in named and np.isfinite(taken.values).any():
                record[name] = "time", taken.values, _attributes(name, [taken])
                reading[name] = [taken.reading]
    return record.assign_attrs(reading=json.dumps(reading))


def _unused_columns(parts: list[Part]) -> str:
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
