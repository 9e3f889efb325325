"""From a series to its damage, against ASTM E1049, closed forms and published figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import special, stats

from stormrisk.damage.curves import _CLASSES, Curve, named_or_given
from stormrisk.damage.cycles import count
from stormrisk.damage.failure import Scatter
from stormrisk.errors import InputError
from stormrisk.io.results.reading import Asked, read_file
from stormrisk.io.results.response import Response
from stormrisk.site.details import Detail

ONE_SLOPE = {"slope": 3, "log_a": 12}
D_IN_AIR = "DNV-RP-C203-2016 D air"


def narrow_band(step, hours=1.0, period=4.0, seed=0):
    """A Gaussian series with a deviation of 10."""
    size, rng = round(3600 * hours / step), np.random.default_rng(seed)
    gains = np.exp(-(((np.fft.rfftfreq(size, step) * period - 1) / 0.04) ** 2))
    series = np.fft.irfft(gains * (rng.normal(size=len(gains)) + 1j * rng.normal(size=len(gains))), size)
    return 10 * series / series.std()


def damage(values, /, **keys):
    detail = Detail.model_validate({"series": {"units": "MPa"}, "curve": ONE_SLOPE} | keys)
    return detail.damage(count(np.asarray(values, float)))


def test_the_count_is_that_of_the_example_in_astm_e1049():
    cycles = count(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    found = {size: cycles.counts[cycles.ranges == size].sum() for size in np.unique(cycles.ranges)}
    assert found == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("slope", [3, 5])
def test_a_narrow_band_series_gives_rayleighs_closed_form(slope):
    closed = 40 * 900 * (10 * np.sqrt(8)) ** slope * special.gamma(1 + slope / 2) / 1e12
    found = damage(narrow_band(0.1, hours=40), curve={"slope": slope, "log_a": 12})
    assert found == pytest.approx(closed, rel=0.015 * slope)


def test_a_curve_takes_the_range_and_not_the_amplitude():
    assert damage(50 * np.cos(np.pi * np.arange(2001))) == pytest.approx(1000 * 100**3 / 1e12)


def test_half_cycles_count_so_one_slow_swing_does_damage():
    assert damage([0, 50, 100, 50, 0]) == pytest.approx(100**3 / 1e12)


def test_ranges_are_not_binned():
    ranges = np.random.default_rng(0).uniform(1, 100, 500)
    series = np.column_stack([0 * ranges, ranges]).ravel()
    assert damage([*series, 0]) == pytest.approx(np.sum(ranges**3) / 1e12, rel=1e-6)


def test_a_series_with_no_cycles_does_no_damage():
    assert damage([7, 7, 7, 7]) == 0


@given(st.lists(st.integers(-100, 100), min_size=3, max_size=60), st.integers(-500, 500))
def test_damage_ignores_the_mean_the_sign_and_the_way_round(values, mean):
    values = np.array(values)
    for other in (values + mean, -values, values[::-1], np.repeat(values, 2)):
        assert damage(other) == pytest.approx(damage(values))


@pytest.mark.parametrize(
    ("kind", "log_a"), {"B1": 17.146, "C": 16.320, "D": 15.606, "F": 15.091, "W3": 13.617}.items()
)
@pytest.mark.parametrize("place", ["air", "cathodic protection"])
def test_past_the_knee_a_named_curve_has_the_published_second_line(kind, log_a, place):
    curve = named_or_given(f"dnv rp c203 (2016), {kind}, {place}")
    assert -np.log10(curve.damage(np.array([10.0]))) == pytest.approx(log_a - 5, abs=0.002)
    assert -np.log10(curve.damage(np.array([1000.0]))) == pytest.approx(curve.log_a - 3 * curve.slope)


@pytest.mark.parametrize("kind", _CLASSES)
def test_seawater_never_lengthens_a_life(kind):
    places = ("air", "cathodic protection", "free corrosion")
    each = [
        named_or_given(f"DNV-RP-C203-2016 {kind} {place}").damage(np.geomspace(1, 250)) for place in places
    ]
    assert (np.diff(each, axis=0) >= -0.005 * each[0]).all()
    assert each[1][0] == pytest.approx(each[0][0], rel=0.005)


def test_the_concentration_the_thickness_and_the_unit_scale_the_ranges():
    swing, keys = np.array([0, 100, 0]), {"curve": D_IN_AIR, "thickness_mm": 25}
    plain = damage(swing, **keys)
    assert plain == pytest.approx(100**3 / 10**12.164) == damage(swing, **keys | {"thickness_mm": 10})
    assert damage(swing, **keys | {"thickness_mm": 80}) == pytest.approx(plain * (80 / 25) ** 0.6)
    assert damage(swing, **keys, stress_concentration=1.5) == pytest.approx(plain * 1.5**3)
    assert damage(1e6 * swing, **keys, series={"units": "Pa"}) == pytest.approx(plain)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"curve": D_IN_AIR}, "give thickness_mm"),
        ({"curve": "D"}, "DNV-RP-C203-2016, then"),
        ({"curve": "DNV-RP-C203-2024 C air"}, "DNV-RP-C203-2016, then"),
        ({"curve": ONE_SLOPE | {"knee_cycles": 1e7}}, "both knee_cycles and second_slope"),
        (
            {"curve": {"slope": 5, "log_a": 15.6, "knee_cycles": 1e7, "second_slope": 3}},
            "must be the greater",
        ),
        ({"thickness_mm": 80}, "thickness_exponent"),
        ({"curve": None}, "needs a curve"),
        ({"curve": D_IN_AIR, "thickness_mm": 25, "series": {"units": "kN"}}, "for stresses"),
        ({"series": None, "stress_concentration": 2}, "needs a series"),
        ({"series": {"units": "MPa", "expression": "hypot(Mx, My) / 2"}}, "give points"),
        ({"series": {"units": "MPa", "expression": "max(a, b)"}}, "give points"),
        ({"series": {"units": "MPa", "expression": "2 * abs(Mx)"}}, "signed stress"),
        ({"series": {"units": "MPa", "expression": "Mx"}, "points": 8}, "both points and"),
        ({"series": {"units": "MPa", "expression": "{cos} * Mx"}}, "both points and"),
        ({"series": {"units": "MPa", "expression": "Mx +"}}, "not whole arithmetic"),
        ({"series": {"units": "MPa", "start": 60}}, "needs a column"),
        ({"series": {"column": "Mx"}}, "units"),
    ],
)
def test_a_key_that_would_be_ignored_or_misread_is_refused(keys, said):
    with pytest.raises(ValidationError, match=said):
        damage([0, 1, 0], **keys)


@pytest.mark.parametrize(("stride", "lost"), [(2, 0.003), (4, 0.012), (10, 0.075)])
def test_a_series_shows_what_its_step_loses(stride, lost):
    fine = narrow_band(0.05, hours=3)
    assert 1 - damage(fine[::stride]) / damage(fine) == pytest.approx(lost, rel=0.3)
    assert count(fine[::stride]).step_loss == pytest.approx(lost, rel=0.3)


def read(tmp_path, stress, step=0.2, start_up=0, **keys):
    rows = "".join(f"{step * i:.1f},{value}\n" for i, value in enumerate(stress))
    (file := tmp_path / "out.csv").write_text(f"Time (s),Stress (kPa)\n{rows}")
    detail = Detail.model_validate(
        {"series": {"column": "Stress", "units": "MPa"} | keys, "curve": ONE_SLOPE}
    )
    (response,) = read_file(file, [(detail.series.at(0), Asked(600, start_up, "MPa"))])
    return response, detail.damage_of(response, 1 / 6)


def test_a_start_up_is_left_out_and_is_seen_where_it_is_not(tmp_path):
    steady = narrow_band(0.2, hours=1 / 6)
    transient = 100 * np.cos(np.arange(300) * np.pi / 10) * np.exp(-np.arange(300) / 100)
    series = 1e3 * np.append(transient, steady)
    response, found = read(tmp_path, series, start_up=60)
    assert found == pytest.approx(damage(steady), rel=0.002) and response.rainflow.at_the_start < 0.3
    assert read(tmp_path, series)[0].rainflow.at_the_start > 0.4


@pytest.mark.parametrize(("seconds", "keys"), [(1200, {}), (300, {"end": 300})])
def test_a_series_of_another_length_is_scaled_to_one_run(tmp_path, seconds, keys):
    series = 1e4 * np.cos(np.arange(5 * seconds + 1) * np.pi / 10)
    assert read(tmp_path, series, **keys)[1] == pytest.approx(150 * 20**3 / 1e12)


def test_a_unit_that_cannot_be_converted_is_refused():
    detail = Detail.model_validate({"series": {"column": "Stress", "units": "MPa"}, "curve": ONE_SLOPE})
    with pytest.raises(InputError, match="is in kgf/cm2, which cannot be converted"):
        detail.damage_of(Response.of_a_range(np.array([0.0, 1, 0]))._replace(unit="kgf/cm2"), 1)


def test_a_series_with_a_nan_gives_no_result(tmp_path):
    series = narrow_band(0.2, hours=1 / 6)
    series[[700, 1900]] = np.nan
    response, found = read(tmp_path, series)
    assert np.isnan(found) and "line 702" in response.fault


def test_the_chance_of_failure_is_that_of_sampling_its_model():
    rng, size = np.random.default_rng(0), 400_000
    miner = stats.lognorm(np.sqrt(np.log(1.09)), scale=1.09**-0.5).rvs(size, rng)
    true_damage = 0.8 * rng.lognormal(0, 0.1, size) / 10 ** rng.normal(0.4, 0.2, size)
    assert miner.mean() == pytest.approx(1, abs=0.002) and miner.std() == pytest.approx(0.3, abs=0.002)
    assert Scatter().failed(np.array([0.8]), 0.1) == pytest.approx(np.mean(true_damage > miner), rel=0.04)


def test_two_slopes_meet_at_the_knee():
    curve = Curve(**ONE_SLOPE, knee_cycles=1e6, second_slope=5)
    assert 1 / curve.damage(np.array([200, 100, 50.0])) == pytest.approx([1.25e5, 1e6, 3.2e7])
