"""A finished run is never overwritten, and a stopped stormrisk starts no more."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import crest
import psutil
import pytest
import yaml

from stormrisk.runs import jobs, worker

# It notes its start, and then waits to be let go.
PROGRAM = """
import pathlib, sys, time
pathlib.Path(sys.argv[1], "started-" + sys.argv[2]).touch()
while not pathlib.Path(sys.argv[1], "go").exists():
    time.sleep(0.02)
print(42)
"""


@pytest.fixture
def finished(tmp_path):
    (folder := tmp_path / "000001-1").mkdir()
    task = {"command": ["echo", "42"], "timeout": None, "env": {}, "reader": None}
    (folder / worker.TASK).write_text(json.dumps(task))
    return folder


def outcome(folder):
    return json.loads((folder / worker.OUTCOME).read_text())


def result(folder):
    assert outcome(folder)["status"] == "ok"
    return int((folder / "stdout.log").read_text())


@pytest.mark.slow
def test_a_job_that_is_killed_while_it_reads_loses_no_simulation(finished):
    task = json.loads((finished / worker.TASK).read_text())
    task["reader"] = [sys.executable, "-c", "import os; os.kill(os.getppid(), 9)"]
    (finished / worker.TASK).write_text(json.dumps(task))
    assert list(jobs.SnakemakeJobs(1, None, 1, 1, 100, 1)([finished])) == [finished]
    assert result(finished) == 42


@pytest.mark.slow
def test_a_result_is_found_although_its_name_is_denied(finished, monkeypatch):
    exists = Path.exists
    monkeypatch.setattr(Path, "exists", lambda path: path.name != worker.OUTCOME and exists(path))
    assert list(jobs.SnakemakeJobs(1, None, 1, 1, 100, 1)([finished])) == [finished]
    assert result(finished) == 42


def test_a_result_is_kept_although_no_listing_shows_it(finished, monkeypatch):
    worker.launch(finished)
    monkeypatch.setattr(worker, "has_outcome", lambda folder: False)
    jobs._ended_part_way(finished, finished)
    assert result(finished) == 42


@pytest.mark.parametrize("has_links", [True, False])
def test_a_run_that_was_ended_is_marked(finished, monkeypatch, has_links):
    def refuse(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    (finished / "stdout.log").touch()
    assert jobs._ended_part_way(finished, finished) and outcome(finished)["status"] == "stopped"


@pytest.mark.slow
@pytest.mark.parametrize(("kill", "runs_per_job"), [(signal.SIGTERM, 1), (signal.SIGKILL, 3)])
def test_after_a_kill_only_the_runs_under_way_finish(tmp_path, kill, runs_per_job):
    simulator = {
        "command": [sys.executable, "-I", "-S", "-c", PROGRAM, str(tmp_path), "{run}"],
        "timeout_seconds": 120,
    }
    config = {"metocean": crest.METOCEAN, "simulator": simulator, "critical": 9, "budget": 60}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(config | {"jobs": {"runs_per_job": runs_per_job}}))
    command = [sys.executable, "-m", "stormrisk", "run", tmp_path / "site.yaml", "--cores", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while len(list(tmp_path.glob("started-*"))) < 2:
            assert process.poll() is None
            time.sleep(0.02)
        (snakemake,) = psutil.Process(process.pid).children()
        process.send_signal(kill)
    for _ in range(500):
        if any(tmp_path.rglob(worker.NO_MORE)):
            break
        time.sleep(0.02)
    (tmp_path / "go").touch()
    while snakemake.is_running() and snakemake.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.05)
    assert len(list(tmp_path.glob("started-*"))) == 2
    assert [result(path.parent) for path in tmp_path.rglob(worker.OUTCOME)] == [42, 42]
