""" "Meets" rests on a level that the runs reached, and on no default limit. The truths are by quadrature."""

import crest
import numpy as np
import pytest
import setups
import unreached
from hypothesis import given
from hypothesis import strategies as st

import stormrisk
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.reliability.proof import reached_level

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "target": 1e-4, "budget": 100}
HEIGHT = setups.Structure(lambda hs, tp: hs + 0 * tp, 0.05)
STATED = {"environment": {"limits": {"hs_over_depth": 0.6}}}


def height(x, rng):
    return x[:, 0] * rng.gumbel(1, 0.05, len(x))


def assessed(kind, **changes):
    config, simulator = unreached.KINDS[kind]()
    return stormrisk.assess(config | {"budget": 100} | changes, simulator=simulator)


def finding(summary, code):
    return next(one for one in summary["findings"] if one["code"] == code)


@given(
    st.lists(st.integers(0, 20).map(float) | st.just(np.nan), min_size=1).filter(
        lambda v: np.isfinite(v).any()
    )
)
def test_the_level_reached_is_the_highest_that_five_runs_pass(values):
    known = [value for value in values if np.isfinite(value)]
    passed = [level for level in known if sum(value > level for value in known) >= 5]
    assert reached_level(np.array(values)) == max(passed, default=min(known))


@pytest.mark.slow
@pytest.mark.parametrize("early", [False, True])
def test_a_deck_above_every_run_keeps_the_verdict_open(early):
    site = assessed("deck", stop_when_settled=early, budget=170, **STATED)
    summary = site.summary
    assert summary["verdict"] == "undecided" and summary["settling"]["held_by"] == ["level-not-reached"]
    assert summary["evaluations"] == 170 and summary["proof"]["upper"] > unreached.TRUTH
    assert summary["headline"]["probability_per_year"]["lower"] == 0
    assert summary["overall"]["from_the_simulations"]["lower"] == 0
    assert "Whatever load begins past them, it is at most 0." in str(site)


@pytest.mark.slow
def test_an_accepted_extrapolation_is_named_in_the_verdict():
    site = assessed("deck", budget=200, accept={"level-not-reached": "There is no deck"}, **STATED)
    assert site.summary["verdict"] == "meets" and "acceptance of level-not-reached" in str(site)


@pytest.mark.slow
def test_an_uncertain_capacity_gets_no_credit_above_the_level_reached():
    summary = assessed("deck", capacity_cov=0.05, **STATED).summary
    assert summary["headline"]["probability_per_year"]["predictive"] < unreached.TARGET
    assert "level-not-reached" in summary["settling"]["held_by"]


@pytest.mark.slow
def test_each_response_must_be_proved_and_keeps_its_sign():
    config, deck = unreached.deck()

    def both(x, rng):
        return np.column_stack([x[:, 1] ** 3 * height(x, rng), -deck(x, rng)])

    config |= STATED | {
        "critical": [1e7, -config["critical"]],
        "fails_when": ["above", "below"],
        "budget": 100,
    }
    config |= {"response_names": ["sway", "gap"], "accept": {"critical-out-of-reach": "It is strong."}}
    summaries = [stormrisk.assess(config | {"seed": seed}, simulator=both).summary for seed in (1, 2, 3)]
    for summary in summaries:
        assert summary["verdict"] != "meets" and -15.2 < summary["proof"]["levels"][1] < -10
    # Where a run hints at the deck, the interval keeps the verdict open by itself.
    held = [summary for summary in summaries if "level-not-reached" in summary["settling"]["held_by"]]
    assert held and all(" in gap" in finding(summary, "level-not-reached")["message"] for summary in held)


@pytest.mark.slow
def test_crashes_at_the_highest_loads_count_by_their_load():
    summaries = [assessed("crashes", seed=seed).summary for seed in range(4)]
    assert {summary["settling"]["open_because"] for summary in summaries} == {"lost runs"}
    assert all(
        summary["headline"]["probability_per_year"]["upper"] > unreached.TRUTH for summary in summaries
    )
    if_they_fail = [summary["lost_runs"]["probability_per_year_if_they_fail"] for summary in summaries]
    assert 1 / 3 < np.median(if_they_fail) / unreached.TRUTH < 8


@pytest.mark.slow
def test_the_depths_default_limit_decides_no_verdict():
    accept = {"level-not-reached": "The load is smooth", "load-unexplored": "It has no slam"}
    summary = assessed("depth", critical=25, accept=accept).summary
    assert summary["settling"]["held_by"] == ["failures-at-limit"]
    assert "environment.limits.hs_over_depth" in finding(summary, "failures-at-limit")["remedy"]
    assert assessed("depth", critical=25, accept=accept, **STATED).summary["verdict"] == "meets"


@pytest.mark.slow
def test_the_periods_default_limit_decides_no_verdict():
    """Swell of a period past the limit fails this structure, and none within it does."""
    model = crest.METOCEAN | {"log_mean": [2.6, 0, 1], "log_variance": [0.04, 0, 0]}
    structure = setups.Structure(lambda hs, tp: hs**0.1 * tp**3, 0.01)
    config = MODEL | {
        "metocean": model,
        "critical": setups.level_for(setups.Model(model).annual(structure), 1e-3),
    }

    def simulator(x, rng):
        return structure.load(*x.T) * rng.gumbel(1, structure.scatter, len(x))

    config |= {"accept": {"level-not-reached": "The load is smooth"}, "check_responses": False}
    held = stormrisk.assess(config, simulator=simulator).summary
    assert held["headline"]["probability_per_year"]["upper"] < 1e-4 and held["verdict"] == "undecided"
    assert "environment.limits.period" in finding(held, "failures-at-limit")["remedy"]
    freed = stormrisk.assess(
        config | {"environment": {"limits": {"period": 60}}}, simulator=simulator
    ).summary
    assert freed["verdict"] == "fails" and freed["overall"]["predictive"] == pytest.approx(1e-3, rel=0.3)


@pytest.mark.slow
def test_the_default_end_of_a_tail_decides_no_verdict():
    """Its gusts have so heavy a tail that the default limit of 60 m/s cuts off more than the target."""
    record = stand_in_record(3)[["hs", "te"]].isel(time=slice(0, 10 * 8766, 3)).to_dataframe()
    storms = np.random.default_rng(0).exponential(size=len(record) // 16 + 1).repeat(16)[: len(record)]
    record["wind"] = record.hs + 4.5 * storms
    environment = {"variables": ["hs", "wind"], "resamples": 20}
    config = {"environment": environment, "critical": 75, "target": 1e-5, "budget": 100}
    config |= {"accept": {"level-not-reached": "The load is smooth"}, "hindcast": {"units": {"wind": "m/s"}}}
    summary = stormrisk.assess(config, record, lambda x, rng: x[:, 1] + 0.1 * height(x, rng)).summary
    assert summary["verdict"] == "undecided"
    assert "environment.upper_limit.wind" in finding(summary, "failures-at-limit")["remedy"]


@pytest.mark.slow
@pytest.mark.parametrize("critical", [25, 300])
def test_a_strong_design_meets_at_a_level_that_its_runs_passed(critical):
    site = stormrisk.assess(MODEL | {"critical": critical, "budget": 170}, simulator=height)
    (level,), (count,), upper, _ = site.summary["proof"].values()
    assert site.summary["verdict"] == "meets" and "The runs reached response over" in str(site)
    assert count == np.sum(site.result.details["values"].values > level) >= 5 and level <= critical
    assert unreached.NORTH_SEA.annual(HEIGHT)(level) < upper < 1e-4
