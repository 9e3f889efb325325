import numpy as np
import pytest

import stormrisk
from stormrisk.paper.stand_in import stand_in_record

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


@pytest.fixture(scope="module")
def record():
    return stand_in_record(4)[["hs", "te"]].isel(time=slice(0, 18 * 8766, 2))


def hiding(record, threshold=4, **options):
    peaks = stormrisk.storm_peaks(record, threshold)
    environment = stormrisk.fit_environment(peaks, marginal_quantile=0.6, dependence_quantile=0.7, **options)
    return [f.code for f in stormrisk.diagnose(record, environment).findings if f.can_hide_failures]


def test_scattered_holes_hide_nothing(record):
    assert hiding(record.isel(time=np.random.default_rng(0).random(record.sizes["time"]) > 0.15)) == []


def test_thin_winters_lower_the_storm_rate(record):
    winter, year = record.time.dt.month.isin([5, 6, 7, 8, 9]), record.time.dt.year
    assert hiding(record.isel(time=~winter | (year % 3 == 0))) == ["storm-rate-low"]
    assert hiding(record.isel(time=record.time.dt.month != 2)) == ["months-missing"]


@pytest.mark.slow
def test_a_filtered_or_saturated_record_is_found_unless_the_site_has_that_limit(record):
    saturated = record.assign(hs=record.hs.clip(max=6.2))
    assert hiding(record.isel(time=record.hs < 6.2)) == hiding(saturated) == ["peaks-cut-off"]
    assert hiding(saturated, upper_limit={"hs": 6.5}) == []


def test_the_largest_storm_may_lack_its_period_but_not_its_wind(record):
    others = record.hs < record.hs.max()
    wind = (5 * np.sqrt(record.hs) + np.random.default_rng(0).random(len(others))).where(others)
    assert hiding(record.assign(te=record.te.where(others))) == []
    assert hiding(record.assign(wind=wind), variables=["hs", "wind"]) == ["largest-storm-incomplete"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ndbc-46022.csv.gz", "ndbc-44014.csv.gz", "ec-benchmark-a-later.txt.gz"])
def test_real_buoys_are_sound(shared, name):
    assert hiding(stormrisk.read_hindcast(shared / name), "auto") == []
