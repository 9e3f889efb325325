"""Each part of the directional and seasonal model, on simulated storms whose law is known."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from kinds_of_storm import AREAS, CLIMATES, PEAKS, THRESHOLD, failing, load, record_of
from scipy import integrate, stats

from stormrisk import storm_peaks
from stormrisk.seas.coverage import MONTH_HOURS
from stormrisk.seas.environment.covariates import rose
from stormrisk.seas.environment.covariates.directional import fit_directional
from stormrisk.seas.environment.covariates.effects import Effects
from stormrisk.seas.environment.covariates.exposed import month_weights
from stormrisk.seas.environment.covariates.kinds import Kinds, pareto_excess, pareto_hazard, terms_of
from stormrisk.seas.environment.covariates.periodic import Block, harmonics, penalised_fit, smooth
from stormrisk.seas.environment.covariates.seasons import Seasons
from stormrisk.variables import Space

PRIOR = (-0.05, 0.12)
KINDS = CLIMATES["rare and severe"]


def normal_likelihood(design, y):
    return lambda b: (-np.sum((y - design @ b) ** 2) / 2, (y - design @ b) @ design, design.T @ design)


def test_a_fit_with_a_fixed_prior_is_ridge_regression():
    rng = np.random.default_rng(0)
    design, y = rng.standard_normal((30, 4)), rng.standard_normal(30)
    fit = penalised_fit(normal_likelihood(design, y), [Block(4, 0.5, 1.0)])
    covariance = np.linalg.inv(design.T @ design + 4 * np.eye(4))
    np.testing.assert_allclose(fit.mean, covariance @ (y @ design + 4))
    np.testing.assert_allclose(fit.root @ fit.root.T, covariance, atol=1e-12)


@pytest.mark.parametrize("size", [0, 5])
def test_the_data_set_the_size_of_a_periodic_function(size):
    rng = np.random.default_rng(0)
    turns = rng.random(2000)
    truth, design = size * np.cos(2 * np.pi * (turns - 0.3)), harmonics(turns)
    fit = penalised_fit(normal_likelihood(design, truth + rng.standard_normal(2000)), [smooth(0.3)])
    assert np.std(design @ fit.mean - truth) < 0.12
    assert (fit.prior_variance[0] > 0.3**2) == bool(size)


@given(st.floats(0, 50), st.floats(-0.5, 0.5))
def test_the_pareto_hazard_has_its_inverse_and_is_scipys_until_it_is_softened(z, shape):
    hazard, local = pareto_hazard(np.array(z), shape)
    assert pareto_excess(hazard, shape) == pytest.approx(z, rel=1e-5, abs=1e-9)
    if local > 0.41 and abs(shape) > 1e-6:
        assert hazard == pytest.approx(-stats.genpareto.logsf(z, shape), abs=1e-9)


@pytest.mark.parametrize("step", [1, 10, 45])
def test_a_rose_follows_rounded_directions_and_leaves_no_side_empty(step):
    directions = np.degrees(np.random.default_rng(0).vonmises(0, 3, 3000))
    fitted = rose.Rose.fitted(np.round(directions / step) * step % 360)
    truth = np.radians(stats.vonmises.pdf(np.radians(rose.DEGREES), 3))
    assert abs(fitted.heights - truth).sum() < (0.12 if step < 45 else 0.25)
    one_sided = rose.Rose.fitted(np.linspace(80, 100, 200))
    assert one_sided.draws(5, np.random.default_rng(0))[:, 180:].sum(axis=1) == pytest.approx(
        0.25 / 200, rel=0.3
    )


@pytest.fixture(scope="module")
def peaks():
    return storm_peaks(record_of(KINDS, 60, np.random.default_rng(0)), THRESHOLD, years=60)


def test_the_kinds_give_each_side_its_own_law_of_heights(peaks):
    kinds = Kinds(peaks["hs"].values - THRESHOLD, terms_of(peaks["direction"].values / 360), PRIOR, 0)
    excess = np.linspace(0, 12, 400)
    for kind in KINDS:
        rarity, slope = kinds.best.rarity(excess, terms_of(np.full(400, kind.direction / 360)))
        assert np.interp(np.log(10), rarity, excess) == pytest.approx(kind.excess.isf(0.1), rel=0.15)
        np.testing.assert_allclose(integrate.cumulative_trapezoid(slope, excess), rarity[1:], rtol=1e-3)


def test_removing_the_effects_has_the_stated_jacobian_and_leaves_no_direction():
    rng = np.random.default_rng(0)
    directions, hs = rng.uniform(0, 360, 600), 3 + rng.exponential(size=600)
    side, noise = np.cos(np.radians(directions)), rng.standard_normal((2, 600))
    noise *= np.exp(0.5 * side)
    x = np.column_stack([hs, hs**0.5 * np.exp(0.3 * side + 0.1 * noise[0]), side + 0.3 * noise[1]])
    effects = Effects.fitted(x, directions, Kinds(hs - 3, terms_of(directions / 360), PRIOR, 0), 0, 3.0)
    standard, jacobian = effects.removed(effects.terms(x, directions))
    assert abs(np.corrcoef(side, standard.T)[0, 1:]).max() < 0.1
    steps = [effects.removed(effects.terms(x + 1e-6 * row, directions)).x - standard for row in np.eye(3)]
    np.testing.assert_allclose(np.linalg.det(np.stack(steps, axis=1) / 1e-6), jacobian, rtol=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_each_side_keeps_its_own_scatter_of_wind(seed):
    """Swell from the north comes with any wind, and wind seas from the south with the wind that raised them."""
    rng = np.random.default_rng(seed)
    directions, hs = rng.uniform(0, 360, 1500), 3 + rng.exponential(size=1500)

    def scatter(direction):
        return 0.15 * np.exp(0.6 * np.cos(np.radians(direction)))

    wind = 7 * np.sqrt(hs) * np.exp(scatter(directions) * rng.standard_normal(1500))
    peaks = xr.Dataset(
        {"hs": ("storm", hs), "wind": ("storm", wind), "direction": ("storm", directions)},
        attrs={"threshold": 3.0, "years": 50.0, "storms_per_year": 30.0},
    )
    law = fit_directional(peaks, ["hs", "wind"], "direction", {}, 20, 0)
    heights, ratios = (
        axis.ravel() for axis in np.meshgrid(np.linspace(3.05, 9, 60), np.linspace(-1.2, 1.2, 480))
    )
    winds = 7 * np.sqrt(heights) * np.exp(ratios)
    for side in (0, 180):
        mass = law.density(np.column_stack([heights, winds, np.full(len(winds), side)])) * winds
        over = mass[ratios > stats.norm.isf(0.05) * scatter(side)].sum() / mass.sum()
        assert over == pytest.approx(0.05, abs=0.03)


@pytest.fixture(scope="module")
def law(peaks):
    return fit_directional(peaks, ["hs"], "direction", {"marginal_quantile": 0}, 20, 0)


@pytest.mark.slow
def test_the_directional_densities_integrate_to_one_and_to_the_chance_above(law):
    drawn = law.densities(PEAKS) * AREAS
    totals = [law.density(PEAKS) @ AREAS, law.predictive_density(PEAKS) @ AREAS, *drawn.sum(axis=1)]
    np.testing.assert_allclose([*totals[:2], np.mean(totals)], 1, atol=0.005)
    np.testing.assert_allclose(totals, 1, atol=0.1)  # a bootstrap of the body changes its mass a little
    edge = THRESHOLD + 27 * 0.4**1.5
    np.testing.assert_allclose(law.above([edge, np.inf]), drawn @ (PEAKS[:, 0] > edge), rtol=0.05)


@pytest.mark.slow
def test_the_answer_does_not_depend_on_where_north_is(peaks, law):
    chances = failing(load(140), sum(kind.in_a_year(None) for kind in KINDS), 1e-2) * AREAS
    turned = peaks.assign(direction=(peaks["direction"] + 223.4) % 360)
    other = fit_directional(turned, ["hs"], "direction", {"marginal_quantile": 0}, 20, 0)
    assert other.density((PEAKS + [0, 223.4]) % 360) @ chances == pytest.approx(
        law.density(PEAKS) @ chances, rel=0.01
    )


@pytest.mark.parametrize("is_all_year", [True, False])
def test_a_months_chance_follows_bayess_rule(is_all_year):
    """Three storms in four come from October to March, and those are twice as large."""
    rng = np.random.default_rng(0)
    winter = rng.random(1500) < 0.75
    months = (rng.integers(6, size=1500) + np.where(winter, 9, 3)) % 12
    x = 3 + rng.exponential(np.where(winter, 2, 1))[:, None]
    exposed = np.isin(np.arange(12), range(3, 9)) | is_all_year
    seasons = Seasons(Space.of(["hs"]), x, months, MONTH_HOURS, 3.0, exposed, 0)
    chances = seasons.chances(np.array([[3.5], [7.0]]))
    odds = (1 / 3) * 2 * np.exp(-np.array([0.5, 4]) / 2)
    assert chances[:, 3:9].sum(axis=1) == pytest.approx(odds / (1 + odds), abs=0.04)


@given(st.lists(st.floats(0.6, 30), min_size=12, max_size=12), st.sets(st.integers(0, 11), min_size=1))
def test_weighted_months_have_their_true_lengths(years, months):
    hours, exposed = np.array(years) * MONTH_HOURS, np.isin(np.arange(12), list(months))
    in_a_year = month_weights(hours, exposed) * hours / (hours.sum() / 8766)
    np.testing.assert_allclose(in_a_year, MONTH_HOURS * exposed)
