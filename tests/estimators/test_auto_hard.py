"""Responses as structures give them. benchmarks/hard_problems.py has these at full size."""

import hard_problems
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from stormrisk import Auto, InputError, Problem, estimate
from stormrisk.emulator.repeats import find_repeats

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
NOISE = np.hypot(1, 0.3)


def noisy(x, rng):
    return x[:, 0] + 0.3 * rng.standard_normal(len(x))


def normal_problem(simulator, critical):
    return Problem(
        [(-7, 7)] * 2, lambda x: stats.norm.pdf(x).prod(axis=1), simulator=simulator, critical=critical
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "rising",
    [
        lambda r: r + 30 * np.maximum(r - 3, 0),
        lambda r: np.exp(np.exp(np.minimum(r, 6) / 2)),
        lambda r: np.where(r > 3.3, 1e30, r),
        lambda r: np.where(r > 3.3, 10 ** (4 + 40 * (r % 0.1)), r),
    ],
    ids=["kink", "stiffening", "sentinel", "rubbish past collapse"],
)
def test_the_responses_scale_hardly_matters(rising):
    result = estimate(
        normal_problem(lambda x, rng: rising(noisy(x, rng)), float(rising(np.array(3.3)))), budget=250
    )
    truth = stats.norm.sf(3.3 / NOISE)
    assert result.probability == pytest.approx(truth, rel=0.25)
    assert result.interval[0] < truth < result.interval[1] < 2.2 * result.interval[0]
    assert result.return_value(0.02) == pytest.approx(rising(stats.norm.isf(0.02) * NOISE), rel=0.2)


@pytest.mark.slow
def test_the_curve_follows_a_kink_above_the_critical_level():
    def rising(r):
        return np.where(r > 3, 10 + 100 * (r - 3), r)

    result = estimate(normal_problem(lambda x, rng: rising(noisy(x, rng)), 5), budget=400)
    assert result.return_value(stats.norm.sf(3.5 / NOISE)) == pytest.approx(60, abs=12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "factor"), [("ringing", 1.7), ("rp77", 1.3), ("breaking", 1.4), ("cut-out", 1.3)]
)
def test_extra_loads_and_jumps(name, factor):
    case = hard_problems.HARD_PROBLEMS[name]()
    result = estimate(case.problem, budget=case.budget, seed=1)
    assert 1 / factor < result.probability / case.truth < factor
    assert result.interval[0] < case.truth < result.interval[1]


@pytest.mark.slow
def test_the_values_past_a_deterministic_jump_are_not_thrown_away():
    """On this seed every early run past the jump fails, so the safe values alone lie on one plane."""
    case = hard_problems.breaking()
    lower, upper = estimate(case.problem, budget=case.budget, seed=10).interval
    assert lower < case.truth < upper


@pytest.mark.slow
def test_an_occasional_load_on_a_deterministic_response_is_not_taken_for_a_jump():
    problem = normal_problem(lambda x, rng: x[:, 0] + 2 * (rng.random(len(x)) < 0.1), 4)
    result, truth = estimate(problem, budget=500), 0.9 * stats.norm.sf(4) + 0.1 * stats.norm.sf(2)
    assert result.interval[0] < truth < result.interval[1] and result.probability == pytest.approx(
        truth, rel=0.5
    )


def test_repeats_tell_noise_from_a_jump_but_zeros_prove_nothing():
    u = np.array([[0.1], [0.1], [0.5], [0.5], [0.7], [0.9]])
    values = np.array([[1, 1, 2, 2, 3, 4], [1, 1, 2, 2.5, 3, 4], [0, 0, 0, 0, 0, 4]]).T
    assert [found[:2] for found in find_repeats(u, values)] == [(False, True), (True, False), (False, False)]


@pytest.mark.slow
def test_a_range_of_levels_makes_far_ones_surer():
    def wavy(x, rng):
        return noisy(x, rng) + 0.4 * np.sin(2 * x[:, 1] + 2 * x[:, 0])

    def width(**options):
        curve = estimate(normal_problem(wavy, 4.5), budget=300, **options).exceedance.isel(response=0)
        return np.interp(2.0, curve.level, np.log(curve.upper / curve.lower))

    assert width(level_range=(2, 4.5)) < 0.8 * width()


