"""A simulator that ignores its inputs, or whose output is not what the config says, through the command line."""

import json
import sqlite3
import sys
from contextlib import closing

import pytest

PYTHON = [sys.executable, "-I", "-S"]
SOLVER = """
import math, random, sys
hs, tp, seed, span = map(float, open(sys.argv[1]).read().split()[:4])
rng = random.Random(seed)
waves = [(j / span, rng.random(), rng.random()) for j in rng.sample(range(int(span / 900), int(span / 100)), 8)]
print("Time\\tShear\\n(s)\\t(kN)")
for t in range(0, 10801, 20):
    print(t, 100 * hs * tp**0.1 * sum(a * math.sin(2 * math.pi * (f * t + p)) for f, a, p in waves), sep="\\t")
"""


@pytest.fixture
def with_deck(tmp_path, call):
    (tmp_path / "solver.py").write_text(SOLVER)

    def command(name, deck="{hs} {tp} {seed} {end_time}", **keys):
        (tmp_path / "deck.inp").write_text(deck)
        own = {"command": [*PYTHON, "solver.py", "deck.inp"], "templates": ["deck.inp"]}
        return call(name, **own, result={"column": "Shear", "statistic": "max"}, **keys)

    return command


def summary(folder):
    return json.loads((folder / "results/site/report.json").read_text())


def codes(output):
    return {line.split("(")[1].split(",")[0] for line in output.splitlines() if line.startswith("Warning (")}


@pytest.mark.parametrize(
    ("deck", "keys", "found", "text"),
    [
        ("{hs} {tp} {seed} {end_time}", {}, set(), "MB of disk"),
        ("{hs} {tp} 5 {end_time}", {}, {"no-seed"}, "Another seed: no change"),
        ("{hs} {tp} 5 {end_time} ! {seed}", {}, {"no-seed"}, "Another seed gives the same"),
        ("{hs} {tp} 5 {end_time}", {"deterministic": True}, set(), "Next: stormrisk run"),
        ("{hs} {tp} {seed} {end_time}", {"deterministic": True}, set(), "and it is not"),
        ("{hs} 10 {seed} {end_time}", {}, {"input-ignored"}, "Another tp gives the same"),
        (
            "5 {tp} {seed} {end_time}",
            {"settings": {"environment": {"variables": ["hs", "se"]}}},
            {"input-ignored"},
            "Another hs gives",
        ),
        ("{hs} {tp} {seed} 3600", {}, {"series-repeats"}, "repeats itself after about 3,600 s"),
        ("{hs} {tp} {seed} {end_time} {soil}", {}, {"placeholder-unknown"}, "Line 1 of deck.inp has {soil}"),
    ],
)
@pytest.mark.slow
def test_check_finds_what_a_deck_ignores(with_deck, deck, keys, found, text):
    output = with_deck("check", deck, **keys)
    assert codes(output) == found and text in output
    assert ("Next: mend or accept" in output) == bool(found)


def test_check_can_make_one_run_and_knows_a_program_that_seeds_itself(tmp_path, call):
    command = [*PYTHON, "-c", "import random; print({hs} + random.random())"]
    assert "The same sea and seed gave another result" in call("check", command=command)
    assert "Another" not in call("check", "--one-run", command=command)
    assert len(list(tmp_path.glob("results/site/runs/check/*"))) == 1


@pytest.mark.parametrize("name", ["check", "run"])
def test_a_slip_in_a_placeholder_stops_the_work_before_any_run(tmp_path, with_deck, name):
    output = with_deck(name, "{hs} {tp} {seed}\n{durration+60}", status=1)
    assert "Line 2 of deck.inp has {durration+60}" in output and not list(
        tmp_path.glob("results/site/runs/*")
    )


