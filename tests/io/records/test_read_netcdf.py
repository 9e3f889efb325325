import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from stormrisk import InputError, StormriskWarning, read_hindcast

TIME = pd.date_range("2013-05-31", periods=48, freq="h")
HS = np.linspace(1, 6, 48)


def grid(side=5):
    """Hs grows by a hundredth with each cell eastward, and the cell at (50, 350) is land."""
    latitude, longitude = 50 - 0.1 * np.arange(side), 350 + 0.1 * np.arange(side)
    hs = HS[:, None, None] + np.zeros((side, 1)) + 0.01 * np.arange(side)
    hs[:, 0, 0] = np.nan
    dims = ("valid_time", "latitude", "longitude")
    coords = {
        "valid_time": TIME,
        "latitude": latitude,
        "longitude": longitude,
        "expver": ("valid_time", ["0001"] * 48),
    }
    return xr.Dataset(
        {"swh": (dims, hs, {"units": "m"}), "mwp": (dims, hs + 7, {"units": "seconds"})}, coords
    )


@pytest.mark.parametrize("longitude", [350.02, -9.98])
def test_the_nearest_wet_cell_in_either_convention(tmp_path, longitude):
    grid().to_netcdf(tmp_path / "era5.nc")
    record = read_hindcast(tmp_path / "era5.nc", latitude=50, longitude=longitude)
    np.testing.assert_allclose([record.hs, record.te], [HS + 0.01, HS + 7.01])
    assert record.distance_km == pytest.approx(0.08 * 111.19 * np.cos(np.radians(50)), rel=1e-3)


def test_a_grid_needs_a_position_near_it(tmp_path):
    grid().to_netcdf(tmp_path / "era5.nc")
    with pytest.raises(InputError, match="Choose one with latitude and longitude"):
        read_hindcast(tmp_path / "era5.nc")
    with pytest.raises(InputError, match="no wave data near"):
        read_hindcast(tmp_path / "era5.nc", latitude=-10, longitude=50)
    with pytest.warns(StormriskWarning, match="111 km from the site"):
        read_hindcast(tmp_path / "era5.nc", latitude=51, longitude=350.2)


def test_a_point_is_read_without_its_grid(tmp_path):
    large = grid(200)[["swh"]]
    large.to_netcdf(tmp_path / "large.nc")
    read_hindcast(tmp_path / "large.nc", latitude=40, longitude=0)  # imports
    tracemalloc.start()
    record = read_hindcast(tmp_path / "large.nc", latitude=40, longitude=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert float(record.hs[0]) == pytest.approx(2) and peak < large.nbytes / 10


def test_a_zip_named_nc_with_variables_in_different_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name in ("swh", "mwp"):
            grid()[[name]].to_netcdf(tmp_path / name)
            archive.write(tmp_path / name, f"{name}.nc")
    record = read_hindcast(tmp_path / "download.nc", latitude=49.8, longitude=350)
    np.testing.assert_allclose([record.hs, record.te], [HS, HS + 7])


def test_cawcr_months_with_new_names_other_packing_and_jitter(tmp_path):
    days = (TIME - pd.Timestamp("1990")) / pd.Timedelta("1D") + 1e-9
    for part, te, tm01, scale in ((slice(24), "tm0m1", "t", 0.002), (slice(24, 48), "t0m1", "t01", 0.0005)):
        values = {"hs": HS, te: HS + 7, tm01: HS + 6, "fp": 1 / (HS + 9)}
        month = xr.Dataset(
            {k: ("time", v) for k, v in values.items()},
            {"time": ("time", days, {"units": "days since 1990-01-01"})},
        )
        packing = {"hs": {"dtype": "int16", "scale_factor": scale, "_FillValue": -32767}}
        month.isel(time=part).to_netcdf(tmp_path / f"{te}.nc", encoding=packing)
    record = read_hindcast(str(tmp_path / "*.nc"))
    np.testing.assert_array_equal(record.time, TIME)
    np.testing.assert_allclose(
        [record.hs, record.te, record.tm01, record.tp], HS + [[0], [7], [6], [9]], atol=1e-3
    )


def test_stations_and_a_curvilinear_grid(tmp_path):
    for dims, shape in ((("station",), (4,)), (("y", "x"), (2, 2))):
        place = (10 + np.arange(4.0)).reshape(shape)
        data = xr.Dataset(
            {
                "height": (
                    ("time", *dims),
                    np.add.outer(HS, place),
                    {"standard_name": "sea_surface_wave_significant_height"},
                ),
                "f0m1": (("time", *dims), np.full((48, *shape), 0.125), {"units": "s-1"}),
                "latitude": (("time", *dims), np.broadcast_to(place, (48, *shape))),
                "longitude": (dims, place),
            },
            {"time": TIME},
        )
        data.to_netcdf(tmp_path / "points.nc")
        record = read_hindcast(tmp_path / "points.nc", latitude=12.1, longitude=12)
        np.testing.assert_allclose([record.hs, record.te], [HS + 12, np.full(48, 8)])


def test_quality_flags_go_by_their_stated_meanings(tmp_path):
    flags = ("waveTime", [0, 7] * 24, {"flag_values": [0, 7], "flag_meanings": "good bad"})
    data = xr.Dataset(
        {"waveHs": ("waveTime", HS, {"ancillary_variables": "flag"}), "flag": flags}, {"waveTime": TIME}
    )
    data.to_netcdf(tmp_path / "cdip.nc")
    with pytest.warns(StormriskWarning, match="24 hs bad quality flag"):
        np.testing.assert_allclose(read_hindcast(tmp_path / "cdip.nc").hs, HS[::2])


def test_a_dataset_that_spans_centuries_keeps_its_times():
    time = (np.datetime64("1700-01-01T03:00:00") + np.timedelta64(73, "D") * np.arange(2000)).astype("M8[ns]")
    waves = np.random.default_rng(0).uniform(1, 5, 2000)
    record = read_hindcast(xr.Dataset({"hs": ("time", waves), "te": ("time", waves + 7)}, {"time": time}))
    np.testing.assert_array_equal(record["time"], time)
