"""An air gap of 20 m less Hs has a closed form on a given model."""

import crest
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats

import stormrisk

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
HS = stats.weibull_min(1.2550, 0.5026, 1.9536)
BASE = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "budget": 60, "fails_when": "below"}


def air_gap(x, rng):
    return 20 - x[:, 0]


def annual(gap):
    return -np.expm1(-2922 * HS.sf(20 - gap))


@pytest.mark.slow
def test_every_output_is_in_the_users_own_sign(tmp_path):
    # A scale chosen on under 40 runs may drop the failures' values, and this looks past the critical level.
    config = {"critical": 3, "target": 1e-4, "budget": 100, "output": tmp_path}
    site = stormrisk.assess(BASE | config, simulator=air_gap)
    summary = site.summary
    assert (
        summary["overall"]["predictive"] == pytest.approx(annual(3), rel=0.05)
        and summary["verdict"] == "fails"
    )
    assert summary["critical"] == [3] and "response under 3" in str(site)
    assert annual(summary["capacity"]["needed"][0]) == pytest.approx(1e-4, rel=0.15)
    hundred = next(row for row in summary["return_values"] if row["years"] == 100)
    assert annual(hundred["estimate"]) == pytest.approx(0.01, rel=0.1)
    assert hundred["lower"] <= hundred["estimate"] <= hundred["upper"]
    assert site.result.return_value(HS.sf(15)) == pytest.approx(5, abs=0.05)
    for sea in summary["design_seas"]:
        assert sea["median_response"] == pytest.approx([20 - sea["state"]["hs"]], abs=0.1)
    runs = pd.read_csv(tmp_path / "simulations.csv")
    assert runs.response.to_numpy() == pytest.approx(20 - runs.hs.to_numpy())
    curve = xr.load_dataset(tmp_path / "estimate.nc").isel(response=0)
    assert curve.probability.values[10] == pytest.approx(HS.sf(20 - curve.level.values[10]), rel=0.1)
    low, high = site.plot("response_against_hs").axes[0].get_ylim()
    assert low < 3 < 15 < high


@pytest.mark.slow
def test_an_uncertain_lower_limit_is_weaker_when_it_is_larger():
    summary = stormrisk.assess(
        BASE | {"critical": 3, "capacity_cov": 0.3, "target": 1e-4}, None, air_gap
    ).summary

    def truth(median):
        law = stats.lognorm(np.sqrt(np.log(1.09)), scale=median)
        return integrate.quad(lambda c: law.pdf(c) * annual(c), 0, 15)[0]

    assert summary["overall"]["predictive"] == pytest.approx(truth(3), rel=0.08)
    assert truth(summary["capacity"]["needed"][0]) == pytest.approx(1e-4, rel=0.2)


@pytest.mark.slow
def test_each_response_has_its_own_sense_and_a_crash_may_be_a_failure():
    def both(x, rng):
        return np.where(x[:, :1] > 16, np.nan, np.column_stack([x[:, 0], air_gap(x, rng)]))

    config = {"critical": [18, 5], "fails_when": ["above", "below"], "budget": 100}
    config["simulator"] = {"duration_hours": 3, "crashes_are_failures": True, "retries": 0}
    summary = stormrisk.assess(BASE | config, simulator=both).summary
    assert summary["probability_per_year"]["estimate"] == pytest.approx(annual(5), rel=0.25)
    assert summary["lost_runs"]["count"] > 0


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"fails_when": ["below", "above"]}, "fails_when must be one word, or one for each"),
        ({"fails_when": "under"}, "fails_when is 'under'"),
        ({"simulator": {"command": ["true"], "result": {"column": 2, "statistic": "max"}}}, "safest value"),
        (
            {
                "fails_when": "above",
                "simulator": {"command": ["true"], "result": {"column": 2, "statistic": "min"}},
            },
            "safest value",
        ),
    ],
)
def test_a_sense_that_cannot_be_meant_is_refused(config, message):
    with pytest.raises(stormrisk.InputError, match=message):
        stormrisk.assess(BASE | {"critical": 3} | config)
