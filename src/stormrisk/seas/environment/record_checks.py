"""What a record may lack: years, months, winters, or the tops of its largest storms."""

import calendar
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import stats

from stormrisk.findings import Finding
from stormrisk.seas.coverage import hours_covered
from stormrisk.seas.environment.model import Environment, complete_rows
from stormrisk.seas.storms.trend import Trend
from stormrisk.waves import PERIOD_LIKE
from stormrisk.wording import counted, probability_text

_SHORT_YEARS, _FEW_STORMS = 10, 100
_LACKING = 0.25  # of the data that the best month has
_BIASED = 0.1  # of the storm rate
# So many peaks within this share of the largest. A natural tail does that in under one record in a hundred.
_PILED_PEAKS, _PILED_WITHIN = 6, 0.02
_HIGHEST_SEAS = 0.9  # of the largest Hs
_CHANCE = 1e-4  # that so many of those lie beside a hole, if holes fall evenly over the storms' hours
_NEAR_A_LIMIT = 1.2  # times the largest Hs
_EVEN_RECORD = "Use a record that covers every month alike."
ALL_YEAR = np.ones(12, dtype=bool)


def record_findings(
    record: xr.Dataset, environment: Environment, coverage: xr.DataArray, storms_by_month: np.ndarray
) -> list[Finding]:
    """The findings on a record, for a fit that takes it as it is.

    `coverage` is the share of each year's months that has data.
    """
    return [
        *short_record(environment),
        *missing_winters(coverage, storms_by_month),
        *(missing_months(coverage, ALL_YEAR) or _uneven_seasons(coverage, storms_by_month)),
        *incomplete_storms(environment.peaks, environment.variables),
        *cut_off(record, environment),
    ]


def lacking_months(coverage: xr.DataArray, exposed: np.ndarray) -> list[str]:
    """The `exposed` calendar months of which a record shows little or nothing."""
    seen = np.nansum(coverage.values, axis=0)
    lacking = np.flatnonzero(exposed & (seen < _LACKING * seen.max()))
    return [calendar.month_name[int(month) + 1] for month in lacking]


def trend_findings(trend: Trend) -> list[Finding]:
    if not trend.is_shown:
        return []
    message = (
        f"The storms {'rise' if trend.share_per_decade > 0 else 'fall'} by {abs(trend.share_per_decade):.1%} in Hs a "
        f"decade, which chance would hardly give (p = {probability_text(trend.p_value)}). The probability is for "
    )
    if trend.carried:
        remedy = "If the cause is a change of instrument or model, set environment.climate: mean."
        return [Finding("peaks-trend", f"{message}the climate at the record's end.", remedy)]
    remedy = "Look for a change of instrument or model. To assess a later climate, scale Hs by environment.factors."
    return [Finding("peaks-trend", f"{message}the record's mean climate.", remedy)]


def lost_tops(metres: np.ndarray) -> list[Finding]:
    """The finding of lost storm tops, from the metres that the fit adds to each storm."""
    if not (count := int(np.count_nonzero(metres))):
        return []
    message = (
        f"Holes in the record may hide the tops of {counted(count, 'storm')}. Each counts as at least as high as what "
        f"was seen, and the fit raises them by up to {metres.max():.2g} m."
    )
    return [Finding("tops-lost", message, "A hindcast would show how high they were.")]


def short_record(environment: Environment) -> list[Finding]:
    years, storms = environment.peaks.attrs["years_of_data"], len(environment.margins[0].sample)
    if years >= _SHORT_YEARS and storms >= _FEW_STORMS:
        return []
    message = (
        f"The record is short: {years:.1f} years of data and {storms} storms. Return periods beyond about "
        f"{3 * years:.0f} years are extrapolation."
    )
    return [Finding("record-short", message, "A longer record would lower the predictive probability.")]


def _storms_a_month(coverage: xr.DataArray, storms_by_month: np.ndarray) -> np.ndarray:
    return storms_by_month / np.maximum(np.nansum(coverage.values, axis=0), 0.25)


def missing_winters(coverage: xr.DataArray, storms_by_month: np.ndarray) -> list[Finding]:
    """The stormy season is the four months in a row with the highest storm rate, in either hemisphere."""
    rate = _storms_a_month(coverage, storms_by_month)
    first = int(np.argmax([rate.take(range(m, m + 4), mode="wrap").sum() for m in range(12)]))
    season = f"{calendar.month_name[first + 1]} to {calendar.month_name[(first + 3) % 12 + 1]}"
    from_first = np.append(coverage.values.ravel()[first:], np.full(first, np.nan))
    missing = coverage["year"].values[from_first.reshape(-1, 12)[:, :4].mean(axis=1) < 0.5]
    if not len(missing):
        return []
    message = (
        f"Missing winters: there is under half of the data for {counted(len(missing), 'stormy season')} "
        f"({season}), starting in {', '.join(map(str, missing))}. The other winters stand for them."
    )
    remedy = (
        "Instruments often fail in the worst seas, so look in a hindcast for severe storms in those seasons."
    )
    return [Finding("winters-missing", message, remedy)]


