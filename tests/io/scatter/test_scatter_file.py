import numpy as np
import openpyxl
import pytest

from stormrisk import InputError
from stormrisk.io.scatter.file import read_scatter_table

COUNTS = np.array([[10, 30, 0], [5, 40, 5], [0, 2, 8]])
SAME = {
    "ranges": "Hs\\Tp,6-8,8-10,10-12\n0-1,10,30,0\n1-2,5,40,5\n2-3,0,2,8\n",
    "middles": ",7,9,11\n0.5,10,30,\n1.5,5,40,5\n2.5,-,2,8\n",
    "title and totals": "Site A, all year\n\nHs (m) / Tp (s),7,9,11,Sum\n"
    "0.5,10,30,0,40\n1.5,5,40,5,50\n2.5,0,2,8,10\nTotal,15,72,13,100\n",
    "percent, decimal commas": "Hs;7;9;11\n0,5;10,0 %;30,0 %;0\n1,5;5,0 %;40,0 %;5,0 %\n2,5;0;2,0 %;8,0 %\n",
    "highest first": "Hs\t6–8\t8–10\t10–12\n2–3\t0\t.02\t.08\n1–2\t.05\t.4\t.05\n0–1\t.1\t.3\t0\n",
    "periods down": "Tp\\Hs,0-1,1-2,2-3\n6-8,10,5,0\n8-10,30,40,2\n10-12,0,5,8\n",
    "open ends": "Hs,<8,8-10,>10\n<1,10,30,0\n1-2,5,40,5\n2+,0,2,8\n",
    "two ends apart": ",from,6,8,10\n,to,8,10,12\n0,1,10,30,0\n1,2,5,40,5\n2,3,0,2,8\n",
    "thousands": 'Hs,7,9,11\n0.5,"10,000","30,000",0\n1.5,"5,000","40,000","5,000"\n2.5,0,"2,000","8,000"\n',
}


def read(tmp_path, text, period="tp", rows=None, labels="middle", encoding="utf-8"):
    (tmp_path / "table.csv").write_text(text, encoding=encoding)
    return read_scatter_table(tmp_path / "table.csv", period, rows, labels)


def is_the_table(table):
    np.testing.assert_allclose([table.hs_edges, table.period_edges], [[0, 1, 2, 3], [6, 8, 10, 12]])
    return np.allclose(table.shares, COUNTS / 100)


@pytest.mark.parametrize("name", SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_layouts_of_one_table(tmp_path, name, encoding):
    assert is_the_table(read(tmp_path, SAME[name], encoding=encoding))


def test_upper_labels_and_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Scatter"], [None, 8, 10, 12], *([i + 1, *row] for i, row in enumerate(COUNTS.tolist()))]:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    table = read_scatter_table(tmp_path / "table.xlsx", "tp", None, "upper")
    assert is_the_table(table) and table.density(np.array([[1.5, 9], [3.5, 9]])) == pytest.approx([0.2, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAME["ranges"].replace("Tp", "Tz"), "metocean.period is tp"),
        (SAME["periods down"].replace("Tp\\Hs", ""), "steeper than any can be"),
        (SAME["ranges"].replace("40", "many"), "line 3: a cell is 'many'"),
        (SAME["ranges"].replace("40", "-40"), "cannot be negative"),
        (SAME["ranges"].replace("2-3", "4-5"), "leave a gap"),
        (SAME["ranges"].replace("2-3", "02-Mar"), "line 4 has the label '02-Mar', a date"),
        (SAME["ranges"] + "\nWinter\n" + SAME["ranges"], "holds 2 tables"),
        ("time,hs,tp\n2020-01-01,2,8\n2020-01-02,3,9\n", "there is no scatter table"),
    ],
)
def test_bad_tables_are_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
