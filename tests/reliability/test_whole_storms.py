"""A site's answer against truths that do not use its method: quadrature, and sums over a record's own hours."""

import climate
import direct_sums
import numpy as np
import pytest

import stormrisk
from stormrisk.paper.stand_in import stand_in_record

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")]
LAW = climate.LAWS["pareto -0.1"]
QUICK = {"marginal_quantile": 0.6, "dependence_quantile": 0.7, "resamples": 20}


def assess(record, simulator, critical, budget=300, duration=1, **storms):
    config = {
        "storms": {"threshold": 4} | storms,
        "environment": QUICK,
        "simulator": {"duration_hours": duration},
        "critical": critical,
        "budget": budget,
    }
    return stormrisk.assess(config, record, simulator).summary


def failing_storms(summary):
    return summary["probability_per_storm"]["estimate"] * summary["site"]["storms_per_year"]


@pytest.fixture(scope="module")
def stand_in():
    return stand_in_record(3)[["hs", "te"]].isel(time=slice(0, 12 * 8766))


def test_the_interval_holds_a_simulated_climates_truth():
    record, level = climate.record(LAW, climate.even_uniforms(1500, 0)), climate.level_for(LAW, 1e-2)
    summary = assess(record, climate.simulator, level, 500)
    whole, peak = summary["probability_per_year"], summary["peak_hour"]["probability_per_year"]
    assert whole["lower"] < 1e-2 < whole["upper"] < 4 * whole["lower"]
    assert peak["lower"] < climate.annual_probability(LAW, level, whole=False) < peak["upper"]
    hundred = next(row for row in summary["return_values"] if row["years"] == 100)
    assert hundred["estimate"] == pytest.approx(level, rel=0.04) and summary["milder_seas"]["share"] < 0.01


def test_three_hour_runs_give_the_same_answer_and_peaks_alone_give_less(stand_in):
    pile = direct_sums.STRUCTURES["tutorial pile"]
    truth = direct_sums.direct_sum(stand_in, 4, lambda x: pile.below(x, 21))
    # Ten minutes hold far fewer waves than the prior expects, so that interval spans a factor of four.
    for hours, widest in ((1 / 6, 5), (3, 1.8)):
        summary = assess(stand_in, pile.simulator(hours), 21, 600, hours)
        limits, rate = summary["probability_per_storm"], summary["site"]["storms_per_year"]
        assert limits["lower"] < truth / rate < limits["upper"] < widest * limits["lower"]
    peaks = assess(stand_in, pile.simulator(), 21, model="peak")
    assert failing_storms(peaks) < 0.6 * truth and peaks["milder_seas"]["share"] is None
    assert peaks["peak_hour"]["probability_per_year"] == peaks["probability_per_year"]


def test_failures_in_mild_seas_are_counted_and_shown(stand_in):
    def short_seas(x, rng=None):
        return x[:, 0] * np.exp(-((direct_sums.period(x) - 7) ** 2) / 2)

    truth = direct_sums.direct_sum(stand_in, 4, lambda x: 1.0 * (short_seas(x) <= 2.2))
    summary = assess(stand_in, short_seas, 2.2, 150)
    assert truth > 1 and failing_storms(summary) == pytest.approx(truth, rel=0.1)
    assert summary["milder_seas"]["share"] > 0.8 and summary["modes"][0]["state"]["hs"] < 4


def test_a_storm_that_fails_on_both_sides_of_the_threshold_counts_once(stand_in):
    summary = assess(stand_in, lambda x, rng: x[:, 0], 3.5, 60)
    assert summary["probability_per_storm"]["estimate"] == pytest.approx(1, abs=0.03)
    assert summary["milder_seas"]["share"] < 0.01


@pytest.mark.parametrize(
    ("name", "level", "stated"),
    [("tutorial pile", 24, 2.486), ("stiff", 34, 1.649), ("wind", 19, 3.918)],
)
def test_buoys_agree_with_their_direct_sums(shared, name, level, stated):
    file, options = ("ndbc-44014", {"names": {"wind": "wind"}}) if name == "wind" else ("ndbc-46022", {})
    row = direct_sums.compare(stormrisk.read_hindcast(shared / f"{file}.csv.gz", **options), name, level, 1)
    assert row["direct_sum"] == pytest.approx(stated, abs=0.002)
    assert row["estimate"] == pytest.approx(stated, rel=0.2)
    assert (row["milder_share"] > 0.9) == (name == "stiff")
