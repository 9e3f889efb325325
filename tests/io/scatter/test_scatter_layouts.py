"""One set of invented seas, in the layouts that reports, spreadsheets and libraries give them."""

import datetime

import numpy as np
import openpyxl
import pytest

from stormrisk import InputError
from stormrisk.io.scatter.file import read_scatter_table

COUNTS = np.array([[31500, 12400, 800], [2300, 9100, 650], [0, 420, 310], [0, 0, 7]])
HEADER = "Hs\\Tp,7-9,9-11,11-13\n"
LOW, HIGH = "0-1,31500,12400,800\n1-2,2300,9100,650\n", "2-3,0,420,310\n3-4,0,0,7\n"
PLAIN = HEADER + LOW + HIGH
TOTALS = "Hs\\Tp,7-9,9-11,11-13,Sum\n0-1,31500,12400,800,44700\n1-2,2300,9100,650,12050\n2-3,0,420,310,730\n"
TOTALS += "3-4,0,0,7,7\nTotal,33800,21920,1767,57487\n"
CELLS = [(i + 0.5, 8 + 2 * j, n) for (i, j), n in np.ndenumerate(COUNTS) if n]


def aligned(form, group="", labels=("0-1", "1-2", "2-3", "3-4"), header=("Hs\\Tp", "7-9", "9-11", "11-13")):
    cells = [[f"{n:,}".replace(",", group) if n else "" for n in row] for row in COUNTS]
    rows = [header, *([label, *row] for label, row in zip(labels, cells, strict=True))]
    return "\n".join("".join(format(cell, form) for cell in row).rstrip() for row in rows)


def grouped(separator, group):
    return PLAIN.replace(",", separator).replace("500", f"{group}500").replace("2400", f"2{group}400")


SAME = {
    "blanks, right-aligned": aligned(">9"),
    "blanks, left-aligned": aligned("<9"),
    "blanks, centred": aligned("^9"),
    "blanks, no corner": aligned(">9", labels=("0.5", "1.5", "2.5", "3.5"), header=("", "8", "10", "12")),
    "blanks, spaced labels": aligned(
        ">16",
        labels=("0 - 1", "1 - 2", "2 - 3", "3 - 4"),
        header=("Hs (m) / Tp", "7 - 9", "9 - 11", "11 - 13"),
    ),
    "blanks, thousands by spaces": aligned(">9", " "),
    "blanks, thousands by commas": aligned(">9", ","),
    "dashes": "Hs 7-9 9-11 11-13\n0-1 31500 12400 800\n1-2 2300 9100 650\n2-3 - 420 310\n3-4 - - 7",
    "caption at a page break": HEADER + LOW + "Table 8 (continued),,,\n" + HIGH,
    "header at a page break": HEADER + LOW + "\n12\n\fPage 2 of 2\n" + HEADER + HIGH,
    "column blocks": "Hs,8,10\n0.5,31500,12400\n1.5,2300,9100\n2.5,0,420\n3.5,0,0\n\n"
    "Hs,12\n0.5,800\n1.5,650\n2.5,310\n3.5,7\n",
    **{f"thousands by {group!r}": grouped("\t", group) for group in ",. '\u00a0"},
    "thousands by points, semicolons": grouped(";", "."),
    "zero corner": "0,8,10,12\n0.5,31500,12400,800\n1.5,2300,9100,650\n2.5,0,420,310\n3.5,0,0,7\n",
    "zero corner, with exponents": "\n".join(
        " ".join(f"{n:.18e}" for n in row) for row in [[0, 8, 10, 12], *np.c_[np.arange(4) + 0.5, COUNTS]]
    ),
    "two ends apart, by spaces": "from to 8 10 12\n0 1 31500 12400 800\n1 2 2300 9100 650\n2 3 0 420 310\n3 4 0 0 7",
    "page number": "Hs,8,10,12\n0.5,31500,12400,800\n1.5,2300,9100,650\n2.5,0,420,310\n3.5,0,0,7\n12\n",
    "no corner": PLAIN.replace("Hs\\Tp,", ""),
    "commented header": "# Site B\n# " + PLAIN,
    "R's intervals": PLAIN.replace("7-9,9-11,11-13", '"(7,9]","(9,11]","(11,13]"'),
    "inequalities": PLAIN.replace("0-1,", "Hs<1,").replace("1-2,", "1<=Hs<2,").replace("2-3", "2 ≤ Hs < 3"),
    "labels with margins": PLAIN.replace("7-9", "7-9 | 58.80%").replace("3-4", "03.0-04.0 | 0.01%"),
    "totals": TOTALS,
    "totals with no name": TOTALS.replace("Sum", "").replace("Total", ""),
    "totals in another language": TOTALS.replace("Sum", "Gesamt").replace("Total", "Gesamt"),
    "totals, by spaces": TOTALS.replace(",", " "),
    "totals in per cent": PLAIN + "Total,58.8,38.1,3.1\nMean Hs,0.6,1.0,1.3\n",
    "notes": "Years,1990,2020\nWater depth 300 ft\n\n" + PLAIN + "\nRecords,57487\n1,Based on a hindcast\n",
    "index column": ",Hs,7-9,9-11,11-13\n"
    + "".join(f"{i},{r}\n" for i, r in enumerate((LOW + HIGH).split())),
    "side caption": ",,Tp (s)\n,,7-9,9-11,11-13\nHs (m)," + (LOW + HIGH).strip().replace("\n", "\n,"),
    "ruled": "| Hs | 7-9 | 9-11 | 11-13 |\n|--|--|--|--|\n|"
    + (LOW + HIGH).replace(",", "|").replace("\n", "|\n|"),
    "listed": "Hs,Tp,count\n" + "".join(f"{h},{t},{n}\n" for h, t, n in CELLS),
    "listed, by spaces": "Hs (m)  Tp (s)  count\n" + "".join(f"{h} {t} {n}\n" for h, t, n in CELLS),
    "listed, with an index and shares": ",tp,hs,share,n\n"
    + "".join(f"{i},{t},{h},{n / 57487:.4f},{n}\n" for i, (h, t, n) in enumerate(CELLS))
    + "Total,,,1,57487\n",
    "listed, by ends": "hs_min;hs_max;tp_min;tp_max;hours\n"
    + "".join(f"{h - 0.5};{h + 0.5};{t - 1};{t + 1};{n}\n" for h, t, n in CELLS),
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, labels="middle", **keys):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return read_scatter_table(tmp_path / "table.txt", "tp", None, labels, **keys)

    return from_text


