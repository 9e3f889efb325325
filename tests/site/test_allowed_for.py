"""For findings that hold no verdict back: the answer allows for what each has found.

test_earned.py has those of a scatter table, and test_proof.py has no-failure-seen and lost-runs.
"""

import sys

import crest
import numpy as np
import pandas as pd
import pytest
import setups
import unreached

import stormrisk
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.site import report

pytestmark = [pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning"), pytest.mark.slow]
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "budget": 100}
FIT = {"marginal_quantile": 0.6, "dependence_quantile": 0.7, "resamples": 20}
ANNUAL = unreached.NORTH_SEA.annual(setups.Structure(lambda hs, tp: hs + 0 * tp, 0.05))


def height(x, rng):
    return x[:, 0] * rng.gumbel(1, 0.05, len(x))


def with_finding(code, config, record=None, simulator=height):
    summary = stormrisk.assess(config, record, simulator).summary
    assert code in [one["code"] for one in summary["findings"] if not one["can_hide_failures"]]
    return summary


@pytest.fixture(scope="module")
def record():
    return stand_in_record(3)[["hs", "te"]].isel(time=slice(0, 10 * 8766, 3))


def test_seas_above_the_box_count_as_failures():
    config = MODEL | {"critical": 18, "target": ANNUAL(18) / 3, "environment": {"bounds": {"hs": [0.01, 12]}}}
    summary = with_finding("seas-above-box", config)
    assert summary["overall"]["predictive"] > ANNUAL(18) and summary["verdict"] != "meets"


def test_a_level_that_is_always_passed_fails():
    summary = with_finding(
        "critical-always-passed", MODEL | {"critical": 0.01, "target": 0.5, "check_responses": False}
    )
    assert summary["verdict"] == "fails" and summary["overall"]["predictive"] > 0.99


@pytest.mark.parametrize("code", ["interval-wide", "budget-spent"])
def test_a_wide_interval_is_the_verdicts_own(code):
    def noisy(x, rng):
        return x[:, 0] * rng.gumbel(1, 0.15, len(x))

    config = MODEL | {"critical": 24, "relative_error": 0.01}
    annual = with_finding(code, config, simulator=noisy)["headline"]["probability_per_year"]
    truth = unreached.NORTH_SEA.annual(setups.Structure(lambda hs, tp: hs + 0 * tp, 0.15))(24)
    assert annual["lower"] < truth < annual["upper"]
    assert stormrisk.assess(config | {"target": truth}, simulator=noisy).summary["verdict"] == "undecided"


def test_a_raised_depth_limit_cuts_off_no_recorded_sea_and_decides_no_verdict(record):
    highest = float(record.hs.max())
    config = {"environment": FIT, "depth": highest, "critical": 40, "target": 1e-7, "budget": 100}
    summary = with_finding("depth-limit-raised", config | {"accept": {"level-not-reached": "smooth"}}, record)
    assert f"Hs over {1.25 * highest:.3g} m" in " ".join(summary["limits"])
    assert summary["verdict"] == "undecided" and "failures-at-limit" in summary["settling"]["held_by"]


def test_half_a_day_of_time_zone_moves_no_answer(record):
    config = {"environment": FIT, "critical": 9, "budget": 60, "months": [5, 6, 7, 8]}
    shifted = record.assign_coords(time=record.time + pd.Timedelta(hours=12)).drop_attrs()
    unsure = with_finding("time-zone", config | {"hindcast": {"timezone": "Asia/Tokyo"}}, shifted)["overall"]
    own = stormrisk.assess(config, record, height).summary["overall"]["from_the_simulations"]
    assert 0.8 * own["lower"] < unsure["predictive"] < 1.25 * own["upper"]


def test_a_density_over_one_errs_high(probit):
    problem, truth = probit
    doubled = stormrisk.Problem(problem.bounds, lambda x: 2 * problem.density(x), problem.failure_probability)
    result = stormrisk.estimate(doubled, budget=60)
    assert "density-over-one" in [one.code for one in result.findings]
    assert result.probability == pytest.approx(2 * truth, rel=0.1)


def test_a_report_that_is_not_written_leaves_the_answer_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "page", lambda *_: "")
    (tmp_path / "report.json").mkdir()
    with pytest.warns(stormrisk.StormriskWarning, match="could not be written.*an older one"):
        site = stormrisk.assess(MODEL | {"critical": 17, "output": tmp_path}, simulator=height)
    written = stormrisk.assess(MODEL | {"critical": 17}, simulator=height)
    assert site.report is None and site.summary["headline"] == written.summary["headline"]


def test_a_leftover_output_reaches_no_result(tmp_path, call):
    """The program adds to its output and reads it back, so an old one would hide a run's own value."""
    (tmp_path / "loads.txt").write_text("0.5\n")
    program = "from sys import argv; print(argv[2], file=open(argv[1], 'a'), flush=True); print(next(open(argv[1])))"
    command = [sys.executable, "-I", "-S", "-c", program, "loads.txt", "{hs}", "{seed}"]
    assert "output-left-over" in call("run", command=command, settings={"check_responses": False})
    runs = pd.read_csv(tmp_path / "results/site/simulations.csv")
    assert runs.status.tolist() == ["void"] + 9 * ["ok"]
    np.testing.assert_allclose(runs.response[1:], runs.hs[1:])


def test_only_an_edit_that_was_vouched_for_lets_meets_through(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "page", lambda *_: "")

    def assessed(factor, name):
        config = MODEL | {"critical": 22, "target": 0.1, "output": tmp_path / name, "simulator": {"id": name}}
        return stormrisk.assess(config, simulator=lambda x, rng: factor * height(x, rng)).summary

    assert assessed(1, "own")["verdict"] == "meets"
    for _ in range(2):  # it stays, after the run in which the edit was seen
        assert assessed(2, "own")["settling"]["held_by"] == ["edit-unchecked"]
