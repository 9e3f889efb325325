"""What a simulated storm takes from an observed one: its turning, its misalignment and its tide."""

import numpy as np
import pytest
import xarray as xr

from stormrisk import InputError, storm_peaks
from stormrisk.seas.storms.hours import record_hours
from stormrisk.seas.storms.matching import storm_library
from stormrisk.seas.storms.tide import tide_of
from stormrisk.variables import Space

HOURS = np.arange(2 * 8766.0)
TIME = np.datetime64("2000-01-01", "ns") + HOURS.astype("timedelta64[h]")
TIDE = 2 * np.cos(2 * np.pi * HOURS / 12.4206) + 0.6 * np.sin(2 * np.pi * HOURS / 12)
FROM_PEAK = HOURS % 240 - 120
HS = np.maximum(6 - abs(FROM_PEAK) / 10, 1)


def test_the_tide_is_parted_from_the_surge_despite_gaps():
    level = np.where(np.random.default_rng(0).random(len(HOURS)) < 0.3, np.nan, 5 + TIDE + 0.2 * HS)
    assert np.nanmax(abs(tide_of(TIME, level) - TIDE)[np.isfinite(level)]) < 0.1


def test_a_storm_turns_as_a_whole_and_its_tide_stays():
    columns = {
        "wind_direction": (20 + 2 * FROM_PEAK) % 360,
        "hs": HS,
        "water_level": TIDE + 0.2 * HS,
        "direction": (350 + 2 * FROM_PEAK) % 360,
    }
    record, space = (
        xr.Dataset({n: ("time", v) for n, v in columns.items()}, {"time": TIME}),
        Space.of(columns),
    )
    library = storm_library(record_hours(record, storm_peaks(record), space.names, TIDE), space)
    storm = library.match(np.array([[9.0, 3.2, 100.0]]), np.zeros(1))
    wind, hs, level, waves = storm.x.T
    assert waves == pytest.approx(100 + 2 * storm.from_peak) and wind - waves == pytest.approx(30)
    tide = level - (0.2 * hs * 6 / 9 + 2)  # the surge is 2 m higher throughout
    assert (
        min(
            abs(tide - TIDE[np.flatnonzero(FROM_PEAK == 0)[:, None] + storm.from_peak.astype(int)]).max(
                axis=1
            )
        )
        < 1e-9
    )
    assert library.reach(1, (3.2, 3.2))[1] >= level.max()


def test_years_gives_a_record_of_storms_alone_its_true_rate():
    record = xr.Dataset({"hs": ("time", HS)}, {"time": TIME})
    storms = record.isel(time=HS > 4)
    assert storm_peaks(storms).storms_per_year > 200
    assert storm_peaks(storms, years=2).storms_per_year == pytest.approx(8766 / 240, rel=0.01)
    with pytest.raises(InputError, match="years is 1, but"):
        storm_peaks(record, years=1)


def test_each_row_of_a_list_of_peaks_is_a_storm():
    listed = xr.Dataset({"hs": ("time", HS)}, {"time": TIME}).isel(time=FROM_PEAK == 0)
    assert storm_peaks(listed, years=2).sizes["storm"] == listed.sizes["time"]
