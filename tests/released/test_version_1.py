"""What version 1 stored still opens. v1/README.md says how it was made."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import stormrisk
from stormrisk import storage
from stormrisk.cli import main
from stormrisk.paper.study.config import StudyConfig
from stormrisk.runs.ledger.file import write_ledger
from stormrisk.settings import validate

V1 = Path(__file__).with_name("v1")
interface = runpy.run_path(str(V1.with_name("interface.py")))


@pytest.fixture
def stored(copy_of):
    return copy_of("v1")


def test_a_fitted_environment_keeps_its_members():
    environment = stormrisk.fit_environment(storage.load(V1 / "command/peaks.nc"))
    x = environment.sample(5, np.random.default_rng(0))
    assert environment.variables == ("hs", "se") and "marginal_quantile" in environment.settings
    assert environment.storms_per_year == pytest.approx(73 / 3, rel=0.01) and environment.density(x).all()
    assert 6 < environment.return_value("hs", 10) < environment.bounds()[0][1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["command", "function"])
def test_a_site_resumes_with_no_simulation_repeated(stored, calls, kind):
    config, before = stored / f"{kind}.yaml", json.loads((V1 / kind / "report.json").read_text())
    assert main(["run", str(config)]) == 0 and calls(stored) == 0
    report = json.loads((stored / kind / "report.json").read_text())
    assert report["evaluations"] == 48
    assert not interface["lost_keys"](before, report)

    config.write_text(config.read_text().replace("budget: 48", "budget: 60"))
    assert main(["run", str(config)]) == 0 and calls(stored) == 12


@pytest.mark.slow
def test_the_outputs_keep_their_variables_and_columns(stored):
    assert main(["run", str(stored / "command.yaml")]) == 0
    assert main(["export", str(stored / "command.yaml"), str(stored / "command/simulations.nc")]) == 0
    for name in ("estimate.nc", "peaks.nc", "simulations.nc"):
        old, new = (storage.load(folder / "command" / name) for folder in (V1, stored))
        assert all(new[key].dims == old[key].dims for key in old.variables), name
        assert set(old.attrs) <= set(new.attrs), name
    old, new = (pd.read_csv(folder / "command/simulations.csv") for folder in (V1, stored))
    pd.testing.assert_frame_equal(new[old.columns], old)


@pytest.mark.slow
def test_a_half_told_batch_asks_only_for_the_rest(stored, capsys):
    config, asked = str(stored / "by-hand.yaml"), pd.read_csv(V1 / "by-hand/ask-002.csv")
    assert main(["ask", config]) == 0
    pd.testing.assert_frame_equal(
        pd.read_csv(stored / "by-hand/ask-003.csv"), asked[5:].reset_index(drop=True)
    )
    asked.assign(response=asked.hs.round(3)).to_csv(stored / "told.csv", index=False)
    assert main(["tell", config, str(stored / "told.csv")]) == 0
    assert "Recorded 7 results; 5 were known" in capsys.readouterr().out
    assert main(["ask", config]) == 0
    assert pd.read_csv(stored / "by-hand/ask-004.csv").run.min() == 25


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_ledger_from_python_resumes(stored, method):
    model = runpy.run_path(str(stored / "python/model.py"))
    problem = stormrisk.Problem([(0, 10)], lambda x: np.exp(-x[:, 0]), simulator=model["load"], critical=2)
    result = stormrisk.estimate(problem, method, budget=30, seed=2, ledger=stored / f"python/{method}.sqlite")
    before = json.loads((V1 / "python/results.json").read_text())[method]
    assert not model["CALLS"] and result.probability == pytest.approx(before, rel=0.2)


def test_every_netcdf_file_opens_whole():
    files = sorted(V1.rglob("*.nc"))
    assert len(files) >= 9
    for file in files:
        assert storage.load(file).identical(xr.load_dataset(file, decode_timedelta=False)), file


def test_the_study_config_is_valid_and_keeps_its_meaning():
    given = yaml.safe_load((V1 / "study/config.yaml").read_text())
    study = validate(StudyConfig, given, "The stored config").model_dump(mode="json")
    assert set(interface["key_paths"](given)) <= set(interface["key_paths"](study))
    assert study["storms"] == given["storms"] and study["environment"] == given["environment"]


KILLED_MIGRATION = """
import os, signal, sqlite3, sys
from stormrisk.runs.ledger.migrations import migrate
db = sqlite3.connect(sys.argv[1])
db.execute("PRAGMA cache_size = 1")  # so that half-made pages reach the disk
db.set_trace_callback(lambda sql: sys.argv[2] in sql and os.kill(os.getpid(), signal.SIGKILL))
migrate(db)
"""


@pytest.mark.slow
@pytest.mark.parametrize("killed_at", ["DROP TABLE attempts", "INSERT INTO results", "COMMIT"])
def test_a_kill_in_the_middle_of_the_migration_loses_nothing(stored, killed_at):
    file = stored / "command/ledger.sqlite"
    assert subprocess.call([sys.executable, "-c", KILLED_MIGRATION, file, killed_at]) == -9
    with write_ledger(file) as ledger:
        assert ledger.db.execute("PRAGMA user_version").fetchone() == (3,)
        assert list(ledger.states().values()) == ["done"] * 48
    stormrisk.export_ledger(file, stored / "after.csv")
    old = pd.read_csv(V1 / "command/simulations.csv")
    pd.testing.assert_frame_equal(pd.read_csv(stored / "after.csv")[old.columns], old)


def test_reading_a_ledger_leaves_it_as_it_was(stored, capsys):
    assert main(["status", str(stored / "by-hand.yaml")]) == 0
    assert "17 done, 0 failed, 7 pending" in capsys.readouterr().out
    assert (stored / "by-hand/ledger.sqlite").read_bytes() == (V1 / "by-hand/ledger.sqlite").read_bytes()