def assert_same(table, metres=1.0, open_sides=()):
    np.testing.assert_allclose(table.hs_edges, metres * np.arange(5))
    np.testing.assert_allclose(table.period_edges, [7, 9, 11, 13])
    np.testing.assert_allclose(table.shares, COUNTS / COUNTS.sum())
    assert table.open_sides == open_sides


@pytest.mark.parametrize("name", SAME)
def test_every_cell_is_read_in_its_place(read, name):
    assert_same(read(SAME[name]))


@pytest.mark.parametrize(
    "form",
    [
        "{}+",
        ">{}",
        "≥{}",
        ">= {}",
        "{} and over",
        "{} or more",
        "above {}",
        "over {}",
        "exceeding {}",
        "greater than {}",
        "{}-inf",
        "{}-",
        "{}-99",
        "({}.0, inf]",
        "{}<",
        "More",
    ],
)
def test_open_bands_are_kept_and_marked(read, form):
    top, last = form.format(3), form.format(11)
    assert_same(
        read(PLAIN.replace("3-4", f'"{top}"').replace("11-13", f'"{last}"')), open_sides=("high", "long")
    )
    spaced = aligned(">20", labels=("0-1", "1-2", "2-3", top), header=("Hs", "7-9", "9-11", last))
    assert_same(read(spaced), open_sides=("high", "long"))


@pytest.mark.parametrize("form", ["<{}", "<={}", "≤ {}", "under {}", "up to {}", "{} or less", "(-inf, {}]"])
def test_the_lowest_band_starts_at_zero_and_the_shortest_is_open(read, form):
    text = PLAIN.replace("0-1,", f'"{form.format(1)}",').replace("7-9", f'"{form.format(9)}"')
    assert_same(read(text), open_sides=("short",))


def test_an_open_top_row_may_come_first_and_empty_rows_stay(read):
    assert_same(read(HEADER + "exceeding 3,0,0,7\n2-3,0,420,310\n" + LOW), open_sides=("high",))
    assert read(PLAIN + "4-5,,,\n5-6,0,0,0\n").hs_edges[-1] == 6
    assert read("Hs,Tp,n\n0.5,8,5\n1.5,10,3\n3.5,10,1\n").shares.sum(axis=1) * 9 == pytest.approx(
        [5, 3, 0, 1]
    )


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("Hs\\Tp", "Hs (ft)\\Tp (s)"),
        PLAIN.replace("Hs\\Tp", "hs_ft"),
        "Wave heights in feet\n" + PLAIN,
        PLAIN + "Units: ft and s\n",
        HEADER + "[ft],[s],[s],[s]\n" + LOW + HIGH,
        PLAIN.replace("0-1,", "0-1 ft,"),
        SAME["listed"].replace("count\n", "count\nft,s,-\n"),
    ],
)
def test_feet_are_converted_wherever_the_file_says_so(read, text):
    table = read(text)
    assert_same(table, metres=0.3048)
    assert any("Hs is in ft, as line" in sentence for sentence in table.reading)


