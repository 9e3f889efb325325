import dataclasses

import numpy as np
import pytest
from scipy import integrate, stats

from stormrisk import Auto, InputError, Problem, StormriskWarning, estimate, synthetic_problem
from stormrisk.emulator import gp, kernel, tuning
from stormrisk.estimators.auto.design.stratified import spread_sample

pytestmark = pytest.mark.filterwarnings("error")
SF = stats.norm.sf


def normal(x):
    return stats.norm.pdf(x).prod(axis=1)


def simulated(simulator, critical, d=2):
    return Problem([(-7, 7)] * d, normal, simulator=simulator, critical=critical)


def agrees(result, truth, width):
    """Within one and a half half-widths, which chance misses 3 times in 1000, and no wider than `width`."""
    lower, upper = result.interval
    p = result.probability
    return p - 1.5 * (p - lower) < truth < p + 1.5 * (upper - p) and upper - lower < 2 * width * truth


@pytest.mark.slow
def test_it_is_the_default_and_finds_both_modes():
    result = estimate(synthetic_problem(), budget=150, seed=1)
    assert agrees(result, 1.344e-3, 0.12)
    np.testing.assert_allclose(result.modes.location, [[20.5, 19.2], [4.25, 6.14]], atol=0.6)
    np.testing.assert_allclose(result.modes.share, [0.74, 0.26], atol=0.05)
    assert result.history.evaluations[-1] == 150 and (result.history.lower <= result.history.upper).all()


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 3, 5])
def test_deterministic_responses_in_any_dimension(d):
    result = estimate(simulated(lambda x, rng: x.sum(axis=1) / d**0.5, 4.0, d), budget=130)
    assert agrees(result, SF(4), 0.05)
    assert result.return_value(1e-3) == pytest.approx(stats.norm.isf(1e-3), abs=0.1)
    curve = result.exceedance.isel(response=0)  # the emulator is exact, so this band is the cubature's error
    assert np.mean((curve.lower <= SF(curve.level)) & (SF(curve.level) <= curve.upper)) > 0.7
    assert float(result.cde.mean()) * 14**d == pytest.approx(result.probability)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scale",
    [
        lambda r: 1e-9 * r,
        lambda r: r - 1e6,
        lambda r: 1e7 * np.exp(r),
        lambda r: -np.exp(-r),
        lambda r: np.maximum(r, 2),
    ],
)
def test_noisy_responses_of_any_sign_and_scale(scale):
    problem = simulated(lambda x, rng: scale(x[:, 0] + 0.3 * rng.standard_normal(len(x))), scale(3.3))
    assert agrees(estimate(problem, budget=300), SF(3.3 / np.hypot(1, 0.3)), 0.5)


@pytest.mark.slow
def test_a_series_system_and_its_curves():
    result = estimate(simulated(lambda x, rng: x * [1, -1e4], [3, 3.2e4]), budget=70)
    assert agrees(result, 1 - (1 - SF(3)) * (1 - SF(3.2)), 0.04)
    assert result.modes.sizes["mode"] == 2
    assert result.return_value(0.01, response=1) == pytest.approx(2.326e4, rel=0.02)
    with pytest.raises(InputError, match="leaves out"):
        result.return_value(1e-12)


@pytest.mark.slow
def test_responses_that_share_their_noise_are_not_counted_twice():
    problem = simulated(lambda x, rng: np.outer(x[:, 0] + rng.standard_normal(len(x)), [1, 2]), [3, 6], d=1)
    assert agrees(estimate(problem, budget=500), SF(3 / 2**0.5), 0.4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failure", "truth"),
    [
        (lambda x, rng: 1.0 * (x[:, 0] > 3), SF(3)),
        (
            lambda x, rng: rng.binomial(200, stats.norm.cdf((x[:, 0] - 3) / 0.3)) / 200,
            SF(3 / np.hypot(1, 0.3)),
        ),
        (lambda x, rng: np.full(len(x), 0.02), 0.02),
        (lambda x, rng: np.ones(len(x)), 1.0),
    ],
)
def test_probabilities_that_are_exactly_zero_one_or_constant(failure, truth):
    result = estimate(Problem([(-7, 7)] * 2, normal, failure), budget=150)
    assert result.probability == pytest.approx(truth, rel=0.1)


@pytest.mark.slow
def test_a_gridded_density_that_ends_at_the_box():
    heights = np.array([0.4, 0.0, 0.3, 0.2, 0.1])
    problem = Problem(
        [(0, 5), (0, 1)], lambda x: heights[np.minimum(x[:, 0], 4).astype(int)], lambda x, rng: x[:, 0] / 50
    )
    assert agrees(estimate(problem, budget=60), heights @ (np.arange(5) + 0.5) / 50, 0.05)


def safely(problem, budget=80):
    with pytest.warns(StormriskWarning) as caught:
        result = estimate(problem, budget=budget)
    assert "No failure was seen" in str(caught[0].message)
    assert result.interval[0] == 0 and result.modes.sizes["mode"] == 0
    return result


@pytest.mark.slow
def test_a_constant_response_gives_only_the_surveys_bound():
    result = safely(simulated(lambda x, rng: 0 * x[:, 0], 1.0))
    assert 3 / 80 < result.interval[1] == result.checks["assumption_free_upper"] < 0.8


