"""The choice between designs, through `assess` and the commands. The truths are sums over the given model."""

import json
import sys

import crest
import numpy as np
import pandas as pd
import pytest
import setups
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from unreached import NORTH_SEA

import stormrisk
from stormrisk.errors import InputError
from stormrisk.expressions import Expression
from stormrisk.runs.outcome import Outcome
from stormrisk.site.loading import site_config
from stormrisk.site.stages.made import Made, standardised

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
slow = pytest.mark.slow
TARGET, WALLS = 1e-3, [40, 50, 70, 80]
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "target": TARGET}
CUBES = 2922 * stats.weibull_min(1.2550, 0.5026, 1.9536).moment(3)  # Hs cubed, summed over a year's runs


def structure(wall):
    """A thicker wall is stronger, and attracts more load."""
    return setups.Structure(lambda hs, tp: hs * (tp / 10) ** 0.3 * (wall / 50) ** 0.3, 0.06)


def truth(wall):
    return NORTH_SEA.annual(structure(wall))(0.4 * wall)


def load(x, rng):
    hs, tp, wall = x.T
    return structure(wall).load(hs, tp) * rng.gumbel(1, 0.06, len(x))


def assessed(simulator=load, walls=WALLS, **settings):
    config = MODEL | {"variants": {"wall": walls}, "critical": "0.4 * wall", "budget": 350}
    return stormrisk.assess(config | settings, simulator=simulator)


def verdicts(summary):
    return [row["verdict"] for row in summary["variants"]]


