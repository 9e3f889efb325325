import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import estimate, synthetic_problem
from stormrisk.grid import Grid
from stormrisk.paper.age.emulator import TunedEmulator
from stormrisk.paper.age.emulator_sklearn import SklearnEmulator
from stormrisk.paper.age.matern import (
    HIGHEST,
    LOWEST,
    NUGGET,
    ROUNDING,
    Hyperparameters,
    Likelihood,
    rounded,
)
from stormrisk.paper.age.sites import Sites


def surface(x, rng):
    return np.sin(6 * x).sum(axis=1) - 5 + 0.1 * rng.standard_normal(len(x))


@pytest.mark.parametrize("shape", [(40,), (15, 9), (5, 4, 6)])
def test_the_tuned_engine_equals_scikit_learn(shape):
    rng, grid = np.random.default_rng(0), Grid.of([(0, 1)] * len(shape), shape)
    x, cells = rng.random((25, len(shape))), [*rng.integers(len(grid.centres), size=16), 3, 3, 7, 3, 9, 7]
    y, later = surface(x, rng), surface(grid.centres[cells], rng)
    hyper = Hyperparameters(4.0, 0.3, 0.02)
    tuned = TunedEmulator(grid, x, y, 47, with_alc=True)
    tuned.condition(hyper)
    for cell, value in zip(cells, later, strict=True):
        tuned.update(cell, value)
    oracle = SklearnEmulator(grid, np.vstack([x, grid.centres[cells]]), np.append(y, later), 47, True)
    oracle.condition(hyper)
    for _ in ("after rank-one updates", "after a rebuild"):
        np.testing.assert_allclose(tuned.mean, oracle.mean, rtol=1e-9)
        np.testing.assert_allclose(tuned.variance, oracle.variance, rtol=1e-9)
        np.testing.assert_allclose(tuned.alc(), oracle.alc(), rtol=1e-6)
        tuned.condition(hyper)


def test_alc_is_the_fall_in_mean_variance():
    rng, grid = np.random.default_rng(1), Grid.of([(0, 1)] * 2, (8, 8))
    x = rng.random((15, 2))
    emulator = TunedEmulator(grid, x, surface(x, rng), 16, with_alc=True)
    predicted, before = emulator.alc()[20], emulator.variance.mean()
    emulator.update(20, 0.0)
    emulator.condition(emulator.hyper)
    assert before - emulator.variance.mean() == pytest.approx(predicted, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_reaches_scikit_learns_likelihood(seed):
    rng, grid = np.random.default_rng(seed), Grid.of([(0, 1)] * 2, (4, 4))
    x = rng.random((80, 2))
    y = surface(x, rng)
    tuned, oracle = (engine(grid, x, y, 80, False) for engine in (TunedEmulator, SklearnEmulator))
    reached = Likelihood(Sites(x, y), tuned.hyper).value - 40 * np.log(2 * np.pi)
    assert reached == pytest.approx(oracle.model.log_marginal_likelihood_value_, abs=0.02)
    assert oracle.model.alpha == NUGGET


@pytest.mark.slow
def test_both_engines_give_the_same_answer(probit):
    tuned, literal = (estimate(probit[0], "age-variance", budget=70, engine=e) for e in ("tuned", "sklearn"))
    assert tuned.probability == pytest.approx(literal.probability, rel=0.03)


@pytest.mark.parametrize("seed", [7000, 7003])
def test_a_late_refit_leaves_no_gap_unfilled(seed):
    """On these seeds the likelihood's summit moves to a far shorter length in the last steps."""
    result = estimate(synthetic_problem(), "age-alc", budget=244, seed=seed)
    assert result.probability == pytest.approx(1.3083e-3, rel=0.1) and not result.warnings


def test_pooled_repeats_have_the_likelihood_of_the_separate_values():
    rng = np.random.default_rng(2)
    x, at = rng.random((20, 2)), np.append(np.arange(20), rng.integers(6, size=25))
    y = surface(x[at], rng)
    pooled, separate = Sites(x, y, at), Sites(x[at], y)
    for hyper in (Hyperparameters(4.0, 0.3, 0.02), Hyperparameters(20.0, 0.6, 0.005)):
        one, other = Likelihood(pooled, hyper), Likelihood(separate, hyper)
        assert one.value - 0.5 * np.log(pooled.count).sum() == pytest.approx(other.value)
        np.testing.assert_allclose(one.newton_step()[0], other.newton_step()[0], rtol=1e-6)


@given(*(st.floats(low, high) for low, high in zip(LOWEST, HIGHEST, strict=True)))
def test_rounding_moves_a_hyperparameter_by_at_most_half_a_step(variance, length, noise):
    near = rounded(Hyperparameters(variance, length, noise))
    assert abs(np.log(near.length / length)) <= ROUNDING.length / 2 + 1e-9
    assert abs(np.log((near.noise + NUGGET) / (noise + NUGGET))) <= ROUNDING.noise / 2 + 1e-9
    assert abs(np.log(near.variance / variance)) <= (ROUNDING.variance + 5 * ROUNDING.length) / 2 + 1e-9
