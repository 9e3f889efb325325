import io
import json
import tempfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import stormrisk

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
MODEL = "def load(x, rng):\n    return x[:, 0] + rng.normal(0, 0.1, len(x))\n"


def load(x, rng):
    return x[:, 0] + rng.normal(0, 0.1, len(x))


@pytest.mark.slow
def test_a_dict_gives_the_commands_numbers_and_writes_nothing(site, tmp_path, monkeypatch):
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    (site.folder / "model.py").write_text(MODEL)
    site.write(simulator={"python": "model.py:load"})
    from_path = stormrisk.assess(site.config)
    assert from_path.summary == site.report and from_path.report == site.out / "report.html"

    record, config = (
        stormrisk.read_hindcast(site.folder / "record.csv"),
        yaml.safe_load(site.config.read_text()),
    )
    del config["hindcast"], config["simulator"]
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.warns(stormrisk.StormriskWarning, match="too coarse to describe storms"):
        in_memory = stormrisk.assess(config | {"budget": np.int64(50)}, record, load)
    assert in_memory.report is None and not list((tmp_path / "empty").iterdir())
    assert in_memory.summary["probability_per_year"] == site.report["probability_per_year"]
    json.dumps(in_memory.summary, allow_nan=False)


@pytest.mark.slow
def test_a_dict_with_an_output_keeps_a_ledger_that_whole_storms_reuse(site, monkeypatch):
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    calls = []

    def counted(x, rng):
        calls.append(x)
        return load(x, rng)

    config = yaml.safe_load(site.write().config.read_text())
    config |= {"hindcast": {"path": site.folder / "record.csv"}, "output": site.folder / "out", "budget": 30}
    stormrisk.assess(config | {"storms": {"threshold": 4, "model": "peak"}}, simulator=counted)
    resumed = stormrisk.assess(config, simulator=counted)
    summary = resumed.summary
    assert resumed.result.reused == 30
    assert len(calls) == 30 and (site.folder / "out/report.html").exists()
    assert any("No simulation is in a sea well under" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "hindcast needs a path"),
        ((7,), "config must be a path or a dict"),
        (({}, "record.csv"), "record must be a dataset"),
        (({}, None, "model.py"), "simulator must be a function"),
        (({"hindcast": {"path": "x"}, "storms": {"model": "all"}},), "storms.model is 'all'"),
        (({"hindcast": {"path": "x"}, "simulator": {"duration_hours": 0}},), "duration_hours is 0"),
        (({"hindcast": {"path": "x"}, "simulator": {"duration_hours": 3}},), "monopile simulates one hour"),
        (({"hindcast": {"path": __file__}, "simulator": {"by_hand": True}},), "stormrisk ask"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(stormrisk.InputError, match=message):
        stormrisk.assess(*arguments)


@pytest.mark.slow
def test_a_variable_may_share_a_name_with_a_column_of_the_outputs(tmp_path, record_text, monkeypatch):
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    record = pd.read_csv(io.StringIO(record_text), comment="#", index_col=0, parse_dates=True)
    noise = np.random.default_rng(0).normal(10, 1, (len(record), 3))
    record[["level", "share", "model"]] = noise
    environment = {
        "marginal_quantile": 0.6,
        "dependence_quantile": 0.7,
        "resamples": 20,
        "condition_on": ["hs"],
    }
    environment["variables"] = ["hs", "level", "share", "model"]
    config = {
        "environment": environment,
        "storms": {"model": "peak"},
        "critical": 6,
        "budget": 20,
        "output": tmp_path,
    }
    assert stormrisk.assess(config, record, load).result.reused == 0
    assert "level.variable" in xr.load_dataset(tmp_path / "estimate.nc").cde.dims
    assert pd.read_csv(tmp_path / "simulations.csv")["model.variable"].between(3, 30).all()
    seas = pd.read_csv(tmp_path / "design-seas.csv")
    assert seas["share"].max() <= 1 < seas["share.variable"].min()
