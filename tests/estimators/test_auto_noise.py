"""What the emulator takes for noise, and how far it carries the noise's tail."""

import numpy as np
import pytest
from scipy import optimize, stats

from stormrisk import Problem
from stormrisk.emulator import hyperparameters, kernel
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.events import EventProblem


def random(runs):
    return Repeats(True, False, np.zeros(runs, dtype=bool))


def grown(x, values, level, sizes):
    """As a design refits, each time from the last fit."""
    model = None
    for size in sizes:
        model = fit_output(x[:size], values[:size], level, random(size), model)
    return model


def of_pure_noise(law, runs, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (runs, 1))
    return grown(x, 3 * x[:, 0] + law.rvs(size=runs, random_state=rng), 100.0, (runs,))


def chances(model, level, draws=400):
    """Posterior draws of the chance to exceed a level in the middle sea, whose mean is that of the noise."""
    sea = np.zeros((1, 1))
    drawn = model.fit.noise.draws(sea, model.predict(sea), draws, np.random.default_rng(0))
    return drawn.survival(model.scale.forward(np.asarray(level)))[:, 0]


@pytest.mark.slow
def test_gumbel_noise_is_not_taken_for_heavy_tailed():
    """Student's law would give about 1e-6 there. With hundreds of hours to a storm, that decides a verdict."""
    limits = [np.quantile(chances(of_pure_noise(stats.gumbel_r, 300, seed), 50), 0.975) for seed in range(10)]
    assert np.sort(limits)[-2] < 3e-7


@pytest.mark.slow
@pytest.mark.parametrize("law", [stats.norm, stats.gumbel_r, stats.t(4)])
def test_the_fitted_law_finds_the_far_tail(law):
    models = [of_pure_noise(law, 5000, seed) for seed in range(3)]
    for chance, within in ((0.7, 1.05), (0.1, 1.2), (0.01, 1.6), (0.001, 3)):
        assert 1 / within < np.median([chances(one, law.isf(chance)) for one in models]) / chance < within


@pytest.mark.slow
def test_normal_noise_about_a_straight_line_needs_no_other_scale_and_no_load():
    fit = of_pure_noise(stats.norm, 5000, 0).fit
    assert (fit.base.name, fit.departure) == ("linear", "none")


@pytest.mark.slow
def test_heavy_tailed_noise_is_not_taken_for_gumbels():
    law = stats.t(4)
    limits = [np.quantile(chances(of_pure_noise(law, 1000, seed), 40), 0.975) for seed in range(5)]
    assert np.sort(limits)[1] > law.sf(40) / 10


def test_the_likelihoods_gradient_matches_differences():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 2))
    y, theta = np.sin(x[:, 0]) + 0.1 * rng.standard_normal(200), np.array([0, -2, -4, 0.3, 0.8])
    likelihood = hyperparameters._Likelihood(x, y, rng.uniform(0.5, 2, 200), rng.uniform(0, 0.01, 200))
    differences = optimize.approx_fprime(theta, lambda t: likelihood.at(t).log_posterior, 1e-5)
    np.testing.assert_allclose(likelihood.slopes(likelihood.at(theta))[0], differences, atol=0.01)


def test_a_field_of_short_lengths_does_not_stand_in_for_the_noise():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((300, 2))
    y, short = x[:, 0] + 0.3 * rng.standard_normal(300), np.array([np.log(0.09), -3, -9, -3.5, -3.5])
    theta = hyperparameters.fit_theta(x, y, np.ones(300), np.zeros(300), [short])
    assert np.exp(theta[kernel.NOISE] / 2) == pytest.approx(0.3, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_response_that_stiffens_and_then_runs_wild_has_its_own_chances(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (400, 2))
    r = (0.75 + 0.12 * x[:, 0]) * rng.gumbel(1, 0.08, 400)
    drift = np.where(r <= 1, 0.15 * r / (1.15 - np.minimum(r, 1)), 10 ** rng.uniform(1, 6, 400))
    model, seas = grown(x, drift, 2.0, (100, 150, 200, 300, 400)), np.array([[0.5, 0], [1.5, 0]])
    assert model.choice.failures_censored
    truth = stats.gumbel_r.sf(1 / (0.75 + 0.12 * seas[:, 0]), 1, 0.08)
    np.testing.assert_allclose(model.failure(model.predict(seas)), truth, rtol=0.4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_an_extra_load_of_one_size_keeps_the_scale_on_which_it_is(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([rng.standard_t(3, 440).clip(-12, 6) / 2, rng.standard_normal(440)])
    loaded = rng.random(440) < 0.06
    values = x[:, 0] + 2 * loaded
    model, seas = grown(x, values, 3.0, (110, 220, 440)), np.array([[0.8, 0], [1.2, 0]])
    under, over = model.failure(model.predict(seas))
    assert under < 0.005 and over == pytest.approx(loaded.mean(), rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("drop", "rough"), [(0, False), (3, True)])
def test_a_noisy_jump_among_the_failures_is_noticed(drop, rough):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (300, 2))
    values = x.sum(axis=1) - drop * (x[:, 0] > 1) + rng.gumbel(0, 0.2, 300)
    problem = Problem([(-2, 2)] * 2, lambda x: np.full(len(x), 1 / 16), simulator=np.sum, critical=2)
    domain = Domain(EventProblem.of(problem), rng)
    surrogate = Surrogate([grown(domain.standardise(x), values, 2.0, (300,))], [random(300)])
    assert Integral.of(surrogate, domain.first).rough == rough


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_extra_loads_that_are_common_in_some_seas_are_all_found(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (480, 2))
    rings = rng.random(480) < 0.25 * stats.norm.cdf(2 * x[:, 1])
    model = grown(x, (10 + 2 * x[:, 0]) * rng.gumbel(1, 0.07, 480) * (1 + rings), 18.0, (60, 120, 240, 480))
    loaded = model.fit.y - model.fit.pseudo > model.held_out().extra_size / 2
    assert loaded[rings].mean() > 0.9 and loaded[~rings].mean() < 0.02
    flat, steep = model.failure(model.predict(np.array([[0.5, -1.5], [0.5, 1.5]])))
    assert flat < 0.04 and steep == pytest.approx(0.25, abs=0.08)


@pytest.mark.parametrize("drop", [0, 3])
def test_a_jump_is_noticed_although_a_short_length_passes_through_every_run(drop):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (60, 2))
    problem = Problem([(-2, 2)] * 2, lambda x: np.full(len(x), 1 / 16), simulator=np.sum, critical=1)
    domain, agree = (
        Domain(EventProblem.of(problem), rng),
        Repeats(False, True, np.zeros(60, dtype=bool)),
    )
    model = fit_output(domain.standardise(x), x.sum(axis=1) - drop * (x[:, 0] > 1), 1.0, agree, None)
    surrogate = Surrogate([model], [agree])
    assert not surrogate.jumps and Integral.of(surrogate, domain.first).jumps == bool(drop)
