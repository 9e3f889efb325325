"""Names, zones, places and headers as providers give them, and files that are no wave record."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stormrisk import InputError, StormriskWarning, fit_environment, read_hindcast, storage, storm_peaks
from stormrisk.cli import main
from stormrisk.io.records import providers
from stormrisk.io.records.spectra import band_widths

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
MOMENT = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"


def assert_is(record, sea, period=None):
    np.testing.assert_array_equal(record.time, sea.time)
    assert set(record) == {"hs", period} - {None}
    np.testing.assert_allclose(record.to_dataarray(), sea[["hs", "period"][: len(record)]].T)


def rows(sea, spelling, separator=",", hours=0):
    times = (sea.time + pd.Timedelta(hours=hours)).dt.strftime(spelling)
    return "".join(
        f"{t}{separator}{h}{separator}{p}\n" for t, h, p in zip(times, sea.hs, sea.period, strict=True)
    )


ISO = "%Y-%m-%d %H:%M"
LAYOUTS = {  # the lines above the rows, the times' spelling, the separator, the zone's hours, and the period
    "minus one": ("time,Hs (m),Energy period (Tm-1)", ISO, ",", 0, "te"),
    "zero, minus one": ("time;Hs;Tm0,-1", ISO, ";", 0, "te"),
    "T0,-1": ('time,Hs,"T0,-1"', ISO, ",", 0, "te"),
    "symbol among words": ('time,Sign. Wave Height,"Wave Period, T02"', ISO, ",", 0, "tz"),
    "a third of the waves": ("Date,H1/3 (m),TH1/3 (s)", ISO, ",", 0, None),
    "standard name above": (f"#x;{MOMENT.format('inverse')};mean;s\ntime,hs,x", ISO, ",", 0, "te"),
    "a provider's name": ("TITLE\n\nDate/Time, Hsig (m), T P1 (s)", "%d-%b-%Y %H:%M", ",", 0, "tp"),
    "offset above": ("latitude,longitude,utc_offset_seconds\n-32,115,28800\n\ntime,hs,te", ISO, ",", 8, "te"),
    "zone above": ("# Time zone: Australia/Perth\ntime,hs,te", ISO, ",", 8, "te"),
    "zone in a sentence": ("All times are UTC-3.\ntime,hs,te", ISO, ",", -3, "te"),
    "date and clock": ("Dag;Tijd (MET/CET);Hm0;Tm02", "%d-%m-%Y;%H:%M:%S", ";", 1, "tz"),
    "swan": ("% SWAN version:41\n% Time Hsig RTpeak\n% [ ] [m] [sec]", "%Y%m%d.%H%M%S", " ", 0, "tp"),
    "short compact": ("time,hs,te", "%y%m%d%H%M", ",", 0, "te"),
    "spanish": ("Año Mes Día Hora Hm0 Tp", "%Y %m %d %H", " ", 0, "tp"),
    "greek": ("Έτος Μήνας Ημέρα Ώρα Hm0 Tp", "%Y %m %d %H", " ", 0, "tp"),
    "legend": (
        "Hm0 : altura (m)\nTp : periodo 0 y 2 (s)\nNULO : -99.9\n\nAA MM DD HH Hm0 Tp",
        "%Y %m %d %H",
        " ",
        0,
        "tp",
    ),
    "metadata": (
        "Source,ID,Time Zone,Energy Period,Peak Period,Significant Wave Height\nA,12,-8,s,s,m\n"
        "Year,Month,Day,Hour,Significant Wave Height,Energy Period",
        *("%Y,%m,%d,%H", ",", -8, "te"),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_providers_layout(read, sea, name):
    header, spelling, separator, hours, period = LAYOUTS[name]
    assert_is(read(f"{header}\n{rows(sea, spelling, separator, hours)}"), sea, period)


def test_seconds_since_1970_and_swell_called_swh(read, sea):
    seconds = sea.time.dt.as_unit("s").astype(int)
    assert_is(read(pd.DataFrame({"Epoch Time": seconds, "WVHT": sea.hs, "SwH": 1.0, "WWH": 1.0})), sea)


def test_one_value_in_a_row(read, sea):
    common = {
        "WAARNEMINGDATUM": sea.time.dt.strftime("%d-%m-%Y"),
        "WAARNEMINGTIJD": sea.time.dt.strftime("%H:%M:%S"),
    }
    parts = [
        pd.DataFrame({"GROOTHEID_ CODE": name, "EENHEID_CODE": unit, **common, "NUMERIEKEWAARDE": values})
        for name, unit, values in (
            ("Hm0", "cm", 100 * sea.hs),
            ("Tm-10", "s", sea.period),
            ("Hmax", "cm", 900),
        )
    ]
    assert_is(
        read(pd.concat(parts).to_csv(sep=";", index=False)),
        sea.assign(time=sea.time - pd.Timedelta("1h")),
        "te",
    )


def test_a_standard_name_wins_over_a_common_one(read, sea):
    data = xr.Dataset.from_dataframe(sea.set_axis(["time", "swh", "mwp"], axis=1).set_index("time"))
    data.mwp.attrs["standard_name"] = MOMENT.format("second")
    assert_is(read(data), sea, "tz")


def test_an_unused_period_is_named_now_and_when_it_is_missed(read, sea):
    with pytest.warns(StormriskWarning, match="No use is made of WavePeriod"):
        record = read(sea.rename(columns={"period": "WavePeriod"}))
    with pytest.raises(InputError, match="no se.*names={'tz': 'WavePeriod'}"):
        fit_environment(storm_peaks(record))


def test_the_files_zone_wins_and_a_doubtful_one_is_mentioned(read, sea):
    with pytest.warns(StormriskWarning, match="states its own time zone"):
        assert_is(read(f"time (GMT),hs,te\n{rows(sea, ISO)}", timezone="+03:00"), sea, "te")
    with pytest.warns(StormriskWarning, match="in EST time, which could be several zones"):
        read(f"time (EST),hs,te\n{rows(sea, ISO)}")


@pytest.mark.parametrize("columns", [["station_id", "lat", "lon"], ["lat", "lon"], ["station_id"]])
def test_two_places_are_never_merged(read, sea, columns):
    other = sea.assign(time=sea.time + pd.Timedelta("10min"), hs=9.0, station_id="B", lat=53.1, lon=-15.9)
    table = pd.concat([sea.assign(station_id="A", lat=53.5, lon=-5.4), other]).sort_values("time")[
        ["time", "hs", *columns]
    ]
    with pytest.raises(InputError, match="Choose one"):
        read(table)
    assert_is(
        read(table, **({"latitude": 53.5, "longitude": -5.4} if "lat" in columns else {"station": "A"})), sea
    )


def test_files_of_two_places_and_a_file_far_from_the_site_are_refused(tmp_path, sea):
    for name, latitude in (("a", 50), ("b", 60)):
        (tmp_path / name).write_text(
            f"# latitude: {latitude} N, longitude: 3 W\ntime,hs,te\n{rows(sea, ISO, hours=latitude)}"
        )
    with pytest.raises(InputError, match="1,112 km apart"):
        read_hindcast([tmp_path / "a", tmp_path / "b"])
    with pytest.raises(InputError, match="no wave data near"):
        read_hindcast(tmp_path / "a", latitude=50, longitude=3)


@pytest.mark.parametrize("last", ["2019-01-14", "2019-01-09"])
def test_a_change_of_date_order_is_refused(read, last):
    days = [
        *pd.date_range("2018-12-01", "2018-12-31").strftime("%m/%d/%Y"),
        *pd.date_range("2019", last).strftime("%d/%m/%Y"),
    ]
    for options in ({}, {"date_order": "mdy"}):
        with pytest.raises(InputError, match="changes part-way"):
            read(pd.DataFrame({"date": days, "hs": 2.0}), **options)


@pytest.mark.parametrize("year", ["0850", "2300"])
def test_a_climate_models_years_do_not_wrap(read, sea, tmp_path, year):
    times = np.datetime64(f"{year}-01-13", "s") + np.arange(24).astype("timedelta64[h]")
    axis = ("time", np.arange(24), {"units": f"hours since {year}-01-13", "calendar": "noleap"})
    texts = [
        f"time,hs,te\n{rows(sea, f'{year}-%m-%d %H:%M')}",
        f"yr mo dy hr hs te\n{rows(sea, f'{year} %m %d %H', ' ')}",
    ]
    for content in (*texts, xr.Dataset({"hs": ("time", sea.hs.to_numpy())}, {"time": axis})):
        np.testing.assert_array_equal((record := read(content)).time, times)
    storage.save(storm_peaks(record), tmp_path / "peaks.nc")
    assert storage.load(tmp_path / "peaks.nc").time.values == times[12]


def test_the_header_and_the_time_can_be_pointed_out(read, sea):
    text = f"time,hs\n2001-01-01,3\nnow the data\nA B C D hs te\n{rows(sea, '%H %d %y %m', ' ')}"
    with pytest.raises(InputError, match="The header used is line 1: time, hs"):
        read(text)
    assert_is(
        read(text, header_line=4, time_columns={"hour": "A", "day": 2, "year": "C", "month": "D"}), sea, "te"
    )


def test_what_is_no_wave_record_is_refused(read, sea):
    header = "#YY MM DD hh " + " ".join(f"{f:.4f}"[1:] for f in np.arange(0.03, 0.4, 0.01))
    rng = np.random.default_rng(0)
    for values in (
        rng.integers(0, 360, (24, 37)),
        rng.random((24, 37)).round(2),
    ):  # directions; their coefficients
        lines = [f"2020 01 13 {hour:02} {' '.join(map(str, row))}" for hour, row in enumerate(values)]
        with pytest.raises(InputError, match="not spectral densities"):
            read("\n".join([header, *lines]))
    with pytest.raises(InputError, match="often below zero"):
        read(sea.assign(hs=sea.hs - 4.5))
    with pytest.raises(InputError, match="seconds apart"):
        read(pd.DataFrame({"time": pd.date_range("2020", periods=200, freq="8s"), "wave height": 2.0}))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_classic_netcdf_file_that_is_cut_short_is_refused(read, sea, tmp_path, kind, unlimited):
    data = xr.Dataset.from_dataframe(sea.set_index("time").rename(columns={"period": "te"}))
    data.to_netcdf(tmp_path / "whole.nc", format=kind, engine="netcdf4", unlimited_dims=unlimited)
    whole = (tmp_path / "whole.nc").read_bytes()
    assert_is(read(whole), sea, "te")
    for cut in (whole[:-1], whole[:40]):
        with pytest.raises(InputError, match="cut short"):
            read(cut)


def test_text_that_stops_mid_line_is_refused(read, sea):
    with pytest.raises(InputError, match="cut short"):
        read(f"time,hs,te\n{rows(sea, ISO)}"[:-7])


def test_a_short_hole_counts_as_covered(read, sea):
    assert storm_peaks(read(sea[sea.index % 5 != 3].drop(index=22))).years_of_data * 8766 == pytest.approx(22)


def test_ndbc_has_its_own_band_widths():
    f = np.r_[0.02, 0.0325 + 0.005 * np.arange(13), 0.1 + 0.01 * np.arange(26), 0.365 + 0.02 * np.arange(7)]
    np.testing.assert_allclose(band_widths(f), np.repeat([0.01, 0.005, 0.01, 0.02], [1, 13, 26, 7]))


def test_inspect_shows_the_reading_and_the_largest_storm(tmp_path, sea, capsys):
    sea.assign(hs=100 * sea.hs, qc=[4] + [1] * 23).to_csv(tmp_path / "a.csv", index=False)
    assert (
        main(["inspect", str(tmp_path / "a.csv"), "--set", "units={'hs': 'cm'}", "--set", "timezone=+02:00"])
        == 0
    )
    output = capsys.readouterr().out
    wanted = (
        "hs, in cm",
        "in the zone +02:00",
        "every 1 h",
        "1 hs bad quality flag",
        "2020-01-13T10:00  Hs = 6.4 m",
    )
    assert all(text in output for text in (*wanted, "No use is made of period")), output


def test_the_manuals_list_of_providers_is_the_tables():
    assert (Path(__file__).parents[3] / "docs/providers.md").read_text().strip() == providers.manual_page()


@pytest.mark.slow
@settings(
    max_examples=120,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.data())
def test_a_record_in_a_random_layout_reads_back_exactly_or_is_refused_with_a_cause(read, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    rng, count = np.random.default_rng(pick(*range(50))), pick(5, 30, 130)
    start = pd.Timestamp(pick("1958-12-30", "1996-02-27", "2011-05-06", "2024-10-11"))
    time, zone = pd.date_range(start, periods=count, freq=pick("30min", "h", "3h", "12h")), pick(0, 0, 8, -5)
    hs, te = rng.integers(20, 1200, count) / 100, rng.integers(300, 1800, count) / 100
    separator, local, said = (
        pick(",", ";", "\t", " "),
        time + pd.Timedelta(hours=zone),
        f" (UTC{zone:+})" * bool(zone),
    )
    spellings = pick(
        {"time": "%Y-%m-%dT%H:%M:%S"},
        {"Date": "%d/%m/%Y", "Time": "%H:%M"},
        {"Fecha": "%m/%d/%Y", "Reloj": "%H:%M:%S"},
        {"time": "%Y%m%d%H%M"},
        {"time": "%Y%m%d.%H%M%S"},
        {"date": "%Y%m%d", "hhmm": "%H%M"},
        {"YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"},
        {"Rok": "%Y", "Mesic": "%m", "Den": "%d", "Hodina": "%H", "Minuta": "%M"},
    )
    unit, factor = pick(("", 1), (" (m)", 1), (" [cm]", 100))
    values = [
        (pick("Hs", "Hm0", "SWH", "VHM0") + unit, [f"{v * factor:.2f}" for v in hs]),
        (pick("Te", "Tm-10", "Tm-1", "energy_period"), [f"{v:.2f}" for v in te]),
        *[
            (name, [f"{v:.1f}" for v in 20 * rng.random(count)])
            for name in pick([], ["Hmax"], ["wind", "Hs_swell"])
        ],
    ]
    if separator in ";\t" and pick(False, True):
        values = [(name, [cell.replace(".", ",") for cell in cells]) for name, cells in values]
    times = [
        (name + said * (i == len(spellings) - 1), local.strftime(s))
        for i, (name, s) in enumerate(spellings.items())
    ]
    titles, cells = zip(*pick(times + values, values[::-1] + times), strict=True)
    lines = [separator.join(row) for row in zip(*cells, strict=True)][:: pick(1, -1)]
    above = pick(
        [],
        ["Buoy 7, 1996 to 2016", ""],
        ["Hs : wave height", "Te : period from moments 0 and 1"],
        ["# a note"],
    )
    text = pick("\n", "\r\n").join([*above, separator.join(titles), *lines, ""])
    try:
        record = read(text.encode(pick("utf-8", "utf-16")))
    except InputError as error:
        assert "is ambiguous" in str(error) and "date_order" in str(error), text[:300]
        record = read(text, date_order="dmy" if "Date" in spellings else "mdy")
    np.testing.assert_array_equal(record.time, time, text[:300])
    np.testing.assert_allclose([record.hs, record.te], [hs, te], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "kept", "periods"),
    [
        *[(n, 24, "te") for n in ("energy_period_minus_one.csv", "sam_wpto.csv")],
        *[(n, 24, "tp tz") for n in ("mhl.csv", "simar.txt", "spanish_date_columns.txt", "dhi.csv")],
        *[(n, 24, "") for n in ("open_meteo_local.csv", "rws.csv", "candhis.csv", "erddap_iwb.csv")],
        *[(n, 24, "tz") for n in ("standard_name_wins.nc", "ndbc_wave_summary.spec")],
        *[("nora3_preamble.csv", 24, "te tz"), ("swan.tab", 24, "te tp tm01 tz"), ("spotter.csv", 24, "tp")],
        *[
            ("cco_flags.txt", 22, "tp tz"),
            ("meds.csv", 23, "tp"),
            ("valid_max.nc", 23, ""),
            ("flag_masks.nc", 22, ""),
        ],
    ],
)
def test_the_shared_samples(shared, name, kept, periods):
    record = read_hindcast(shared.parent / "records" / name)
    assert record.sizes["time"] == kept and set(record) - {"direction", "wind"} == {"hs", *periods.split()}
    assert float(record.hs.max()) == float(record.hs.sel(time="2020-01-13T12:00")) == pytest.approx(6.4)


@pytest.mark.parametrize(
    "site", ["1234,Federal,44.0,-124.0,0,-8,20000", "20123456,,44.21,-124.52,0,8,9", ",,,,,,"]
)
@pytest.mark.parametrize("padding", ["", "," * 13])
@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048)])
def test_metadata_that_names_the_variables_is_not_the_header(read, sea, site, padding, unit, metres):
    text = (
        "Source,Location ID,Jurisdiction,Latitude,Longitude,Time Zone,Local Time Zone,Distance to Shore,"
        "Directionality Coefficient,Energy Period,Maximum Energy Direction,Mean Absolute Period,Mean Wave Direction,"
        "Mean Zero-Crossing Period,Omni-Directional Wave Power,Peak Period,Significant Wave Height,Spectral Width,"
        f"Water Depth,Version\nWPTO,{site},-,s,deg,s,deg,s,W/m,s,{unit},-,50,v1.0.0\n"
        f"Year,Month,Day,Hour,Minute,Significant Wave Height,Energy Period{padding}\n"
    )
    body = rows(sea.assign(hs=sea.hs / metres), "%Y,%m,%d,%H,%M").replace("\n", f"{padding}\n")
    assert_is(read(text + body), sea, "te")
