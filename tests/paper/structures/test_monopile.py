import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stormrisk import InputError, Monopile
from stormrisk.grid import Grid
from stormrisk.paper.structures.linear_sea import FREQUENCIES, draw_components, wavenumber
from stormrisk.paper.structures.monopile import fast_maxima
from stormrisk.paper.structures.monopile_reference import reference_maxima, reference_records
from stormrisk.paper.structures.regular_wave import amplitude_cap, regular_wave
from stormrisk.paper.structures.response_grid import join_cells, simulate_cells
from stormrisk.seas.storms.peaks import TE_RATIOS

PILE = Monopile()
MASS = PILE.displaced_mass

# Depth integrals of the FNV force with stream-function kinematics: period, amplitude, F1..F5 in kN, and the
# model's known error in per cent.
STREAM_FUNCTION = [
    (26.7186, 1.3769, [556.59, 218.52, 50.32, 9.86, 1.91], [0.0, -0.2, -0.3, 9.6, 13.6]),
    (26.2602, 2.5436, [1048.2, 717.23, 295.35, 104.27, 36.54], [0.0, -2.0, -4.5, 31.2, 41.8]),
    (16.7676, 2.1022, [1295.4, 310.38, 51.68, 9.59, 2.01], [0.0, -0.1, 0.8, 5.4, 11.2]),
    (16.4316, 3.9926, [2524.7, 1153.9, 377.64, 136.67, 54.82], [-0.2, -1.5, -1.8, 5.0, 12.7]),
    (15.9607, 5.5428, [3663.5, 2385.8, 1157.9, 612.92, 350.52], [-0.7, -5.9, -10.0, -3.5, 2.7]),
    (12.4471, 2.9415, [2300.6, 461.56, 93.07, 23.92, 6.05], [-0.1, -0.4, 2.8, 1.0, 6.5]),
    (12.0411, 5.5119, [4543.7, 1916.3, 819.46, 419.26, 212.96], [-0.8, -4.8, -3.9, -19.7, -15.0]),
    (11.7607, 6.4838, [5589.6, 3064.5, 1717.3, 1114.7, 724.73], [-1.9, -11.4, -14.7, -36.2, -35.6]),
    (7.8703, 1.4928, [1468.2, 107.51, 17.72, 2.54, 0.328], [0.0, -0.1, 2.9, -2.1, -3.8]),
    (7.7431, 2.9364, [2971.3, 476.63, 157.25, 46.88, 12.97], [-0.2, -1.2, 2.5, -15.9, -21.2]),
]
# Hs, Se, and the median and 99% point in MN.
HOURLY_MAXIMA = [
    (5, 0.04, 16.01, 21.54),
    (7, 0.025, 18.34, 24.16),
    (8, 0.03, 21.75, 28.72),
    (9, 0.02, 18.55, 24.60),
    (10, 0.045, 32.07, 42.42),
    (12, 0.01, 14.38, 19.14),
]


def wave(period, amplitude):
    return regular_wave(np.array([float(amplitude)]), 2 * np.pi / period, 30.0)


@given(st.floats(1e-3, 7), st.floats(1, 5000))
def test_dispersion(omega, depth):
    k = wavenumber(omega, depth)
    assert 9.81 * k * np.tanh(k * depth) == pytest.approx(omega**2, rel=1e-12)


def test_morison_limit():
    assert MASS * wave(13, 1e-3).force_harmonics[0, 0] / 1e-3 == pytest.approx(752_312, abs=1)


def test_deep_water_is_classic_fnv():
    k, a = 1 / 3, 3e-3
    force = wave(2 * np.pi / np.sqrt(9.81 * k * np.tanh(10)), a).force_harmonics[0] / 9.81
    assert (force[1] / (k * a**2), force[2] / (k**2 * a**3)) == pytest.approx((1.250004, 2.000005), abs=2e-6)


@pytest.mark.parametrize(("period", "amplitude", "forces", "errors"), STREAM_FUNCTION)
def test_stream_function_oracle(period, amplitude, forces, errors):
    model = MASS * wave(period, amplitude).force_harmonics[0] / 1e3
    np.testing.assert_allclose(100 * (model / forces - 1), errors, atol=0.3)


