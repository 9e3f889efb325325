import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stormrisk.emulator import noise
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.fitting import Traits, fit_on_scale
from stormrisk.emulator.law import NORMAL_SHAPE, Prediction
from stormrisk.emulator.scales import response_scales
from stormrisk.emulator.shrinkage import inverse_root, shrunk

CHANCES = np.array([0.9, 0.5, 0.1, 1e-2, 1e-3])
LARGEST = stats.exponweib(np.exp(7), 1)  # of e^7 exponential peaks


def law(shape, heaviness=0.0, extra=(0.0, 0.0, 0.0), variance=0.0):
    return Prediction(*(np.array([part], float) for part in (0, variance, 1, shape, heaviness, *extra)))


@pytest.mark.parametrize(
    ("shape", "quantile"),
    [
        (1, stats.gumbel_r.isf),
        (0.5, lambda chance: np.sqrt(LARGEST.isf(chance))),
        (0, lambda chance: np.log(LARGEST.isf(chance))),
        (NORMAL_SHAPE, stats.norm.isf),
    ],
    ids=["Gumbel", "largest of Rayleigh peaks", "its logarithm", "normal"],
)
def test_the_shapes_are_the_usual_laws_standardised(shape, quantile):
    values = quantile((np.arange(20_000) + 0.5) / 20_000)
    z = (quantile(CHANCES) - values.mean()) / values.std()
    np.testing.assert_allclose(law(shape).survival(z), CHANCES, rtol=0.15 if shape < 0 else 0.08)


@given(st.floats(-3, 2), st.sampled_from([0, 0.25]), st.sampled_from([0, 0.1]), st.floats(-1, 6))
def test_the_density_is_the_slope_of_the_survival(shape, heaviness, share, z):
    noisy, t = law(shape, heaviness, (share * (not heaviness), 4, 1)), np.array([z])
    slope = (noisy.survival(t - 1e-6) - noisy.survival(t + 1e-6)) / 2e-6
    above, density = (np.exp(noisy.log_likelihood(t, np.array([side]))) for side in (1, 0))
    assert density == pytest.approx(slope, abs=2e-3) and above == pytest.approx(noisy.survival(t), abs=2e-3)


def test_no_shape_ends_the_law():
    assert (np.diff(law(-3).survival(np.arange(20.0))) < 0).all()


def test_the_emulators_error_is_added_as_a_convolution_would_add_it():
    errors = 0.5 * stats.norm.ppf((np.arange(400) + 0.5) / 400)
    levels = np.array([-1.0, 0, 1, 2, 3])
    convolved = law(0.5).survival(levels[:, None] - errors).mean(axis=1)
    np.testing.assert_allclose(law(0.5, variance=0.25).of_next_run().survival(levels), convolved, rtol=0.06)


def regression(truth, fixed):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((2000, len(truth)))
    y = x @ truth + rng.standard_normal(2000)
    count = len(truth)
    found = shrunk(
        lambda b: -np.sum((y - x @ b) ** 2) / 2,
        lambda b: (y - x @ b)[:, None] * x,
        np.zeros(count),
        np.arange(count),
        np.full(count, 0.01),
        np.full(count, fixed),
        np.full(count, 0.3),
    )
    return x, y, found


def test_with_fixed_priors_the_posterior_is_that_of_a_ridge_regression():
    x, y, found = regression(np.array([0.02, -0.01]), fixed=True)
    precision, root = x.T @ x + np.eye(2) / 0.01**2, inverse_root(found.precision)
    np.testing.assert_allclose(found.mode, np.linalg.solve(precision, x.T @ y), atol=0.003)
    np.testing.assert_allclose(np.diag(root @ root.T), np.diag(np.linalg.inv(precision)), rtol=0.05)


def test_a_large_coefficient_escapes_its_prior_and_the_rest_are_shrunk():
    x, y, found = regression(np.array([0.5, 0, 0, 0, 0]), fixed=False)
    plain = np.linalg.lstsq(x, y)[0]
    assert found.mode[0] == pytest.approx(plain[0], abs=0.01)
    assert np.linalg.norm(found.mode[1:]) < np.linalg.norm(plain[1:]) / 2


def of_residuals(x, residuals, side=None):
    zero = np.zeros(len(x))
    runs = noise.HeldOut(x, residuals, zero if side is None else side, zero, zero)
    return noise.fit_noise(runs, noise.noise_of_maxima(residuals.std())).noise.predict(x, zero, zero)


def test_the_spread_follows_the_true_one():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (1500, 2))
    true = np.exp(0.7 * x[:, 1] - 1)
    found = of_residuals(x, true * rng.standard_normal(1500))
    assert np.sqrt(np.mean(np.log(found.spread / true) ** 2)) < 0.08


def test_the_shape_follows_the_true_one():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (3000, 1))
    skewed = (rng.gumbel(size=3000) - np.euler_gamma) / stats.gumbel_r.std()
    shape = of_residuals(x, np.where(x[:, 0] > 0, skewed, rng.standard_normal(3000))).shape
    assert shape[x[:, 0] > 0.5].mean() == pytest.approx(1, abs=0.4)
    assert shape[x[:, 0] < -0.5].mean() == pytest.approx(NORMAL_SHAPE, abs=0.4)


def test_censored_residuals_count_only_as_bounds():
    rng = np.random.default_rng(0)
    z, bound, x = rng.gumbel(size=5000), rng.uniform(0, 6, 5000), rng.uniform(-1, 1, (5000, 1))
    found = of_residuals(x, np.minimum(z, bound) - np.euler_gamma, 1 * (z > bound))
    for chance in (0.3, 0.05, 0.01):
        assert found.survival(stats.gumbel_r.isf(chance) - np.euler_gamma).mean() == pytest.approx(
            chance, rel=0.2
        )


def test_a_load_with_no_scatter_of_its_own_keeps_the_noises_shape():
    levels = np.array([3.0, 6, 9])
    mixed = 0.8 * law(0).survival(levels) + 0.2 * law(0).survival(levels - 4)
    np.testing.assert_allclose(law(0, extra=(0.2, 4, 0)).survival(levels), mixed)


def test_a_load_whose_own_scatter_rules_has_gumbels_tail():
    z = (stats.gumbel_r.isf(1e-3) - np.euler_gamma) / stats.gumbel_r.std()
    found = law(0, extra=(0.2, 100, 30)).survival(np.array([100 + 30 * z]))
    assert found == pytest.approx(0.2e-3, rel=0.1)


@pytest.mark.parametrize("share", [0.2, 0.0])
def test_a_common_load_that_overlaps_the_scatter_is_told_from_a_long_tail(share):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (600, 1))
    values = np.exp(x[:, 0]) * rng.gumbel(1, 0.08, 600) * np.where(rng.random(600) < share, 1.4, 1)
    data = Censored(values, np.zeros(600, int))
    (log,) = (scale for scale in response_scales(data, 4) if scale.name == "log")
    fits = fit_on_scale(log, x, data, Traits(4, "random"))
    found = max(fits, key=lambda fit: fit.log_evidence()).held_out
    assert found.extra_share.mean() == pytest.approx(share, abs=0.06)
