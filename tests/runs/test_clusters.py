"""Jobs on another of Slurm's clusters: the real Snakemake and its plugin, with mocks for Slurm's commands."""

import os
import re

import pytest
import yaml

from stormrisk.runs import jobs

pytest.importorskip("snakemake_executor_plugin_slurm")

# Job 41 waits on the cluster `far`, and the local queue is empty. The first run ends after eight looks at `far`.
MOCKS = {
    "sbatch": 'echo "41;far"',
    "squeue": """case "$*" in *--clusters=far*|*--clusters=all*)
    echo "CLUSTER: far"; echo 41; echo >>"$here/looks"
    [ "$(wc -l <"$here/looks")" -lt 8 ] || echo '{"status": "ok"}' >"$here/../0/outcome.json";; esac""",
    "scontrol": 'echo "MinJobAge = 3600 sec"; echo "MaxArraySize = 1001"',
    "sinfo": 'echo "main*"',
    "sacctmgr": "echo project",
    "sshare": "echo project",
    "sacct": "",
    "scancel": "",
}
ACCOUNT = {"slurm_account": "project", "slurm_partition": "main"}


@pytest.fixture
def dispatch(tmp_path, monkeypatch):
    """Gives the runs as they end, and a function that lists the calls of a command."""
    mocks = tmp_path / "bin"
    mocks.mkdir()
    for name, body in MOCKS.items():
        (mocks / name).write_text(f'#!/bin/sh\nhere="{mocks}"\necho "{name} $*" >>"$here/calls"\n{body}\n')
        (mocks / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{mocks}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(jobs, "_QUEUE_SECONDS", 0.1)
    monkeypatch.setattr(jobs, "_CANCELLING_SECONDS", 1)

    def calls(command):
        return re.findall(rf"(?m)^{command} .*", (mocks / "calls").read_text())

    def start(settings, runs):
        profile = {
            "executor": "slurm",
            "jobs": 9,
            "slurm-status-command": "squeue",
            "default-resources": ACCOUNT,
        }
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(profile | settings))
        folders = [tmp_path / str(run) for run in range(runs)]
        for folder in folders:
            folder.mkdir()
        return jobs.SnakemakeJobs(1, str(tmp_path), runs, 1, 100, 1)(folders), calls

    return start


@pytest.mark.slow
@pytest.mark.parametrize("quiet", [{}, {"quiet": ["rules"]}])
def test_a_job_is_followed_on_its_cluster_and_sent_once(dispatch, quiet):
    ended, calls = dispatch({"default-resources": ACCOUNT | {"clusters": "far"}} | quiet, 1)
    assert [folder.name for folder in ended] == ["0"]
    (sent,) = calls("sbatch")
    assert "--clusters far" in sent


@pytest.mark.slow
def test_an_interrupted_batch_is_cancelled_on_its_cluster(dispatch):
    ended, calls = dispatch({"set-resources": {"simulate": {"cluster": "far"}}}, 2)
    assert next(ended).name == "0"
    ended.close()
    assert re.fullmatch(
        r"scancel --clusters=far --name=\S+ 41", [c for c in calls("scancel") if "far" in c][0]
    )


@pytest.mark.parametrize(
    ("resources", "clusters"),
    [
        ("mem_mb=100, slurm_partition=cluster", ""),
        ("slurm_cluster=far, mem_mb=100", "far"),
        ("clusters=far,cm-4, runtime=6", "cm-4,far"),
        ("slurm_extra='-M far --mail-type=END'", "far"),
    ],
)
def test_each_way_of_naming_a_cluster(resources, clusters, monkeypatch):
    monkeypatch.delenv("SBATCH_CLUSTERS", raising=False)
    assert jobs._clusters(f"rule simulate:\n    log: cluster=1.log\n    resources: {resources}\n") == clusters
