import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stormrisk
from stormrisk.paper.stand_in import stand_in_record

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


@pytest.fixture(scope="module")
def record():
    return stand_in_record(0)[["hs", "te"]].isel(time=slice(0, 6 * 8766, 3))


def test_an_environment_comes_back_with_the_same_density(record, tmp_path):
    peaks = stormrisk.storm_peaks(record)
    fitted = stormrisk.fit_environment(peaks, marginal_quantile=np.float32(0.5), upper_limit={"hs": 12})
    fitted.save(tmp_path / "site.nc")
    loaded, x = stormrisk.load(tmp_path / "site.nc"), fitted.sample(50, np.random.default_rng(0))
    assert np.array_equal(loaded.density(x), fitted.density(x)) and loaded.settings == fitted.settings
    assert loaded.storms_per_year == fitted.storms_per_year


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mc", "is-pt", "age-variance"])
def test_an_estimate_comes_back_whole(method, tmp_path):
    saved = stormrisk.estimate(stormrisk.synthetic_problem(), method, budget=50)
    saved.save(tmp_path / "result.nc")
    loaded = stormrisk.load(tmp_path / "result.nc")
    for name, value in vars(saved).items():
        found = getattr(loaded, name)
        assert found.equals(value) if isinstance(value, xr.Dataset | xr.DataArray) else found == value, name


def test_another_file_is_refused(record, tmp_path):
    record.to_netcdf(tmp_path / "record.nc")
    (tmp_path / "text.nc").write_text("hs")
    for name, message in (
        ("record", "not written by the save"),
        ("text", "cannot be read"),
        ("x", "not exist"),
    ):
        with pytest.raises(stormrisk.InputError, match=message):
            stormrisk.load(tmp_path / f"{name}.nc")


@pytest.mark.slow
def test_a_record_reads_from_memory(record):
    table = record.to_dataframe()
    local = pd.DataFrame(
        {"when": table.index.tz_localize("UTC").tz_convert("Europe/Oslo"), "Hm0 (cm)": 100 * table.hs}
    )
    periods = record.assign(te=("time", pd.to_timedelta(record.te.values, "s").to_numpy()))
    for given in (table, table.reset_index(), local.reset_index(drop=True), record, periods.rename(hs="swh")):
        found = stormrisk.read_hindcast(given)
        xr.testing.assert_allclose(found, record[list(found)])
        assert "te" in found or "when" in given
