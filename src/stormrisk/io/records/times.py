"""Which of a table's columns hold the time, and in which zone."""

import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.io.records import dates, zones
from stormrisk.io.records.headings import TIME_NAMES, Column, named
from stormrisk.io.records.options import Options

# Without accents. In this order, the first mm is the month and the second the minute.
_PARTS = {
    "year": "year yy yyyy yr aa aaaa ano anio anno annee an jahr jaar ar aar rok vuosi yil",
    "month": "month mm mo mon m mes mese mois monat maand maned manad miesiac kuukausi ay",
    "day": "day dd dy d dia giorno jour jj tag dag dzien paiva gun",
    "hour": "hour hh hr h hora ora heure stunde uur timme godzina tunti saat",
    "minute": "minute min mn mi mm minuto minuut minutt minut",
    "second": "second ss sec",
}
_DATES = ("date", "datum", "day")
_CLOCKS = ("time", "clock", "timeofday", "zeit", "hour", "hh", "hr", "hhmm", "hrmn")
_RANGES = {"year": (1800, 2400), "month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}
_REMEDY = (
    "Choose with names={'time': 'my heading'}, or time_columns={'year': 1, 'month': 2, 'day': 3, 'hour': 4}."
)


class Times(NamedTuple):
    """NaT where a row has no readable time."""

    utc: pd.Series
    reading: str
    findings: list[Finding]
    columns: list[int]


def table_times(
    table: pd.DataFrame, columns: list[Column], options: Options, stated_zone: str | None
) -> Times:
    """What the file says of its zone wins over the option."""
    parts = (
        _given(columns, options)
        or _parts(table, columns, options)
        or _date_and_clock(table, columns, options)
    )
    if "date" in parts:
        times, in_utc = dates.parse(table[parts["date"]], columns[parts["date"]], options)
        if "clock" in parts:
            times = times.dt.normalize()
    else:
        times, in_utc = dates.assemble(_numbers(table, parts)), False
    if "clock" in parts:
        times = times + dates.time_of_day(table[parts["clock"]])
    titles = [columns[i].title for i in parts.values()]
    said = " ".join([*titles, *(columns[i].unit for i in parts.values())])
    own = zones.UTC if in_utc else zones.zone_in(said) or stated_zone
    findings = []
    if own and options.timezone:
        message = f"The file states its own time zone, so timezone={options.timezone!r} is not used."
        findings.append(Finding("time-zone", message, "Remove timezone."))
    elif not own and not options.timezone and (unsure := zones.UNSURE.search(said)):
        message = f"The times are in {unsure[0]} time, which could be several zones. They are taken as UTC."
        findings.append(Finding("time-zone", message, "Give timezone."))
    zone = own or options.timezone
    where = "with their own offsets" if in_utc else f"in the zone {zone}" if zone else "taken as UTC"
    return Times(zones.to_utc(times, zone), f"{', '.join(titles)}, {where}", findings, list(parts.values()))


def _numbers(table: pd.DataFrame, parts: dict[str, int]) -> dict[str, pd.Series]:
    return {part: pd.to_numeric(table[i], errors="coerce") for part, i in parts.items() if part in _PARTS}


def _given(columns: list[Column], options: Options) -> dict[str, int]:
    parts: dict[str, int] = {}
    for part, heading in options.time_columns.items():
        found = [heading - 1] if isinstance(heading, int) else named(heading, columns)
        if not found or not 0 <= found[0] < len(columns):
            raise InputError(f"there is no column {heading!r}. Correct time_columns[{part!r}].")
        parts[part] = found[0]
    if "date" in parts and "hour" in parts:
        parts["clock"] = parts.pop("hour")
    return parts


def _parts(table: pd.DataFrame, columns: list[Column], options: Options) -> dict[str, int]:
    """A date in several columns: by their headings, or in any language by their values."""
    if "time" in options.names:
        return {}
    keys = [unicodedata.normalize("NFKD", c.key).encode("ascii", "ignore").decode() for c in columns]
    parts: dict[str, int] = {}
    for part, names in _PARTS.items():
        if free := [i for i, key in enumerate(keys) if key in names.split() and i not in parts.values()]:
            parts[part] = free[0]
    if not {"year", "month", "day"} <= set(parts):
        if any(
            c.key in TIME_NAMES.split() and dates.looks_like_dates(table[i]) for i, c in enumerate(columns)
        ):
            return {}
        parts = _by_values(table, len(columns))
    if not parts:
        return {}
    if "hour" not in parts or dates.looks_like_clock(table[parts["hour"]]):
        clocks = [i for i, key in enumerate(keys) if key in _CLOCKS or dates.looks_like_clock(table[i])]
        if clocks and dates.looks_like_dates(table[clocks[0]]):
            return {}
        parts = {part: parts[part] for part in ("year", "month", "day")} | (
            {"clock": clocks[0]} if clocks else {}
        )
    elif (
        pd.to_numeric(table[parts["hour"]].head(500), errors="coerce").max() >= 100 and "minute" not in parts
    ):
        parts["clock"] = parts.pop("hour")
    for part in ("hour", "minute"):  # with no known heading, the next column, while times repeat without it
        after = max(parts.values()) + 1
        wanted = not {part, "clock"} & set(parts) and after < len(columns) and _holds(table[after], part)
        if wanted and (
            keys[after].startswith(part[:4])
            or dates.assemble(_numbers(table.head(2000), parts)).duplicated().mean() > 0.3
        ):
            parts[part] = after
    return parts


def _holds(cells: pd.Series, part: str) -> bool:
    values = (
        pd.to_numeric(cells.head(2000), errors="coerce") if cells.dtype.kind != "M" else pd.Series([np.nan])
    )
    return bool((values.between(*_RANGES[part]) & (values % 1 == 0)).mean() > 0.9)


def _by_values(table: pd.DataFrame, width: int) -> dict[str, int]:
    """A year, a month and a day side by side. With the year last, only the day may pass 12."""
    for at in range(min(width, 40) - 2):
        orders = [("year", "month", "day"), ("day", "month", "year"), ("month", "day", "year")]
        fits = [order for order in orders if all(_holds(table[at + i], part) for i, part in enumerate(order))]
        if len(fits) == 1:
            return {part: at + i for i, part in enumerate(fits[0])}
    return {}


def _date_and_clock(table: pd.DataFrame, columns: list[Column], options: Options) -> dict[str, int]:
    everywhere, keys = range(len(columns)), [column.key for column in columns]
    if "time" in options.names:
        if not (found := named(options.names["time"], columns)):
            raise InputError(f"there is no column {options.names['time']!r}. Correct names['time'].")
    else:
        found = [i for i in everywhere if keys[i] in TIME_NAMES.split() or " since " in columns[i].unit]
    if (
        len(found) == 1
        and pd.api.types.is_datetime64_dtype(table[found[0]])
        and table[found[0]].head(50).dt.hour.any()
    ):
        return {"date": found[0]}
    readings = [
        i for i in everywhere if table[i].dtype.kind not in "fiM" and dates.looks_like_clock(table[i])
    ]
    found = [i for i in found if i not in readings] or [
        i for i in everywhere if dates.looks_like_dates(table[i])
    ]
    days = [i for i in found if keys[i] in _DATES] or found
    clocks = readings + [
        i for i in everywhere if keys[i] in _CLOCKS and i not in days and not dates.looks_like_dates(table[i])
    ]
    if (
        len(days) == 1
        and clocks
        and not table[days[0]].head(50).astype(str).str.contains(r"(?!0?0:00)\b\d\d?:\d\d").any()
    ):
        return {"date": days[0], "clock": min(clocks, key=lambda i: abs(i - days[0] - 0.1))}
    if len(found) > 1:  # a date beside a full time, or local time beside UTC
        full = [i for i in found if keys[i] != "date"] or found
        in_utc = [i for i in full if zones.zone_in(f"{columns[i].title} {columns[i].unit}") == zones.UTC]
        found = in_utc or [i for i in full if keys[i] not in ("epoch", "epochtime", "unixtime")] or full
    if len(found) != 1:
        titles = ", ".join(columns[i].title for i in found or everywhere[:12])
        raise InputError(
            f"there {'are several time columns' if found else 'is no time column among'}: {titles}. {_REMEDY}"
        )
    return {"date": found[0]}
