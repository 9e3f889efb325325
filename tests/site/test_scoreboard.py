"""The scoreboard's truths and its peer, against quadrature and published figures."""

import crest
import numpy as np
import pandas as pd
import pytest
import site_scores
import site_trials
import sites
from contour_peer import contour_response
from scipy import stats

from stormrisk.waves import with_periods


@pytest.fixture(scope="module")
def north_sea():
    return site_trials.known_response("crest")


@pytest.mark.slow
def test_the_truth_has_the_published_crest_levels(north_sea):
    for years in (100, 10_000):
        assert north_sea.return_value(years) == pytest.approx(crest.LEVELS[years], rel=0.002)
        assert north_sea.capacity_for(-np.expm1(-1 / years)) == pytest.approx(crest.LEVELS[years], rel=0.002)


@pytest.mark.slow
def test_the_contour_peer_tends_to_the_fractile_in_the_highest_sea(north_sea):
    structure = sites.Structure(lambda sea: stats.gumbel_r(sea["hs"], 0.08 * sea["hs"]))
    hs = stats.weibull_min(1.2550, 0.5026, 1.9536).isf(1 / 50 / 2922)
    found = contour_response(north_sea, structure, 50, 20_000, np.random.default_rng(0))
    assert found == pytest.approx(hs * stats.gumbel_r(1, 0.08).ppf(0.9), rel=0.02)


@pytest.mark.parametrize("name", sites.SITES)
def test_a_structures_runs_follow_its_stated_law(name):
    state = {"hs": 14.0, "tp": 14.0, "direction": 90, "wind": 20, "wind_direction": 130, "water_level": 1}
    sea = with_periods({key: np.full(4000, float(value)) for key, value in state.items()})
    structure = sites.SITES[name].structure
    levels = np.quantile(structure.run(sea, np.random.default_rng(0)), [0.3, 0.9, 0.98])
    assert structure.survival(sea, levels)[0] == pytest.approx([0.7, 0.1, 0.02], rel=0.25)


def test_a_calibrated_interval_scores_as_such():
    estimate = np.exp(0.5 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    limits = {"lower": estimate * np.exp(-0.98), "upper": estimate * np.exp(0.98)}
    limits["proved"] = limits["upper"]
    trials = pd.DataFrame({"predictive": estimate, **limits, "capacity": 1.0, "verdict": "", "seconds": 0.0})
    score = site_scores.score(trials)
    assert [score["cover"], score["width"]] == pytest.approx([0.95, 1], abs=0.005)
    assert score["bias"] == pytest.approx(np.expm1(0.125), abs=0.005)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_an_extra_load_that_few_runs_met_keeps_a_weak_design_from_meeting():
    trial = site_trials.trial("whipping", 2000, 1e-2, 200, margin=0.333)
    assert trial["verdict"] != "meets" and trial["upper"] > 1 / 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize(
    ("name", "seed", "budget"), [("snap", 4001, 100), ("snap", 923, 50), ("snap", 935, 50)]
)
def test_runs_that_met_one_load_or_none_give_a_weak_design_no_meets(name, seed, budget):
    assert site_trials.trial(name, seed, 1e-4, budget, margin=0.333)["verdict"] == "undecided"
