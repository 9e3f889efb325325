"""Direction, wind, current and water level."""

import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from stormrisk import InputError, StormriskWarning, read_hindcast, storage
from stormrisk.cli import main
from stormrisk.io.records import download
from stormrisk.io.records.netcdf import read_dataset
from stormrisk.io.records.options import Options
from stormrisk.io.records.sources import Source

TIME = pd.date_range("2020-01-13", periods=4, freq="h")
KNOT = 1852 / 3600
ANGLES, OPPOSITE = [0, 99, 270, 360], [180, 279, 90, 180]
WRAPPED = [0, 99, 270, 0]
# Blowing to the east, to the north, to the south-west, and not at all.
U, V = [5, 0, -3, 0], [0, 2, -3, 0]
SPEED, FROM = [5, 2, 18**0.5, 0], [270, 180, 45, np.nan]


def table(columns):
    return pd.DataFrame({"time": TIME, "hs": 2.0} | columns)


def dataset(**variables):
    own = {name: ("time", values, attributes) for name, (values, attributes) in variables.items()}
    return xr.Dataset({"hs": ("time", np.full(4, 2.0))} | own, {"time": TIME})


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("heading", "name", "expected", "assumed"),
    [
        ("direction", "direction", WRAPPED, True),
        ("Mean Wave Direction (deg)", "direction", WRAPPED, True),
        ("mean_wave_direction_0", "direction", WRAPPED, True),
        ("Dir (degrees from true north)", "direction", WRAPPED, True),
        ("Dir (deg relative to N)", "direction", WRAPPED, True),
        ("Wave direction (coming from)", "direction", WRAPPED, False),
        ("Wave direction (going to) [°]", "direction", OPPOSITE, False),
        ("wave_dir_to_deg", "direction", OPPOSITE, False),
        ("sea_surface_wave_to_direction", "direction", OPPOSITE, False),
        ("Dir (Cartesian)", "direction", [270, 171, 0, 270], False),
        ("Dir (deg, from, magnetic)", "direction", WRAPPED, True),
        ("WindDirection", "wind_direction", WRAPPED, True),
        ("wind_direction_10m (°)", "wind_direction", WRAPPED, True),
        ("Wind direction (10 m)", "wind_direction", WRAPPED, True),
        ("wind_to_direction", "wind_direction", OPPOSITE, False),
        ("current_direction", "current_direction", WRAPPED, True),
        ("Current dir. (deg)", "current_direction", OPPOSITE, True),
        ("Current direction (from)", "current_direction", WRAPPED, False),
    ],
)
def test_an_angle_by_its_heading(read, heading, name, expected, assumed):
    record = read(table({heading: ANGLES}))
    same(record[name], expected)
    assert record[name].units == "degree" and ("assumed" in record[name].attrs) == assumed
    assert set(record) == {"hs", name} and (record.unused_columns, record.findings) == ("", "[]")


@pytest.mark.parametrize(
    ("heading", "name", "factor", "assumed"),
    [
        ("wind", "wind", 1, True),
        ("U10", "wind", 1, True),
        ("Wind (10 m)", "wind", 1, True),
        ("wind_ms", "wind", 1, False),
        ("Wind speed (kts) at 10 m", "wind", KNOT, False),
        ("wind_speed_10m (km/h)", "wind", 1 / 3.6, False),
        ("current_cm_s", "current", 0.01, False),
        ("Water level (ft)", "water_level", 0.3048, False),
        ("surge", "surge", 1, True),
        ("tide (cm)", "tide", 0.01, False),
    ],
)
def test_a_speed_or_a_level_by_its_heading(read, heading, name, factor, assumed):
    values = np.array([0, 3, 9, 999]) if name in ("wind", "current") else np.array([-1, 0, 2, -999])
    record = read(table({heading: values}))
    same(record[name], [*(factor * values[:3]), np.nan])
    assert record[name].units in ("m", "m/s") and ("assumed" in record[name].attrs) == assumed


@pytest.mark.parametrize(
    "heading",
    [
        *("swell_wave_direction", "Wave direction (swell)", "wind_wave_direction", "Mean directional spread"),
        *("VMDR_SW1", "Wind gust", "Wind speed (max)", "Direction (wind)", "u10", "WDIR", "Wind (u)"),
    ],
)
def test_what_is_something_else_is_listed_as_unused(heading):
    record = read_hindcast(table({heading: [10, 20, 30, 40]}))
    assert set(record) == {"hs"} and record.unused_columns.startswith(heading)


