"""What a site mends in its record before the fit: a rise, and values that were lost in storms."""

import numpy as np
import xarray as xr

from stormrisk.climate.settings import SiteEnvironment, SiteStorms
from stormrisk.seas.environment.censored import restored
from stormrisk.seas.environment.priors import shape_priors
from stormrisk.seas.storms.lost_values import at_the_peaks, ends_of_tops
from stormrisk.seas.storms.peaks import steepness, storm_peaks
from stormrisk.seas.storms.tide import tide_of
from stormrisk.seas.storms.trend import Trend, at_its_end, trend_of
from stormrisk.variables import HEIGHT, Space


def _highest(settings: SiteEnvironment) -> float:
    """The height to which Hs may be raised. No peak may lie on a limit that the config gives."""
    return 0.99 * settings.upper_limit.get(HEIGHT.name, np.inf)


def in_its_climate(
    record: xr.Dataset, storms: SiteStorms, settings: SiteEnvironment, years: float | None
) -> tuple[xr.Dataset, Trend]:
    """The record as it would be at its end, if its storms rise and the config does not ask for their mean.

    A record that stands for some `years` has its gaps on purpose, so all its days count.
    """
    time = record["time"].values
    peaks = storm_peaks(record[[HEIGHT.name]], storms.threshold, storms.separation_hours, years=years)
    first, last = time[[0, -1]].astype("datetime64[D]")
    trend = trend_of(peaks, time if years is None else np.arange(first, last + 2))
    if trend.is_shown and trend.share_per_decade > 0 and settings.climate == "end":
        return at_its_end(record, trend, _highest(settings)), trend._replace(carried=True)
    return record, trend


def tide_in(record: xr.Dataset, space: Space) -> np.ndarray | None:
    """Each row's, if a water level is among the variables."""
    level = space.column_of("level")
    return None if level is None else tide_of(record["time"].values, record[space.names[level]].values)


def whole_peaks(peaks: xr.Dataset, record: xr.Dataset, space: Space, tide: np.ndarray | None) -> xr.Dataset:
    """The peaks, with what they lost of each variable, and with a water level less the `tide` of each row."""
    for one in space.only(space.of_peaks):
        series = steepness(record)[0] if one.role == "steepness" else record[one.name].values
        column = peaks[one.name]
        if one.role == "level":
            series, column = series - tide, column.assign_attrs(long_name="water level less the tide")
        values = at_the_peaks(series, record, peaks, one.role == "angle")
        peaks = peaks.assign({one.name: column.copy(data=values)})
    return peaks


def with_lost_tops(peaks: xr.Dataset, record: xr.Dataset, settings: SiteEnvironment) -> xr.Dataset:
    seen, threshold = peaks[HEIGHT.name].values, peaks.attrs["threshold"]
    least, most = np.clip(ends_of_tops(record, peaks), seen, np.maximum(seen, _highest(settings)))
    prior = settings.shape_prior.get(HEIGHT.name) or shape_priors([HEIGHT.name], None)[HEIGHT.name]
    hs = np.where(most > least, threshold + restored(least - threshold, most - threshold, prior), least)
    return peaks.assign({HEIGHT.name: peaks[HEIGHT.name].copy(data=hs)})
