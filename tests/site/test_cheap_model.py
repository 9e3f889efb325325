"""A cheap simulator beside the real one. The truths are sums over the given model."""

import json
import sys

import crest
import numpy as np
import pandas as pd
import pytest
import setups
from unreached import NORTH_SEA

import stormrisk
from stormrisk.emulator.inputs import Guide
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats
from stormrisk.errors import InputError
from stormrisk.site.loading import site_config

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
slow = pytest.mark.slow
TARGET = 1e-3
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "target": TARGET}


def wavy(hs, tp):
    """It turns too often with the period for a few runs to follow."""
    return hs * (1.3 + 0.3 * np.sin(28 * np.log(tp)))


WAVY = setups.Structure(wavy, 0.03)


def real(x, rng):
    return wavy(*x.T) * rng.gumbel(1, WAVY.scatter, len(x))


def biased(x, rng):
    return 0.7 * wavy(*x.T) * x[:, 0] ** 0.05


def assessed(cheap, over_target=3, **settings):
    level = setups.level_for(NORTH_SEA.annual(WAVY), over_target * TARGET)
    config = (
        MODEL | {"critical": level, "budget": 50} | ({"cheap_simulator": {"budget": 400}} if cheap else {})
    )
    return stormrisk.assess(config | settings, simulator=real, cheap_simulator=cheap)


def width(site):
    annual = site.summary["headline"]["probability_per_year"]
    assert annual["lower"] < 3 * TARGET < annual["upper"]
    return np.log(annual["upper"] / max(annual["lower"], 1e-12))


def fitted(x, y, guide=None):
    return fit_output(x, y, float(y.max()), Repeats(False, False, np.zeros(len(x), bool)), None, guide=guide)


def test_the_runs_decide_how_far_a_guide_is_followed():
    rng = np.random.default_rng(0)
    many, few, new = (rng.uniform(-2, 2, (n, 2)) for n in (300, 25, 200))

    def rough(x):
        return np.exp(0.3 * np.sin(5 * x[:, 0]) + 0.2 * x[:, 1])

    def error(truth, guide):
        model = fitted(few, truth(few) * np.exp(0.01 * np.sin(np.arange(25) ** 2)), guide)
        return np.std(np.log(model.scale.inverse(model.predict(new).mean) / truth(new)))

    guide = Guide(fitted(many, 5 * rough(many) ** 0.8).fit.posterior)
    assert error(rough, guide) < 0.02 < 0.05 < error(rough, None)
    assert error(lambda x: np.exp(0.2 * x[:, 1] - 0.1 * x[:, 0]), guide) < 0.02

    model, step = fitted(few, rough(few), guide), np.array([1e-3, 0])
    slope = (model.fit.posterior.mean(model.inputs(new + step)) - model.tangent(new - step)[0]) / 2e-3
    assert model.tangent(new)[1][:, 0] == pytest.approx(slope, abs=0.02)


@slow
def test_a_biased_cheap_model_narrows_the_interval_and_is_shown_beside_the_real_one(tmp_path):
    site = assessed(biased, output=tmp_path)
    cheap = site.summary["cheap_model"]
    assert width(site) < width(assessed(None)) / 2
    assert (site.summary["evaluations"], cheap["runs"]) == (50, 400)
    (row,) = cheap["responses"]
    (real_value,) = (one["estimate"] for one in site.summary["return_values"] if one["years"] == 50)
    runs = pd.read_csv(tmp_path / "simulations.csv")
    assert row["simulated"] == pytest.approx(runs["response"].tolist())
    assert np.median(abs(row["median"] / biased(runs[["hs", "tp"]].values, None) - 1)) < 0.01
    assert 0.6 < row["return_value"] / real_value < 0.85 and site.summary["verdict"] != "meets"
    assert "The cheap model" in site.report.read_text() and "Beside the cheap model" in str(site)

    stormrisk.export_ledger(tmp_path / "cheap/ledger.sqlite", tmp_path / "cheap.csv")
    assert len(pd.read_csv(tmp_path / "cheap.csv")) == 400
    again = assessed(biased, output=tmp_path).summary
    assert again["simulations"]["new"] == 0 and again["headline"] == site.summary["headline"]
    with pytest.raises(InputError, match=r"In cheap_simulator: .* delete .*cheap"):
        assessed(lambda x, rng: x[:, 0], output=tmp_path)