def test_the_mean_direction_and_the_wind_at_ten_metres_are_preferred():
    columns = {"Dp": 10, "Dm": 20, "WS100": 30, "WS10": 12, "WD100": 50, "WD10": 40}
    record = read_hindcast(table(columns))
    same([record.direction[0], record.wind[0], record.wind_direction[0]], [20, 12, 40])
    assert record.unused_columns == "Dp; WS100; WD100"
    assert json.loads(record.reading)["direction"][0].startswith("Dm")
    same(read_hindcast(table(columns | {"Dm": 999})).direction, 10)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"MWD": 20, "Mean direction": 30}, "2 candidates for direction.*names="),
        ({"direction": [0.5, 3, 6.2, 999]}, "could be in radians.*units="),
        ({"direction": [450, 1800, 2700, 90]}, "past a whole turn"),
        ({"direction (grad)": 20}, "unit 'grad'.*units="),
        ({"direction (anticlockwise)": 20}, "not clear.*conventions="),
        ({"direction": ["N", "NO", "O", "SW"]}, "no English point"),
        ({"wind (Bft)": 5}, "unit 'Bft'.*units="),
        ({"wind": ["calm", "fresh", "gale", "storm"]}, "no values"),
        ({"wind": ["3 kts", "4 mph", "5 kts", "6 kts"]}, "mixes the units"),
        ({"water level": ["(0.25)", "0.5", "1.1", "(1.2)"]}, "plain numbers"),
        ({"U10": [-3, -2, -1, 4]}, "which no wind has"),
        ({"water level": [120, -80, 45, 3]}, "which no water_level has.*units="),
        ({"wind": 5, "wind_qc": [7, 0, 7, 0], "hs_qc": 1}, "flag wind_qc"),
    ],
)
def test_what_is_in_doubt_stays_unread_and_costs_nothing(columns, reason):
    record = read_hindcast(table(columns))
    assert set(record) == {"hs"} and record.sizes["time"] == 4
    assert (record.dropped, record.findings) == ("{}", "[]")
    assert pd.Series([record.unused_columns]).str.contains(reason).all(), record.unused_columns


def test_a_bare_direction_after_a_wind_speed_could_be_the_winds():
    assert set(read_hindcast(table({"Wind speed": 5, "Dir": 200}))) == {"hs", "wind"}


def test_radians_are_converted_and_never_guessed():
    radians = [0, np.pi / 2, -np.pi / 2, np.pi]
    same(read_hindcast(table({"direction_rad": radians})).direction, [0, 90, 270, 180])
    same(
        read_hindcast(table({"direction": radians}), units={"direction": "rad"}).direction, [0, 90, 270, 180]
    )
    own = read_hindcast(table({"heading (rad)": radians}), names={"heading": "heading"}).heading
    same(own, [0, 90, -90, 180])
    assert own.units == "degree"
    for heading in ("yaw rate (rad/s)", "solar_rad"):
        same(read_hindcast(table({heading: radians}), names={"other": heading}).other, radians)
    with pytest.raises(InputError, match="could be in radians.*units="):
        read_hindcast(table({"theta": radians}), names={"direction": "theta"})


@pytest.mark.parametrize("names", [{}, {"direction": "direction"}])
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([99, 20, 0, 45], [99, 20, 0, 45]),
        ([99, 999, 360, -999], [99, np.nan, 0, np.nan]),
        ([-99, 200, 10, -99], [np.nan, 200, 10, np.nan]),
        ([-99, -170, 180, -180], [261, 190, 180, 180]),
        (["NNE", "w", "South-West", "VRB"], [22.5, 270, 225, np.nan]),
        (["N", "N", "N", "N"], [0, 0, 0, 0]),
        (["20°", "200,5 °", "", "3°"], [20, 200.5, np.nan, 3]),
    ],
)
def test_sentinels_and_spellings_of_an_angle(cells, expected, names):
    same(read_hindcast(table({"direction": cells}), names=names).direction, expected)


