"""How a result is read is no part of the simulator. An output that is added later comes from the runs' own files."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

from stormrisk import storage
from stormrisk.io.results import result_file
from stormrisk.io.results.peaks import KEPT, largest_peaks
from stormrisk.io.results.reading import Asked, Reading, read_file
from stormrisk.runs import worker

# Shear swings to ±Hs, in kN. Moment is ten times that, and overflows its field in run 3.
SOLVER = """
import math, pathlib, sys
hs, run = float(sys.argv[1]), int(sys.argv[2])
with open(sys.argv[3], "a") as log:
    print(run, file=log)
with open("loads.out", "w") as out:
    print("Time (s)  Shear (kN)  Moment (kN-m)", file=out)
    for step in range(361):
        shear = hs * math.sin(math.pi * step / 2) * (1 - step / 1000) / 0.999
        print(30 * step, shear, "******" if (run, step) == (3, 9) else 10 * shear, file=out)
"""
SHEAR = {"file": "loads.out", "column": "Shear", "statistic": "max"}
MOMENT = SHEAR | {"column": "Moment"}


@pytest.fixture
def run(call, tmp_path):
    """Gives what was printed, the exported ledger, and how many simulations have been made in all."""
    (tmp_path / "solver.py").write_text(SOLVER)
    command = [sys.executable, "-I", "-S", "solver.py", "{hs}", "{run}", "{folder}/../../../../../calls/log"]
    (tmp_path / "calls").mkdir()

    def with_result(result, *options, status=0, settings=None, **simulator):
        several = {"critical": [12, 120]} if isinstance(result, list) else {}
        own = {"check_responses": False} | several | (settings or {})
        keys = {"command": command, "result": result, "retries": 0} | simulator
        printed = call("run", *options, status=status, settings=own, **keys)
        call("export", tmp_path / "runs.csv", settings=own, **keys)
        return printed, pd.read_csv(tmp_path / "runs.csv"), len((tmp_path / "calls/log").read_text().split())

    return with_result


@pytest.mark.slow
def test_an_added_output_repeats_no_run_and_may_be_missing_while_the_others_stand(run):
    assert run(SHEAR)[2] == 10
    _, table, calls = run([SHEAR, MOMENT])
    assert calls == 10 and table.response_1.to_numpy() == pytest.approx(table.hs.to_numpy())
    lacking = table.run == 3
    assert table.response_2[~lacking].to_numpy() == pytest.approx(10 * table.hs[~lacking].to_numpy())
    assert table.response_2[lacking].isna().all() and "overflowed" in table.message[lacking].item()
    assert list(table.status[lacking]) == ["malformed"] and set(table.status[~lacking]) == {"ok"}

    _, table, calls = run(SHEAR)
    assert calls == 10 and set(table.status) == {"ok"}


@pytest.mark.slow
def test_another_statistic_is_read_anew_and_never_mixed_with_the_old_one(run):
    run(SHEAR)
    _, table, calls = run(SHEAR | {"statistic": "min", "scale": -1}, settings={"budget": 14})
    assert calls == 14 and table.response.to_numpy() == pytest.approx(table.hs.to_numpy() * 0.997 / 0.999)


@pytest.mark.slow
def test_a_corrected_result_saves_the_runs_that_could_not_be_read(run):
    printed, _, calls = run(SHEAR | {"column": "Sheer"}, status=1)
    assert "first 8 simulations all failed" in printed and calls == 8
    _, table, calls = run(SHEAR)
    assert calls == 10 and set(table.status) == {"ok"}


@pytest.mark.slow
def test_an_output_of_discarded_files_is_refused_with_nothing_lost_unless_it_is_vouched_for(run):
    _, before, _ = run(SHEAR, discard=["*.out"])
    printed, table, calls = run([SHEAR, MOMENT], status=1, discard=["*.out"])
    assert "kept no loads.out" in printed and calls == 10
    pd.testing.assert_frame_equal(table, before)

    same = SHEAR | {"may_go_flat": True}
    voucher = run(same, status=1, discard=["*.out"])[0].split("simulator_id='")[1].split("'")[0]
    printed, table, calls = run(same, discard=["*.out"], id=voucher)
    assert "edit-accepted" in printed and calls == 10 and list(table.response) == list(before.response)


@pytest.mark.slow
def test_a_file_that_a_run_was_given_is_not_taken_for_its_output(run, tmp_path):
    (tmp_path / "old.out").write_text("Time Shear\n0 1\n10800 2\n")
    run(SHEAR, copy=["old.out"])
    assert "did not write it" in run(SHEAR | {"file": "old.out"}, status=1, copy=["old.out"])[0]


@pytest.mark.slow
def test_runs_side_by_side_read_their_own_files_and_keep_their_peaks(run, call, tmp_path, monkeypatch):
    monkeypatch.setattr("stormrisk.runs.collect.read", None)  # so this process cannot
    _, table, _ = run(SHEAR, "--cores", 2, settings={"batch": 10}, discard=["*.out"])
    assert table.response.to_numpy() == pytest.approx(table.hs.to_numpy())
    assert len(list(tmp_path.rglob(worker.READ))) == 10 and not list(tmp_path.rglob("loads.out"))
    call("export", tmp_path / "runs.nc")
    kept = storage.load(tmp_path / "runs.nc")
    heights = (1 - (1 + 4 * np.arange(KEPT)) / 1000) / 0.999
    np.testing.assert_allclose(kept["response_peaks"], np.outer(table.hs, heights))
    assert (abs(kept["response_cycles"] - 90) <= 1).all()


@pytest.mark.slow
def test_imported_runs_that_lack_an_added_output_are_not_used_and_that_is_said(run, call, tmp_path):
    run(SHEAR)
    (tmp_path / "earlier.csv").write_text("hs,tp,response\n3,9,3\n5,11,5\n")
    config = {"command": ["echo"], "result": SHEAR}
    call("import", tmp_path / "earlier.csv", **config)
    assert "learnt from 2 imported" in run(SHEAR)[0]
    assert "Not used, for lack of a response: 2 imported" in run([SHEAR, MOMENT])[0]
    assert json.loads((tmp_path / "results/site/report.json").read_text())["simulations"]["imported"] == 0


def test_a_file_is_split_once_for_all_its_outputs(tmp_path, monkeypatch):
    values = np.column_stack([np.arange(50), np.random.default_rng(0).normal(size=(50, 6))])
    np.savetxt(tmp_path / "out", values, header="Time A B C D E F", comments="")
    loadtxt, tables, calls = np.loadtxt, result_file.Tables, []
    monkeypatch.setattr(np, "loadtxt", lambda *a, **k: calls.append("split") or loadtxt(*a, **k))
    monkeypatch.setattr(result_file, "Tables", lambda *a: calls.append("found") or tables(*a))
    wanted = [(Reading(column=name, statistic="min"), Asked(49)) for name in "ACGF"]
    responses = read_file(tmp_path / "out", wanted)
    least = values.min(axis=0)
    assert [one.value for one in responses] == [least[1], least[3], None, least[6]]
    assert "'G'" in responses[2].fault and calls == ["found", "split"]


@pytest.mark.parametrize("statistic", ["max", "min", "abs_max"])
def test_peaks_are_one_to_a_cycle_and_start_with_the_statistic(statistic):
    crests, troughs = np.random.default_rng(0).uniform(1, 2, (2, 40))
    values = np.column_stack([0.9 * crests, crests, 0.8 * crests, 0.85 * crests, *[-troughs] * 4]).ravel()
    each = {"max": crests, "min": troughs, "abs_max": np.maximum(crests, troughs)}[statistic]
    peaks, cycles = largest_peaks(values, statistic)
    assert list(abs(peaks)) == sorted(each)[::-1][:KEPT] and cycles in (40, 41)
