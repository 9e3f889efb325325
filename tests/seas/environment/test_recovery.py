"""On storms simulated from a known law."""

import numpy as np
import pytest
from scipy import stats

import stormrisk
from stormrisk import fit_environment
from stormrisk.grid import Grid
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.seas.environment.contour import iform_contour
from stormrisk.seas.environment.marginal_posterior import margin_posterior
from stormrisk.seas.environment.margins import fit_margin
from stormrisk.seas.environment.thresholds import choose_dependence_quantile, choose_marginal_quantile

HS = stats.genpareto(-0.1, 4, 1.2)
FIXED = {"marginal_quantile": 0.6, "dependence_quantile": 0.7}


@pytest.mark.slow
def test_return_values_and_joint_tails(known_peaks):
    """One record's joint tail is about 30% out, so four are pooled."""
    options = {"marginal_quantile": 0.8, "dependence_quantile": 0.8}
    models = [fit_environment(known_peaks(5000, seed), ["hs", "se", "wind"], **options) for seed in range(4)]
    assert models[0].return_value("hs", 50) == pytest.approx(HS.isf(-np.log(0.98) / 25), rel=0.04)
    x = np.vstack([model.sample(200_000, np.random.default_rng(0)) for model in models])
    for tail in (0.05, 0.005):
        exact = stats.multivariate_normal(cov=[[1, 0.7], [0.7, 1]]).cdf([stats.norm.ppf(tail)] * 2)
        found = np.mean((x[:, 0] > HS.isf(tail)) & (x[:, 2] > stats.gumbel_r.isf(tail, 15, 2.5)))
        assert found == pytest.approx(exact, rel=0.3)


@pytest.mark.slow
def test_return_value_intervals_cover():
    samples = (fit_margin(HS.rvs(size=400, random_state=s), 0.6, True, 4) for s in range(60))
    limits = np.array([margin_posterior(m, 0.6, 4, (0, 5)).limits(np.array([1e-3]))[:, 0] for m in samples])
    assert np.mean((limits[:, 0] < HS.isf(1e-3)) & (HS.isf(1e-3) < limits[:, 1])) >= 0.9
    assert np.median(np.diff(limits)) < 4


@pytest.mark.slow
def test_the_records_interval_covers_without_new_simulations(known_peaks):
    """Failure is Hs over its 99% point, so the truth is 0.01."""
    covered, calls = [], []

    def simulator(x, rng):
        calls.extend(x)
        return x[:, 0]

    for seed in range(10):
        model = fit_environment(known_peaks(400, seed), ["hs"], **FIXED, smooth_margins=False)
        problem = stormrisk.Problem(model.bounds(), model.density, simulator=simulator, critical=HS.isf(0.01))
        lower, upper = stormrisk.environment_interval(
            model, stormrisk.estimate(problem, budget=30), resamples=60
        )
        covered.append(lower < 0.01 < upper < 0.04)
    assert sum(covered) >= 9 and len(calls) == 10 * 30


@pytest.mark.slow
def test_the_marginal_threshold_finds_where_the_tail_starts():
    rng = np.random.default_rng(0)
    values = np.append(rng.uniform(3, 4, 600), HS.rvs(size=400, random_state=rng))
    assert 0.6 <= choose_marginal_quantile(np.sort(values), rng) <= 0.75


def test_the_dependence_threshold_rises_past_a_change_of_regime():
    rng = np.random.default_rng(0)
    x, noise = rng.laplace(size=4000), rng.standard_normal(4000)
    steady, changing = 0.5 * x + noise, 0.5 * x + noise + 3 * np.sin(7 * x) * (x < 0.9)
    chosen = [choose_dependence_quantile(np.column_stack([x, y]), [0], False) for y in (steady, changing)]
    assert chosen[0] == 0.6 and chosen[1] > 0.6


def test_the_box_holds_the_storms(known_peaks):
    model = fit_environment(known_peaks(600, 2), **FIXED)
    assert (
        Grid.of(model.bounds(), (2, 2)).contains(model.sample(100_000, np.random.default_rng(0))).mean()
        > 0.9995
    )


def test_iform_of_a_normal_law_is_a_circle():
    grid = Grid.of([(-6, 6)] * 2, (300, 300))
    cells = np.outer(*[np.diff(stats.norm.cdf(grid.edges[0]))] * 2)
    np.testing.assert_allclose(
        np.hypot(*iform_contour(grid, cells, 1e-3).T), stats.norm.isf(1e-3), atol=0.005
    )


@pytest.fixture(scope="module")
def record():
    return stand_in_record(3).isel(time=slice(None, 15 * 8766))


def warnings_for(record):
    model = fit_environment(stormrisk.storm_peaks(record), **FIXED)
    return " ".join(stormrisk.diagnose(record, model).warnings)


def test_a_sound_record_has_no_warning_and_a_sensible_threshold(record):
    assert warnings_for(record) == ""
    peaks = stormrisk.storm_peaks(record, "auto")
    assert (peaks.duration > 73).mean() <= 0.1 and peaks.storms_per_year > 15


@pytest.mark.slow
def test_each_flaw_gets_its_warning(record):
    year, month = record.time.dt.year, record.time.dt.month
    assert "The record is short" in warnings_for(record.isel(time=year < 1984))
    winter = (month >= 5) & (month <= 9)
    assert "starting in 1983, 1984" in warnings_for(record.isel(time=~(winter & year.isin([1983, 1984]))))
    assert "unevenly covered" in warnings_for(record.isel(time=~(winter & (year > 1982))))
    spiked = record.copy(deep=True)
    spiked.hs[1000:100_000:10_000] = np.linspace(11, 25, 10)
    assert all(
        text in warnings_for(spiked)
        for text in (
            "isolated spikes: 1990-05-19T16:00 (25 m)",
            "1980-02-11T16:00 (11 m)",
            "mix of storm types",
        )
    )
    assert "outlier" not in warnings_for(spiked)


def test_the_search_may_start_at_the_storm_threshold():
    exact = HS.ppf((np.arange(500) + 0.5) / 500)
    assert choose_marginal_quantile(exact, np.random.default_rng(0), 4.0) < 0.3
    margin = fit_margin(exact, 0, lowest=4.0)
    assert margin.threshold == 4 and margin.survival(np.array(8.0)) == pytest.approx(HS.sf(8), rel=0.05)


def test_the_one_year_value_is_exceeded_once_a_year(known_peaks):
    model = fit_environment(known_peaks(5000, 0), ["hs"], **FIXED)
    assert model.return_value("hs", 1) == pytest.approx(HS.isf(1 / 25), rel=0.02)