@given(
    st.lists(st.integers(0, 359), min_size=4, max_size=4),
    st.sampled_from(["from", "to", "cartesian"]),
    st.sampled_from(["deg", "rad"]),
    st.booleans(),
)
def test_every_convention_gives_where_it_comes_from(bearings, convention, unit, by_option):
    east, north = -np.sin(np.radians(bearings)), -np.cos(np.radians(bearings))  # of its travel
    written = np.arctan2(
        *{"from": (-east, -north), "to": (east, north), "cartesian": (north, east)}[convention]
    )
    written = np.degrees(written) + 1e-6 if unit == "deg" else written
    options = {"conventions": {"direction": convention}, "units": {"direction": unit}} if by_option else {}
    heading = "direction" if by_option else f"direction ({unit}, {convention})"
    record = read_hindcast(table({heading: written, "wind_u": east, "wind_v": north}), **options)
    again = read_hindcast(record, conventions=options.get("conventions"))
    for values in (record.direction, record.wind_direction, again.direction, again.wind_direction):
        assert ((values >= 0) & (values < 360)).all() and "assumed" not in values.attrs
        same((values - bearings + 180) % 360, 180)


def test_an_option_that_matches_nothing_is_refused():
    for options, message in (
        ({"conventions": {"direction": "towards"}}, "from"),
        ({"conventions": {"wind": "to"}}, "key of conventions"),
        ({"conventions": {"wind_direction": "to"}}, "no column was read as that"),
        ({"units": {"current": "kt"}}, "no column was read as that"),
    ):
        with pytest.raises(InputError, match=message):
            read_hindcast(table({"direction": ANGLES}), **options)


def test_components_give_speed_and_direction():
    found = read_hindcast(table({"u10": U, "v10": V, "uo (m/s)": U, "vo (m/s)": V}))
    same([found.wind, found.wind_direction, found.current, found.current_direction], [SPEED, FROM] * 2)
    assert "assumed" in found.wind.attrs and "assumed" not in found.current.attrs
    named = read_hindcast(
        table({"A": U, "B": V, "wind": 30}), names={"wind_u": "A", "wind_v": "B"}, units={"wind": "kt"}
    )
    same([named.wind / KNOT, named.wind_direction], [SPEED, FROM])


@pytest.mark.parametrize(
    ("above", "expected", "assumed"),
    [
        ("# dir: mean direction that the waves are going to", OPPOSITE, False),
        ("#dir;sea_surface_wave_to_direction;mean;degree", OPPOSITE, False),
        ("# All directions are coming from", WRAPPED, True),
        ("# Wind directions are coming from, wave directions are going to", WRAPPED, True),
        ("# Current directions are going to", WRAPPED, True),
        ("# dir: clockwise from north towards east, 0 to 360", WRAPPED, True),
        ("# dir: direction from radar", WRAPPED, True),
    ],
)
def test_a_columns_legend_may_state_its_convention_and_a_remark_on_the_file_does_not(
    read, above, expected, assumed
):
    direction = read(f"{above}\n{table({'dir': ANGLES}).to_csv(index=False)}").direction
    same(direction, expected)
    assert ("assumed" in direction.attrs) == assumed


def test_ndbc_with_no_units_and_rows_that_end_early(read):
    record = read(
        "YYYY MM DD hh WD WSPD GST WVHT DPD APD MWD TIDE\n"
        "2000 01 01 00 99 7.7 9.5 1.5 6.6 5.4 999\n"
        "2000 01 01 01 999 99.0 99.0 1.5 6.6 5.4 280 -1.00\n"
        "2000 01 01 02 360 9.0 11.0 1.5 6.6 5.4 99 99.00\n"
    )
    same([record.wind, record.wind_direction], [[7.7, np.nan, 9], [99, np.nan, 0]])
    same([record.direction, record.water_level], [[np.nan, 280, 99], [np.nan, -0.3048, np.nan]])
    assert record.unused_columns == "GST" and not any("assumed" in record[name].attrs for name in record)


def test_a_row_that_lacks_a_value_gives_none_to_the_wrong_variable(read):
    rows = ["2020-01-13T00:00 2 200 12", "2020-01-13T01:00 2 14", "2020-01-13T02:00 2 210 15"]
    same(read("\n".join(["time hs direction wind", *rows, ""])).direction, [200, np.nan, 210])


