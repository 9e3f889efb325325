"""A rarer and severer kind of storm in a margin's posterior, and peaks that are known only between two heights."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from stormrisk.seas.environment.censored import restored
from stormrisk.seas.environment.marginal_posterior import margin_posterior
from stormrisk.seas.environment.margins import fit_margin
from stormrisk.seas.environment.second_kind import MixedMargin

PRIOR, THRESHOLD = (-0.05, 0.12), 3.0
USUAL, SEVERE = stats.genpareto(-0.1, THRESHOLD, 0.7), stats.genpareto(-0.1, THRESHOLD, 3.5)


def evenly(law, count):
    return law.ppf((np.arange(count) + 0.5) / count)


def posterior(peaks, ceiling):
    return margin_posterior(fit_margin(peaks, 0.5, True, THRESHOLD, 30), 0.5, THRESHOLD, PRIOR, ceiling)


def test_ten_hurricanes_among_600_storms_set_the_far_tail():
    peaks, at = np.append(evenly(USUAL, 600), evenly(SEVERE, 10)), np.array([15.0])
    truth, mixed = 10 / 610 * SEVERE.sf(at), posterior(peaks, 30)
    assert mixed.second_kind > 0.75 and 0.7 < mixed.predictive.survival(at) / truth < 3
    assert posterior(peaks, None).predictive.survival(at) < 0.6 * mixed.predictive.survival(at)


def test_one_kind_of_storm_pays_little_for_the_doubt():
    peaks, at = evenly(stats.genpareto(-0.1, THRESHOLD, 1.5), 520), np.array([11.0])
    mixed, alone = posterior(peaks, 30), posterior(peaks, None)
    assert mixed.second_kind < 0.25
    assert 1 <= mixed.predictive.survival(at) / alone.predictive.survival(at) < 1.33


@given(st.floats(0.001, 0.3), st.floats(1.5, 8), st.floats(-0.3, 0.2), st.floats(-7, -0.01))
def test_a_mixed_margin_agrees_with_its_own_density_and_inverse(share, ratio, shape, log_chance):
    usual = fit_margin(evenly(USUAL, 200), 0.5, True, THRESHOLD, 30)
    severe = usual.with_tail(ratio * usual.scale, shape + 1e-9, usual.tail_probability)
    mixed = MixedMargin.of(usual, severe, share)
    value = mixed.exceeded_with(10**log_chance)
    assert mixed.survival(value) == pytest.approx(10**log_chance, rel=0.03)
    x = np.linspace(THRESHOLD, 30, 20_001)
    assert integrate.simpson(mixed.density(x), x=x) == pytest.approx(1, abs=0.005)


def test_censored_peaks_get_their_law_back():
    excess = evenly(stats.expon(scale=1.3), 600)
    lost = (excess > 3) & (np.arange(600) % 4 > 0)
    found = restored(np.where(lost, 3, excess), np.where(lost, 25, excess), PRIOR)
    assert (found[~lost] == excess[~lost]).all()
    assert found[lost].mean() == pytest.approx(excess[lost].mean(), rel=0.06)


def test_peaks_are_restored_even_if_every_one_was_lost():
    excess = evenly(stats.expon(scale=1.3), 600)
    least = np.floor(excess)
    assert restored(least + 1e-3, least + 1, PRIOR).mean() == pytest.approx(excess.mean(), rel=0.03)


@given(st.integers(0, 1000), st.floats(0, 1))
def test_a_restored_peak_lies_between_its_ends(seed, share):
    rng = np.random.default_rng(seed)
    least = rng.exponential(size=60)
    most = least + rng.exponential(size=60) * (rng.random(60) < share)
    found = restored(least, most, PRIOR)
    assert ((least <= found) & (found <= most)).all()
