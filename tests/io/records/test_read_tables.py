import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stormrisk import InputError, StormriskWarning, read_hindcast
from stormrisk.io.records import part
from stormrisk.io.tables import files

TIME = pd.date_range("1996-01-11 00:30", periods=8, freq="13h")
CLEAN = pd.DataFrame({"time": TIME, "hs": np.arange(8) / 2 + 1.25, "te": np.arange(8) + 6.5})
CSV = CLEAN.to_csv(index=False)


def assert_clean(record):
    np.testing.assert_array_equal(record.time, TIME)
    np.testing.assert_allclose([record.hs, record.te], [CLEAN.hs, CLEAN.te])


def dated(spelling, **options):
    return CLEAN.assign(time=TIME.strftime(spelling)).to_csv(index=False, **options)


def headed(header):
    return CSV.replace("time,hs,te", header)


@pytest.mark.parametrize(
    ("name", "rows", "largest"),
    [
        ("ndbc_46026_1982_yy.txt", 3411, 5.6),
        ("ndbc_46026_2000_ragged.txt", 8527, 6.96),
        ("ndbc_46026_2008_hash.txt", 8665, 8.6),
        ("ndbc_46097_realtime_MM.txt", 2164, 5.7),
        ("ndbc_46022_swden_1996.txt", 3296, 7.432),
        ("ec_benchmark_A_1year.txt", 8616, 7.008),
        ("wpto_hindcast_1996.csv", 8784, 9.377),
        ("norac_metocean_api.csv", 17520, 2.43),
        ("nora3_wave_sub_sula.nc", 8760, 9.567),
        ("era5_legacy_dutchcoast.nc", 67, 5.087),
        ("cmems_waverys_dutchcoast.nc", 8, 3.53),
        ("made_up_nora10_layout.txt", 4, 5.6),
    ],
)
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_public_samples(shared, name, rows, largest):
    record = read_hindcast(
        shared / "formats" / name, **({"latitude": 53, "longitude": 4} if "dutch" in name else {})
    )
    assert (record.sizes["time"], float(record.hs.max())) == (rows, pytest.approx(largest, abs=5e-4))


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_public_spectra_and_flags(shared):
    spectra, known = (
        read_hindcast(shared / n) for n in ("formats/ndbc_46022_swden_1996.txt", "ndbc-46022.csv.gz")
    )
    np.testing.assert_allclose(spectra.to_array(), known.sel(time=spectra.time).to_array(), atol=6e-4)
    with pytest.raises(InputError, match="0 usable rows of 7: 7 hs bad quality flag"):
        read_hindcast(shared / "formats/cdip_028_predeploy.nc")


SAME = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 with no mark": CSV.encode("utf-16-le"),
    "code page": ("Bølger, Ålesund\n\n" + CSV).encode("cp1252"),
    "windows lines": CSV.replace("\n", "\r\n"),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "tabs": CLEAN.to_csv(index=False, sep="\t"),
    "spaces": CSV.replace(",", "  "),
    "index column": CLEAN.to_csv(),
    "empty rows and comments": CSV.replace("\n", "\n,,\n# a note\n\n"),
    "trailing separator": CSV.replace("\n", ",\n"),
    "words": headed("Date/Time (UTC),Significant Wave Height [m],Energy period (s)"),
    "symbols": headed("TIMESTAMP,Hm0_m,Mean period (Tm-10) [s]"),
    "unknown time heading": headed("when,hs,te"),
    "centimetres under the header": "time,hs,te\n,cm,s\n"
    + CLEAN.assign(hs=CLEAN.hs * 100).to_csv(index=False, header=False),
    "feet": CLEAN.assign(hs=CLEAN.hs / 0.3048).to_csv(index=False).replace("hs", "Hs (ft)"),
    "newest first": CLEAN[::-1].to_csv(index=False),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%Y %I:%M %p"),
    "month names": dated("%d-%b-%Y %H:%M:%S"),
    "compact": dated("%Y%m%d%H%M"),
    "offset": CLEAN.assign(time=TIME.tz_localize("UTC").tz_convert("+08:00")).to_csv(index=False),
    "zone in the header": CLEAN.assign(time=TIME + pd.Timedelta("8h"))
    .to_csv(index=False)
    .replace("time", "time (UTC+8)"),
    "spreadsheet days": CLEAN.assign(time=(TIME - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")).to_csv(
        index=False
    ),
    "unix": CLEAN.assign(time=TIME.as_unit("s").astype(int)).to_csv(index=False),
    "jitter": CLEAN.assign(time=TIME + pd.to_timedelta([3, -40] * 4, "us")).to_csv(index=False),
    "date and time apart": "date,time,hs,te\n" + dated("%d.%m.%Y|%H:%M", header=False).replace("|", ","),
    "ndbc parts": "#YY MM DD hh mm WVHT te\n#yr mo dy hr mn m sec\n"
    + dated("%Y %m %d %H %M", header=False).replace(",", " "),
    "era5 point": headed("valid_time,swh,mwp"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME)
def test_files_as_people_save_them(read, variant):
    assert_clean(read(SAME[variant]))


def test_workbooks_archives_lists_and_globs(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["from the buoy"]}).to_excel(book, sheet_name="About")
        CLEAN.to_excel(book, sheet_name="Data", startrow=2, startcol=1, index=False)
    assert_clean(read_hindcast(tmp_path / "a.xlsx"))
    CLEAN[4:].to_csv(tmp_path / "p1.csv", index=False)
    CLEAN[:4].to_csv(tmp_path / "p2.csv.gz", index=False)
    assert_clean(read_hindcast(str(tmp_path / "p*")))
    assert_clean(read_hindcast([tmp_path / "p2.csv.gz", tmp_path / "p1.csv"]))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("p1.csv", "p2.csv.gz"):
            archive.write(tmp_path / name, name)
        archive.writestr("README", "Wave data.")
    with pytest.warns(StormriskWarning, match="1 files with no wave height"):
        assert_clean(read_hindcast(tmp_path / "all.zip"))