def test_a_flag_masks_only_its_own_variable():
    flags = {"flag_values": [0, 7], "flag_meanings": "good bad"}
    data = dataset(wind=([5, 6, 7, 8], {}), wind_qc=([0, 7, 0, 0], flags), direction=(ANGLES, {}))
    for source in (data, table({"wind": [5, 6, 7, 8], "wind_qc": [1, 4, 1, 1], "direction": ANGLES})):
        record = read_hindcast(source)
        same([record.wind, record.direction], [[5, np.nan, 7, 8], WRAPPED])
        assert record.dropped == "{}" and record.unused_columns == ""


def test_one_value_in_a_row():
    kinds = {"Hm0": ("m", 2), "wind speed": ("kt", 10), "wave direction": ("deg", ANGLES), "air": ("K", 280)}
    rows = [
        pd.DataFrame({"time": TIME, "parameter": k, "unit": u, "value": v}) for k, (u, v) in kinds.items()
    ]
    record = read_hindcast(pd.concat([*rows[:2], rows[2][1:], rows[3]]))
    same([record.wind, record.direction], [[10 * KNOT] * 4, [np.nan, *WRAPPED[1:]]])
    assert (record.rows_read, record.dropped, record.unused_columns) == (4, "{}", "air")


def test_duplicate_times_keep_the_higher_seas_angle():
    rows = pd.concat([table({"direction": 350}), table({"direction": 10, "hs": 3.0})[:1]])
    with pytest.warns(StormriskWarning, match="duplicate"):
        same(read_hindcast(rows).direction, [10, 350, 350, 350])


def test_netcdf_by_standard_names_and_descriptions(read):
    record = read(
        dataset(
            a=(np.radians(ANGLES), {"standard_name": "sea_surface_wave_to_direction", "units": "radians"}),
            b=([10] * 4, {"standard_name": "sea_surface_wave_from_direction", "long_name": "peak direction"}),
            mwd=([20] * 4, {"standard_name": "sea_surface_swell_wave_from_direction"}),
            dir=([30] * 4, {"long_name": "direction of the wind"}),
            ws=([1] * 4, {"standard_name": "upward_air_velocity", "units": "m/s"}),
            c=(U, {"standard_name": "eastward_wind", "units": "knots"}),
            d=(V, {"standard_name": "northward_wind", "units": "knots"}),
            e=(ANGLES, {"standard_name": "sea_water_velocity_to_direction", "units": "degree"}),
            f=(
                np.float32([-1.2, 0, 1, 99.9]),
                {"standard_name": "sea_surface_height_above_geoid", "units": "m"},
            ),
        )
    )
    same([record.direction, record.current_direction], [OPPOSITE, OPPOSITE])
    same([record.wind / KNOT, record.wind_direction, record.water_level], [SPEED, FROM, [-1.2, 0, 1, np.nan]])
    assert record.unused_columns == "b; mwd; dir; ws"


def test_netcdf_with_heights_depths_and_frequencies():
    pairs = np.tile([20.0, 50.0], (4, 1))
    data = dataset().assign(
        wind_speed=(("time", "height"), pairs),
        current_direction=(("time", "depth"), pairs),
        water_level=(("time", "depth"), np.tile([np.nan, -1], (4, 1))),
        mwd=(("time", "frequency"), pairs),
        waveDp=("time", [200] * 4),
        height=[100, 10],
    )
    record = read_hindcast(data)
    same([record.wind[0], record.water_level[0], record.direction[0]], [50, -1, 200])
    assert "current_direction (it varies over depth" in record.unused_columns
    with pytest.raises(InputError, match="varies over depth. Select one"):
        read_hindcast(data, names={"current_direction": "current_direction"})
    assert (
        read_hindcast(data.assign(wind_speed=70 - data.wind_speed), names={"wind": "wind_speed"}).wind == 20
    ).all()