def loaded(**settings):
    config = MODEL | {"variants": {"wall": WALLS}, "critical": "0.4 * wall"} | settings
    return site_config(
        {key: value for key, value in config.items() if value is not None}, None, {"simulator"}
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walls")
    return folder, assessed(output=folder)


@slow
@pytest.mark.xdist_group("walls")
def test_the_first_design_that_meets_is_chosen_and_given_in_full(study):
    folder, site = study
    rows, right = site.summary["variants"], next(i for i, wall in enumerate(WALLS) if truth(wall) < TARGET)
    assert right == 2 and verdicts(site.summary) == ["fails", "fails", "meets", "undecided"]
    assert (site.summary["verdict"], site.summary["shown_variant"], site.summary["critical"]) == (
        "meets",
        3,
        [28],
    )
    assert [row["values"] for row in rows] == [{"wall": wall} for wall in WALLS]
    assert all(row["lower"] < truth(wall) < row["upper"] for row, wall in zip(rows, WALLS, strict=True))
    assert rows[2]["predictive"] == site.summary["headline"]["probability_per_year"]["predictive"]

    runs = pd.read_csv(folder / "simulations.csv")
    assert [(runs["wall"] == wall).sum() for wall in WALLS] == [row["runs"] for row in rows]
    assert len(runs) == 350 and rows[2]["runs"] == len(site.result.details["points"]) >= 170
    own = runs["response"][runs["wall"] == 70]
    assert site.summary["proof"]["runs_past"] == [(own > site.summary["proof"]["levels"][0]).sum()]
    assert pd.read_csv(folder / "variants.csv")["design_verdict"].tolist() == verdicts(site.summary)
    assert set(pd.read_csv(folder / "load-cases.csv")["wall"]) == {70}
    assert site.summary["provenance"]["config"]["critical"] == "0.4 * wall"
    assert "Meets with wall = 70" in str(site) and "wall = 80" in site.report.read_text()


@slow
@pytest.mark.xdist_group("walls")
def test_a_design_that_is_added_reuses_every_run_and_cannot_meet_on_its_neighbours(study):
    summary = assessed(walls=[40, 45, 50, 70, 75, 80], output=study[0]).summary
    thinner, thicker = summary["variants"][1], summary["variants"][4]
    assert summary["simulations"] == {"new": 0, "reused": 350, "imported": 0}
    assert (thinner["runs"], thinner["verdict"]) == (0, "fails")
    assert thinner["lower"] < truth(45) < thinner["upper"] < 30 * thinner["lower"]
    assert thicker["upper"] < TARGET and thicker["verdict"] == "undecided"
    assert thicker["responses"][0]["held_by"] == ["runs-of-other-designs"]


@slow
@pytest.mark.xdist_group("walls")
def test_the_ledger_gives_the_same_numbers_again(study):
    again = assessed(output=study[0]).summary
    assert again["simulations"]["new"] == 0 and again["variants"] == study[1].summary["variants"]
    with pytest.raises(InputError, match="no longer among the variants"):
        assessed(walls=[85, 90], output=study[0])


@slow
def test_a_load_that_only_one_design_has_keeps_it_from_meeting():
    """By its neighbours, 70 would meet. One of its runs in twelve has a snap."""

    def snapping(x, rng):
        return load(x, rng) * np.where((x[:, 2] == 70) & (rng.random(len(x)) < 1 / 12), 1.8, 1)

    assert NORTH_SEA.annual(structure(70))(28 / 1.8) / 12 > 2 * TARGET
    summary = assessed(snapping, budget=350).summary
    assert summary["variants"][2]["runs"] and verdicts(summary)[2] != "meets"


@slow
def test_a_design_whose_solver_crashes_does_not_hold_back_the_next():
    def collapsing(x, rng):
        if (response := load(x, rng))[0] > 0.4 * x[0, 2] and x[0, 2] == 40:
            raise RuntimeError("collapsed")
        return response

    assert verdicts(assessed(collapsing, walls=[40, 70], budget=280).summary)[1] == "meets"


@slow
def test_it_stops_once_the_choice_is_settled():
    summary = assessed(walls=[30, 70], budget=2000, stop_when_settled=True).summary
    assert verdicts(summary) == ["fails", "meets"] and summary["evaluations"] < 1000
    summary = assessed(walls=[30, 35], budget=2000, stop_when_settled=True).summary
    assert summary["verdict"] == "fails" and summary["evaluations"] < 500


@slow
def test_fatigue_can_decide_the_choice_and_its_settings_follow_the_design():
    """Every design has the same motion, and the stress concentration falls with the wall."""

    def series(x, rng):
        amplitude = x[0, 0] * (1e12 / CUBES / 25 / 8 / 100) ** (1 / 3)
        return {"weld": amplitude * np.sin(np.pi * np.arange(2001) / 10)}

    weld = {
        "series": {"units": "MPa"},
        "curve": {"slope": 3, "log_a": 12},
        "stress_concentration": "50 / wall",
    }
    config = MODEL | {"target": None, "variants": {"wall": [40, 45, 70, 80]}, "fatigue": {"weld": weld}}
    site = stormrisk.assess(config | {"design_life_years": 25, "budget": 160}, simulator=series)
    lives = [row["fatigue"][0]["life_years"] for row in site.summary["variants"]]
    assert lives == pytest.approx([25 * (wall / 50) ** 3 for wall in (40, 45, 70, 80)], rel=0.15)
    assert site.summary["shown_variant"] == 3 and verdicts(site.summary)[2] == "meets"
    assert "meets" not in verdicts(site.summary)[:2] and "wall = 70" in site._repr_html_()


def test_contenders_share_the_chance_of_an_upper_limit_being_too_low():
    config = loaded()
    assert config.of_design(0).widening == 1
    assert 4 * stats.norm.sf(stats.norm.isf(0.025) * config.of_design(0, 4).widening) == pytest.approx(0.025)


@slow
def test_a_program_gets_the_parameter_and_a_reading_may_hold_it(call, tmp_path):
    (tmp_path / "pile.py").write_text(
        "import random, sys\nhs, seed, wall = float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])\n"
        "print('force')\nprint(hs * random.Random(seed).uniform(0.9, 1.1) * 600)\nprint(0)\n"
    )
    command = [sys.executable, "-I", "-S", "pile.py", "{hs}", "{seed}", "{wall}", "{tp}"]
    result = {"expression": "force / {wall}", "statistic": "max", "time_column": False}
    settings = {"variants": {"wall": [40, 60]}, "critical": 100, "target": TARGET, "budget": 60}
    assert "The simulator is not given wall" in call(
        "check", status=1, settings=settings, command=command[:6]
    )
    assert "Another wall: -33%" in call("check", settings=settings, command=command, result=result)
    call("run", settings=settings, command=command, result=result)
    runs = pd.read_csv(tmp_path / "results/site/simulations.csv")
    assert set(runs["wall"]) == {40, 60}
    assert (runs["response"] * runs["wall"] / runs["hs"]).between(540, 660).all()
    assert "It gave the same" in call("rerun", 50, settings=settings, command=command, result=result)


@slow
def test_runs_by_hand_and_imported_ones_have_the_parameter(call, tmp_path):
    settings = {"variants": {"wall": [40, 60]}, "critical": "0.4 * wall", "target": TARGET}
    (tmp_path / "old.csv").write_text("Wall (mm);Hs;Tp;response\n40;5;9;6,5\n60;8;12;9,5\n")
    assert "Imported 2" in call("import", tmp_path / "old.csv", settings=settings, by_hand=True)
    call("ask", settings=settings, by_hand=True)
    asked = pd.read_csv(file := tmp_path / "results/site/ask-001.csv")
    asked.assign(response=asked["hs"]).to_csv(file, index=False)
    call("tell", file, settings=settings, by_hand=True)
    call("export", tmp_path / "all.csv", settings=settings, by_hand=True)
    assert pd.read_csv(tmp_path / "all.csv")["wall"].tolist() == [40, 60, *asked["wall"]]
    (tmp_path / "old.csv").write_text("hs,tp,response\n5,9,6.5\n")
    assert "no column for wall" in call(
        "import", tmp_path / "old.csv", status=1, settings=settings, by_hand=True
    )


def test_each_design_has_its_own_levels_and_fatigue_settings():
    line = {"critical": "{wall} * grade", "capacity_cov": "2 / wall"}
    weld = {
        "series": {"units": "MPa"},
        "curve": {"slope": 3, "log_a": "10 + grade"},
        "design_factor": "grade",
    }
    config = loaded(
        variants={"wall": [40, 40, 50], "grade": [1, 2, 2]},
        critical=None,
        responses={"a": line, "b": line, "c": {"critical": 7}},
        fatigue={"weld": weld},
        design_life_years=25,
    )
    designs = [config.of_design(i) for i in range(3)]
    assert [one.levels for one in designs] == [[40, 40, 7], [80, 80, 7], [100, 100, 7]]
    assert [one.listed[1].capacity_cov for one in designs] == [0.05, 0.05, 0.04]
    assert [one.fatigue["weld"].curve.log_a for one in designs] == [11, 12, 12]
    assert line["critical"] == designs[2].as_given()["responses"]["b"]["critical"] == "{wall} * grade"
    assert json.dumps(designs[2].at_its_design(np.array([3.0, 9.0])).tolist()) == "[3.0, 9.0, 50.0, 2.0]"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variants": {"wall": [40, 50], "grade": [1]}}, "the lists differ in length"),
        ({"variants": {"wall": [40, 50, 40]}}, "wall = 40 is listed twice"),
        ({"variants": {"wall": list(range(1, 52))}}, "51 entries, and the limit is 50"),
        ({"variants": dict.fromkeys(["wall", "a", "b", "c"], (1,))}, "4 entries, and the limit is 3"),
        ({"variants": {"wall": ["thick"]}}, "Entry 1 of variants.wall"),
        ({"variants": {"wall": 40}}, "variants.wall is 40"),
        ({"variants": [40, 50]}, "variants is"),
        ({"variants": {"wall": [1], "a b": [1]}}, "is no name"),
        ({"variants": {"wall": [1], "Seed": [1]}}, "Seed, which has another meaning"),
        ({"variants": {"wall": [1], "wind": [1]}}, "wind, which has another meaning"),
        ({"critical": "0.4 * wal"}, "wal is not among the variants' parameters"),
        ({"critical": "1 / (wall - 50)"}, "no value with wall = 50"),
        ({"critical": "__import__('os')"}, "is no function"),
        ({"critical": "65 - wall", "capacity_cov": 0.1}, r"with wall = 70, is not valid:\s+capacity_cov"),
        ({"target": None}, "variants need a target"),
        ({"relative_error": 0.1}, "remove relative_error"),
        ({"accept": {"runs-of-other-designs": "they are alike"}}, "only runs of a design itself"),
    ],
)
def test_a_mistake_in_the_variants_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        loaded(**settings)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=8, unique=True))
def test_a_run_finds_its_design_again_and_the_designs_span_one_unit_at_most(walls):
    config = loaded(variants={"wall": walls})
    x = np.array([config.of_design(i).at_its_design(np.ones(2)) for i in range(len(walls))])
    made = Made.of(config, np.array(json.loads(json.dumps(x.tolist()))), np.ones((len(x), 1)))
    for i in range(len(walls)):
        assert np.flatnonzero(made.are_of(config.of_design(i))).tolist() == [i]
        assert made.pooled(config).designs[i] == standardised(config.of_design(i))
    assert abs(made.pooled(config).designs).max() <= 1 + 1e-9 or np.ptp(walls) < 1e-300


def test_a_design_that_lost_a_run_lends_none():
    outcomes = [Outcome("ok"), Outcome("crash"), Outcome("ok")]
    made = Made.of(loaded(), np.array([[1, 5, 40], [9, 9, 40], [2, 5, 50]]), np.ones((3, 1)), outcomes)
    assert made.of_sound_designs().parameters.tolist() == [[50]]


def test_a_crash_counts_as_a_failure_of_its_own_design_alone():
    config = loaded(simulator={"crashes_are_failures": True})
    made = Made.of(config, np.array([[9, 9, 40], [9, 9, 50]]), np.full((2, 1), np.nan))
    own, other = made.pooled(config).values[:, 0]
    assert own > config.levels[0] and np.isnan(other)


def test_numbers_take_the_place_of_their_names_in_an_expression():
    expression = Expression.of("force / wall^2 - wall").given({"wall": 2})
    assert expression.names == ["force"] and expression.value({"force": 12}) == 1
