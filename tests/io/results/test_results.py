"""What solvers print, with invented values. The right answer is 86.5 unless a case says otherwise."""

import pytest
from one_reading import Unreadable, read_one

from stormrisk.io.results.reading import Asked


@pytest.fixture
def read(tmp_path):
    def from_text(text, **keys):
        """These few rows show a layout, and stand for no whole run. test_wholeness.py has those."""
        (tmp_path / "out").write_text(text, encoding="utf-8")
        if "column" in keys:
            keys = {"statistic": "max"} | ({} if "start" in keys else {"time_column": False}) | keys
        return read_one(tmp_path / "out", Asked(20), **keys).value

    return from_text


@pytest.mark.parametrize(
    "rest",
    [
        " = 86.5 kN at t = 912.4 s",
        ": 86.5 (node 12)",
        " 86.5 at time 912.4",
        " = 86.5 kN (19.4 kips)",
        " = 86.5, limit = 900",
        " = 86.5 +/- 3",
        " [kN/m2]   86.5",
        " (t = 912.4 s) = 86.5",
        " in the line = 86.5 kN",
        " at 00:15:12 = 86.5 kN",
        " was 86.5.",
        "........86.5",
        " = 86,5 kN",
        ",86.5,kN",
        " 86.5  Least 3",
        " is 86.5 after 300 steps",
        " = \x1b[1;31m86.5\x1b[0m",
        "\u00a0=\u00a086.5\u00a0kN\u00a0at\u00a0t\u00a0=\u00a012\u00a0s",
        " = 8.65D+01kN",
        " = *****\nPeak load = 86.5",
        ":\nPeak load = 3\nPeak load = 86.5\nPeak load written",
    ],
)
def test_a_value_with_something_harmless_beside_it(read, rest):
    assert read(f"Peak load{rest}\n", label="Peak load") == 86.5


@pytest.mark.parametrize(
    "rest",
    [
        " at t = 912.4 s : 86.5 kN",
        " at node 12 = 86.5",
        " 3: 86.5",
        " 3: 86.5 %",
        " 3: 86.5 s",
        " for Hs = 8.0, value = 86.5 %",
        "   912.4   86.5",
        " 912.4 s 86.5 kN",
        ", case = 4, value = 86.5",
        ", riser = 4, value = 86.5",
        " riser 3 top = 86.5",
        ", depth 30 m: 86.5",
        " for Hs = 8 m, value = 86.5 kN",
        " for set BASE and time  0.12E+04\n\n   8.65E+01  1.0E-09",
        " of riser 3:\n  86.5",
    ],
)
def test_a_time_or_a_node_is_never_taken_for_the_value(read, rest):
    with pytest.raises(Unreadable, match=r"result.number: 1 for \S+, 2 for (86.5|8.65E\+01)"):
        read(f"Peak load{rest}\n", label="Peak load")
    assert read(f"Peak load{rest}\n", label="Peak load", number=2) == 86.5


@pytest.mark.parametrize(
    "rest",
    [
        " not found, error code = 3",
        " exceeded 3 times",
        " at a depth of 3 m",
        " in bay = 3",
        " 3 top 86.5",
        " im Knoten 3",
    ],
)
def test_a_number_after_other_words_is_the_users_to_choose(read, rest):
    with pytest.raises(Unreadable, match="result.number: 1 for 3"):
        read(f"Peak load{rest}\n", label="Peak load")
    assert read(f"Peak load{rest}\n", label="Peak load", number=1) == 3


def test_values_on_following_lines_give_their_statistic(read):
    text = "".join(
        f"\n force (fx,fy) and time {t}.0E+03\n\n   {f} 1.0E-09\n" for t, f in enumerate((5, -86.5, 7))
    )
    assert read(text, label="force (fx,fy)", number=2, statistic="abs_max") == 86.5
    with pytest.raises(Unreadable, match="result.number: 1 for 86.5"):
        read("Peak:\n 86.5\n", label="Peak")


@pytest.mark.parametrize("text", ["Least......-86.5", "Least = −86.5 kN", "Least = –86.5"])
def test_a_minus_sign_is_kept_and_min_may_keep_its_sign(read, text):
    assert read(text, label="Least", statistic="min", scale=-1) == 86.5
    assert read(text, label="Least", statistic="min") == -86.5


