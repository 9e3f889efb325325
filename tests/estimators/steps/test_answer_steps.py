import numpy as np
import pytest
from scipy import stats

from stormrisk.estimators.auto.answer import checks, curve, modes
from stormrisk.estimators.auto.answer.estimate import answer
from stormrisk.estimators.auto.answer.events import with_events
from stormrisk.estimators.auto.integration.integral import Integral


@pytest.fixture(scope="module")
def result(design):
    return answer(design, design.runs.count)


def test_a_curve_runs_from_the_median_to_the_rarest_level_asked_for(final):
    model = final.surrogate.models[0]
    for rarest, last in ((0, final.best_total / 100), (1e-9, 1e-9)):
        (levels,) = curve.levels(final, None, rarest)
        ends = final.exceedance(0, levels[[0, -1]]) @ final.events.weight
        assert ends == pytest.approx([0.5, last], rel=0.02) and model.threshold in levels


def test_the_failing_sea_is_the_peak_of_density_times_chance(design, final):
    x1 = np.linspace(0, 6, 601)
    peak = x1[np.argmax(stats.norm.pdf(x1) * stats.norm.sf(3, x1, 0.5))]
    found = modes.find_modes(design.domain.problem, final, np.random.default_rng(0))
    assert found["share"].values[0] > 0.99
    np.testing.assert_allclose(found["location"].values[0], [peak, 0], atol=0.35)


def test_the_answer_holds_the_truth_and_its_cde_adds_up_to_it(result, problem, truth):
    lower, upper = result.interval
    assert abs(np.log(result.probability / truth())) < 0.75 * np.log(upper / lower)  # three deviations
    assert float(result.cde.sum()) * problem.grid.cell_volume == pytest.approx(result.probability)
    assert result.checks["mass_in_box"] == pytest.approx(1, abs=0.01) and not result.findings


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"unbiased_estimate": 0.1}, "check-disagrees"),
        ({"held_out_error_ratio": 3}, "emulator-overconfident"),
        ({"drift": 3}, "runs-drift"),
        ({"edge_share": 0.05}, "failures-at-edge"),
        ({"mass_in_box": 100}, "density-over-one"),
    ],
)
def test_each_failed_check_is_its_own_finding(design, final, result, change, code):
    interval = design.history[-1][1]
    assert [f.code for f in checks.doubts(design, final, interval, result.checks | change)] == [code]


@pytest.mark.parametrize(("times", "codes"), [(19, ["check-disagrees"]), (3, [])])
def test_a_check_far_over_the_estimate_does_not_clear_by_its_own_large_error(
    design, final, result, times, codes
):
    interval = design.history[-1][1]
    change = dict.fromkeys(("unbiased_estimate", "unbiased_error"), times * interval.probability)
    assert [f.code for f in checks.doubts(design, final, interval, result.checks | change)] == codes


def test_the_check_allows_for_a_batchs_quadrature_even_if_the_last_one_was_exact(design, final, monkeypatch):
    surrogate, rng = final.surrogate, np.random.default_rng(2)
    totals = [Integral.of(surrogate, design.domain.quadrature(surrogate, rng)).best_total for _ in range(30)]
    lucky = design.fork()
    lucky.integral = final
    # As with a response that has no noise, where the runs add no error of their own.
    monkeypatch.setattr(lucky.runs, "unbiased_estimate", lambda: (final.best_total, 0.0))
    measured = checks.measure(lucky, final, design.history[-1][1], design.relevance(final))
    assert 0.5 < measured["unbiased_error"] / np.std(totals, ddof=1) < 2


def test_the_parts_of_an_answer_add_up_to_it(design, final, result):
    estimate = with_events(
        result, design, final, curve.levels(final, None, 0), result.modes["location"].values[0], None
    )
    parts = estimate.parts
    assert (parts.volume * parts.density) @ parts.failure == pytest.approx(final.best_total)
    median, high = estimate.emulator.quantiles(np.array([[2.5, 0.0]]), np.array([0.5, 0.9]))[0, :, 0]
    assert [median, high] == pytest.approx(stats.norm.ppf([0.5, 0.9], 2.5, 0.5), abs=0.2)