def test_everything_dropped_is_counted(read):
    bad = ["1997-01-01,99.00,9", "1997-01-02,0,9", "1997-01-03,,9", "1997-01-04,45,9", "Total,30,80"]
    text = CSV + "\n".join([*bad, CSV.split("\n")[1], CSV.split("\n")[2].replace("1.75", "1.5")])
    with pytest.warns(StormriskWarning, match="kept 8 of 15 rows"):
        record = read(text)
    assert_clean(record)
    reasons = [
        "hs sentinel",
        "hs zero",
        "hs missing",
        "hs out of range",
        "time unreadable",
        "duplicate times",
    ]
    assert json.loads(record.dropped) == dict.fromkeys([*reasons, "duplicate times with a lower height"], 1)


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_flags_and_extra_variables(read):
    record = read(
        CLEAN.assign(hs_qc=[1, 4] * 4, WSPD=[99, *range(7)]).to_csv(index=False), names={"wind": "WSPD"}
    )
    np.testing.assert_array_equal([record.hs, record.wind], [CLEAN.hs[::2], [np.nan, 1, 3, 5]])


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        (
            "time,hs\n01/02/2000 00:00,1\n01/03/2000 00:00,2\n",
            "date_order",
            {"date_order": "dmy"},
            "2000-02-01",
        ),
        (
            "time,Hs,Hm0\n2000-01-01,2,1\n",
            "2 candidates for hs: Hs, Hm0",
            {"names": {"hs": "Hm0"}},
            "2000-01-01",
        ),
        ("time,bølge\n2000-01-01,1\n", "names=", {"names": {"hs": "bølge"}}, "2000-01-01"),
        ("time,hs\n2000-01-01,100\n2000-01-02,250\n", "units=", {"units": {"hs": "cm"}}, "2000-01-01"),
        ("time,hs (span)\n2000-01-01,1\n", "unit 'span'", {"units": {"hs": "m"}}, "2000-01-01"),
        ("time,hs,flag\n2000-01-01,5,1\n2000-01-02,1,0\n", "good_flags", {"good_flags": [0]}, "2000-01-02"),
        (
            "time,lat,lon,hs\n2000-01-01,50,1,2\n2000-01-01,51,1,1\n",
            "latitude and longitude",
            {"latitude": 51, "longitude": 1},
            "2000-01-01",
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, text, message, options, first):
    with pytest.raises(InputError, match=f"site.csv.*{message}"):
        read(text)
    record = read(text, **options)
    assert (float(record.hs[0]), record.time[0].values) == (1, np.datetime64(first))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        (CSV.replace(".", ","), "line 2 has more values"),
        (CSV + CLEAN[["time", "te", "hs"]].to_csv(index=False), "another table"),
        ("hs,te\n1.5,8\n", "no time column"),
        (CSV + CLEAN.assign(hs=9).to_csv(index=False, header=False), "more than one wave height"),
        (gzip.compress(CSV.encode(), mtime=0)[:-20], "cut short"),
        (b"\x89HDF\r\n\x1a\nrubbish", "cannot be read"),
    ],
)
def test_bad_files_are_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_period_keeps_its_own_name(read):
    assert set(read(headed("time,hs,peak period"))) == {"hs", "tp"}


def test_local_time_across_a_clock_change(read):
    time = pd.date_range("2020-10-24 22:00", periods=6, freq="h")
    local = time.tz_localize("UTC").tz_convert("Europe/Oslo").tz_localize(None)
    record = read(pd.DataFrame({"time": local, "hs": 2.0}).to_csv(index=False), timezone="Europe/Oslo")
    np.testing.assert_array_equal(record.time, time)


def test_limits_hold_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_TABLE", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(gzip.compress(CSV.encode(), mtime=0))
    monkeypatch.undo()
    monkeypatch.setattr(part, "MOST_ROWS", 5)
    with pytest.raises(InputError, match="rows are over the limit"):
        read(CSV)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(SAME)),
    st.integers(0, 300),
    st.integers(0, 12),
    st.text('0159,;.:-/ "\nae\x00', max_size=5),
)
def test_a_damaged_file_is_read_or_explained(read, variant, at, cut, insert):
    content = SAME[variant].encode() if isinstance(SAME[variant], str) else SAME[variant]
    try:
        record = read(content[:at] + insert.encode() + content[at + cut :])
    except InputError as error:
        assert "site.csv" in str(error)
    else:
        assert record.indexes["time"].is_monotonic_increasing and ((record.hs > 0) & (record.hs <= 30)).all()
