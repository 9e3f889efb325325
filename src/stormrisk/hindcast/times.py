"""A table's time column or columns, in any common spelling, to UTC."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.hindcast.variables import TIME_NAMES, Column, Options, candidates

_PARTS = {
    "year": "year yy yyyy yr",
    "month": "month mm mo mon m",
    "day": "day dd dy d",
    "hour": "hour hh hr h",
    "minute": "minute min mn mi mm",
    "second": "second ss sec",
}
_MONTHS = {
    m: str(i + 1)
    for i, m in enumerate(
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    )
}
_CLOCK = (
    r"(?:[-t_ ,]*(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d))?(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zone_h>\d{1,2}):?(?P<zone_m>\d\d)?)?$"
)
_SPELT = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/. ]+"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{4}|\d{1,2})(?!\d)" + _CLOCK
)
_COMPACT = re.compile(r"^(?P<a>(?:1[89]|2[01])\d\d)(?P<b>[01]\d)(?P<c>[0-3]\d)" + _CLOCK)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")


def table_times(table: pd.DataFrame, columns: list[Column], options: Options) -> pd.Series:
    """NaT where a row has no readable time."""
    keys = [column.key for column in columns]
    parts: dict[str, int] = {}
    for part, names in _PARTS.items():  # in this order, the first mm is the month and the second the minute
        if free := [i for i, key in enumerate(keys) if key in names.split() and i not in parts.values()]:
            parts[part] = free[0]
    if "time" not in options.names and {"year", "month", "day", "hour"} <= set(parts):
        numbers = {part: pd.to_numeric(table[i], errors="coerce") for part, i in parts.items()}
        return _to_utc(_assemble(numbers), options.timezone)

    dates = [i for i, key in enumerate(keys) if key in ("date", "datum", "day")]
    clocks = [
        i for i, key in enumerate(keys) if key in ("time", "clock", "timeofday", "zeit", "hour", "hh", "hr")
    ]
    if "time" in options.names:
        named = candidates("time", columns, options)
        if not named:
            raise InputError(f"there is no column {options.names['time']!r}. Correct names['time'].")
    elif {"year", "month", "day"} <= set(parts):
        days = _assemble({part: pd.to_numeric(table[i], errors="coerce") for part, i in parts.items()})
        return _to_utc(
            days + (_time_of_day(table[clocks[0]]) if clocks else pd.Timedelta(0)), options.timezone
        )
    else:
        named = [i for i, key in enumerate(keys) if key in TIME_NAMES.split()]
        named = named or [i for i in range(len(keys)) if _looks_like_dates(table[i])]
    if (
        dates
        and clocks
        and named
        and named[0] in (dates[0], clocks[0])
        and not _looks_like_dates(table[clocks[0]])
    ):
        zone = _zone(columns[clocks[0]]) or options.timezone
        days, _ = _parse(table[dates[0]], columns[dates[0]], options)
        clock = _time_of_day(table[clocks[0]])
        return _to_utc(days.dt.normalize() + clock, zone)

    if len(named) > 1:  # a date beside a full time, or local time beside UTC
        full = [i for i in named if keys[i] != "date"] or named
        named = [i for i in full if _zone(columns[i]) == "+00:00"] or full
    if len(named) != 1:
        titles = ", ".join(columns[i].title for i in named or range(min(len(keys), 12)))
        problem = "several time columns" if named else "no time column among"
        raise InputError(
            f"there {'are' if named else 'is'} {problem}: {titles}. Choose with names={{'time': 'my heading'}}."
        )
    times, in_utc = _parse(table[named[0]], columns[named[0]], options)
    return times if in_utc else _to_utc(times, options.timezone or _zone(columns[named[0]]))


def _text(values: pd.Series) -> pd.Series:
    return values.astype("string").str.replace(r"\s+", " ", regex=True).str.strip(" '\"=").str.lower()


def _looks_like_dates(values: pd.Series) -> bool:
    first = _text(values.dropna().head(5))
    return len(first) > 0 and bool((first.str.match(_SPELT) | first.str.match(_COMPACT)).mean() > 0.5)


def _zone(column: Column) -> str | None:
    found = re.search(r"(?i)(?:utc|gmt)(?: ?([-+])(\d{1,2}):?(\d\d)?)?", f"{column.title} {column.unit}")
    return found and f"{found[1] or '+'}{int(found[2] or 0):02}:{found[3] or '00'}"


def _to_utc(times: pd.Series, zone: str | None) -> pd.Series:
    if zone is None:
        return times
    try:
        # When clocks go back, the first of two equal readings is in summer time.
        local = times.dt.tz_localize(zone, ambiguous=~times.duplicated().to_numpy(), nonexistent="NaT")
    except (KeyError, ValueError):
        raise InputError(
            f"timezone {zone!r} is not known. Give one like 'Australia/Perth' or '+08:00'."
        ) from None
    return local.dt.tz_convert(None)


def _parse(values: pd.Series, column: Column, options: Options) -> tuple[pd.Series, bool]:
    """The times, and whether they carried their own zone."""
    if pd.api.types.is_datetime64_dtype(values):
        return values, False
    first = values.first_valid_index()
    iso = first is not None and _ISO.fullmatch(str(values[first]))
    if iso:  # the common case, at pandas' speed
        times = pd.to_datetime(values, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
        if times.isna().sum() == values.isna().sum():
            return times, bool(iso[1])
    text = _text(values)
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    counted = numbers.notna().sum() > text.notna().sum() / 2
    if counted and " since " in column.unit:
        return pd.Series(decode_counts(numbers.to_numpy(), {"units": column.unit}), values.index), False

    pieces = text.str.extract(_SPELT)
    if pieces["a"].isna().any():
        pieces = pieces.fillna(text.str.replace(r"\.0$", "", regex=True).str.extract(_COMPACT))
    times, in_utc = (
        _from_pieces(pieces, options.date_order),
        bool(pieces[["utc", "sign"]].notna().any(axis=None)),
    )
    if counted and times.notna().sum() < 0.95 * numbers.notna().sum():
        size = numbers.abs().median()
        if 1e7 < size < 5e12:  # Unix time, in seconds or milliseconds
            return pd.to_datetime(numbers.where(numbers.abs() < 5e12), unit="s" if size < 5e9 else "ms"), True
    serial = numbers.where(numbers.between(10_000, 80_000))  # a spreadsheet's count of days
    return times.fillna(
        pd.Timestamp("1899-12-30") + pd.to_timedelta(serial * 86_400, "s").dt.round("s")
    ), in_utc


def _from_pieces(pieces: pd.DataFrame, date_order: str | None) -> pd.Series:
    def number(name: str) -> pd.Series:
        return pd.to_numeric(pieces[name].str.replace(",", "."), errors="coerce").astype(float)

    named = {key: pieces[key].str[:3].map(_MONTHS).astype(float) for key in "ab"}
    a, b, c = number("a").fillna(named["a"]), number("b").fillna(named["b"]), number("c")
    readings = {}
    for order in [date_order] if date_order else ["dmy", "mdy", "ymd"]:
        # A long first number is a year and a word is a month, whatever the order of the other rows.
        ymd = (a > 31) | ((order == "ymd") & (c <= 31) & named["a"].isna())
        mdy = ~ymd & named["b"].isna() & (named["a"].notna() | (order == "mdy"))
        parts = {"year": a.where(ymd, c), "month": a.where(mdy, b), "day": c.where(ymd, b.where(mdy, a))}
        readings[order] = _assemble(parts)
    most = max(days.notna().sum() for days in readings.values())
    best = {order: days for order, days in readings.items() if days.notna().sum() == most}
    order, days = next(iter(best.items()))
    for other, rival in best.items():
        if not rival.equals(days):
            row = pieces.loc[((rival != days) & days.notna()).idxmax()]
            raise InputError(
                f"the date {row['a']}/{row['b']}/{row['c']} is ambiguous: the day or the month may come first. "
                f"Set date_order to {order!r} or {other!r}."
            )
    hour = number("hour").fillna(0)
    hour = hour.where(
        pieces["half"].isna(), hour % 12 + 12 * pieces["half"].str.startswith("p").fillna(False)
    )
    zone = (number("zone_h") * 60 + number("zone_m").fillna(0)).fillna(0) * np.where(
        pieces["sign"].fillna("") == "-", -1, 1
    )
    clock = _clock(hour.astype(float), number("minute").fillna(0), number("second").fillna(0))
    return days + clock - pd.to_timedelta(zone, "min")


def _clock(hour: pd.Series, minute: pd.Series | float, second: pd.Series | float) -> pd.Series:
    valid = hour.between(0, 24) & (minute < 60) & (second < 61)
    return pd.to_timedelta((hour * 3600 + minute * 60 + second).where(valid), "s")


def _assemble(parts: dict[str, pd.Series]) -> pd.Series:
    year = parts["year"].astype(float)
    year = year.where(year >= 100, year + np.where(year >= 50, 1900, 2000))
    valid = year.between(1700, 2250) & parts["month"].between(1, 12) & parts["day"].between(1, 31)
    months = ((year - 1970) * 12 + parts["month"] - 1).where(valid, 0).to_numpy(int).astype("datetime64[M]")
    days = months + (parts["day"].where(valid, 1).to_numpy(int) - 1).astype("timedelta64[D]")
    times = pd.Series(days.astype("datetime64[ns]"), year.index).where(
        valid & (days.astype("datetime64[M]") == months)
    )
    return (
        times + _clock(parts["hour"], parts.get("minute", 0), parts.get("second", 0))
        if "hour" in parts
        else times
    )


def _time_of_day(values: pd.Series) -> pd.Series:
    text = _text(values)
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    if numbers.notna().mean() > 0.5:  # hhmm, hours, or a spreadsheet's share of a day
        top = numbers.max()
        hours = numbers // 100 + numbers % 100 / 60 if top > 24 else numbers * (24 if top < 1 else 1)
        return _clock(hours, 0, 0)
    return _from_pieces(("2000-01-01 " + text).str.extract(_SPELT), "ymd") - pd.Timestamp("2000-01-01")


def decode_counts(counts: np.ndarray, attributes: dict[str, str]) -> np.ndarray:
    """CF times, such as 'days since 1990-01-01'."""
    try:
        times = xr.decode_cf(xr.Dataset({"t": ("row", counts, attributes)}))["t"].values
        # A model calendar's dates keep their names; those that do not exist become NaT.
        return pd.to_datetime(
            times if times.dtype.kind == "M" else times.astype(str), errors="coerce"
        ).to_numpy()
    except (ValueError, OverflowError):
        raise InputError(f"its times cannot be decoded from {attributes}. Correct their units.") from None