@pytest.mark.slow
def test_no_seed_holds_meets_back_unless_the_simulator_is_deterministic(tmp_path, call):
    keys = {
        "command": [*PYTHON, "-c", "print({hs})"],
        "settings": {"critical": 22, "target": 0.01, "budget": 100},
    }
    output = call("run", **keys)
    assert output.index("is given no seed") < output.index("Used 100 simulations")
    assert (summary(tmp_path)["verdict"], summary(tmp_path)["settling"]["held_by"]) == (
        "undecided",
        ["no-seed"],
    )
    assert "100 reused" in call("run", **keys, deterministic=True) and summary(tmp_path)["verdict"] == "meets"


@pytest.mark.slow
def test_a_repeating_series_stops_a_run_and_stays_a_finding(tmp_path, with_deck):
    deck, settings = "{hs} {tp} {seed} 3600", {"critical": 3000, "target": 0.01}
    output = with_deck("run", deck, status=1, settings=settings)
    assert output.index('A budget of 10 cannot give "meets"') < output.index("repeats itself")
    with_deck("run", deck, settings=settings | {"check_responses": False})
    assert "series-repeats" in [row["code"] for row in summary(tmp_path)["findings"]]


@pytest.mark.slow
def test_a_ledger_keeps_the_unit_of_its_responses(tmp_path, with_deck):
    with_deck("run", settings={"critical": 3000})
    assert "10 reused" in with_deck("run", settings={"critical": 3000})
    assert summary(tmp_path)["responses"][0]["units"] == "kN"
    in_mn = {"critical": 3, "response_units": "MN", "budget": 20}
    assert "holds responses in kN" in with_deck("run", status=1, settings=in_mn)

    with (
        closing(sqlite3.connect(tmp_path / "results/site/ledger.sqlite")) as db,
        db,
    ):  # as a ledger of release 0.5 is once it has been migrated
        db.execute("UPDATE outputs SET unit = ''")
    in_mn["check_responses"] = False
    assert "kN is not converted to MN" in with_deck("check", settings=in_mn)
    assert "holds responses in kN" in with_deck("run", status=1, settings=in_mn)


@pytest.mark.slow
def test_a_file_that_a_deck_names_is_watched_and_an_earlier_ledger_still_opens(tmp_path, call):
    (tmp_path / "main.inp").write_text("include pile.dat")
    command = [*PYTHON, "-c", "print({hs} + {seed} / 1e10)", "main.inp"]
    call("run", command=command)
    with (
        closing(sqlite3.connect(tmp_path / "results/site/ledger.sqlite")) as db,
        db,
    ):  # as a ledger of release 0.5 is once it has been migrated
        db.execute("""UPDATE models SET code = 'version 2', files = json_remove(files, '$."pile.dat"')""")
    output = call("run", command=command)
    assert "10 reused" in output and "did not watch at first: pile.dat" in output
    (tmp_path / "pile.dat").write_text("diameter 7")
    assert "pile.dat has changed" in call("run", status=1, command=command)


UNTIMED = """
import random, sys
hs, rng = float(sys.argv[1]), random.Random(sys.argv[2])
for _ in range(40 if hs > float(sys.argv[3]) else 100):
    print(sys.argv[4], hs * rng.random())
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "result", "stops_over", "is_found"),
    [
        (" ", {"column": 1}, "8", True),
        ("Shear", {"label": "Shear"}, "8", True),
        (" ", {"column": 1}, "99", False),
        ("Shear", {"label": "Shear", "time_column": False}, "8", False),
    ],
)
def test_runs_with_no_time_must_be_of_one_length(tmp_path, call, label, result, stops_over, is_found):
    (tmp_path / "solver.py").write_text(UNTIMED)
    command = [*PYTHON, "solver.py", "{hs}", "{seed}", stops_over, label]
    call("run", command=command, result=result | {"statistic": "max"}, settings={"critical": 20})
    found = [row for row in summary(tmp_path)["findings"] if row["code"] == "run-lengths-differ"]
    assert len(found) == is_found
    for row in found:
        assert row["can_hide_failures"] and "gave 40 of them where another gave 100" in row["message"]