def test_regression_values():
    one = wave(13, 4)
    found = [one.wavenumber[0], amplitude_cap(2 * np.pi / 13, 30), one.crest_velocity[0]]
    np.testing.assert_allclose(found, [0.0311687, 6.97794, 3.50020], rtol=1e-4)
    forces = [3045.68, 922.775, 267.985, 90.0529, 34.6460]
    np.testing.assert_allclose(MASS * one.force_harmonics[0] / 1e3, forces, rtol=1e-4)

    amplitudes = np.zeros((1, 3600), complex)
    amplitudes[0, [249, 276, 359]] = 4, -3j, 1
    force, response = (series[0] / 1e3 for series in reference_records(PILE, 13, amplitudes))
    found = [force[0], force.max(), response[0], response.max()]
    np.testing.assert_allclose(found, [5762.70, 10457.8, 13606.9, 20222.4], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pile", "hs", "se"),
    [
        (PILE, 3, 0.05),
        (PILE, 4.4, 0.05),  # the shortest period with the fewest steps
        (PILE, 6.4, 0.05),
        (PILE, 8, 0.03),
        (PILE, 12, 0.01),
        (Monopile(natural_frequency=0.125), 4.4, 0.05),
        (Monopile(natural_frequency=0.125), 7, 0.05),
        (Monopile(natural_frequency=0.3, damping_ratio=0.02, depth=45), 8, 0.04),
    ],
)
def test_the_fast_scheme_follows_the_reference(pile, hs, se):
    tp = pile.peak_period(hs, se)
    amplitudes = draw_components(pile.variances(hs, tp), 40, np.random.default_rng(0))
    error = (
        fast_maxima(pile, tp, amplitudes.astype(np.complex64)) / reference_maxima(pile, tp, amplitudes) - 1
    )
    assert abs(error.mean()) < 0.002 and abs(error).max() < 0.01


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_part_of_an_amplitude_is_an_independent_normal(dtype):
    amplitudes = draw_components(np.array([4.0, 0.25]), 20_000, np.random.default_rng(0), dtype)
    parts = np.column_stack([amplitudes.real, amplitudes.imag]) / [2, 0.5, 2, 0.5]
    assert all(stats.kstest(part, "norm").pvalue > 0.001 for part in parts.T)
    for power in (1, 2):
        np.testing.assert_allclose(np.corrcoef(parts.T**power), np.eye(4), atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("hs", "se", "median", "top"), HOURLY_MAXIMA)
def test_hourly_maxima(hs, se, median, top):
    maxima = PILE(np.tile([hs, se], (10_000, 1)), np.random.default_rng(1)) / 1e6
    assert np.median(maxima) == pytest.approx(median, rel=0.008)  # four standard errors
    assert np.quantile(maxima, 0.99) == pytest.approx(top, rel=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(("hs", "se", "change"), [(7, 0.025, -13), (8, 0.03, -13), (9, 0.02, 5)])
def test_the_consistent_period_option(hs, se, change):
    x = np.tile([hs, se], (1500, 1))
    other, paper = (np.median(p(x, np.random.default_rng(1))) for p in (Monopile(period_ratio=0.903), PILE))
    assert 100 * (other / paper - 1) == pytest.approx(change, abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize(("damping", "change"), [(0.02, 50), (0.1, -29)])
def test_other_dampings(damping, change):
    x = np.tile([8, 0.03], (1500, 1))
    other, usual = (
        np.median(p(x, np.random.default_rng(1))) for p in (Monopile(damping_ratio=damping), PILE)
    )
    assert 100 * (other / usual - 1) == pytest.approx(change, abs=1.5)


def test_period_ratios_follow_from_the_spectrum():
    m = {n: PILE.variances(4, 20) @ FREQUENCIES**n for n in (-1, 0, 1, 2)}
    te = m[-1] / m[0]
    assert 4 * np.sqrt(m[0]) == pytest.approx(4)
    ratios = {"te": 1, "tp": te / 20, "tm01": te * m[1] / m[0], "tz": te * np.sqrt(m[2] / m[0])}
    assert ratios == pytest.approx(TE_RATIOS, rel=3e-3)


def test_rows_keep_their_order_and_bad_ones_are_named():
    rng = np.random.default_rng(0)
    large, calm, small, again = PILE(np.array([[10, 0.045], [0, 0.03], [1, 0.03], [10, 0.045]]), rng)
    assert calm == 0 and small < large / 5 and again != large
    with pytest.raises(InputError, match=r"\[5.0, -0.1\]"):
        PILE(np.array([[5, -0.1]]), rng)


def test_chunking_does_not_change_the_grid():
    grid = Grid.of([(3, 12), (0.01, 0.05)], (3, 2))
    splits = ([range(6)], [range(4, 6), range(4)])
    whole, parts = (
        join_cells([simulate_cells(PILE, grid, c, 5, 1) for c in split], grid) for split in splits
    )
    assert whole.identical(parts) and len(np.unique(whole.maximum)) == 30
