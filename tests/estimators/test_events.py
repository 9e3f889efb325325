import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from stormrisk import estimate
from stormrisk.estimators.events import EventProblem, Events


def random_events(seed, runs=None):
    rng = np.random.default_rng(seed)
    event, lengths = rng.integers(5, size=30), rng.uniform(0.2, 4, 30) if runs is None else np.full(30, runs)
    return Events.of(rng.random((30, 2)), event, lengths, rng.dirichlet(np.ones(5))), event, lengths, rng


@given(st.integers(0, 1000))
def test_an_event_fails_unless_all_its_states_hold(seed):
    events, event, runs, rng = random_events(seed)
    q = rng.random(30) ** 4
    expected = [1 - np.prod((1 - q[event == e]) ** runs[event == e]) for e in range(5)]
    np.testing.assert_allclose(events.failure(q), expected, atol=1e-12)
    assert events.failing_states(q).sum() == pytest.approx(events.total(q))


@given(st.integers(0, 1000))
def test_the_sensitivity_is_the_gain_from_each_state(seed):
    events, _, _, rng = random_events(seed)
    q = rng.random(30) ** 2
    gains = [events.total(q) - events.total(q * (np.arange(30) != i)) for i in range(30)]
    np.testing.assert_allclose(events.sensitivity(q) * q, gains, atol=1e-12)


def test_a_sure_failure_is_sure_however_short_and_counts_once():
    events, event, _, _ = random_events(0, runs=1 / 18)
    assert events.total(1.0 * (event == 2)) == pytest.approx(events.weight[2])


def test_states_counted_elsewhere_must_hold():
    events = Events.of(np.zeros((2, 1)), np.zeros(2, int), np.ones(2), np.ones(1), np.array([True, False]))
    assert events.total(np.array([0.25, 0.4])) == pytest.approx(0.75 * 0.4)


@pytest.mark.slow
def test_merging_states_adds_no_bias():
    rng = np.random.default_rng(0)
    x = rng.random((4000, 1))
    events = Events.of(x, np.arange(4000), np.ones(4000), np.exp(-8 * x[:, 0]))
    coarse = [events.thinned(5, rng) for _ in range(400)]
    totals = [c.total(c.states[:, 0] ** 3) for c in coarse]
    assert len(coarse[0].states) <= 5
    assert abs(np.mean(totals) - events.total(x[:, 0] ** 3)) < 3 * stats.sem(totals)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.0, 0.4])
def test_auto_agrees_with_quadrature(noise):
    """Each event has ten states that fall away from its peak, and each lasts two runs."""
    drops = np.arange(10) * 0.05

    def unfold(peaks, weight, rng):
        event = np.repeat(np.arange(len(peaks)), 10)
        return Events.of((peaks - drops).reshape(-1, 1), event, np.full(len(event), 2.0), weight)

    problem = EventProblem(
        [(-1, 25)],
        lambda x: np.exp(-x[:, 0]),
        simulator=lambda x, rng: x[:, 0] + noise * rng.standard_normal(len(x)),
        critical=7,
        peak_bounds=[(0, 25)],
        unfold=unfold,
    )

    def integrand(x):
        return np.exp(-x) * (1 - np.prod(stats.norm.cdf(7, x - drops, max(noise, 1e-9)) ** 2))

    result = estimate(problem, budget=400 if noise else 60)
    truth = integrate.quad(integrand, 0, 25, points=[6, 7, 8])[0]
    assert result.interval[0] < truth < result.interval[1]
    assert result.probability == pytest.approx(truth, rel=0.15 if noise else 0.02)
    assert result.at_peaks[0] == pytest.approx(np.exp(noise**2 / 2 - 7), rel=0.15)
