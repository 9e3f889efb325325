"""The storms of some months alone, for a fit that borrows nothing from the rest of the year."""

import numpy as np
import xarray as xr

from stormrisk.climate.record_repairs import whole_peaks
from stormrisk.seas.coverage import month_of
from stormrisk.seas.storms.peaks import choose_threshold, storm_peaks
from stormrisk.variables import HEIGHT, Space


def peaks_of_the_season(
    peaks: xr.Dataset, record: xr.Dataset, tide: np.ndarray | None, space: Space, exposed: np.ndarray
) -> xr.Dataset:
    """The year's `peaks` that fall in the `exposed` months, and the lower storms of those months.

    A calm season has few storms by the year's threshold, so it gets a lower one from its own seas.
    """
    own = peaks.isel(storm=exposed[month_of(peaks["time"].values)])
    season, attrs = record.isel(time=exposed[month_of(record["time"].values)]), dict(peaks.attrs)
    hs, apart = season[HEIGHT.name].values, attrs["separation_hours"]
    threshold = choose_threshold(season["time"].values, hs, apart)
    if space.column_of("height") is not None and threshold < min(attrs["threshold"], hs.max()):
        lower = storm_peaks(season, threshold, apart)
        lower = lower.isel(storm=lower[HEIGHT.name].values <= attrs["threshold"])
        own = xr.concat([own, whole_peaks(lower, record, space, tide)], "storm")
        attrs["threshold"] = threshold
    return own.assign_attrs(attrs, storms_per_year=own.sizes["storm"] / attrs["years_of_data"])
