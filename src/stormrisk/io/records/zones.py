"""Time zones, as files and users name them."""

import re
from zoneinfo import available_timezones

import pandas as pd

from stormrisk.errors import InputError

# Hours east. EST, CST, BST and the like each name several zones, so they are left to the user.
_ABBREVIATIONS = {
    **{
        "MET": 1,
        "CET": 1,
        "MEZ": 1,
        "CEST": 2,
        "MESZ": 2,
        "EET": 2,
        "SAST": 2,
        "AWST": 8,
        "JST": 9,
        "KST": 9,
    },
    **{
        "ACST": 9.5,
        "AEST": 10,
        "AEDT": 11,
        "NZST": 12,
        "NZDT": 13,
        "HST": -10,
        "AKST": -9,
        "PDT": -7,
        "EDT": -4,
    },
}
UNSURE = re.compile(r"\b((?i:local)|LST|[A-Z][SD]T)\b")
UTC = "+00:00"


def offset_text(minutes: float) -> str:
    hours, rest = divmod(round(abs(minutes)), 60)
    return f"{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}"


def zone_in(text: str) -> str | None:
    if found := re.search(
        r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([-+−]) ?(\d{1,2})(?::?(\d\d)|(\.\d+))?)?", text
    ):
        minutes = 60 * (int(found[2] or 0) + float(found[4] or 0)) + int(found[3] or 0)
        return offset_text(minutes if found[1] == "+" else -minutes)
    if (found := re.search(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+){1,2}", text)) and found[0] != "Date/Time":
        return found[0] if found[0] in available_timezones() else None
    known = [word for word in re.findall(r"[A-Za-z]+", text) if word in _ABBREVIATIONS]
    return offset_text(60 * _ABBREVIATIONS[known[0]]) if known else None


def to_utc(times: pd.Series, zone: str | None) -> pd.Series:
    if zone in (None, UTC):
        return times
    try:
        # When clocks go back, the first of two equal readings is in summer time.
        local = times.dt.tz_localize(zone, ambiguous=~times.duplicated().to_numpy(), nonexistent="NaT")
    except (KeyError, ValueError):
        raise InputError(
            f"timezone {zone!r} is not known. Give one like 'Australia/Perth' or '+08:00'."
        ) from None
    return local.dt.tz_convert(None)
