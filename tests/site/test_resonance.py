"""A resonance 3% wide in period, which a smooth emulator takes for noise. The truths are by quadrature."""

from types import SimpleNamespace

import numpy as np
import pytest
import unreached

import stormrisk
from stormrisk.estimators.auto.design.resonance import Peaks
from stormrisk.site.stages.extrapolation import unexplored_peak

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


def without_the_peak(x, rng):
    return x[:, 0] * rng.gumbel(1, 0.05, len(x))


@pytest.mark.slow
@pytest.mark.parametrize(("period", "width"), [(7.3, 0.03), (9, 0.07), (11, 0.03)])
def test_a_design_that_misses_only_at_a_narrow_resonance_does_not_meet(period, width):
    config, simulator = unreached.resonance(period, width)
    site = stormrisk.assess(config | {"budget": 200}, simulator=simulator)
    nearest = abs(np.log(site.result.details["points"].values[:, 1] / period)).min()
    assert site.summary["verdict"] != "meets" and nearest < width / 2


@pytest.mark.slow
def test_runs_that_left_a_fifth_of_the_periods_unsearched_give_no_meets():
    config, simulator = unreached.resonance()
    summary = stormrisk.assess(config | {"budget": 200, "seed": 20005}, simulator=simulator).summary
    assert summary["verdict"] != "meets"


@pytest.mark.slow
def test_without_the_peak_the_same_design_meets_and_more_runs_rule_out_more():
    config = unreached.resonance().config | {"stop_when_settled": False}
    few, many = (stormrisk.assess(config | {"budget": n}, simulator=without_the_peak) for n in (60, 200))
    assert many.summary["verdict"] == "meets" and "of the resonances, 3% wide in period" in str(many)
    assert many.summary["proof"]["resonance_odds"] < 0.1 < few.summary["proof"]["resonance_odds"]


@pytest.mark.slow
def test_spending_stops_early_only_once_the_search_is_done_or_the_user_waives_it():
    config = unreached.resonance().config | {"budget": 1000}
    config["critical"] *= 1.6  # so strong that the interval settles before the search does
    no_load = {"load-unexplored": "It has none."}
    searched, waived = (
        stormrisk.assess(config | {"accept": codes}, simulator=without_the_peak).summary
        for codes in (no_load, no_load | {"peak-unexplored": "It is stiff."})
    )
    assert searched["verdict"] == waived["verdict"] == "meets"
    assert waived["evaluations"] < searched["evaluations"] < 1000
    assert searched["proof"]["resonance_odds"] <= 0.025 < waived["proof"]["resonance_odds"]


@pytest.mark.slow
def test_a_peak_that_only_the_last_batch_meets_holds_meets_back_and_is_named():
    config = unreached.resonance().config | {"budget": 100, "stop_when_settled": False}
    points = stormrisk.assess(config, simulator=without_the_peak).result.details["points"].values
    last = points[-24:][abs(points[-24:, 0] - 3).argmin()]  # an ordinary sea, in which the peak fails nothing

    def raised(x, rng):
        return without_the_peak(x, rng) * np.where((x == last).all(axis=1), 1.6, 1)

    site = stormrisk.assess(config, simulator=raised)
    (finding,) = unexplored_peak(SimpleNamespace(result=site.result))
    assert float(finding.message.split()[-2]) == pytest.approx(last[1], rel=0.05)
    # So high a run may be an extra load too, and the interval then keeps the verdict open.
    assert site.summary["verdict"] == "undecided" and site.summary["proof"]["upper"] > config["target"]


def test_probes_go_to_the_likeliest_peaks_in_their_failing_seas_and_stop_when_none_is_left():
    odds, step = np.zeros((1, 60)), np.repeat(np.arange(60), 2)
    odds[0, [10, 40]] = 0.2, 0.5
    failure = np.where(np.isin(np.arange(120), [21, 81]), 0.5, 0.001)
    peaks, even = Peaks(np.geomspace(5, 8, 60), odds, step, failure, np.zeros(60)), np.ones(120)
    assert peaks.probes(even, even, 10) == [81, 21]
    assert peaks._replace(hint=np.eye(60)[10]).probes(even, even, 10) == [21, 81]
    assert peaks.probes(even, np.where(step > 30, 0.01, 1), 1) == [21]
    assert peaks.step[peaks.probes(even, even, 2, [peaks.periods[25]])] == pytest.approx([25, 40], abs=1)
