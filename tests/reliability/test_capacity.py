import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from stormrisk.reliability.capacity import Capacity

LEVELS, RATE = np.linspace(6, 45, 61), 26


def power_law(level, k=12):
    return np.minimum(0.5 * (level / LEVELS[0]) ** -k, 1)


@pytest.mark.parametrize(("k", "cov"), [(12, 0.1), (19, 0.1), (8, 0.15), (12, 0)])
def test_a_small_probability_grows_as_the_closed_form_says(k, cov):
    capacity = Capacity(np.array([30.0]), cov)
    growth = np.exp(k**2 * np.log(1 + cov**2) / 2)
    assert capacity.alone(0, LEVELS, power_law(LEVELS, k), RATE) == pytest.approx(
        growth * power_law(30, k), rel=0.01
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(9, 25), st.floats(0.02, 0.3), st.sampled_from([1, 25]))
def test_the_capacity_is_drawn_once_for_a_whole_life(median, cov, years):
    def curve(level):
        return np.minimum(np.exp(-((level / 5) ** 1.4 - 1.3) * 1.5), 1)

    law, storms = stats.lognorm(np.sqrt(np.log(1 + cov**2)), scale=median), RATE * years
    truth = integrate.quad(lambda c: law.pdf(c) * -np.expm1(-storms * curve(c)), *law.ppf([1e-13, 1 - 1e-9]))[
        0
    ]
    p = Capacity(np.array([median]), cov).alone(0, LEVELS, curve(LEVELS), storms)
    assert -np.expm1(-storms * p) == pytest.approx(truth, rel=0.01)


def test_two_responses_have_independent_capacities():
    """If they fail together, the weaker one decides: the mean of the larger of two lognormals."""
    capacity, curves = Capacity(np.array([30.0, 30.0]), 0.1), np.tile(power_law(LEVELS), (2, 1))
    alone, levels = capacity.alone(0, LEVELS, curves[0], RATE), np.tile(LEVELS, (2, 1))
    assert capacity.together(levels, curves, 1, RATE) == pytest.approx(2 * alone, rel=0.03)
    larger = 2 * stats.norm.cdf(12 * capacity.deviation / np.sqrt(2))
    assert capacity.together(levels, curves, 50, RATE) == pytest.approx(larger * alone, rel=0.03)
