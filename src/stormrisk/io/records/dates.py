"""Dates and clock readings, in any common spelling. They are in microseconds, which reach past the year 2262."""

import re
import warnings

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.io.records.headings import Column
from stormrisk.io.records.options import Options

UNIT = "datetime64[us]"
_DAY = pd.Timedelta(days=1)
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


def _text(values: pd.Series) -> pd.Series:
    return values.astype("string").str.replace(r"\s+", " ", regex=True).str.strip(" '\"=").str.lower()


def looks_like_dates(values: pd.Series) -> bool:
    first = _text(values.head(50).dropna().head(5))
    return len(first) > 0 and bool((first.str.match(_SPELT) | first.str.match(_COMPACT)).mean() > 0.5)


def looks_like_clock(values: pd.Series) -> bool:
    first = _text(values.head(50).dropna().head(5))
    return len(first) > 0 and bool(
        first.str.fullmatch(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?").all()
    )


def parse(values: pd.Series, column: Column, options: Options) -> tuple[pd.Series, bool]:
    """The times, and whether they carried their own zone."""
    if pd.api.types.is_datetime64_dtype(values):
        return values.astype(UNIT), False
    first = values.first_valid_index()
    iso = first is not None and _ISO.fullmatch(str(values[first]))
    if iso:  # the common case, at pandas' speed
        times = pd.to_datetime(values, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
        if times.isna().sum() == values.isna().sum():
            return times.astype(UNIT), bool(iso[1])
    text = _text(values)
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    if numbers.notna().sum() > text.notna().sum() / 2:
        if " since " in column.unit:
            return pd.Series(decode_counts(numbers.to_numpy(), {"units": column.unit}), values.index), False
        if (found := _from_numbers(numbers, column)) is not None:
            return found

    pieces = text.str.extract(_SPELT)
    if pieces["a"].isna().any():
        pieces = pieces.fillna(text.str.replace(r"\.0$", "", regex=True).str.extract(_COMPACT))
    serial = numbers.where(numbers.between(10_000, 80_000))  # a spreadsheet's count of days
    times = _from_pieces(pieces, options.date_order).fillna(_after("1899-12-30", serial * 86_400))
    _check_day_and_month(times)
    return times, bool(pieces[["utc", "sign"]].notna().any(axis=None))


def _after(origin: str, seconds: pd.Series) -> pd.Series:
    ticks = seconds.round().fillna(0).to_numpy(np.int64).astype("timedelta64[s]")
    return pd.Series((np.datetime64(origin) + ticks).astype(UNIT), seconds.index).where(seconds.notna())


def _from_numbers(numbers: pd.Series, column: Column) -> tuple[pd.Series, bool] | None:
    """Dates written as one number. The digits of a count of seconds do not all spell dates."""
    size, enough = numbers.abs().median(), 0.95 * numbers.notna().sum()
    numbers = numbers.where(numbers.abs() < 1e15)
    if (
        1e7 <= size < 1e8 and (numbers % 1).any()
    ):  # SWAN's yyyymmdd.hhmmss, or a share of a day after the point
        times = _from_digits((numbers * 1e6).round(), 14, 4)
        in_days = _from_digits(numbers // 1, 8, 4) + (
            _after("1970-01-01", numbers % 1 * 86_400) - pd.Timestamp("1970-01-01")
        )
        return (times if times.notna().sum() >= in_days.notna().sum() else in_days), False
    if not (numbers % 1).any() and size >= 1e6:
        digits = len(f"{numbers.max():.0f}")
        readings = (
            [_from_digits(numbers, digits + digits % 2, year) for year in (4, 2)] if 7 <= digits <= 14 else []
        )
        readings = [times for times in readings if times.dt.year.between(1800, 2400).sum() >= enough]
        if readings and not re.search("(?i)epoch|unix|posix", column.title):
            return max(readings, key=lambda times: times.notna().sum()), False
    if 1e8 < size < 5e12 or re.search("(?i)epoch|unix|posix", column.title):  # in seconds or milliseconds
        return _after("1970-01-01", numbers.where(numbers.abs() < 5e12) / (1 if size < 5e9 else 1000)), True
    if 650_000 < size < 800_000:  # MATLAB's count of days
        return _after("1970-01-01", (numbers.where(numbers.between(6e5, 9e5)) - 719_529) * 86_400), False
    return None


def _from_digits(numbers: pd.Series, digits: int, year: int) -> pd.Series:
    names = ["month", "day", "hour", "minute", "second"][: (digits - year) // 2]
    parts = {name: numbers // 100 ** (len(names) - 1 - i) % 100 for i, name in enumerate(names)}
    return assemble({"year": numbers // 100 ** len(names)} | parts)


def _check_day_and_month(times: pd.Series) -> None:
    """Days that follow each other a month apart, and would be a day apart the other way round, were misread."""
    known = times.dropna()
    days = known.dt.normalize()
    days = days[days != days.shift()]
    steps = days.diff().abs()
    swapped = assemble({"year": days.dt.year, "month": days.dt.day, "day": days.dt.month})
    misread = (swapped.diff().abs() == _DAY) & (steps > 27 * _DAY)
    if misread.sum() >= 3 and (len(days) < len(known) / 2 or (steps == _DAY).any()):
        raise InputError(
            f"near line {misread.idxmax()} the dates run a month apart, and would run a day apart with the day and "
            "the month swapped. If the order changes part-way, give each part its own file. Otherwise correct "
            "date_order."
        )


def _from_pieces(pieces: pd.DataFrame, date_order: str | None) -> pd.Series:
    def number(name: str) -> pd.Series:
        return pd.to_numeric(pieces[name].str.replace(",", "."), errors="coerce").astype(float)

    named = {key: pieces[key].str[:3].map(_MONTHS).astype(float) for key in "ab"}
    a, b, c = number("a").fillna(named["a"]), number("b").fillna(named["b"]), number("c")
    readings = {}
    _check_one_order(a, b, c, pieces)
    for order in [date_order] if date_order else ["dmy", "mdy", "ymd"]:
        # A long first number is a year and a word is a month, whatever the order of the other rows.
        ymd = (a > 31) | ((order == "ymd") & (c <= 31) & named["a"].isna())
        mdy = ~ymd & named["b"].isna() & (named["a"].notna() | (order == "mdy"))
        parts = {"year": a.where(ymd, c), "month": a.where(mdy, b), "day": c.where(ymd, b.where(mdy, a))}
        readings[order] = assemble(parts)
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
    return days + clock - pd.to_timedelta(zone, "min").astype("timedelta64[us]")


def _check_one_order(a: pd.Series, b: pd.Series, c: pd.Series, pieces: pd.DataFrame) -> None:
    plain = (c > 31) & pieces["a"].str.isdigit().fillna(False) & pieces["b"].str.isdigit().fillna(False)
    day_first, month_first = plain & a.between(13, 31) & (b <= 12), plain & b.between(13, 31) & (a <= 12)
    if day_first.any() and month_first.any():
        first, second = (
            "/".join(pieces.loc[rows.idxmax(), ["a", "b", "c"]]) for rows in (day_first, month_first)
        )
        raise InputError(
            f"the date order changes part-way: line {day_first.idxmax()} has {first}, and line "
            f"{month_first.idxmax()} has {second}. Give each part its own file, or write the dates like 1996-01-31."
        )


def _clock(hour: pd.Series, minute: pd.Series | float, second: pd.Series | float) -> pd.Series:
    valid = hour.between(0, 24) & (minute < 60) & (second < 61)
    return pd.to_timedelta((hour * 3600 + minute * 60 + second).where(valid), "s").astype("timedelta64[us]")


def assemble(parts: dict[str, pd.Series], short_years: bool = True) -> pd.Series:
    """Years under 100 are short ones, unless they run on into the hundreds, as a climate model's do."""
    year = parts["year"].astype(float)
    if short_years and not year.between(100, 199).any():
        year = year.where(year >= 100, year + np.where(year >= 50, 1900, 2000))
    valid = year.between(1, 9999) & parts["month"].between(1, 12) & parts["day"].between(1, 31)
    months = ((year - 1970) * 12 + parts["month"] - 1).where(valid, 0).to_numpy(int).astype("datetime64[M]")
    days = months + (parts["day"].where(valid, 1).to_numpy(int) - 1).astype("timedelta64[D]")
    times = pd.Series(days.astype(UNIT), year.index).where(valid & (days.astype("datetime64[M]") == months))
    return (
        times + _clock(parts["hour"], parts.get("minute", 0), parts.get("second", 0))
        if "hour" in parts
        else times
    )


def time_of_day(values: pd.Series) -> pd.Series:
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
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            # A span of over 292 years overflows in nanoseconds, and is then decoded a hundred times more slowly.
            coder = xr.coders.CFDatetimeCoder(time_unit="s" if counts.dtype.kind in "iu" else "ns")
            coded = xr.Dataset({"t": ("row", counts, attributes)})
            times = xr.decode_cf(coded, decode_times=coder)["t"].values
        if (
            times.dtype.kind != "M"
        ):  # a model calendar's dates keep their names, and those that do not exist are lost
            names = ("year", "month", "day", "hour", "minute", "second")
            parts = {name: pd.Series([getattr(time, name, np.nan) for time in times]) for name in names}
            return assemble(parts, short_years=False).to_numpy(UNIT)
        return times.astype(UNIT)
    except (ValueError, OverflowError):
        raise InputError(f"its times cannot be decoded from {attributes}. Correct their units.") from None
