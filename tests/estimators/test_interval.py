import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk.estimators.auto.integration.interval import Blend, Correction, Emulated, widened


def upper(emulator_factor, relative_error):
    """Of a p of 1e-6, as a multiple of it."""
    emulated = Emulated(1e-6 / emulator_factor, 1e-6, 1e-6 * emulator_factor)
    return widened(emulated, Correction(0.0, (1e-6 * relative_error) ** 2), Blend(1.0, 1.0), 0.0).upper / 1e-6


def test_small_errors_add_in_squares():
    assert np.log(upper(1.2, 0.05)) == pytest.approx(np.hypot(np.log(1.2), 1.3 * 1.96 * 0.05))


@given(st.floats(1.01, 1e3), st.floats(0, 50))
def test_the_upper_limit_holds_each_error_and_does_not_multiply_them(factor, error):
    each = np.array([factor, 1 + 1.96 * error])
    assert each.max() * (1 - 1e-9) <= upper(factor, error) <= 2.6 * each.sum()
