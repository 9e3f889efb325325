"""What a record lost at a storm's top, as instruments do in the worst seas. docs/environment.md gives the method."""

import numpy as np
import xarray as xr

from stormrisk.seas.coverage import hours_covered

_AROUND = np.arange(-24, 25)  # hours from a peak
_AT_THE_TOP = 0.9  # of a storm's highest row: a hole beside such a row may hide its top
# Quantiles of how far a peak stands over the level that its storm passes for some hours.
_RISES = (0.025, 0.975)


def _hours(time: np.ndarray) -> np.ndarray:
    return (time - np.datetime64("1970")) / np.timedelta64(1, "h")


def ends_of_tops(record: xr.Dataset, peaks: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each storm's Hs can have been. Both are its peak, unless a hole may hide its top.

    The sea is taken to have stayed above the holes' edges while they lasted. The whole storms on record show how much
    higher it then goes.
    """
    time, hs, seen = _hours(record["time"].values), record["hs"].values, peaks["hs"].values
    holes = np.flatnonzero(np.diff(time) > hours_covered(record["time"].values)[:-1] + 1e-6)
    higher = holes + (hs[holes + 1] > hs[holes])
    storm = np.searchsorted(_hours(peaks["start"].values), time[higher], "right") - 1
    at_the_top = (hs[higher] > peaks.attrs["threshold"]) & (hs[higher] >= _AT_THE_TOP * seen[storm])
    holes, storm = holes[at_the_top], storm[at_the_top]
    lengths = np.minimum(np.diff(time)[holes], len(_AROUND))
    lost = np.bincount(storm, lengths, len(seen))
    edges = np.sqrt(hs[holes] * hs[holes + 1])
    edge = np.bincount(storm, lengths * edges, len(seen)) / np.maximum(lost, 1e-9)

    whole = lost <= np.median(lost)
    passed = -np.sort(-np.interp(_hours(peaks["time"].values[whole]) + _AROUND[:, None], time, hs), axis=0)
    rises = np.quantile(seen[whole] / np.maximum(passed, 1e-3), _RISES, axis=1)
    least, most = (np.maximum(seen, edge * np.interp(lost, np.arange(len(rise)), rise)) for rise in rises)
    return least, most


def at_the_peaks(series: np.ndarray, record: xr.Dataset, peaks: xr.Dataset, is_angle: bool) -> np.ndarray:
    """A variable at each peak. Where it was lost, the storm's nearest hour gives it, moved along its trend with Hs.

    It stays NaN for a storm that lacks it throughout.
    """
    time, hs = _hours(record["time"].values), record["hs"].values
    rows, known = np.searchsorted(time, _hours(peaks["time"].values)), np.flatnonzero(np.isfinite(series))
    whole = rows[np.isfinite(series[rows])]
    if len(whole) == len(rows) or len(np.unique(hs[whole])) < 2:
        return series[rows]
    nearest = known[np.rint(np.interp(time[rows], time[known], np.arange(len(known)))).astype(int)]
    values = series[nearest]
    if not is_angle:
        moved = values + np.polyfit(hs[whole], series[whole], 1)[0] * (hs[rows] - hs[nearest])
        values = np.maximum(moved, np.minimum(values, series[whole].min()))
    return np.where(
        abs(time[nearest] - time[rows]) < peaks.attrs["separation_hours"] / 2, values, series[rows]
    )


def of_like_storms(values: np.ndarray, hs: np.ndarray) -> np.ndarray:
    """The values, with each that a storm lacks taken from the nearest storm in Hs."""
    known = np.flatnonzero(np.isfinite(values))
    known = known[np.argsort(hs[known], kind="stable")]
    nearest = known[np.rint(np.interp(hs, hs[known], np.arange(len(known)))).astype(int)]
    return np.where(np.isfinite(values), values, values[nearest])
