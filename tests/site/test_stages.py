"""Each stage alone, on a given model whose response is its wave height with a little noise."""

import json
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from stormrisk import InputError
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account, Gap
from stormrisk.site import statements
from stormrisk.site.loading import site_config
from stormrisk.site.results.collect import collect, with_extremes
from stormrisk.site.results.lost_runs import region
from stormrisk.site.stages.climate import climate_of, record_of
from stormrisk.site.stages.findings import findings_before_runs, in_order
from stormrisk.site.stages.limit_states import limit_states
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.risk import verdict_so_far
from stormrisk.site.stages.simulator import runner_of
from stormrisk.site.stages.spending import simulate

MODEL = {
    "duration_hours": 1,
    "period": "tp",
    "hs": {"shape": 1.5, "scale": 2},
    "log_mean": [1.557, 0.403, 0.408],
    "log_variance": [0.005, 0.137, -0.454],
}


def air_gap(x, rng):
    return 20 - x[:, 0] + 0.1 * rng.standard_normal(len(x))


def site_of(*given, **settings):
    return Site.of(site_config(settings, None, {"simulator", *given}), None)


@pytest.fixture(scope="module")
@one_thread()
def stages():
    no_load = {"load-unexplored": "It has none."}
    site = site_of(metocean=MODEL, critical=8, fails_when="below", target=0.1, budget=100, accept=no_load)
    with Workspace(None) as workspace:
        climate = climate_of(site, workspace)
        problem = climate.problem(runner_of(site, workspace, air_gap), [-8])
        account = climate.account(problem, False)
        judge = partial(verdict_so_far, climate, account)
        spent = simulate(site, climate, problem, workspace.ledger, (), judge)
    states = limit_states(site.config, climate, account, runs := spent.campaigns.learnt(0).extremes)
    return SimpleNamespace(site=site, climate=climate, account=account, spent=spent, runs=runs, states=states)


@pytest.fixture(scope="module")
def results(stages):
    common = collect(stages.site, stages.climate, stages.runs.problem, stages.spent, None, [])
    return with_extremes(common, stages.climate, stages.account, stages.runs, stages.states, False)


def test_the_runs_keep_the_users_sign_and_the_estimator_sees_the_other(stages):
    runs = stages.runs
    np.testing.assert_allclose(runs.responses[:, 0], 20 - runs.x[:, 0], atol=0.5)
    np.testing.assert_array_equal(runs.estimate.details["values"], -runs.responses)
    np.testing.assert_array_equal(stages.spent.attempts["response"], runs.responses[:, 0])
    assert stages.spent.tally == (100, 0, 0)


def test_the_risk_is_that_of_quadrature(stages):
    heights = stats.weibull_min(1.5, scale=2)
    hourly = integrate.quad(lambda hs: heights.pdf(hs) * stats.norm.cdf(hs, 12, 0.1), 10, 20, epsabs=0)[0]
    assert stages.states.system.predictive == pytest.approx(1 - np.exp(-8766 * hourly), rel=0.2)


@pytest.mark.parametrize(("per_year", "codes"), [(0.03, []), (0.07, ["seas-outside-box"])])
def test_seas_beside_the_box_are_a_finding_from_half_the_target(stages, per_year, codes):
    account = Account([Gap("outside the box", "Tp under 8 s", per_year / 8766)], np.ones(1), 8766)
    assert [f.code for f in findings_before_runs(stages.site.config, stages.climate, account)] == codes


def test_findings_that_can_hide_failures_come_first_and_each_once():
    harmless, hiding = Finding("record-short", "", ""), Finding("months-missing", "", "")
    assert in_order([harmless, hiding, harmless]) == [hiding, harmless]


def test_the_results_are_in_the_users_sign(results):
    fifty = next(row for row in results.return_values if row.years == 50)
    height = stats.weibull_min(1.5, scale=2).isf(-np.log(0.98) / 8766)
    assert fifty.estimate == pytest.approx(20 - height, abs=0.15) and fifty.lower < fifty.upper
    assert results.modes[0].state["hs"] == pytest.approx(12.1, abs=0.4)
    assert results.verdict == "meets" and results.capacity.needed[0] > 8


def test_the_json_and_the_text_are_views_of_the_results(results):
    stored = json.loads(json.dumps(results.as_json(), allow_nan=False))
    assert stored == results.as_json() and list(stored) == list(vars(results))
    assert stored["headline"]["probability_per_year"] == results.headline.probability_per_year._asdict()
    text = statements.terminal_text(results)
    assert "Meets the target of 0.10 per year" in text and "response under 8" in text


def test_lost_runs_have_a_region_only_if_one_limit_parts_them():
    rng = np.random.default_rng(0)
    states = {"wind": rng.random(100), "current": rng.random(100)}
    lost = states["current"] < 0.2
    assert region(states, lost) == ("current", "under", states["current"][lost].max(), lost.sum(), lost.sum())
    assert region(states, rng.permutation(lost)) is None


def test_a_records_own_duration_is_not_replaced_by_the_storms():
    site = site_of("record", environment={"variables": ["hs", "duration"]}, critical=8)
    record = pd.DataFrame({"hs": [1.0], "duration": [3.0]}, pd.to_datetime(["2000-01-01"]))
    with pytest.raises(InputError, match="duration is the name of a storm's own"):
        record_of(site, Workspace(None), record)


def test_a_variable_cannot_have_the_name_of_a_responses_column():
    with pytest.raises(InputError, match="response_2 is the name of a response's column"):
        site_of("record", environment={"variables": ["hs", "response_2"]}, critical=[8, 9])