def _unevenness(coverage: xr.DataArray) -> str:
    seen = np.nansum(coverage.values, axis=0)
    return (
        f"The seasons are unevenly covered: {calendar.month_name[int(np.argmin(seen)) + 1]} has "
        f"{seen.min():.1f} years of data, against {seen.max():.1f} for the best month."
    )


def missing_months(coverage: xr.DataArray, exposed: np.ndarray) -> list[Finding]:
    if not (lacking := lacking_months(coverage, exposed)):
        return []
    message = (
        f"{_unevenness(coverage)} The seas of {', '.join(lacking)} are unknown, and the probability does not "
        "count them."
    )
    remedy = f"{_EVEN_RECORD} If the structure is not exposed then, give the months in which it is."
    return [Finding("months-missing", message, remedy)]


def weighted_months(coverage: xr.DataArray, true_year: float) -> list[Finding]:
    """`true_year` is the storms of a true year, over those that the record has in one."""
    if abs(true_year - 1) <= _BIASED:
        return []
    message = (
        f"{_unevenness(coverage)} So the storms are weighted to a true year, which has {abs(true_year - 1):.0%} "
        f"{'more' if true_year > 1 else 'fewer'} of them."
    )
    return [Finding("months-weighted", message, "A record that covers every month alike would be surer.")]


def _uneven_seasons(coverage: xr.DataArray, storms_by_month: np.ndarray) -> list[Finding]:
    seen, uneven, remedy = np.nansum(coverage.values, axis=0), _unevenness(coverage), _EVEN_RECORD
    true_year = _storms_a_month(coverage, storms_by_month).mean() / (storms_by_month.sum() / seen.sum())
    if true_year > 1 + _BIASED:
        message = f"{uneven} A true year has about {true_year - 1:.0%} more storms than are counted."
        return [Finding("storm-rate-low", message, remedy)]
    if true_year < 1 - _BIASED:
        message = f"{uneven} A true year has about {1 - true_year:.0%} fewer storms than are counted."
        return [Finding("storm-rate-high", message, remedy)]
    return []


def incomplete_storms(peaks: xr.Dataset, variables: Sequence[str]) -> list[Finding]:
    if not (count := peaks["hs"].size - len(complete_rows(peaks, variables))):
        return []
    message = (
        f"A variable is missing at the peak of {counted(count, 'storm')}. Such storms count in the margins of what "
        "they have, but not in the dependence."
    )
    remedy = "Fill in the missing values from another source."
    largest = peaks.isel(storm=int(np.argmax(peaks["hs"].values)))
    lacking = [name for name in variables if np.isnan(largest[name]) and name not in PERIOD_LIKE]
    if not lacking:
        return [Finding("storms-incomplete", message, remedy)]
    message += (
        f" One is the largest on record, of {float(largest['hs']):.3g} m, and nothing shows its {lacking[0]}."
    )
    return [Finding("largest-storm-incomplete", message, remedy)]


def cut_off(record: xr.Dataset, environment: Environment) -> list[Finding]:
    """A filter, a saturated sensor, or one that stops in the worst seas."""
    time, hs, peaks = record["time"].values, record["hs"].values, environment.peaks
    if environment.settings["upper_limit"].get("hs", np.inf) < _NEAR_A_LIMIT * hs.max():
        return []
    hole = np.diff(time) / np.timedelta64(1, "h") > hours_covered(time)[:-1]
    beside_a_hole = np.append(hole, False) | np.append(False, hole)
    highest, stormy = hs > _HIGHEST_SEAS * hs.max(), hs > peaks.attrs["threshold"]
    # A hole has a row on each side.
    holes, expected = beside_a_hole[highest].sum() / 2, beside_a_hole[stormy].mean() * highest.sum() / 2
    piled = int(np.sum(peaks["hs"].values >= (1 - _PILED_WITHIN) * hs.max()))
    if holes >= 2 and stats.poisson.sf(np.ceil(holes) - 1, expected) < _CHANCE:
        sign = "its holes gather in its highest seas"
    elif piled >= _PILED_PEAKS:
        sign = f"{piled} storms peak within {_PILED_WITHIN:.0%} of that"
    else:
        return []
    message = f"The record seems cut off at an Hs of {hs.max():.3g} m: {sign}. Higher seas may be missing."
    remedy = "Use a record that holds the storms' tops. If the depth limits Hs, give environment.upper_limit."
    return [Finding("peaks-cut-off", message, remedy)]
