import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import InputError
from stormrisk.seas.environment.limits import sea_limits
from stormrisk.variables import Space
from stormrisk.waves import with_periods

seas = st.lists(st.tuples(st.floats(0.05, 40), st.floats(0.5, 300), st.floats(-3, 3)), min_size=1, max_size=8)


def states(rows, second):
    hs, te, level = np.transpose(rows)
    return np.column_stack([hs, with_periods({"hs": hs, "te": te})[second], level])


def limits_of(second, known, depth=20):
    return sea_limits(Space.of(["hs", second, "water_level"]), known, 0.1, 30, depth, 0.6)


@pytest.mark.parametrize("second", ["se", "tp", "tz"])
@given(seas)
def test_every_sea_is_brought_within_the_limits_and_a_possible_one_stays(second, rows):
    x, limits = states(rows, second), limits_of(second, np.empty((0, 3)))
    moved = limits.possible(x)
    sea = with_periods({"hs": moved[:, 0], second: moved[:, 1]})
    assert (np.array([sea["hs"] / (20 + x[:, 2]) / 0.6, sea["se"] / 0.1, sea["te"] / 30]) < 1 + 1e-9).all()
    within = ~limits.reached(x).any(axis=0)
    np.testing.assert_array_equal(moved[within], x[within])
    assert limits.reached(moved)[:, ~within].any(axis=0).all()


@pytest.mark.parametrize("second", ["se", "tp"])
@given(seas)
def test_no_limit_cuts_off_a_known_sea(second, rows):
    x = states(rows, second)
    np.testing.assert_array_equal(limits_of(second, x).possible(x), x)


def test_a_steep_ripple_on_record_does_not_let_a_storm_be_as_steep():
    limits = limits_of("se", np.array([[0.3, 0.25, 0]]))
    assert limits.possible(np.array([[0.2, 0.2, 0], [8, 0.2, 0]]))[:, 1] == pytest.approx([0.2, 0.1])


def test_a_sea_that_breaks_keeps_its_period():
    moved = limits_of("se", np.empty((0, 3))).possible(states([(18, 15, 0)], "se"))
    assert moved == pytest.approx(states([(12, 15, 0)], "se"))


def test_a_depth_that_the_record_contradicts_is_named():
    assert limits_of("se", np.array([[14, 0.05, 0]])).findings[0].code == "depth-limit-raised"
    with pytest.raises(InputError, match="depth is 2 m"):
        limits_of("se", np.array([[1, 0.05, -3]]), depth=2)