@slow
def test_only_real_runs_can_earn_meets():
    summary = assessed(lambda x, rng: real(x, rng), over_target=1 / 30).summary
    assert summary["verdict"] == "undecided" and summary["checks"]["runs"] == 50
    assert max(summary["cheap_model"]["responses"][0]["simulated"]) > summary["proof"]["levels"][0]


@slow
def test_a_table_of_earlier_results_serves_as_it_is_saved(tmp_path):
    hs, tp = np.meshgrid(np.geomspace(0.5, 22, 8), np.geomspace(3, 30, 60))
    table = pd.DataFrame({"Hs (m)": hs.ravel(), "TP": tp.ravel(), "Linear load": 0.7 * wavy(hs, tp).ravel()})
    (tmp_path / "linear.csv").write_text("Old results\n\n" + table.to_csv(sep=";", decimal=",", index=False))
    site = assessed(None, cheap_simulator={"table": str(tmp_path / "linear.csv")})
    assert width(site) < width(assessed(None)) / 2
    assert list(site.summary["cheap_model"]["simulator_sha256"]) == ["linear.csv"]
    (tmp_path / "linear.csv").write_text(table[:20].to_csv(index=False))
    with pytest.raises(InputError, match="only 20 runs gave a result"):
        assessed(None, cheap_simulator={"table": str(tmp_path / "linear.csv")})


@slow
def test_a_program_may_be_the_cheap_model_of_several_designs(call, tmp_path):
    (tmp_path / "rough.py").write_text(
        "import sys\nprint('load', float(sys.argv[1]) * 50 / int(sys.argv[2]))\n"
    )
    command = [sys.executable, "-I", "-S", "rough.py", "{hs}", "{wall}"]
    cheap = {"command": command, "result": {"label": "load"}, "budget": 60}
    settings = {"cheap_simulator": cheap, "variants": {"wall": [40, 50]}, "target": TARGET, "budget": 30}
    assert "The cheap simulator:" in call("check", settings=settings)
    assert "The cheap model has 60 runs, of which 60 are new" in call("run", settings=settings)
    assert "of which 0 are new" in call("run", settings=settings)
    report = json.loads((tmp_path / "results/site/report.json").read_text())
    (row,), wall = report["cheap_model"]["responses"], [40, 50][report["shown_variant"] - 1]
    assert np.median(np.divide(row["median"], row["simulated"])) == pytest.approx(50 / wall, rel=0.02)


@pytest.mark.parametrize(
    ("cheap", "message"),
    [
        ({}, "needs one of command, python or table"),
        ({"by_hand": True}, "needs one of command, python or table"),
        ({"python": "a.py:f", "table": "a.csv"}, "keep one of python and table"),
        ({"table": "none.csv"}, "cheap_simulator.table: the file"),
        ({"python": "none.py:f"}, "cheap_simulator.python: the file"),
        ({"python": "a.py:f", "templates": ["a"]}, "cheap_simulator.templates needs cheap_simulator.command"),
        ({"command": ["no-such-program"]}, "cheap_simulator.command starts with"),
        ({"command": ["true"], "result": [{"label": "a"}, {"label": "b"}]}, "one entry for each response"),
        ({"command": ["true"], "duration_hours": 1}, "Remove its duration_hours"),
        ({"command": ["true"], "crashes_are_failures": True}, "only the simulator itself"),
    ],
)
def test_a_mistake_in_the_cheap_simulator_is_named(cheap, message):
    with pytest.raises(InputError, match=message):
        site_config(MODEL | {"critical": 20, "cheap_simulator": cheap}, None, {"simulator"})