def test_the_decimal_key_settles_commas_and_spaces(read):
    assert read("Peak = 1,234.5", label="Peak", decimal="point") == 1234.5
    assert read("Peak = 1 234,5 kN", label="Peak", decimal="comma") == 1234.5
    assert (
        read("Starting\n86,5\n", decimal="comma") == read("12,5\n86,5\n", column=1, decimal="comma") == 86.5
    )
    with pytest.raises(Unreadable, match="the result is nan"):
        read("Peak = 3\nPeak = NaN", label="Peak", statistic="max")


TWO = (
    "  *** LISTING ***\n TIME  FX  UX\n 1.0  51.  0.1\n 2.0  86.5  0.2\n\n  *** LISTING ***\n TIME  MY  FZ\n"
)
TWO += " 1.0  2E+08  3.\n 2.0  3E+08  4.\n"
SERIES = {
    "decimal commas": "t\tF\n0,0\t12,5\n0,1\t86,5\n",
    "decimal commas, spaces": "t F\n0,0 12,5\n0,1 86,5\n",
    "an empty cell elsewhere": "t,F,x\n0,12,\n1,86.5,3\n2,5,\n",
    "two tables": TWO.replace("FX", "F").replace("TIME  MY", "TIME  M"),
    "glued": "t F x\n 0.0E+00 5.1E+01-1.2E+00\n 1.0E+00 8.65E+01-3.4E+00\n 2.0E+00-9.9E+01 1.0E+00\n",
    "touching": "  t     F     x\n0.0  12.0   1.0\n1.0  86.51234.5\n2.0  13.0   2.0\n",
    "stars elsewhere": "Mooring\n\n t F x\n (s) (N) (N)\n 0.0 5.1 0.0\n 1.0 86.5 ******\n 2.0 6.2********\n",
    "NaN elsewhere": "t,F,x\n0,1,NaN\n1,86.5,-inf\n",
    "no E elsewhere": "t F x\n0.0 5.1 1.2000E-90\n1.0 86.5 3.4000-101\n",
    "words elsewhere": "t,F,state\n0,5,ok\n1,86.5,not converged\n",
    "names first": "case,F,x\nfore,5,1\naft,86.5,2\nTotal,91.5,3\n",
    "time stamps": "t,F\n2020-01-01 00:00,5\n2020-01-01 00:01,86.5\n",
    "vectors": "# Forces\n# CofR : (0 0 0)\n# t\t(F y z)\t(a b c)\n0\t(5 0 1)\t(5 0 1)\n1\t(86.5 0 1)\t(7 0 1)\n",
    "pages": "t F\n0 5\n1 6\n\fPage 2\nt F\n2 86.5\n",
    "a message": "t F x\n0 5 1\n1 6 1\nsolver went back\n2 86.5 1\nMax 900 1\n",
    "a restart": "t F x\n0 5 1\n1 6 1\nSolver restarted here\n0.5 86.5 1\n",
    "counts above": "12 nodes\n3 lines\n4 cases\nt F\n0 5\n1 86.5\n",
    "rules of stars": "t F\n*****\n0 5\n1 86.5\n*****\n",
    "a preamble": "900 900\nt F\n0 5\n1 86.5\n",
    "padded with tabs": "t\t\tF\n0\t\t5\n1800.125\t86.5\n",
    "mixed separators": "t F x\n0, 5 1\n1, 86.5 2\n",
    "aligned blanks": " t      F      x\n 0    5.0    1.0\n 1   86.5\n 2    6.0    900\n",
}


@pytest.mark.parametrize("name", SERIES)
def test_a_column_by_heading_and_by_number(read, name):
    assert read(SERIES[name], column="F") == 86.5
    assert read(SERIES[name], column=2, **({"table": 1} if name == "two tables" else {})) == 86.5