@pytest.mark.slow
def test_known_runs_inform_the_emulator_and_cost_nothing():
    calls, rng = [], np.random.default_rng(1)
    problem = normal_problem(lambda x, rng: calls.extend(x) or noisy(x, rng), 3.3)
    x = np.stack(np.meshgrid(np.linspace(-1, 5, 30), np.linspace(-3, 3, 25)), axis=-1).reshape(-1, 2)
    alone, helped = (estimate(problem, budget=40, known=known) for known in (None, (x, noisy(x, rng))))
    assert len(calls) == 80 and helped.evaluations == 40
    assert helped.interval[0] < stats.norm.sf(3.3 / NOISE) < helped.interval[1]
    assert np.ptp(helped.interval) < np.ptp(alone.interval) / 2


@pytest.mark.slow
def test_known_runs_stay_out_of_the_importance_weights():
    """They are all failures, and from another model, yet the unbiased check is not moved."""
    problem, x = normal_problem(noisy, 1.0), np.random.default_rng(0).normal(size=(30, 2))
    checks = estimate(problem, budget=400, known=(x, np.full(30, 3.0) + x[:, 1] / 10)).checks
    assert abs(checks["unbiased_estimate"] - stats.norm.sf(1 / NOISE)) < 3 * checks["unbiased_error"] < 0.08


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known": np.zeros((5, 2))}, "must be a pair"),
        ({"known": (np.zeros((5, 3)), np.zeros(5))}, r"in shape \(n, 2\)"),
        ({"known": (np.zeros((5, 2)), np.zeros(4))}, r"known: .* shape \(5,\)"),
        ({"known": (np.zeros((1, 2)), [np.inf])}, "must be finite"),
        ({"level_range": (3, 1)}, "a lower and an upper level"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        Auto(normal_problem(noisy, 3), budget=20, **options)


def test_a_probability_has_no_range_of_levels(probit):
    with pytest.raises(InputError, match="needs a problem with a simulator"):
        estimate(probit[0], budget=20, level_range=(0, 1))


SHAPES = {
    "plain": lambda r, rng: r,
    "rounded": lambda r, rng: r.round(),
    "zeros": lambda r, rng: np.maximum(r - 2, 0),
    "capped": lambda r, rng: np.minimum(r, 3.5),
    "huge": lambda r, rng: np.exp(np.minimum(r, 6) ** 3),
    "tiny": lambda r, rng: 1e-30 * r,
    "negative": lambda r, rng: -np.exp(-r),
    "stepped": lambda r, rng: r + 50 * (r > 2.5),
    "sentinel": lambda r, rng: np.where(r > 3, 1e300, r),
    "slams": lambda r, rng: r + rng.exponential(3, len(r)) * (rng.random(len(r)) < 0.05),
}


def odd_result(shape, noise, level, budget, seed):
    def simulator(x, rng):
        return SHAPES[shape](x[:, 0] + noise * rng.standard_normal(len(x)), rng)

    critical = SHAPES[shape](np.array([level]), np.random.default_rng(1))[0]
    return estimate(normal_problem(simulator, critical), budget=budget, seed=seed)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15)
@given(*map(st.sampled_from, (list(SHAPES), [0, 0.3], [-1.2, 2.9, 9.0], [12, 70], range(9))))
def test_any_shape_of_response_gives_an_ordered_answer(shape, noise, level, budget, seed):
    result = odd_result(shape, noise, level, budget, seed)
    assert 0 <= result.interval[0] <= result.probability <= result.interval[1] <= 1
    assert np.isfinite(result.cde).all() and np.isfinite(list(result.checks.values())).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "seed"), [("wave-in-deck", 6035), ("breaking", 6037)])
def test_a_last_refit_does_not_take_a_kink_or_a_jump_for_noise(name, seed):
    """On these seeds such a fit is a rival summit, at over three times the truth."""
    case = hard_problems.HARD_PROBLEMS[name]()
    result = estimate(case.problem, budget=case.budget, seed=seed)
    assert 0.6 < result.probability / case.truth < 1.6
    assert result.interval[1] < 4 * case.truth
