import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stormrisk import InputError, fit_environment
from stormrisk.seas.environment.conditional_extremes import fit_regression, residuals, satisfies_keef
from stormrisk.seas.environment.margins import fit_gpd, fit_margin

PAPER = {
    "marginal_quantile": 0.7,
    "dependence_quantile": 0.6,
    "condition_on": ["hs"],
    "smooth_margins": False,
}


@pytest.mark.slow
def test_buoy_46022_matches_texmex(buoy_peaks):
    model = fit_environment(buoy_peaks, **PAPER)
    fits = [(m.threshold, m.scale, m.shape) for m in model.margins]
    np.testing.assert_allclose(fits, [(5.5645, 1.5565, -0.1800), (0.032877, 0.010796, -0.5786)], rtol=5e-4)
    tail = model.tails[0]
    assert len(tail.conditioning) == 181
    assert tail.fits[0][:2] == pytest.approx((0.042, -0.258), abs=1e-3)
    assert tail.fits[0].log_likelihood == pytest.approx(-295.7, abs=0.05)


@pytest.mark.slow
def test_leeds_matches_texmex(shared):
    data = pd.read_csv(shared / "leeds-winter.csv").to_xarray()
    options = {
        "marginal_quantile": 0.7,
        "dependence_quantile": 0.7,
        "condition_on": ["NO"],
        "smooth_margins": False,
    }
    free, held = (fit_environment(data, list(data), constrained=c, **options).tails[0] for c in (False, True))
    table = np.array(
        [(-0.256, -0.299, -231.0), (0.748, 0.309, -217.4), (0.285, -0.310, -220.3), (0.708, -0.098, -243.5)]
    )
    assert len(free.conditioning) == 159
    assert (abs(np.array(free.fits) - table) < [1e-3, 1e-3, 0.06]).all()
    assert [a == b for a, b in zip(free.fits, held.fits, strict=True)] == [True, False, True, True]
    assert held.fits[1].log_likelihood >= -218.06


@pytest.mark.parametrize("shape", [-0.6, -0.2, 0.0, 0.3])
@pytest.mark.parametrize("scale", [0.01, 100])
def test_gpd_fit_matches_scipy_at_any_scale(shape, scale):
    y = stats.genpareto.rvs(shape, size=300, random_state=1)
    expected_shape, _, expected_scale = stats.genpareto.fit(y, shape, floc=0)
    found_scale, found_shape = fit_gpd(y * scale)
    assert (found_scale / scale, found_shape) == pytest.approx((expected_scale, expected_shape), abs=1e-3)


@given(st.floats(-3, 12), st.booleans())
def test_the_laplace_transform_inverts(y, smooth):
    margin = fit_margin(np.random.default_rng(0).gamma(3, size=400), 0.7, smooth)
    assert margin.to_laplace(margin.from_laplace(y)) == pytest.approx(y, abs=1e-6)


def test_the_regression_recovers_its_parameters():
    rng = np.random.default_rng(2)
    x = 1 + rng.exponential(size=20_000)
    fit = fit_regression(x, 0.5 * x + x**0.2 * rng.normal(0.1, 0.7, len(x)))
    assert fit[:2] == pytest.approx((0.5, 0.2), abs=0.04)


def test_keef_constraints_keep_quantiles_below_perfect_dependence():
    rng = np.random.default_rng(3)
    x = 0.5 + rng.exponential(size=200)
    y = 0.9 * x + x**0.6 * rng.normal(0, 0.8, len(x))
    far = np.geomspace(10, 1e4, 200)

    def overshoot(fit):
        return (fit.alpha * far + far**fit.beta * residuals(x, y, *fit[:2]).max() - far - (y - x).max()).max()

    free, held = fit_regression(x, y, constrained=False), fit_regression(x, y)
    assert overshoot(free) > 0 and not satisfies_keef(x, y, *free[:2])
    assert overshoot(held) <= 1e-9


def test_too_few_storms_are_named(known_peaks):
    with pytest.raises(InputError, match="too few storms: 12"):
        fit_environment(known_peaks(12, 0))