def test_era5_has_its_wind_in_a_second_file_on_another_grid(tmp_path):
    def grid(step, **series):
        place = {"latitude": [50, 50 + step], "longitude": [0, step]}
        spread = np.array([[1, 2], [2, 2]])
        own = {
            k: (("time", *place), np.multiply.outer(v, spread), {"units": u}) for k, (v, u) in series.items()
        }
        return xr.Dataset(own, {"time": TIME} | place)

    files = {
        "oper.nc": grid(0.25, u10=(U, "m s**-1"), v10=(V, "m s**-1"), msl=([1e5] * 4, "Pa")),
        "wave.nc": grid(0.5, swh=([2] * 4, "m"), mwp=([8] * 4, "s"), mwd=(ANGLES, "Degree true")).isel(
            time=[1, 2]
        ),
    }
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        for name, data in files.items():
            data.to_netcdf(tmp_path / name)
            archive.write(tmp_path / name, name)
    with pytest.warns(StormriskWarning, match="kept 2 of 2 rows. Set aside: 1 files with no wave height"):
        record = read_hindcast(tmp_path / "era5.zip", latitude=50, longitude=0)
    same([record.wind, record.wind_direction, record.direction], [SPEED[1:3], FROM[1:3], ANGLES[1:3]])
    assert record.unused_columns == "msl" and "assumed" not in record.direction.attrs


def test_a_stored_record_keeps_its_assumptions_until_they_are_stated(tmp_path):
    storage.save(
        read_hindcast(table({"CurDir": ANGLES, "WindSpeed": 10, "a\x07b": 1})), tmp_path / "record.nc"
    )
    again = read_hindcast(tmp_path / "record.nc")
    same(again.current_direction, OPPOSITE)
    assert "CurDir is taken to be where it goes to" in again.current_direction.assumed
    for convention, expected in (("to", OPPOSITE), ("from", WRAPPED)):
        options = {"conventions": {"current_direction": convention}, "units": {"wind": "kt"}}
        stated = read_hindcast(tmp_path / "record.nc", **options)
        same([stated.current_direction, stated.wind], [expected, [10 * KNOT] * 4])
        assert not any("assumed" in stated[name].attrs for name in stated)


def test_a_download_keeps_them_but_not_the_zeros_of_a_broken_transfer(tmp_path, monkeypatch):
    month = dataset(dir=([10, 20, 30, 40], {}), uwnd=([3, 0, 0, 0], {}), vwnd=([4, 4, 4, 4], {}))
    monkeypatch.setattr(download, "read_netcdf", lambda _, options: read_dataset(month, options))
    download.download_cawcr("month", tmp_path / "month.nc", Options(), hours=4)
    record = read_hindcast(tmp_path / "month.nc", conventions={"direction": "to"})
    same([record.direction, record.wind], [[190, 200, 210, 220], [5, np.nan, np.nan, np.nan]])
    place = {"download": {"source": "cawcr", "years": [1980, 1980]}, "latitude": -35, "longitude": 117}
    assert Source(**place).pieces() == Source(**place, conventions={"direction": "to"}).pieces()


def test_inspect_shows_what_was_assumed_and_what_was_not_used(tmp_path, capsys):
    table({"Dir": ANGLES, "SST": 9, "wind (Bft)": 5}).to_csv(tmp_path / "a.csv", index=False)
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    output = capsys.readouterr().out
    assert all(t in output for t in ("assumed   Dir is taken", "unused    SST\n", "unused    wind (Bft) ("))
    assert main(["inspect", str(tmp_path / "a.csv"), "--set", "conventions={direction: to}"]) == 0
    assert "assumed " not in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_real_files(shared):
    file = shared / "formats/nora3_wave_sub_sula.nc"
    record, raw = read_hindcast(file), xr.load_dataset(file, decode_timedelta=False)
    same([(record.direction - raw.thq.values) % 360, (record.wind_direction - raw.dd.values) % 360], 180)
    file = shared / "formats/ndbc_46026_2008_hash.txt"
    first = read_hindcast(file).isel(time=0)
    same([first.direction, first.wind, first.wind_direction], [289, 3.1, 14])


@pytest.mark.parametrize("options", [{}, {"names": {"wind": "Wind speed (m/s)"}}])
def test_an_impossible_wind_is_dropped_whether_it_is_found_or_named(options):
    winds = [-9, 99, 250, *np.linspace(3, 24, 97)]
    sea = pd.DataFrame(
        {"time": pd.date_range("2020", periods=100, freq="h"), "hs": 2.0, "Wind speed (m/s)": winds}
    )
    with warnings.catch_warnings(action="ignore"):
        same(read_hindcast(sea, **options).wind, [np.nan] * 3 + winds[3:])
