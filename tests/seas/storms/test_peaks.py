import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import InputError, StormriskWarning, storm_peaks
from stormrisk.paper.stand_in import stand_in_record


def record(hs, hours=None, **periods):
    time = pd.Timestamp("2000-01-01") + pd.to_timedelta(np.arange(len(hs)) if hours is None else hours, "h")
    columns = {"hs": hs, **(periods or {"te": 10.0})}
    return xr.Dataset({k: ("time", np.broadcast_to(v, len(hs))) for k, v in columns.items()}, {"time": time})


def test_buoy_46022(buoy_peaks):
    assert buoy_peaks.sizes["storm"] == 452
    assert float(buoy_peaks.hs.max()) == 10.786
    assert float(buoy_peaks.hs.sum()) == pytest.approx(2398.791, abs=1e-6)
    # Its rows alone make 16.9 years, and 26.8 storms in each. Its short holes add a quarter of a year.
    assert buoy_peaks.storms_per_year == pytest.approx(452 / 17.15, abs=0.1)


@pytest.mark.parametrize(("apart", "peaks"), [(47, [6]), (48, [5, 6])])
def test_storms_merge_when_closer_than_the_separation(apart, peaks):
    hs = np.ones(100)
    hs[[10, 10 + apart]] = 5, 6
    assert storm_peaks(record(hs)).hs.values.tolist() == peaks


@given(st.lists(st.floats(0.1, 8), min_size=2, max_size=80), st.integers(2, 9))
def test_peaks_match_a_plain_loop(hs, separation):
    hs, expected, last = [*hs, 5.0], [], -np.inf
    for hour, height in enumerate(hs):
        if height > 4:
            expected += [height] if hour - last >= separation else [max(expected.pop(), height)]
            last = hour
    assert storm_peaks(record(np.array(hs)), 4, separation).hs.values.tolist() == expected


def test_the_rate_counts_time_with_data_at_any_step():
    hours = np.concatenate([np.arange(0, 3000, 3), np.arange(9000, 10000)])
    hs = np.ones(len(hours))
    hs[[5, 1500]] = 5
    assert storm_peaks(record(hs, hours)).storms_per_year == pytest.approx(2 / (4000 / 8766), rel=2e-3)


def test_steepness_uses_te_and_says_when_it_converts():
    assert float(storm_peaks(record([1.0, 5.0])).se[0]) == pytest.approx(2 * np.pi * 5 / 981)
    with pytest.warns(StormriskWarning, match="Te = 0.903 Tp"):
        assert float(storm_peaks(record([1.0, 5.0], tp=10 / 0.903)).se[0]) == pytest.approx(
            2 * np.pi * 5 / 981
        )


def test_a_calm_record_is_explained():
    with pytest.raises(InputError, match="never exceeds the threshold of 4 m"):
        storm_peaks(record([1.0, 2.0]))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_stand_in_has_the_papers_facts(seed):
    hourly = stand_in_record(seed)
    peaks = storm_peaks(hourly)
    assert hourly.sizes["time"] == 333_120
    assert peaks.sizes["storm"] == pytest.approx(976, rel=0.05)
    assert float((peaks.duration > 72).mean()) == pytest.approx(0.06, abs=0.02)
    assert peaks.hs.max() < 12 and 0.01 < peaks.se.min() < peaks.se.max() < 0.05
    assert "simulated" in peaks.data_source
