import numpy as np
import pytest
from scipy import stats

from stormrisk.estimators.auto.design.acquisition import acquisition
from stormrisk.estimators.auto.design.aiming import quoted_levels
from stormrisk.estimators.auto.design.runs import Evaluations, Forecast, Round
from stormrisk.estimators.evaluator import Batch


def test_the_acquisition_goes_where_failures_happen(design):
    integral = design.integral
    x1, shares = integral.events.states[:, 0], acquisition(integral, None)
    assert shares.sum() == pytest.approx(1)
    assert 1.5 < shares @ x1 < 2.6  # the mean failing x1 is 2.6, and the root of its chance moves that down
    assert acquisition(integral, np.array([[4.0, 5.0]])) @ x1 > shares @ x1 + 0.5


def test_a_quoted_level_is_passed_with_its_probability_and_gets_runs_of_its_own(design):
    integral = design.integral
    (levels,) = quoted = quoted_levels(integral, [0.1])
    milder = integral.events.states[:, 0] < 2
    assert levels == pytest.approx([stats.norm.isf(0.1) * np.hypot(1, 0.5)], abs=0.15)
    assert acquisition(integral, None, quoted) @ milder > acquisition(integral, None) @ milder + 0.15


def test_a_batch_states_the_density_that_it_was_drawn_from(design, problem):
    batch = design.ask(1500)
    weights = problem.density(batch.x) / batch.proposal / len(batch.x)
    assert weights @ (batch.x[:, 0] > 2.5) == pytest.approx(stats.norm.sf(2.5), rel=0.1)


def test_batches_grow_and_spend_the_budget_exactly(design):
    assert design.batch_size(remaining=1000) == 184 // 3
    assert design.batch_size(remaining=70) == 70
    assert design.batch_size(remaining=1000, least=200) == 200


def test_the_check_is_unbiased_under_a_wrong_forecast(problem, truth):
    def check(rng):
        runs = Evaluations(problem, np.empty((0, 2)), np.empty((0, 1)))
        for _ in range(2):
            x = rng.normal([2.4, 0], 1, (100, 2))
            batch, values = Batch(x, problem.density(x - [2.4, 0]), 0.0), problem.simulator(x, rng)
            forecast = Forecast(0.9 * (x[:, 0] > 2), np.zeros(100), np.ones(100), 0.9 * stats.norm.sf(2))
            runs.rounds.append(Round(batch, values[:, None], problem.density(x), forecast))
        return runs.unbiased_estimate()

    rng = np.random.default_rng(0)
    estimates, errors = np.transpose([check(rng) for _ in range(200)])
    assert abs(estimates.mean() - truth()) < 3 * stats.sem(estimates)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.2)
