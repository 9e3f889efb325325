import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import InputError
from stormrisk.io.tables.dialect import TwoReadings, decimal_mark, find_separator
from stormrisk.io.tables.numbers import number_in, numbers_in
from stormrisk.io.tables.text import text_of
from stormrisk.io.tables.units import unit_named


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, 1234.5)
            for text in ("1,234.5", "1.234,5", "1 234,5", "1'234.5", "1\u202f234,5", "1.2345D+03")
        ],
        ("−7,5", -7.5),
        ('="12"', 12),
        ("12,34,567", 1234567),
        ("3.4000-101", 3.4e-101),
        ("510000.", 510000),
        *[
            (text, None)
            for text in ("", ".", "1 2", "1.2.3", "10³", "1_0", "100-200", "nan", "(5)", "1,23,4")
        ],
    ],
)
def test_a_number_with_one_reading_needs_no_mark(text, value):
    for mark in ("point", "comma"):
        number = number_in(text, mark)
        assert (number if number is None else float(number)) == value
        np.testing.assert_equal(numbers_in([text], mark), [np.nan if value is None else value])


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("time,hs\n2020-01-01 00:00,1.5\n2020-01-01 01:00,2", ","),
        ("Site 4, from 1990 to 2020\ntime;hs, m\n01.01.2020 00:00;1,5\n01.01.2020 01:00;1,6", ";"),
        ("date hs tp\n01.01.2020 1,5 8,2\n02.01.2020 1,6 8,4", " "),
        ("date hs\n01.01.2020 1,5\n02.01.2020 1,6", " "),
        ("time\ths\n01 Jan 2020\t1,5 m\n02 Jan 2020\t1,6 m", "\t"),
        ("a,b\n1,\t2.5\n2,\t3.5", ","),
        ("1\t2.5 3.5\n2\t3.5 4.5", " "),
        ("Hs,[4;6),[6;8)\n[0;2),10,20\n[2;4),5,6", ","),
        ("| a | b |\n| 1,5 | 2 |", "|"),
        ("sep=;\na;b", ";"),
        ("0,510\n1,740", ","),
    ],
)
def test_the_separator_is_that_which_leaves_numbers_whole(text, separator):
    assert find_separator(text.split("\n"), "key") == separator


def test_one_column_or_two():
    lines = ["12,5", "48,2"]
    with pytest.raises(TwoReadings, match="12 and 5.*or as 12,5. Choose with key: point or comma"):
        find_separator(lines, "key", least_columns=1)
    assert find_separator(lines, "key", "comma", least_columns=1) == " "
    assert find_separator(["a,b", *lines], "key", least_columns=1) == ","


def mark(text, separator="\t", **options):
    return decimal_mark(enumerate(text.split(), 1), separator, "--decimal", **options)


def test_one_sure_cell_settles_the_mark_for_all():
    assert mark("1,234 0,25") == mark("1.234 1.000.000") == mark("1,234", small=[(1, "7,125")]) == "comma"
    assert mark("1,234 0.25") == mark("1.234 7") == mark("41,200 900", counts=True) == "point"
    assert mark("41.200 900", counts=True) == mark("1,234", chosen="comma") == "comma"


@pytest.mark.parametrize(
    ("text", "options"),
    [("1,234 7", {}), ("1.234", {"separator": ";"}), ("1.234 7", {"counts": True}), ("1,234 0.5 0,5", {})],
)
def test_two_readings_are_shown_with_the_setting(text, options):
    with pytest.raises(
        TwoReadings, match=r"line 1 has 1.234, which is 1\.?234 .* 1\.?234 .*--decimal point or"
    ):
        mark(text, **options)


def test_a_setting_that_the_file_contradicts_is_refused():
    with pytest.raises(InputError, match="line 2 has 0,25, but --decimal is point"):
        mark("1,234 0,25", chosen="point")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", ["", "12\n", "Min tension = –740.0 kN\n", "Bølger, Ålesund\n1;2,5°\n" * 300])
def test_text_comes_back_from_any_usual_encoding(text, encoding):
    assert text_of(text.replace("\n", "\r\n").encode(encoding)) == text


@given(st.binary(max_size=200))
def test_any_bytes_give_some_text(raw):
    assert "\r" not in text_of(raw)


@pytest.mark.parametrize(
    ("text", "quantities", "expected"),
    [
        ("kn", (), ("force", 1e3)),
        ("KN", (), ("force", 1e3)),
        ("kn", ("speed",), ("speed", 1852 / 3600)),
        ("kN", ("speed",), None),
        ("mN", (), ("force", 1e-3)),
        ("mn", (), ("force", 1e6)),
        ("KN-M", (), ("moment", 1e3)),
        ("ft-kip", (), ("moment", 1355.818)),
        ("N/mm²", (), ("stress", 1e6)),
        ("M", (), None),
        ("M", ("length",), ("length", 1)),
        ("m s**-1", ("speed",), ("speed", 1)),
        ("ms", ("speed", "time"), ("time", 1e-3)),
    ],
)
def test_a_unit_by_its_spelling_and_what_is_wanted(text, quantities, expected):
    assert unit_named(text, *quantities) == (expected and (expected[0], pytest.approx(expected[1])))