def test_settings_choose_between_two_readings(read):
    assert_same(read("Converted from feet\n" + PLAIN, hs_units="m"))
    centimetres = "Hs,7-9,9-11\n0-100,1,2\n100-200,3,4\n"
    assert read(centimetres, hs_units="cm").hs_edges == pytest.approx([0, 1, 2])
    doubtful = "Hs\t7-9\t9-11\n0-1\t1,234\t766\n1-2\t0\t0\n"
    assert read(doubtful, decimal="point").shares[0, 0] == pytest.approx(0.617)
    assert read(doubtful, decimal="comma").shares[0, 0] == pytest.approx(1.234 / 767.234)
    assert read("Hs,<9,<11\n<1,1,2\n<2,3,4\n", labels="upper").period_edges == pytest.approx([7, 9, 11])


def test_the_reading_says_what_was_left_out(read):
    reading = " ".join(read("Site B\n" + TOTALS).reading)
    assert "column 5, 'Sum', which holds totals" in reading and "line 7, 'Total'" in reading
    assert "titles or notes, on line 1" in reading


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("9-11", "11-Sep"), "line 1 has the label '11-Sep', a date"),
        (PLAIN.replace("7-9", "07.09.2024"), "a date"),
        (PLAIN.replace("11-13", "Nov-13"), "a date"),
        (PLAIN.replace("11-13", "41579"), "mix ranges and single numbers"),
        (PLAIN.replace("11-13", "long"), "column 4, 'long', holds numbers"),
        (PLAIN.replace("11-13", ""), "column 4 holds numbers"),
        (PLAIN.replace("7-9", "short"), "column 2, 'short', holds numbers"),
        (PLAIN.replace("3-4", "max 4"), "line 5, 'max 4', holds numbers"),
        (PLAIN.replace("3-4", ""), "line 5 holds numbers"),
        (PLAIN.replace("3-4", "\nstorms"), "line 6, 'storms', holds numbers"),
        (PLAIN.replace("0-1", "calm"), "line 2"),
        (TOTALS.replace("3-4,0,0,7,7\n", ""), "total of 1767 for 11-13, but those cells add to 1760"),
        (PLAIN.replace(",0,", ",").replace(",", " "), "line 4 has values for 2 of the 3 columns"),
        (HEADER + LOW + HEADER, "line 4 is a header with no rows"),
        (SAME["column blocks"].removesuffix("3.5,7\n"), "do not make one whole table"),
        (
            "Hs\t7-9\t9-11\n0-1\t1,234\t766\n1-2\t0\t0\n",
            "1234 with decimal points and 1.234 .* metocean.decimal",
        ),
        ("Converted from feet\n" + PLAIN, "may be in ft.* or in m. Choose with metocean.hs_units"),
        ("Wave heights converted from feet\n" + PLAIN, "Choose with metocean.hs_units"),
        ("Hs in feet was converted to metres\n" + PLAIN, "Choose with metocean.hs_units"),
        ("Water level corrected, all values in feet\n" + PLAIN, "Choose with metocean.hs_units"),
        ("Hs,7-9,9-11\n0-100,1,2\n100-200,3,4\n", "metocean.hs_units"),
        ("Hs and Tz, all year\n" + PLAIN.replace("Hs\\Tp", ""), "metocean.period is tp"),
        ("Hs,8,10\n0,5,5\n1,5,5\n2+,1,1\n", "fits metocean.labels: lower"),
        ("Hs,<9,<11\n<1,1,2\n<2,3,4\n", "metocean.labels: upper"),
        (SAME["listed"] + "0.5,8,3\n", "lines 2 and 11 are the same cell"),
        ("x" * 30_000, "line 1 has over 20,000 characters"),
    ],
)
def test_what_cannot_be_placed_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbooks_dates_are_refused_and_its_numbers_are_exact(tmp_path):
    def workbook(*rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "table.xlsx")
        return read_scatter_table(tmp_path / "table.xlsx", "tp", None, "middle")

    body = [["0-1", 1.234, 2], ["1-2", 3, 4]]
    assert workbook(["Hs", "7-9", "9-11"], *body).shares[0, 0] == pytest.approx(1.234 / 10.234)
    with pytest.raises(InputError, match="'2024-07-09 00:00:00', a date"):
        workbook(["Hs", datetime.date(2024, 7, 9), datetime.date(2024, 9, 11)], *body)
