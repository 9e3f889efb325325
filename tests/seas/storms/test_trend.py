"""A trend in simulated records whose growth is known."""

import numpy as np
import pytest
import xarray as xr
from simulated_seas import Seas

from stormrisk import storm_peaks
from stormrisk.seas.storms.trend import Trend, at_its_end, trend_of
from stormrisk.waves import steepness_of


def trend_in(record):
    return trend_of(storm_peaks(record[["hs"]], 4.5), record["time"].values)


@pytest.mark.parametrize("rise", [0.005, -0.005])
def test_the_growth_is_found(rise):
    trend = trend_in(Seas(2.2, 40, rise=rise).record(np.random.default_rng(0)))
    assert trend.is_shown and trend.share_per_decade == pytest.approx((1 + 40 * rise) ** 0.25 - 1, abs=0.015)


@pytest.mark.slow
def test_steady_records_have_even_p_values_though_the_early_years_lack_their_winters():
    found = []
    for seed in range(40):
        record = Seas(2.2, 16).record(np.random.default_rng(seed))
        time = record["time"].dt
        found.append(trend_in(record.isel(time=(time.year > 1907) | time.month.isin(range(3, 11)))).p_value)
    assert np.sum(np.less(found, 0.01)) <= 2 and 0.3 < np.median(found) < 0.7


def test_a_record_of_four_centuries_has_its_trend():
    time = np.arange("1700", "2100", 5, dtype="datetime64[D]").astype("datetime64[ns]")
    hs = np.random.default_rng(0).gumbel(3, 1, len(time)) * np.geomspace(1, 1.5, len(time))
    trend = trend_in(xr.Dataset({"hs": ("time", hs)}, {"time": time}))
    assert trend.share_per_decade == pytest.approx(1.5 ** (1 / 40) - 1, rel=0.1)


def test_a_few_years_show_none():
    assert not trend_in(Seas(2.2, 4, rise=0.1).record(np.random.default_rng(0))).is_shown


def test_scaled_seas_keep_their_steepness_and_stay_under_a_limit():
    record = Seas(2.2, 10).record(np.random.default_rng(0))
    limit = float(record["hs"].max())
    scaled = at_its_end(record, Trend(share_per_decade=0.2), limit)
    assert (scaled["hs"] / record["hs"]).values[[0, -1]] == pytest.approx([1.2, 1], rel=1e-3)
    assert scaled["hs"].max() == pytest.approx(limit)
    np.testing.assert_allclose(*(steepness_of(one["hs"], one["te"]) for one in (scaled, record)))
