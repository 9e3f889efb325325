"""A direction that is used is never guessed."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stormrisk
from stormrisk import InputError, read_hindcast
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
TIME = pd.date_range("2020-01-13", periods=4, freq="h")


def climate(record, variables=("hs", "direction"), **hindcast):
    config = {
        "environment": {"variables": list(variables), "resamples": 20},
        "hindcast": hindcast,
        "critical": 9,
    }
    given = {"simulator"} if record is None else {"simulator", "record"}
    return climate_of(Site.of(site_config(config, None, given), None), Workspace(None), record)


def dataset(**variables):
    own = {name: ("time", np.full(4, value), attributes) for name, (value, attributes) in variables.items()}
    return xr.Dataset(own, {"time": TIME})


@pytest.fixture(scope="module")
def waves(two_seas):
    return two_seas[["hs", "tp", "direction", "wind"]][: 4 * 2922]


@pytest.mark.parametrize(
    "heading", ["direction", "mean_wave_direction_0", "thq", "Dir (deg, from, magnetic)"]
)
def test_a_file_that_does_not_say_is_refused_with_the_key(waves, tmp_path, heading):
    waves.rename(columns={"direction": heading}).rename_axis("time").to_csv(tmp_path / "record.csv")
    with pytest.raises(InputError, match=r"guess about direction.*hindcast\.conventions"):
        climate(None, path=str(tmp_path / "record.csv"))


@pytest.mark.slow
def test_a_direction_that_is_not_used_needs_no_key(waves):
    assert climate(waves.rename(columns={"direction": "Dir"}), ["hs", "se"]).space.names == ("hs", "se")


@pytest.mark.slow
@pytest.mark.parametrize("read_first", [False, True])
def test_the_key_turns_it_even_in_a_record_that_was_read_first(waves, read_first):
    table = waves.assign(Dir=(270 - waves.direction) % 360, WindSpeed=waves.wind * 3600 / 1852)
    table = table.drop(columns=["direction", "wind"])
    record = read_hindcast(table) if read_first else table
    with pytest.raises(InputError, match="guess about direction"):
        climate(record)
    stated = climate(record, conventions={"direction": "cartesian"}, units={"wind": "kt"}).record
    np.testing.assert_allclose((stated.direction - waves.direction.values + 180) % 360, 180, atol=1e-6)
    np.testing.assert_allclose(stated.wind, waves.wind)


@pytest.mark.slow
def test_the_key_turns_a_direction_once_however_the_record_was_read(waves):
    for record in (read_hindcast(waves), read_hindcast(waves, conventions={"direction": "to"})):
        stated = climate(record, conventions={"direction": "to"}).record
        np.testing.assert_allclose((stated.direction - waves.direction.values) % 360, 180, atol=1e-6)


def test_a_record_that_release_0_7_read_keeps_its_doubt(request):
    stored = xr.load_dataset(request.config.rootpath / "tests/released/v0.7/python/record.nc")
    with pytest.raises(InputError, match="guess about direction"):
        climate(stored)


@pytest.mark.parametrize("kind", ["DataFrame", "Dataset"])
def test_our_own_names_in_memory_follow_our_own_conventions(kind):
    table = pd.DataFrame(
        {"hs": 2.0, "direction": 250, "current_direction": 40, "wind": 12}, TIME.rename("time")
    )
    record = read_hindcast(table if kind == "DataFrame" else table.to_xarray())
    assert [record[name].values[0] for name in table] == [2, 250, 40, 12]
    assert not any("assumed" in record[name].attrs for name in record)


def test_our_own_name_gives_way_to_what_the_data_says():
    to = {"standard_name": "sea_surface_wave_to_direction"}
    assert read_hindcast(dataset(hs=(2, {}), direction=(70, to))).direction[0] == 250


def test_ndbc_through_erddap_has_its_periods_and_a_direction_in_doubt():
    swell = {"standard_name": "sea_surface_swell_wave_period", "units": "s"}
    to = {"standard_name": "sea_surface_wave_to_direction", "units": "degrees_true"}
    data = dataset(wvht=(2.5, {}), dpd=(9.6, swell), apd=(7.2, swell), mwd=(258, to))
    record = read_hindcast(data)
    assert [record[name].values[0] for name in ("tp", "tz", "direction")] == [9.6, 7.2, 258]
    with pytest.raises(InputError, match="as NDBC .* states, but the file says 'to'.*hindcast.conventions"):
        climate(data)
    assert "assumed" not in read_hindcast(data, conventions={"direction": "from"}).direction.attrs


@pytest.mark.parametrize("others", [{}, {"tr": (9, {}), "fp": (0.1, {})}], ids=["alone", "WAVEWATCH III"])
def test_a_long_name_that_contradicts_the_standard_name_leaves_a_doubt(others):
    said = {
        "standard_name": "direction_of_sea_water_velocity",
        "long_name": "direction from of sea water velocity",
    }
    data = dataset(hs=(2, {}), curdir=(250, said | {"units": "degree"}), **others)
    assert read_hindcast(data).current_direction[0] == 250
    with pytest.raises(InputError, match="guess about current_direction.*says 'to'"):
        climate(data, ["hs", "current_direction"])


@pytest.mark.slow
def test_a_unit_or_a_flag_that_is_assumed_holds_meets_back(waves):
    table = waves.rename(columns={"wind": "WindSpeed"}).assign(Flag=np.where(waves.hs > 5, 3, 1))
    config = {"environment": {"variables": ["hs", "wind"], "resamples": 20}, "critical": 30, "target": 0.5}
    summary = stormrisk.assess(
        config | {"budget": 20}, table, lambda x, rng: x[:, 0] + rng.random(len(x))
    ).summary
    assert {"convention-assumed", "flags-assumed"} <= set(summary["settling"]["held_by"])
