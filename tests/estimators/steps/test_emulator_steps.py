import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process.kernels import Matern

from stormrisk.emulator import gp, kernel, scales
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.draws import calibration, mean_errors
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats
from stormrisk.emulator.surrogate import any_of

THETA = np.array([0.3, -1, -3, 0.2, -0.4])


def fitted(x, values, level):
    return fit_output(x, values, level, Repeats(True, False, np.zeros(len(x), dtype=bool)), None)


def test_the_kernel_is_a_matern_field_and_a_quadratic_trend():
    x = np.random.default_rng(0).normal(size=(8, 2))
    field = np.exp(THETA[0]) * Matern(np.exp(THETA[3:]), nu=2.5)(x)
    trend = 2 + x @ x.T + np.exp(THETA[1]) * (1 + x @ x.T / 2) ** 2
    np.testing.assert_allclose(kernel.kernel(x, x, THETA), field + trend)
    np.testing.assert_allclose(kernel.prior_variance(x, THETA), np.diag(field + trend))


def test_a_held_out_prediction_is_that_of_a_fit_without_the_point():
    rng = np.random.default_rng(0)
    x, y, variance = rng.normal(size=(20, 2)), rng.normal(size=20), rng.uniform(0.05, 0.2, 20)
    posterior, k = gp.Posterior(x, y, variance, THETA), kernel.kernel(x, x, THETA)
    weights = np.linalg.solve(k[1:, 1:] + np.diag(variance[1:]), k[0, 1:])
    assert posterior.held_out_mean[0] == pytest.approx(weights @ y[1:])
    assert posterior.held_out_variance[0] == pytest.approx(k[0, 0] - weights @ k[0, 1:], rel=1e-5)


def test_each_scale_has_its_inverse_and_its_slope():
    values = np.linspace(0.05, 0.95, 10)
    data = Censored(values, np.zeros(10))
    bent = scales.bent(scales.LINEAR, np.array([0, 0.5, 1]), np.array([0, 1, 1.2]))
    for scale in [
        *scales.LINKS,
        *(scale for level in (0.5, -1) for scale in scales.response_scales(data, level)),
        bent,
        scales.kinked(scales.response_scales(data, 0.5)[0], np.array(0.5), np.array(30)),
    ]:
        slope = (scale.forward(values + 1e-6) - scale.forward(values - 1e-6)) / 2e-6
        np.testing.assert_allclose(scale.inverse(scale.forward(values)), values)
        np.testing.assert_allclose(np.exp(scale.log_slope(values)), slope, rtol=1e-6)


@pytest.mark.parametrize(("transform", "name"), [(np.exp, "log"), (lambda y: y + 3.5, "linear")])
def test_the_chosen_scale_is_the_one_with_even_noise(transform, name):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (80, 2))
    model = fitted(x, transform(x[:, 0] + 0.3 * rng.standard_normal(80)), transform(3.0))
    assert model.scale.name == name


def test_learnt_bends_undo_a_kink():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (140, 1))
    smooth = x[:, 0] + 0.3 * rng.standard_normal(140)
    kinked = smooth + 4 * np.maximum(smooth - 0.8, 0)
    model = fitted(x, kinked, 10.0)
    heights = next(one for one in (model, *model.others) if not one.fit.departs).scale.forward(kinked)
    assert 1 - np.corrcoef(heights, smooth)[0, 1] < (1 - np.corrcoef(kinked, smooth)[0, 1]) / 3


def test_the_copula_runs_from_independence_to_the_likeliest():
    each = [np.array([0.1]), np.array([0.3])]
    assert any_of(each, 1.0) == pytest.approx(1 - 0.9 * 0.7)
    assert any_of(each, 30.0) == pytest.approx(0.3)


def test_the_surrogate_gives_a_runs_own_chance_to_fail(design):
    x, surrogate = np.array([[2.5, 0], [3, 1], [3.5, -1]]), design.integral.surrogate
    failure = surrogate.failure(surrogate.predict(design.domain.standardise(x)))
    np.testing.assert_allclose(failure, stats.norm.sf(3, x[:, 0], 0.5), atol=0.1)


def test_a_right_model_is_calibrated_and_its_draws_spread_as_it_says(design):
    model, relevance = design.integral.surrogate.models[0], np.ones(design.runs.count)
    z = design.domain.standardise(np.array([[-5.0, 5.0]]))  # far from the runs, which pool the noise
    prediction = model.predict(z)
    errors = mean_errors(model.fit, z, relevance, 4000, np.random.default_rng(0))
    ratio = calibration(model.fit, relevance)[0]
    assert ratio == pytest.approx(1, abs=0.25)
    assert errors.std() == pytest.approx(ratio * np.sqrt(prediction.variance[0]), rel=0.15)
