"""Outages, crash regions and what a scheduler does to jobs."""

import errno
import fcntl
import json
import sys

import numpy as np
import pytest
from scipy import stats

from stormrisk import InputError, Problem, estimate
from stormrisk.runs import jobs
from stormrisk.runs.ledger.export import ledger_dataset
from stormrisk.runs.ledger.file import write_ledger

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


def problem_of(calls, crashes):
    def simulator(x, rng):
        calls.append(x[0, 0])
        if crashes[0](x[0, 0]):
            raise OSError("no licence left")
        return x[:, 0] + 0.2 * rng.standard_normal(1)

    return Problem([(-6, 6)], lambda x: stats.norm.pdf(x[:, 0]), simulator=simulator, critical=2.5)


@pytest.mark.slow
@pytest.mark.parametrize("begins", [5, 31, 64])
def test_an_outage_stops_soon_and_the_next_run_finishes_the_work(tmp_path, begins):
    calls = []
    crashes = [lambda x: len(calls) > begins]
    problem = problem_of(calls, crashes)
    for spent in (begins + 6, begins + 12):
        with pytest.raises(InputError, match="(?s)has stopped working.*no licence left"):
            estimate(problem, budget=70, ledger=tmp_path / "a")
        assert len(calls) == spent
    crashes[0] = lambda x: False
    resumed = estimate(problem, budget=70, ledger=tmp_path / "a")
    assert resumed.checks["lost_runs"] == 0 and len(calls) == 82 and resumed.reused == begins
    assert resumed.probability == pytest.approx(
        estimate(problem, budget=70, ledger=tmp_path / "b").probability, rel=0.2
    )
    assert (ledger_dataset(tmp_path / "a").status == "outage").sum() == 12


@pytest.mark.slow
def test_crashes_in_a_region_are_no_outage_and_are_not_paid_for_twice(tmp_path):
    calls = []
    problem = problem_of(calls, [lambda x: x > 2.0])
    result = estimate(problem, budget=150, ledger=tmp_path / "a")
    crashed = np.array(calls)[np.array(calls) > 2.0]
    assert len(calls) == result.evaluations == 150 and len(crashed) > 30
    assert len(crashed) - len(set(crashed)) <= 4
    again = estimate(problem, budget=150, ledger=tmp_path / "a")
    assert len(calls) == again.reused == 150 and again.probability == result.probability


def test_a_file_system_with_no_locks_is_named(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", refuse)
    with pytest.raises(InputError, match="has no file locks"), write_ledger(tmp_path / "a"):
        pass


# Stands in for Snakemake under Slurm. Run 0 ends, run 1 is cancelled part-way, and run 2 is cancelled in the queue
# the first time. It then waits for ever, as the real one does on a job that squeue has forgotten.
SCHEDULER = """
import json, os, pathlib, time
assert "SNAKEMAKE_PROFILE" not in os.environ
for (name,) in json.load(open("batch.json"))["groups"]:
    folder = pathlib.Path(name)
    print("Job has been submitted with SLURM jobid 41", flush=True)
    if folder.name == "1":
        (folder / "stdout.log").touch()
    elif folder.name == "0" or (folder / "queued").exists():
        (folder / "outcome.json").write_text('{"status": "ok"}')
    (folder / "queued").touch()
time.sleep(600)
"""


def test_jobs_that_slurm_ends_or_forgets_are_not_waited_for(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text("#!/bin/sh\necho 7\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "cluster")
    monkeypatch.setattr(jobs, "snakemake_command", lambda *_: [sys.executable, "-I", "-S", "-c", SCHEDULER])
    monkeypatch.setattr(jobs, "_QUEUE_SECONDS", 0.1)
    folders = [tmp_path / name for name in "012"]
    for folder in folders:
        folder.mkdir()
    ended = jobs.SnakemakeJobs(1, "slurm", 1, 1, 100, 1)(folders)
    statuses = {f.name: json.loads((f / "outcome.json").read_text())["status"] for f in ended}
    assert statuses == {"0": "ok", "1": "stopped", "2": "ok"}
