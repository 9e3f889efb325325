"""What the second release stored still opens. v2/README.md says how it was made."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import stormrisk
from stormrisk import storage
from stormrisk.cli import main

V2 = Path(__file__).with_name("v2")
lost_keys = runpy.run_path(str(V2.with_name("interface.py")))["lost_keys"]


@pytest.fixture
def stored(copy_of, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    folder = copy_of("v2")
    shutil.copy(V2.with_name("v1") / "simulated-record.csv.gz", folder)
    yield folder
    for name in ("params", "pkg", "pkg.loads"):
        sys.modules.pop(name, None)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["deck", "table", "joint"])
def test_a_site_resumes_with_its_keys_its_runs_and_its_answer(stored, calls, kind):
    assert main(["run", str(stored / f"{kind}.yaml")]) == 0 and calls(stored) == 0
    old, new = (json.loads((folder / kind / "report.json").read_text()) for folder in (V2, stored))
    assert not lost_keys(old, new)
    assert new["simulations"]["reused"] == old["evaluations"] == new["evaluations"]
    assert new["simulations"]["imported"] == old["simulations"]["imported"]
    assert new["verdict"] == old["verdict"]
    assert old["overall"]["lower"] < new["overall"]["predictive"] < old["overall"]["upper"]
    assert set(old["provenance"]["accepted_edits"]) <= set(new["provenance"]["accepted_edits"])


@pytest.mark.slow
def test_a_ledger_keeps_its_imports_its_outage_and_its_edit_and_goes_on(stored, calls):
    config = stored / "deck.yaml"
    config.write_text(config.read_text().replace("budget: 48", "budget: 60"))
    assert main(["run", str(config)]) == 0 and calls(stored) == 12
    old, new = (pd.read_csv(folder / "deck/simulations.csv") for folder in (V2, stored))
    assert old.status.value_counts().to_dict() == {"ok": 48, "imported": 6, "outage": 6}
    pd.testing.assert_frame_equal(new[old.columns][: len(old)], old)
    added = new[len(old) :]
    assert added.response_1.to_numpy() == pytest.approx(added.hs.to_numpy(), abs=1)
    assert added.response_2.to_numpy() == pytest.approx(10 * added.response_1.to_numpy())
    for name in ("design-seas.csv", "contours.csv"):
        assert set(pd.read_csv(V2 / "deck" / name)) <= set(pd.read_csv(stored / "deck" / name))


def test_a_saved_environment_and_estimate_load_whole():
    before = json.loads((V2 / "python/results.json").read_text())
    environment, result = (stormrisk.load(V2 / f"python/{name}.nc") for name in ("environment", "estimate"))
    assert environment.return_value("hs", 50) == pytest.approx(before["hs_50"], rel=1e-3)
    assert [result.probability, *result.interval] == [before["probability"], *before["interval"]]
    assert list(result.warnings) == before["warnings"] and result.checks == before["checks"]
    assert result.return_value(1e-2) == pytest.approx(before["level"]) and result.cde.shape == (12, 12)


def test_every_netcdf_file_opens_whole():
    files = sorted(V2.rglob("*.nc"))
    assert len(files) == 4
    for file in files:
        assert storage.load(file).identical(xr.load_dataset(file, decode_timedelta=False)), file
