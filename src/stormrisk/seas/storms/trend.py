"""A trend in the storms, tested on their rate and their height together. docs/environment.md gives the method."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import optimize, stats

from stormrisk.seas.coverage import HOURS_PER_YEAR, hours_covered, month_of
from stormrisk.waves import TE_RATIOS

_NO_TREND = 0.01  # a p-value
_FEWEST_YEARS = 5
_THIN_YEAR = 0.25  # of the storms that the best covered one should have
_CAPPED_AT = 0.9  # a quantile of the excesses, so that a few hurricanes make no trend


class Trend(NamedTuple):
    """Hs grows by a `share_per_decade`, which is `metres_per_decade` for the mean storm peak.

    If it is `carried`, the answer is for the climate at the record's end.
    """

    metres_per_decade: float = 0.0
    p_value: float = 1.0
    share_per_decade: float = 0.0
    carried: bool = False

    @property
    def is_shown(self) -> bool:
        return self.p_value < _NO_TREND


def _years(time: np.ndarray, since: np.datetime64) -> np.ndarray:
    """The years since a time, counted in seconds. In nanoseconds, a span of over 292 years would overflow."""
    return (
        (time.astype("datetime64[s]") - since.astype("datetime64[s]"))
        / np.timedelta64(1, "h")
        / HOURS_PER_YEAR
    )


def trend_of(peaks: xr.Dataset, time: np.ndarray) -> Trend:
    """`time` has the rows of the record, which say how much of each year and month it holds."""
    hs, threshold, at = peaks["hs"].values, peaks.attrs["threshold"], _years(peaks["time"].values, time[0])
    years, month, cap = _years(time, time[0]), month_of(time), np.quantile(hs - threshold, _CAPPED_AT)
    year, hours = years.astype(int), hours_covered(time)

    def by_year(growth: float) -> np.ndarray:
        """The sum of the excesses, once that growth a year is taken out. No peak rises, so none can be lacking."""
        steady = hs * np.exp(-growth * (at - years[-1] * (growth < 0)))
        return np.bincount(at.astype(int), np.clip(steady - threshold, 0, cap), year[-1] + 1)

    by_month = np.bincount(month_of(peaks["time"].values), np.minimum(hs - threshold, cap), 12)
    due = hours * (by_month / np.maximum(np.bincount(month, hours, 12), 1))[month]
    expected = np.bincount(year, due)
    if (kept := expected > _THIN_YEAR * expected.max()).sum() < _FEWEST_YEARS:
        return Trend()
    expected, middles = expected[kept], np.bincount(year, due * years)[kept] / expected[kept]
    offsets = middles - np.average(middles, weights=expected)

    # A weighted regression of whole years, since the storms of one winter are not independent.
    ratios, leverage = by_year(0)[kept] / expected, expected @ offsets**2
    slope, freedom = expected @ (ratios * offsets) / leverage, len(ratios) - 2
    scatter = expected @ (ratios - np.average(ratios, weights=expected) - slope * offsets) ** 2 / freedom
    p_value = 2 * stats.t.sf(abs(slope) * np.sqrt(leverage / max(scatter, 1e-12)), freedom)

    def left(growth: float) -> float:
        return float(by_year(growth)[kept] @ offsets)

    most = np.sign(slope) * np.log(2) / years[-1]
    growth = optimize.brentq(left, 0, most) if left(0) * left(most) < 0 else most
    share = float(np.expm1(10 * growth))
    return Trend(share * float(hs.mean()), float(p_value), share)


def at_its_end(record: xr.Dataset, trend: Trend, highest: float) -> xr.Dataset:
    """Each sea state in the climate of the last one, up to an Hs of `highest`. It keeps its steepness."""
    time, hs = record["time"].values, record["hs"].values
    growth = (1 + trend.share_per_decade) ** (-_years(time, time[-1]) / 10)
    growth = np.clip(highest / np.maximum(hs, 1e-3), 1, growth)
    factors = {"hs": growth} | {name: np.sqrt(growth) for name in TE_RATIOS if name in record}
    return record.assign(
        {name: record[name].copy(data=by * record[name].values) for name, by in factors.items()}
    )
