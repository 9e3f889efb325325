import json
import shutil

import crest
import numpy as np
import pytest
import yaml

import stormrisk
from stormrisk.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
TABLE = "Hs\\Tz,4-6,6-8,8-10\n0-2,50000,30000,5000\n2-4,2000,9000,3000\n4-6,0,600,390\n6-8,0,2,8\n"


@pytest.mark.slow
def test_the_north_sea_crest_from_a_config_with_no_record(tmp_path):
    shutil.copy(crest.__file__, tmp_path)
    config = {
        "metocean": crest.METOCEAN,
        "simulator": {"python": "crest.py:simulator", "duration_hours": 3},
        "critical": crest.LEVELS[10],
        "budget": 540,
    }
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(config))
    assert main(["run", str(tmp_path / "site.yaml")]) == 0
    report = json.loads((tmp_path / "results/site/report.json").read_text())
    assert report["probability_per_storm"]["lower"] < 3.4223e-5 < report["probability_per_storm"]["upper"]
    rows = {row["years"]: row for row in report["return_values"]}
    for years, level in list(crest.LEVELS.items())[:2]:
        assert rows[years]["lower"] < level < rows[years]["upper"] < 1.2 * level
    assert (
        not report["warnings"] and "serial dependence" in (tmp_path / "results/site/report.html").read_text()
    )


@pytest.mark.slow
@pytest.mark.parametrize("variables", [["hs", "tz"], ["hs", "se"]])
def test_a_table_gives_its_own_count(tmp_path, variables):
    (tmp_path / "table.csv").write_text(TABLE)
    config = {
        "metocean": {"table": tmp_path / "table.csv", "period": "tz", "duration_hours": 3},
        "environment": {"variables": variables},
        "critical": 7,
        "budget": 60,
    }
    summary = stormrisk.assess(config, simulator=lambda x, rng: x[:, 0]).summary
    assert summary["probability_per_storm"]["estimate"] == pytest.approx(5e-5, rel=0.05)
    assert summary["probability_per_year"]["estimate"] == pytest.approx(-np.expm1(-2922 * 5e-5), rel=0.05)

    beyond = stormrisk.assess(config | {"critical": 9}, simulator=lambda x, rng: x[:, 0]).summary
    assert beyond["overall"]["predictive"] == pytest.approx(2922e-5, rel=0.1)
    assert any("The table has no sea over 8 m" in warning for warning in beyond["warnings"])


@pytest.mark.parametrize(
    ("change", "rest", "message"),
    [
        ({}, {"hindcast": {"path": "x"}}, "keep one of the record and metocean"),
        ({}, {"storms": {"threshold": 4}}, "storms is for a record"),
        ({}, {"environment": {"variables": ["hs", "wind"]}}, r"must be \[hs, tp\]"),
        ({"table": "x.csv"}, {}, "give either table"),
        ({"log_variance": [0.005, -0.137, -0.454]}, {}, "log_variance is not above zero"),
        ({"log_mean": [5.5, 2.4, 0.5]}, {}, "natural logarithm"),
    ],
)
def test_bad_models_are_explained(change, rest, message):
    with pytest.raises(stormrisk.InputError, match=message):
        stormrisk.assess({"metocean": crest.METOCEAN | change, **rest}, simulator=crest.simulator)


@pytest.mark.slow
def test_check_shows_and_draws_the_seas_as_they_were_read(tmp_path, capsys):
    (tmp_path / "table.csv").write_text(TABLE.replace("Hs", "Hs (ft)").replace("6-8,0", ">6,0"))
    table = {"table": "table.csv", "period": "tz", "duration_hours": 3}
    shown = {
        "table": ["converted to metres", ">1.83", "0.008", "Warning (table-open-band)"],
        "model": ["100-year     Hs  15.2 m", "What runs bought"],
    }
    for name, metocean in (("table", table), ("model", crest.METOCEAN)):
        config = {"metocean": metocean, "simulator": {"by_hand": True}, "critical": 7}
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(config))
        assert main(["check", str(tmp_path / f"{name}.yaml")]) == 0
        output = capsys.readouterr().out
        assert all(text in output for text in shown[name]), output
        assert (tmp_path / f"results/{name}/given-seas.png").read_bytes().startswith(b"\x89PNG")
