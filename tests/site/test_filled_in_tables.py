"""Files for `import` and `tell`, as people fill them in. The values are invented."""

import numpy as np
import pandas as pd
import pytest

from stormrisk import InputError
from stormrisk.cli import main
from stormrisk.site.config import SiteConfig
from stormrisk.site.earlier_runs import read_earlier

CONFIG = {
    "metocean": {"table": "seas.csv", "period": "tp", "duration_hours": 3},
    "environment": {"variables": ["hs", "tp"]},
    "simulator": {"by_hand": True},
    "critical": 5000,
    "response_units": "kN",
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, decimal=None):
        (tmp_path / "old.csv").write_text(text)
        return read_earlier(tmp_path / "old.csv", SiteConfig.model_validate(CONFIG), [], decimal)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "Hs,Tp,Load\n(ft),(s),(kN)\n10,8.5,1400\n20,11,2600\n",
        "Hs;Tp;Load\ncm;s;kN\n304,8;8,5;1 400\n609,6;11;2.600,0\n",
        "Hs  Tp  Load\n[ft] [s] [kN]\n10 8.5 1400\n20 11 2600\n",
        "hs_ft,tp_s,load_kN\n10,8.5,1400\n20,11,2600\n",
        "Hs,Tp,Load\nft,s,kN\n10,8.5,1400\nPage 2\nHs,Tp,Load\n20,11,2600\n",
        "Hs (ft),Tp,Load\n10,8.5,1400\n\nTp,Hs (m),Load\n11,6.096,2600\n",
        "case,Hs (ft),Tp,Load\na,10,8.5,1400\nb,20,11,2600\nMean,15,9.75,2000\n",
        "seed   Hs (ft)    Tp     Load\n   7        10   8.5    1 400\n            20    11     2600\n",
    ],
)
def test_units_and_layouts_of_earlier_runs(read, text):
    earlier = read(text)
    np.testing.assert_allclose(
        np.hstack([earlier.x, earlier.values]), [[3.048, 8.5, 1400], [6.096, 11, 2600]]
    )
    assert any("to metres" in note for note in earlier.notes)


def test_what_is_left_out_is_named(read):
    notes = read("case,hs,tp,load\na,3,8,10\nb,4,9,failed\nTotal,7,17,10\n").notes
    assert "not used: case" in notes[1] and "line 3" in notes[2] and "line 4" in notes[3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hs,Tp,Load\n(ft),(s),(MN)\n10,8.5,1.4\n", "is in MN, and not in kN.*Multiply it by 1,000"),
        ("hs,tp,load in MN\n3,8,1.4\n", "is in MN"),
        ("hs,tp,load,unit\n3,8,1400,kN\n4,9,1.4,MN\n", "is in MN"),
        ("Forces in MN\nhs,tp,load\n3,8,1.4\n", "is in MN"),
        ("Wave heights in feet\nhs,tp,load\n10,8,1400\n", r"as in hs \(ft\)"),
        ("Hs (m),Tp,Load\nft,s,kN\n10,8,1400\n", "Keep one unit"),
        ("hs,tp,load\n3,8,1400\n,,1500\n", "line 3: hs is ''"),
        ("hs\ttp\tload\n3\t8\t1,400\n", "1400 with decimal points and 1.400 with decimal commas.*--decimal"),
        ("hs;tp;load\n3,5;8;1.400\n", "--decimal"),
        ("hs tp seed load\n3 8 1 1400\n4 9 1500\n", "line 3 has 3 values under 4 headings"),
    ],
)
def test_earlier_runs_in_doubt_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_decimal_flag_chooses(read):
    assert [read("hs\ttp\tload\n3\t8\t1,400\n", mark).values[0, 0] for mark in ("point", "comma")] == [
        1400,
        1.4,
    ]


@pytest.mark.slow
def test_tell_checks_units_and_takes_the_decimal_flag(site, capsys):
    site.write(simulator={"by_hand": True}, budget=48, batch=12, critical=7000, response_units="kN")

    def tell(text, *flags, status):
        (site.folder / "told.csv").write_text(text)
        assert main(["tell", str(site.config), str(site.folder / "told.csv"), *flags]) == status
        return "".join(capsys.readouterr())

    assert main(["ask", str(site.config)]) == 0
    assert "is in MN, and not in kN" in tell("run,response\n,(MN)\n1,1.4\n", status=1)
    assert "--decimal point or comma" in tell("run;response\n1;1.400\n", status=1)
    output = tell("run;response\n-;kN\n1;1.400\nSum;1.400\n", "--decimal", "comma", status=0)
    assert "Recorded 1 result" in output and "totals: line 4" in output
    assert main(["export", str(site.config), str(site.folder / "all.csv")]) == 0
    assert pd.read_csv(site.folder / "all.csv").response.tolist() == [1400]


def test_a_sheet_that_is_left_out_is_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "old.xlsx") as book:
        pd.DataFrame({"Hs": [3], "Tp": [9], "Load": [1400]}).to_excel(book, sheet_name="mild", index=False)
        pd.DataFrame({"Wave": [9], "T": [14], "Load": [5200]}).to_excel(
            book, sheet_name="severe", index=False
        )
    earlier = read_earlier(tmp_path / "old.xlsx", SiteConfig.model_validate(CONFIG), [], None)
    assert (
        earlier.values.tolist() == [[1400]]
        and "Left out: sheet 2, which lacks these headings." in earlier.notes
    )
