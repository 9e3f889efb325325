"""Expressions of channels, their signs and units, and OpenFAST's binary output."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_reading import Unreadable, read_one
from openfast_io.FAST_output_reader import load_binary_output
from pydantic import ValidationError

from stormrisk.errors import InputError
from stormrisk.io.results.logs import holds
from stormrisk.io.results.openfast_binary import BinarySeries
from stormrisk.io.results.reading import Asked, Reading
from stormrisk.io.results.repetition import repeats_after

NAMES, UNITS = ["Time", "Fx", "Mx", "-My", "Mt"], ["s", "N", "N*m", "N-m", "kN-m"]
ROWS = np.array([[0, 900, 0, 9000, 0], [10, 10, 3000, -4000, 2], [20, -20, 600, 800, 1], [30, 0, 0, 0, 0.0]])


def as_text(rows=ROWS):
    lines = ["", "Predictions of a pile", "\t".join(NAMES), "\t".join(f"({unit})" for unit in UNITS)]
    return "\n".join(lines + ["\t".join(f"{value:11.4E}" for value in row) for row in rows]).encode()


def as_binary(rows=ROWS, form=3, units=UNITS):
    length, values = 14 if form == 4 else 10, rows[:, 1:]
    scale = 60_000 / np.ptp(values, axis=0) if form != 3 else None
    parts = [struct.pack("<h", form), struct.pack("<h", length) if form == 4 else b""]
    parts += [struct.pack("<iidd", values.shape[1], len(rows), *((100, -7) if form == 1 else (0, 10)))]
    if form != 3:
        offset = -30_000 - scale * values.min(axis=0)
        parts += [np.append(scale, offset).astype("<f4").tobytes()]
    parts += [struct.pack("<i", 4), b"pile"]
    parts += [text.ljust(length).encode() for text in (*NAMES, *(f"({unit})" for unit in units))]
    parts += [(100 * rows[:, 0] - 7).astype("<i4").tobytes() if form == 1 else b""]
    return b"".join(
        [*parts, (values if form == 3 else np.rint(values * scale + offset).astype("<i2")).tobytes()]
    )


@pytest.fixture(params=[as_text, as_binary])
def read(request, tmp_path):
    def from_file(unit="", rows=ROWS, **keys):
        (tmp_path / "out").write_bytes(request.param(rows))
        return read_one(tmp_path / "out", Asked(20, 10, unit), **{"statistic": "max"} | keys)

    return from_file


@pytest.mark.parametrize(
    ("keys", "value", "unit"),
    [
        ({"column": "-My"}, 800, "N-m"),
        ({"column": "-my", "start": 0}, 9000, "N-m"),
        ({"column": "My", "statistic": "abs_max"}, 4000, "N-m"),
        ({"column": 2}, 10, "N"),
        ({"expression": "hypot(Mx, -My)"}, 5000, "N*m"),
        ({"expression": "'-My' + 30 * Fx", "statistic": "min"}, -3700, "N-m"),
        ({"expression": "Mx / 6000 + abs(Fx) / 100"}, 0.6, ""),
        ({"expression": "Mx + 1000 * Mt"}, 5000, "N*m"),
        ({"expression": "hypot(Mx, -My)", "unit": "kN m"}, 5, "kN m"),
        ({"column": "Mt", "unit": "MNm"}, 0.002, "MNm"),
        ({"column": "Mt", "unit": "MNm", "scale": 1.35e-3}, 0.0027, ""),
        ({"column": "Fx", "unit": "MPa", "scale": 2}, 20, ""),
    ],
)
def test_a_response_has_its_value_and_its_unit(read, keys, value, unit):
    response = read(**keys)
    assert (response.value, response.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"column": "My"}, "'-My' is another channel, with the other sign"),
        ({"column": "-Mx"}, "'Mx' is another channel"),
        ({"expression": "My + Mx"}, "'-My' is another channel"),
        ({"expression": "Mx + Mz"}, "'Mz'"),
        ({"column": "hypot(Mx, My)"}, "give result.expression"),
        ({"expression": "Mx + Mt"}, r"a channel in N\*m and one in kN-m"),
        ({"expression": "Mx / Fx"}, "no value in row 4"),
        ({"column": "Mt", "unit": "MN m", "scale": 1e-6}, "scale would be 0.001 and not 1e-06"),
        ({"column": "Fx", "unit": "MN m"}, "is in N, and response_units is MN m"),
        ({"column": "Fx", "rows": ROWS[:3]}, "stops at a time of 20, short of 30"),
        (
            {"expression": "max(Fx, 0 * Mx)", "rows": np.where(ROWS == 3000, np.nan, ROWS)},
            "not a finite number",
        ),
    ],
)
def test_a_response_that_could_be_misread_is_refused(read, keys, message):
    with pytest.raises(Unreadable, match=message):
        read(**keys)


def test_a_channel_and_its_negative_are_told_apart(tmp_path):
    (tmp_path / "out").write_text("t,X (kN),-X (kN),Y+,Y-\n0,1,7,3,4\n1,2,8,5,6\n")
    for column, value in (("x", 2), ("-x", 8), ("y+", 5), ("y-", 6)):
        assert read_one(tmp_path / "out", Asked(1), column=column, statistic="max").value == value


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("T (S),M (KN-M)", 0.005),
        ("t,M [kN m]\ns,-", 0.005),
        ("t,M\ns,kNm", 0.005),
        ("t (s),M (kN-m)\nn/a,7", 0.005),
        ("t,M(t)", 5),
        ("N,kN\nt,M", 5),
    ],
)
def test_a_unit_is_found_wherever_a_header_puts_it(tmp_path, header, value):
    (tmp_path / "out").write_text(f"{header}\n0,4\n1,5\n")
    assert read_one(tmp_path / "out", Asked(1, unit="MN m"), column="M", statistic="max").value == value


def test_a_bad_expression_is_refused_with_the_config():
    with pytest.raises(ValidationError, match="open is no function"):
        Reading(expression="open('x')", statistic="max")


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_each_binary_format_is_read_as_its_makers_read_it(tmp_path, form):
    (tmp_path / "a.outb").write_bytes(raw := as_binary(form=form))
    theirs, about, _ = load_binary_output(tmp_path / "a.outb")
    channels = BinarySeries(raw).columns(about["attribute_names"])
    np.testing.assert_allclose(np.transpose([one.values() for one in channels]), theirs, rtol=1e-12)
    np.testing.assert_allclose(theirs, ROWS, atol=0.2)
    assert [one.unit for one in channels] == about["attribute_units"]


@given(st.integers(2, len(as_binary(form=4)) - 1))
def test_a_binary_file_that_is_cut_anywhere_is_refused(size):
    with pytest.raises(InputError, match="cut short"):
        BinarySeries(as_binary(form=4)[:size])


def test_a_channel_that_openfast_marks_invalid_is_refused():
    with pytest.raises(InputError, match="marks Fx as invalid"):
        BinarySeries(as_binary(units=["s", "INVALID", *UNITS[2:]])).columns(["Fx"])


def test_other_binary_output_is_named_as_such(tmp_path):
    (tmp_path / "out").write_bytes(np.arange(500, 3000, dtype="<f4").tobytes())
    with pytest.raises(Unreadable, match="the data is binary"):
        read_one(tmp_path / "out", Asked(1), column=2, statistic="max")


def sea(period, time, width=0.2, seed=0):
    """A sum of waves about 10 s long, which repeats after `period`."""
    frequency = np.arange(1, period / 4) / period
    rng, size = np.random.default_rng(seed), np.exp(-(((10 * frequency - 1) / width) ** 2) / 4)
    phases = 2 * np.pi * (frequency * time[:, None] + rng.random(len(frequency)))
    return np.cos(phases) @ (size * rng.rayleigh(size=len(frequency)))


@pytest.mark.parametrize(("period", "step"), [(600, 0.25), (613.37, 0.5), (2400, 0.5)])
def test_a_series_that_repeats_is_found(period, step):
    time = np.arange(0, 3600, step)
    assert 3600 * repeats_after(50 + sea(period, time), time) == pytest.approx(period, abs=1)


def test_other_series_are_not():
    time = np.arange(0, 600, 0.5)
    others = [sea(660, time, width, seed) for width in (0.01, 0.03, 0.2) for seed in range(30)]
    others += [np.sin(time / 1.7), np.sin(time) + np.sin(1.2 * time), 0 * time, time, time[:1]]
    assert [repeats_after(values) for values in others] == [None] * len(others)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_text_is_found_in_a_log_however_it_is_wrapped(tmp_path, encoding):
    (tmp_path / "log").write_text(" " * (2**22 - 5) + "FAILED to con\r\n verge in 6 iterations", encoding)
    assert holds(tmp_path / "log", "Failed to converge") and not holds(tmp_path / "log", "Failed to open")
