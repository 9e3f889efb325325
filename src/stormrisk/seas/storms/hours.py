"""Every sea state of a record, with the time that it stands for and the storm that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.seas.coverage import bridged_gaps, hours_covered, hours_of_data, month_of
from stormrisk.seas.storms.peaks import steepness, with_heights

COARSEST_STEP_HOURS = 3.5  # 3-hourly, with room for jitter: a storm stays near its peak for only a few hours


@dataclass(frozen=True, eq=False)
class RecordHours:
    """A row for each sea state that has every variable, in time order. Each belongs to the nearest peak in time."""

    x: np.ndarray
    time: np.ndarray
    tide: np.ndarray  # the part of any water level in x that is the tide's
    month: np.ndarray  # from 0
    hours: np.ndarray
    storm: np.ndarray
    stormy: np.ndarray  # over the threshold
    peak: np.ndarray
    from_peak: np.ndarray  # hours since its storm's peak
    storms: int
    complete_share: float  # of the record's time, that has every variable
    step_hours: float  # the usual step within storms


def states_of(record: xr.Dataset, variables: Sequence[str]) -> np.ndarray:
    """Shape (rows, variables), with NaN for a value that is missing."""
    columns = [steepness(record)[0] if name == "se" else record[name].values for name in variables]
    return np.column_stack(columns).astype(float)


def hours_stood_for(time: np.ndarray, stormy: np.ndarray, peaks: xr.Dataset, filtered: bool) -> np.ndarray:
    """Each row's. The sea did not stop during a gap inside a storm, so the rows on either side share it."""
    gaps = np.diff(time) / np.timedelta64(1, "h")
    inside = stormy[:-1] & stormy[1:] & (gaps < peaks.attrs["separation_hours"])
    spans = hours_covered(time)[:-1] if filtered else np.where(inside, gaps, bridged_gaps(time))
    return (np.append(spans[:1], spans) + np.append(spans, spans[-1:])) / 2


def record_hours(
    record: xr.Dataset,
    peaks: xr.Dataset,
    variables: Sequence[str],
    tide: np.ndarray | None = None,
    filtered: bool = False,
) -> RecordHours:
    """`tide` has an entry for each row. The gaps of a `filtered` record were made on purpose, and count for nothing."""
    record = with_heights(record)
    x, time = states_of(record, variables), record["time"].values
    complete = np.isfinite(x).all(axis=1)
    all_hours = hours_of_data(time)
    if not (complete & np.isin(time, peaks["time"].values)).any():
        raise InputError(
            f"No storm's peak has all of {', '.join(variables)}. Use a fuller record, or fewer variables."
        )
    x, time, stormy = x[complete], time[complete], record["hs"].values[complete] > peaks.attrs["threshold"]

    peak_times = peaks["time"].values
    storm = np.searchsorted(peak_times[:-1] + np.diff(peak_times) / 2, time)
    from_peak = (time - peak_times[storm]) / np.timedelta64(1, "h")

    hours = hours_stood_for(time, stormy, peaks, filtered)
    return RecordHours(
        x,
        time,
        np.zeros(len(x)) if tide is None else tide[complete],
        month_of(time),
        hours,
        storm,
        stormy,
        stormy & (from_peak == 0),
        from_peak,
        len(peak_times),
        min(hours_of_data(time) / all_hours, 1.0),
        float(np.median(hours[stormy])),
    )


def hour_findings(hours: RecordHours) -> list[Finding]:
    found = []
    if hours.step_hours > COARSEST_STEP_HOURS:
        message = (
            f"The record is too coarse to describe storms: within them it has a sea state every "
            f"{hours.step_hours:.3g} hours. It misses their peaks, so the probability may be too low."
        )
        found.append(Finding("record-coarse", message, "Use an hourly or 3-hourly record."))
    if hours.complete_share < 0.8:
        share = f"{hours.complete_share:.0%}"
        message = f"Only {share} of the record's time has every variable. That part stands for the rest."
        found.append(Finding("hours-incomplete", message, "Check that it holds the stormy seasons."))
    return found
