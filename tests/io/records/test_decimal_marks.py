"""A record's separator and decimal mark, and rows that could be lost on the way to its cells."""

import json

import openpyxl
import pandas as pd
import pytest

from stormrisk import InputError, read_hindcast
from stormrisk.io.records.options import Options

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


def table(separator, header, *rows):
    lines = [f"time|{header}", *(f"2020-01-13 {hour:02}:00|{row}" for hour, row in enumerate(rows))]
    return "\n".join(lines).replace("|", separator) + "\n"


@pytest.mark.parametrize(
    ("text", "heights"),
    [
        (table(";", "hs", "1,234", "2,500"), [1.234, 2.5]),
        (table(";", "hs", "1.234", "2.500"), [1.234, 2.5]),
        (table("\t", "hs (mm)|tp", "950|7.3", "1,234|8.1"), [0.95, 1.234]),
        (table(";", "hs (mm)|tp", "950|7,3", "1.234|8,1"), [0.95, 1.234]),
        (table(";", "hs (mm)|tp", "950|7,300", "1.234|8,100"), [0.95, 1.234]),
        (table(",", "hs (mm)", "950", '"1,234"'), [0.95, 1.234]),
        (table(";", "hs|lat|lon", "1,234|53.5|4.5", "2,500|53.5|4.5"), [1.234, 2.5]),
        (table(";", "hs", "1.234", "2,5", "0.8"), [1.234, 2.5, 0.8]),
        (table(";", "hs|tp", "1.6|7,3", "9,999|7,3", "2.5|7,3"), [1.6, 2.5]),
        (table(";", "hs (cm)", "291,049", "555,952"), [2.91049, 5.55952]),
        (table(" ", "hs|note", '"1,6"|"ok, fine"', '"2,5"|"ok, fine"'), [1.6, 2.5]),
        (table(" ", "hs|tp", "1,6|7,3", "2,5|8,1"), [1.6, 2.5]),
        ("time hs\n2020-01-13T00:00\t1.6\n2020-01-13T01:00\t2.5\n", [1.6, 2.5]),
    ],
)
def test_the_file_as_a_whole_settles_the_mark(read, text, heights):
    assert read(text).hs.values == pytest.approx(heights)


def test_an_extra_variable_follows_the_file(read):
    text = table(";", "hs|pressure", "1,6|998", "2,5|1.013")
    assert read(text, names={"pressure": "pressure"}).pressure.values.tolist() == [998, 1013]


@pytest.mark.parametrize(
    ("separator", "cell", "grouped"), [("\t", "1,234", "point"), (";", "1.234", "comma")]
)
def test_two_readings_are_shown_and_the_option_chooses(read, separator, cell, grouped):
    text = table(separator, "hs (cm)", cell, cell)
    with pytest.raises(InputError, match=rf"line 2 has {cell}.*decimal: point or comma") as refusal:
        read(text)
    assert "1234 with" in str(refusal.value) and "1.234 with" in str(refusal.value)
    for mark in ("point", "comma"):
        heights = read(text, **Options(decimal=mark).options()).hs.values
        assert heights == pytest.approx(12.34 if mark == grouped else 0.01234)


def test_an_option_that_cannot_be_right_is_refused(read, sea):
    with pytest.raises(InputError, match="decimal is ',', but it should be 'point' or 'comma'"):
        read(sea, decimal=",")
    with pytest.raises(InputError, match="but decimal is comma"):
        read(table(";", "hs", "1.6", "2.345"), decimal="comma")
    with pytest.raises(InputError, match="decimal is for tables"):
        read(sea.set_index("time").to_xarray(), decimal="point")


def test_the_option_leaves_a_data_frames_own_numbers_alone(sea):
    assert read_hindcast(sea.assign(hs=1.234), decimal="comma").hs.values == pytest.approx(1.234)


def test_rows_that_are_not_read_are_counted(read, sea):
    header, *rows = sea.to_csv(index=False).splitlines()
    lines = ["# made 2020-02-01 10:00", rows[0], header, ",2.0,", *rows[2:12], f"# {rows[12]}", *rows[13:]]
    record = read("\n".join(lines) + "\n")
    assert record.sizes["time"] == 21 and record.attrs["rows_read"] == 24
    assert json.loads(record.attrs["dropped"]) == {
        "commented out": 1,
        "above the header": 1,
        "time unreadable": 1,
    }


def test_rows_of_other_stations_are_counted(read, sea):
    record = read(pd.concat([sea.assign(station="A"), sea[:5].assign(station="B")]), station="A")
    assert json.loads(record.attrs["reading"])["other places"] == ["5 rows, not used"]


def test_a_sheet_that_goes_on_without_a_header_is_counted(tmp_path, sea):
    book = openpyxl.Workbook()
    first, second = book.active, book.create_sheet()
    first.append(["time", "hs"])
    for row in sea.itertuples():
        (first if row.Index < 10 else second).append([row.time, row.hs])
    book.save(tmp_path / "a.xlsx")
    assert json.loads(read_hindcast(tmp_path / "a.xlsx").attrs["dropped"]) == {
        "in sheets with no wave height": 14
    }


def test_stray_quotes_cannot_swallow_rows(read):
    with pytest.raises(InputError, match="a quote near line 3 is not closed"):
        read(table(",", "hs|note", "1.6|", '2.0|"storm', "9.5|", '2.2|over"', "1.8|"))
    assert read(table(",", "hs|note", "1.6|", '2.0|"two\nlines"', "9.5|")).sizes["time"] == 3


def test_stray_spaces_do_not_make_another_station(read, sea):
    stations = ["North buoy", "North buoy ", "North\u00a0buoy"] * 8
    assert read(sea.assign(station=stations)).sizes["time"] == 24
    assert read(sea.assign(station=stations), station="North buoy").sizes["time"] == 24


def test_a_terminals_colours_do_not_hide_a_heading(read):
    assert read(table(",", "hs|\x1b[32mtz\x1b[0m", "1.6|5.2", "2.5|6.1")).tz.values.tolist() == [5.2, 6.1]


def test_millimetres_that_can_only_be_in_thousands_are_not_taken_for_ripples(read):
    text = table(",", "hs (mm)", "3.127", "4.250")
    with pytest.raises(InputError, match="0.00425 m, or 4.25 m .* decimal: point or comma"):
        read(text)
    assert read(text, decimal="comma")["hs"].values == pytest.approx([3.127, 4.25])
