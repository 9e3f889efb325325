"""How much time a record covers, and its gaps and spikes."""

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from stormrisk.labels import label

HOURS_PER_YEAR = 365.25 * 24
MONTH_HOURS = 24 * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_SHORT_HOLE_HOURS = 6  # too short to hide a storm


def hours_covered(time: np.ndarray) -> np.ndarray:
    """The hours that each row stands for: up to the next row, or one local time step before a gap."""
    if len(time) < 2:
        return np.ones(len(time))
    gaps = np.diff(time) / np.timedelta64(1, "h")
    step = median_filter(gaps, size=25, mode="mirror")
    return np.append(np.where(gaps <= 1.5 * step, gaps, step), step[-1])


def bridged_gaps(time: np.ndarray) -> np.ndarray:
    """The hours between each row and the next that the two can stand for: all of a short hole, or one step."""
    gaps, covered = np.diff(time) / np.timedelta64(1, "h"), hours_covered(time)[:-1]
    return np.where(gaps - covered <= _SHORT_HOLE_HOURS, gaps, covered)


def hours_of_data(time: np.ndarray) -> float:
    return float(bridged_gaps(time).sum() + hours_covered(time[-30:])[-1])


def month_of(time: np.ndarray) -> np.ndarray:
    """The calendar month, from 0 for January."""
    return time.astype("datetime64[M]").astype(int) % 12


def hours_by_month(time: np.ndarray) -> np.ndarray:
    """The `hours_of_data` in each calendar month."""
    return np.bincount(month_of(time), np.append(bridged_gaps(time), hours_covered(time[-30:])[-1]), 12)


def coverage_by_month(time: np.ndarray) -> xr.DataArray:
    """The share of each month that has data; NaN before the record starts and after it ends."""
    months = time.astype("datetime64[M]").astype(int)
    first = months[0] // 12 * 12
    span = np.arange(first, months[-1] // 12 * 12 + 13)
    hours = np.diff(span.astype("datetime64[M]").astype("datetime64[h]")).astype(float)
    share = np.minimum(np.bincount(months - first, hours_covered(time), len(hours)) / hours, 1)
    share[(span[:-1] < months[0]) | (span[:-1] > months[-1])] = np.nan
    coords = [("year", 1970 + span[:-1:12] // 12, label("year")), ("month", np.arange(1, 13), label("month"))]
    return xr.DataArray(share.reshape(-1, 12), coords, attrs=label("share of the month with data"))


def long_gaps(time: np.ndarray, days: float = 7) -> tuple[np.ndarray, np.ndarray]:
    """When each long gap starts, and its length in days."""
    gaps = np.diff(time) / np.timedelta64(1, "D")
    return time[:-1][gaps > days], gaps[gaps > days]


def spikes(time: np.ndarray, hs: np.ndarray) -> np.ndarray:
    """Rows that are 60% and 1.5 m above both neighbours, within three hours of each: seas do not move so fast."""
    near = np.diff(time) <= np.timedelta64(3, "h")
    around = np.maximum(hs[:-2], hs[2:])
    return 1 + np.flatnonzero(near[:-1] & near[1:] & (hs[1:-1] > 1.6 * around) & (hs[1:-1] > around + 1.5))