def test_columns_keep_their_places(read):
    assert read("t,wave,F,x\n0,,51,2.1\n1,,86.5,3.4\n", column=3) == 86.5
    assert read("t\twave\tF\tx\n0\t\t51\t2.1\n1\t\t86.5\t3.4\n", column=3) == 86.5
    assert read('t (s),F (kN)\n0.0,"1,200.5"\n1.0,"3,086.5"\n', column=2) == 3086.5
    assert read(",Time,F\n0,0.0,900\n1,10.0,86.5\n2,30.0,6\n", column="F", start=10) == 86.5
    assert read("t   Top tension\n0   5\n1   86.5\n", column="Top tension") == 86.5
    assert read("t F\n0 NaN\n10 86.5\n30 5\n", column="F", start=10) == 86.5
    assert (
        read("12\n0 1 2\n1 86.5 2\n2 3 4\n", column=2)
        == read("0 1\n1 86.5\nall well\n2 3\n", column=2)
        == 86.5
    )
    assert read("t F:1\n0 1\n1 86.5\nt Error:2\n0 900\n1 9\n", column="F:1") == 86.5
    assert read(TWO, column="MY") == read(TWO, column=2, table=2) == 3e8


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("  51.3\n  98.1\n******\n  94.0\n", {"column": 1}, "line 3, column 1, .* overflowed its field"),
        ("t F x\n0 5.0 1\n1 ***** 2\n", {"column": "F"}, "overflowed"),
        ("t F\n0 5.0\n***** 86.5\n30 1\n", {"column": "F", "start": 0}, "column 1, .* overflowed"),
        ("t,F\n0,5\n1,NaN\n", {"column": "F"}, "'NaN', which is not a finite number"),
        ("t,F,x\n0,5,1\n1,,2\n", {"column": "F"}, "line 3, column F, is empty"),
        (" t      F      x\n 0    5.0    1.0\n 1           2.0\n", {"column": "F"}, "is empty"),
        ("t F x\n0 5 1\n1 6 1\n2 8", {"column": "F"}, "line 4 is not 3 numbers"),
        ("t,F,x\n0,5,1\n1,6,1\n2,8", {"column": "F"}, "line 4 is not 3 numbers"),
        (TWO, {"column": 2}, "result.table: 1 is from line 3 .* 2 is from line 8"),
        ("t F\n0 5\n1 6\nother words\n0 900\n1 9\n", {"column": "F"}, "may be more of F, or another table"),
        ("t F\n(s) (N)\n0 5\nt F\n(s) (kN)\n1 6\n", {"column": "F"}, "in different units"),
        ("t,F,F\n0,5,6\n", {"column": "F"}, "columns 2 and 3 are both headed"),
        ("t\tF\n0\t1,234\n1\t2,345\n", {"column": 2}, "1234 with decimal points and 1.234 .* result.decimal"),
        ("12,5\n86,5\n", {"column": 1}, "12 and 5.* result.decimal"),
        ("t,F\n0.0,1,200.5\n1.0,3,086.5\n", {"column": 2}, "3 values under 2 headings"),
        ("t,F\n0,0,12,5\n0,1,86,5\n", {"column": 2}, "4 values under 2 headings"),
        ("t     F\n0.0   1 200.5\n1.0   3 086.5\n", {"column": 2}, "3 values under 2 headings"),
        ("Starting\n86,5\n", {}, "one number or two"),
        ("Peak = 86,5", {"label": "Peak"}, "one number or two"),
        ("Peak = 1 234.5 kN", {"label": "Peak"}, "If spaces part the thousands"),
        ("Peak = 8.65 x 10^1", {"label": "Peak"}, "not a plain number"),
        ("Peak = 86.5-", {"label": "Peak"}, "not a plain number"),
        ("Peak ------86.5", {"label": "Peak"}, "not a plain number"),
        ("Peak = 5\nPeak = n/a", {"label": "Peak"}, "line 2 has 'Peak' with no value"),
        ("Peak = 5\nPeak allowed = 900", {"label": "Peak"}, "Lengthen result.label"),
        (
            "Peak allowed = 900 kN\nPeak = 5 kN",
            {"label": "Peak", "statistic": "max"},
            "Lengthen result.label",
        ),
        ("Peak = 900 kN\nPeak = 1.2 MN", {"label": "Peak", "statistic": "max"}, "different units"),
    ],
)
def test_what_could_be_misread_gives_no_result(read, text, keys, message):
    with pytest.raises(Unreadable, match=message):
        read(text, **keys)
