import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk.estimators.auto.integration.interval import Blend, Correction, Emulated, blend_of, widened


def limits(emulator_factor, relative_error, gap=0.0):
    """The estimate and its limits for an emulated p of 1e-6, as multiples of that."""
    emulated = Emulated(1e-6 / emulator_factor, 1e-6, 1e-6 * emulator_factor)
    correction = Correction(1e-6 * gap, (1e-6 * relative_error) ** 2)
    return np.array(widened(emulated, correction, Blend(1.0, 1.0), 0.0)[:3]) / 1e-6


def test_a_correction_larger_than_the_estimate_does_not_take_the_upper_limit_to_zero():
    p, _, upper = limits(1e4, 0.05, gap=-1000)
    assert p == pytest.approx(np.exp(-1)) and upper > 1000


def test_small_errors_add_in_squares():
    assert np.log(limits(1.2, 0.05)[2]) == pytest.approx(np.hypot(np.log(1.2), 1.96 * 0.05))


@given(st.floats(1.01, 1e3), st.floats(0, 50), st.floats(-20, 20))
def test_the_limits_hold_the_emulators_and_are_not_wild(factor, error, gap):
    p, lower, upper = limits(factor, error, gap)
    assert 0 < lower < p < upper
    assert factor * (1 - 1e-9) <= upper / p <= 7.2 * factor


def test_a_noisy_correction_hardly_moves_a_wide_emulator():
    """One lucky run in a common sea would otherwise set the estimate."""
    assert blend_of(Correction(3.0, 2.0**2), Emulated(0.2, 1, 30), 0.1, 0).gain < 0.02
