"""Each kind of climate, as a problem whose sums can be checked with no estimator."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from stormrisk.climate.metocean import given_climate
from stormrisk.climate.recorded import recorded_climate
from stormrisk.climate.settings import Metocean, SiteEnvironment, SiteStorms
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.io.records.read import read_hindcast
from stormrisk.paper.stand_in import stand_in_record

HEIGHTS = stats.weibull_min(1.4, 0.5, 2.2)
MODEL = Metocean(
    duration_hours=3,
    period="tp",
    hs={"shape": 1.4, "location": 0.5, "scale": 2.2},
    log_mean=(1.557, 0.403, 0.408),
    log_variance=(0.005, 0.137, -0.454),
)


def given(**settings):
    return given_climate(MODEL, SiteEnvironment(**settings), Path(), run_hours=1, seed=0)


def events_of(climate):
    return Domain(climate.problem(np.sum, [1]), np.random.default_rng(0)).first.events


@pytest.mark.parametrize("second", ["tp", "se"])
def test_a_given_year_has_the_models_hours_over_a_height(second):
    climate = given(variables=["hs", second])
    events = events_of(climate)
    hours = climate.rate * events.weight @ events.exposure @ (events.states[:, 0] > 6)
    assert hours == pytest.approx(8766 * HEIGHTS.sf(6), rel=0.02)


def test_the_states_density_is_known_only_while_no_peak_is_moved():
    def state_density(**settings):
        return given(**settings).problem(np.sum, [1]).state_density

    x = np.array([[3.0, 9.0]])
    assert state_density(variables=["hs", "tp"])(x) == pytest.approx(3 * given().density(x))
    assert state_density(variables=["hs", "se"]) is None
    assert state_density(variables=["hs", "tp"], bounds={"tp": (8, 12)}) is None


def test_the_account_of_a_narrowed_box():
    climate = given(variables=["hs", "tp"], bounds={"hs": (0.4, 8), "tp": (8, 60)})
    problem, rng = climate.problem(np.sum, [1]), np.random.default_rng(0)
    hs = HEIGHTS.rvs(100_000, random_state=rng)
    short = stats.norm.cdf(np.log(8), 1.557 + 0.403 * hs**0.408, np.sqrt(0.005 + 0.137 * np.exp(-0.454 * hs)))
    assert climate.account(problem, True).counted_as_failures == pytest.approx([HEIGHTS.sf(8)], rel=0.01)
    assert climate.account(problem, False).counted_as_failures == pytest.approx([short.mean()], rel=0.03)


def test_a_recorded_year_has_the_records_hours_over_a_height():
    table = stand_in_record(1)[["hs", "te"]].isel(time=slice(0, 8 * 8766, 3)).to_dataframe()
    settings = SiteEnvironment(variables=["hs"], marginal_quantile=0.5, resamples=20)
    climate = recorded_climate(read_hindcast(table), [], SiteStorms(threshold=4), settings, 1, 0, print)
    events = events_of(climate)
    for height in (2, 4.5):  # one in the milder seas, and one in the storms
        hours = climate.rate * events.weight @ events.exposure @ (events.states[:, 0] > height)
        assert hours == pytest.approx(8766 * np.mean(table["hs"] > height), rel=0.1)