@pytest.mark.slow
def test_a_safe_structure_gets_a_useful_bound_that_falls_with_its_strength():
    def response(x, rng):
        return 2 * np.tanh(x[:, 0] / 2) + 0.3 * rng.standard_normal(len(x))

    results = [safely(simulated(response, level), 300) for level in (3.3, 4.5, 20)]
    truth = integrate.quad(
        lambda t: stats.norm.pdf(t) * SF((3.3 - 2 * np.tanh(t / 2)) / 0.3), -7, 7, epsabs=0
    )[0]
    uppers = [result.interval[1] for result in results]
    assert truth < uppers[0] < 1e-4 and uppers[2] <= uppers[1] < uppers[0]
    assert all(
        len(result.warnings) == 1 and result.checks["assumption_free_upper"] > 0.01 for result in results
    )


def test_with_no_failure_seen_a_box_that_stops_short_is_still_flagged():
    problem = Problem([(-7, 2), (-7, 7)], normal, simulator=lambda x, rng: x[:, 0], critical=3)
    assert "upper edge in x1" in safely(problem).warnings[-1]


@pytest.mark.slow
def test_a_box_that_cuts_off_the_cde_is_flagged(probit):
    with pytest.warns(StormriskWarning, match="cut off the CDE"):
        estimate(dataclasses.replace(probit[0], bounds=[(-6, 2.8), (-6, 6)]), budget=60)


@pytest.mark.slow
def test_a_simulator_that_changes_midway_is_not_trusted():
    calls = []

    def drifting(x, rng):
        calls.extend(x)
        return x[:, 0] + 0.02 * rng.standard_normal(len(x)) + (len(calls) > 240) * 0.6

    with pytest.warns(StormriskWarning) as caught:
        estimate(simulated(drifting, 3.0, d=1), budget=300)
    assert any("Do not trust the interval: the later runs" in str(warning.message) for warning in caught)


@pytest.mark.slow
def test_it_stops_at_a_relative_error(probit):
    result = estimate(synthetic_problem(), budget=2000, relative_error=0.12)
    assert result.evaluations < 300 and result.interval[1] <= 1.12 * result.probability
    with pytest.warns(StormriskWarning, match="budget ran out"):
        estimate(synthetic_problem(), budget=60, relative_error=0.001)


@pytest.mark.slow
def test_ask_and_tell_equal_one_call(probit):
    problem, _ = probit
    auto, sizes = Auto(problem, budget=70, seed=2, batch=10), []
    with pytest.raises(InputError, match="ask first"):
        auto.tell([0.1])
    while not auto.done:
        x = auto.ask()
        assert (x == auto.ask()).all()
        auto.tell(problem.failure_probability(x, None))
        sizes.append(len(x))
    assert sum(sizes) == 70 and min(sizes[:-1]) >= 10 and auto.ask().shape == (0, 2)
    assert auto.result().probability == estimate(problem, budget=70, seed=2, batch=10).probability


@pytest.mark.slow
def test_progress_shows_the_estimate(probit, capsys):
    estimate(probit[0], budget=50, progress=True)
    assert "50/50" in capsys.readouterr().err


@pytest.mark.slow
def test_the_check_is_unbiased_when_the_emulator_is_wrong():
    problem = Problem([(0, 1)], lambda x: 2 * x[:, 0], lambda x, rng: 0.5 * (np.sin(400 * x[:, 0]) > 0.5))
    found = []
    for seed in range(40):
        auto = Auto(problem, budget=24, seed=seed, batch=12)
        while not auto.done:
            auto.tell(problem.failure_probability(auto.ask(), None))
        found.append(auto.design.runs.unbiased_estimate()[0])
    assert abs(np.mean(found) - 1 / 6) < 3 * stats.sem(found) < 0.05


@pytest.mark.slow
def test_spread_samples_keep_their_probabilities():
    rng = np.random.default_rng(0)
    u, weights = rng.random((12, 2)), rng.dirichlet(np.ones(12))
    counts = np.bincount(
        np.concatenate([spread_sample(u, weights, 5, rng) for _ in range(1500)]), minlength=12
    )
    np.testing.assert_allclose(counts / 7500, weights, atol=0.008)


def test_held_out_and_sparse_predictions_match_direct_ones(monkeypatch):
    rng, theta = np.random.default_rng(0), kernel.prior(2)[0]
    x = rng.standard_normal((150, 2))
    y, noise = np.sin(x[:, 0]) + 0.2 * rng.standard_normal(150), np.full(150, 0.04)
    exact = gp.Posterior(x, y, noise, theta)
    direct = gp.Posterior(x[1:], y[1:], noise[1:], theta).predict(x[:1])
    np.testing.assert_allclose([exact.held_out_mean[:1], exact.held_out_variance[:1]], direct, rtol=1e-6)
    monkeypatch.setattr(tuning, "EXACT_POINTS", 120)
    sparse = gp.Posterior(x, y, noise, theta)
    np.testing.assert_allclose(sparse.held_out_mean, exact.held_out_mean, atol=0.01)
    np.testing.assert_allclose(sparse.predict(x)[1], exact.predict(x)[1], rtol=0.05)
