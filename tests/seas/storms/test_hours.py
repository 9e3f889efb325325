import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import storm_peaks
from stormrisk.seas.storms.hours import hour_findings, record_hours
from stormrisk.seas.storms.matching import rescaled, storm_library
from stormrisk.variables import Space

NAMES = ("hs", "se", "wind")
SPACE = Space.of(NAMES)


def record(hours):
    """Three triangular storms, over 4 m for 20, 40 and 60 hours."""
    hs = np.max([peak - abs(hours - at) / 10 for at, peak in ((120, 5), (360, 6), (600, 7))], axis=0).clip(1)
    columns = {"hs": hs, "te": np.full(len(hs), 10.0), "wind": 3 * hs}
    time = np.datetime64("2000-01-01", "ns") + (hours * 3600).round().astype("timedelta64[s]")
    return xr.Dataset({name: ("time", values) for name, values in columns.items()}, {"time": time})


def hours_of(data):
    return record_hours(data, storm_peaks(data), NAMES)


@pytest.mark.parametrize(
    "times",
    [
        np.arange(720.0),
        np.arange(0, 720.0, 3),
        np.arange(0, 720, 1 / 6),
        np.append(np.arange(0, 360.0, 3), np.arange(360, 720.0)),
        np.sort(np.random.default_rng(0).choice(np.arange(720.0), 540, replace=False)),
        np.delete(np.arange(720.0), np.s_[603:620]),
    ],
    ids=["hourly", "3-hourly", "10 minutes", "changing step", "scattered holes", "gap in a storm"],
)
def test_storms_last_as_long_however_they_are_sampled(times):
    hours = hours_of(record(times))
    library = storm_library(hours, SPACE)
    np.testing.assert_allclose(
        np.add.reduceat(library.rows.hours, library.first[:-1]), [20, 40, 60], atol=3.1
    )
    assert hours.hours.sum() == pytest.approx(720, abs=2) and not hour_findings(hours)
    assert len(library.rows.x) < 130
    assert storm_peaks(record(times)).years_of_data * 8766 > 700


def test_a_long_gap_between_storms_is_not_filled():
    assert hours_of(record(np.delete(np.arange(720.0), np.s_[200:300]))).hours.sum() == 620


def test_a_coarse_or_incomplete_record_is_named():
    assert "every 12 hours" in hour_findings(hours_of(record(np.arange(0, 720.0, 12))))[0].message
    data = record(np.arange(720.0))
    data["wind"][:288] = np.nan
    hours = hours_of(data)
    assert "Only 60%" in hour_findings(hours)[0].message and len(storm_library(hours, SPACE).peaks) == 2


def test_a_matched_storm_passes_through_its_peak():
    library = storm_library(hours_of(record(np.arange(720.0))), SPACE)
    peaks = np.array([[14.0, 0.05, 30.0], [4.5, 0.03, 12.0]])
    matched = library.match(peaks, np.zeros(2))
    np.testing.assert_allclose(matched.x[matched.from_peak == 0], peaks)
    np.testing.assert_allclose(matched.x[matched.storm == 0, 0], 14 - abs(np.arange(-29, 30)) / 5)


@given(*[st.floats(0, 50)] * 3)
def test_rescaling_stays_positive_and_moves_no_hour_further_than_the_peak(x, old, new):
    moved = rescaled(*np.array([[x], [old], [new]]), np.array([True]))[0]
    assert moved >= 0 and abs(moved - x) <= abs(new - old) + 1e-9
