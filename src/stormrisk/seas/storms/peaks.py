"""Isolate storms, and take the sea state at the peak of each (section 4.2)."""

from typing import Literal

import numpy as np
import xarray as xr

from stormrisk.errors import InputError, number, positive
from stormrisk.findings import Finding, warn
from stormrisk.labels import label, provenance
from stormrisk.seas.coverage import HOURS_PER_YEAR, hours_covered, hours_of_data
from stormrisk.variables import variable
from stormrisk.waves import TE_RATIOS, steepness_of
from stormrisk.wording import counted

OWN_NAMES = ("storm", "time", "start", "end", "duration")  # in the dataset of peaks
_LONGEST_STEP_HOURS = 24  # of a time series


def storm_peaks(
    record: xr.Dataset,
    threshold: float | Literal["auto"] = 4.0,
    separation_hours: float = 48,
    *,
    years: float | None = None,
) -> xr.Dataset:
    """Isolate a record's storms.

    Args:
        record: From `read_hindcast`.
        threshold: A storm is a run of Hs above this many metres. "auto" chooses one.
        separation_hours: A new storm starts when two successive exceedances are this far apart or more.
        years: The time that the record stands for, if it holds only some of its seas, such as the storms alone.

    Returns:
        A dataset on `storm`, with every variable at each storm's largest Hs, the steepness `se` and the `duration`.
        Its attribute `storms_per_year` counts the time with data and its short holes, and `threshold` is the one used.
    """
    separation_hours = number("separation_hours", separation_hours, 0)
    record = with_heights(record)
    time, hs = record["time"].values, record["hs"].values
    covered = hours_covered(time)
    threshold = (
        choose_threshold(time, hs, separation_hours)
        if threshold == "auto"
        else number("threshold", threshold, 0)
    )
    first, peak, last = isolate(time, hs, threshold, separation_hours)
    if len(peak) == 0:
        raise InputError(
            f"The record has too few storms: none, since Hs never exceeds the threshold of {threshold:g} m "
            f"(its largest is {hs.max():g} m). Lower the threshold."
        )

    peaks = record.isel(time=peak).rename_dims(time="storm").drop_indexes("time").drop_attrs(deep=False)
    duration = (time[last] - time[first]) / np.timedelta64(1, "h") + covered[last]
    peaks["duration"] = (
        "storm",
        duration,
        label("time from the first exceedance to the end of the last", "h"),
    )
    peaks["start"] = ("storm", time[first], {"long_name": "first exceedance"})
    peaks["end"] = ("storm", time[last], {"long_name": "last exceedance"})
    years = hours_of_data(time) / HOURS_PER_YEAR if years is None else _checked_years(years, covered)
    peaks.attrs = provenance(record) | {
        "threshold": threshold,
        "separation_hours": separation_hours,
        "years_of_data": years,
        "storms_per_year": len(peak) / years,
    }
    peaks.attrs |= {key: record.attrs[key] for key in ["unused_periods"] if key in record.attrs}
    if any(period in peaks for period in TE_RATIOS):
        se, conversions = steepness(peaks)
        peaks["se"] = ("storm", se, variable("se").attributes)
        if conversions:
            peaks.attrs["period_conversion"] = note = f"The record lacks Te, so steepness uses {conversions}."
            warn(Finding("period-converted", note, "If the sea has another spectrum, add Te to the record."))
    return peaks


def _checked_years(years: float, covered: np.ndarray) -> float:
    if (
        positive("years", years) < 0.98 * (held := covered.sum() / HOURS_PER_YEAR)
        and covered.max() <= _LONGEST_STEP_HOURS
    ):
        raise InputError(
            f"years is {years:g}, but the record's own rows fill {held:.3g} years. Give the whole time that it stands "
            "for, or remove years."
        )
    return float(years)


def choose_threshold(time: np.ndarray, hs: np.ndarray, separation_hours: float) -> float:
    """The paper's trade-off: the most storms, with few of them unrealistically long.

    That is the lowest level, from the 80% to the 98% quantile of Hs, at which at most one storm in ten lasts
    over three days; but never so high that under half of the most storms remain.
    """
    levels = np.unique([float(f"{level:.2g}") for level in np.quantile(hs, np.linspace(0.8, 0.98, 19))])
    storms = [isolate(time, hs, level, separation_hours) for level in levels]
    counts, chosen = [len(peak) for _, peak, _ in storms], levels[0]
    for level, count, (first, _, last) in zip(levels, counts, storms, strict=True):
        if count >= max(max(counts) / 2, 1):
            chosen = level
            if np.mean(time[last] - time[first] > np.timedelta64(72, "h")) <= 0.1:
                break
    return float(chosen)


def with_heights(record: xr.Dataset) -> xr.Dataset:
    """The rows that have a wave height, in time order."""
    if not isinstance(record, xr.Dataset) or "hs" not in record or record["hs"].dims != ("time",):
        raise InputError("The record must be a dataset with hs on time alone, as read_hindcast returns.")
    record = record.isel(time=np.isfinite(record["hs"].values))
    if record.sizes["time"] == 0:
        raise InputError("The record has no valid wave height.")
    return record if record.indexes["time"].is_monotonic_increasing else record.sortby("time")


def isolate(
    time: np.ndarray, hs: np.ndarray, threshold: float, separation_hours: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Row numbers of each storm's first exceedance, peak and last exceedance."""
    above = np.flatnonzero(hs > threshold)
    if len(above) == 0:
        return above, above, above
    apart = np.diff(time[above]) / np.timedelta64(1, "h")
    # Neighbouring rows with no dip between them are one storm, however short the separation. But rows that are
    # days apart are a list of peaks, which leaves the dips out.
    unbroken = (np.diff(above) == 1) & (
        apart <= np.minimum(hours_covered(time)[above[:-1]], _LONGEST_STEP_HOURS)
    )
    storms = np.split(above, np.flatnonzero((apart >= separation_hours) & ~unbroken) + 1)
    first, peak, last = np.array([(rows[0], rows[np.argmax(hs[rows])], rows[-1]) for rows in storms]).T
    return first, peak, last


def steepness(states: xr.Dataset) -> tuple[np.ndarray, str]:
    """Se = 2 pi Hs / (g Te^2), and a statement of any period that stood in for Te."""
    te, notes = np.full(states["hs"].shape, np.nan), []
    for period, ratio in TE_RATIOS.items():
        if period in states:
            fill = np.isnan(te) & (states[period].values > 0)
            te[fill] = ratio * states[period].values[fill]
            if period != "te" and fill.any():
                notes.append(
                    f"Te = {ratio} {period.capitalize()} (a JONSWAP ratio) for {counted(int(fill.sum()), 'sea state')}"
                )
    return steepness_of(states["hs"].values, te), " and ".join(notes)
