"""What release 0.7.0 stored still opens. v0.7/README.md says how it was made."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stormrisk
from stormrisk.cli import main

STORED = Path(__file__).with_name("v0.7")
lost_keys = runpy.run_path(str(STORED.with_name("interface.py")))["lost_keys"]


@pytest.mark.slow
def test_a_site_resumes_with_its_keys_its_runs_and_its_answer(copy_of, calls):
    stored = copy_of("v0.7")
    assert main(["run", str(stored / "deck.yaml")]) == 0 and calls(stored) == 0
    old, new = (json.loads((folder / "deck/report.json").read_text()) for folder in (STORED, stored))
    assert not lost_keys(old, new)
    assert new["simulations"]["reused"] == 60 and new["verdict"] == old["verdict"] == "fails"
    assert old["overall"]["lower"] < new["overall"]["predictive"] < old["overall"]["upper"]
    assert new["provenance"]["simulator_sha256"] == old["provenance"]["simulator_sha256"]
    assert "case/frame.dat" in new["provenance"]["simulator_sha256"]


@pytest.mark.slow
def test_a_ledger_goes_on_in_its_unit_and_with_its_direction(copy_of, calls):
    stored = copy_of("v0.7")
    config = stored / "deck.yaml"
    config.write_text(config.read_text().replace("budget: 60", "budget: 75"))
    assert main(["run", str(config)]) == 0 and calls(stored) == 15
    old, new = (pd.read_csv(folder / "deck/simulations.csv") for folder in (STORED, stored))
    pd.testing.assert_frame_equal(new[old.columns][:60], old)
    added = new[60:]
    deviation = 0.3 * added.hs * (1 + 0.3 * np.cos(np.radians(added.direction - 270)))  # in MN
    assert (added.response / deviation).between(2.3, 5).all()  # the largest of 361 normal values


def test_a_saved_environment_and_estimate_load_whole():
    before = json.loads((STORED / "python/results.json").read_text())
    environment, result = (stormrisk.load(STORED / f"python/{n}.nc") for n in ("environment", "estimate"))
    assert environment.return_value("hs", 50) == pytest.approx(before["hs_50"], rel=1e-3)
    assert [result.probability, *result.interval] == [before["probability"], *before["interval"]]
    assert list(result.warnings) == before["warnings"] and result.checks == before["checks"]
    assert result.return_value(1e-3) == pytest.approx(before["level"])
    assert list(result.cde.shape) == before["cde_shape"] and "direction" in result.cde.dims
