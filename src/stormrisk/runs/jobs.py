"""A batch of runs as Snakemake jobs, on local cores or through a cluster profile."""

import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.runs import worker
from stormrisk.shipped import snakemake_command
from stormrisk.wording import counted

_QUEUE_SECONDS = (
    15  # between looks at Slurm's queue. Two such waits also let a shared disk show the last results
)
_CANCELLING_SECONDS = 60
# A resource that the Slurm plugin takes for the cluster, or the same option among those of slurm_extra.
_CLUSTER = re.compile(
    r"""(?:\b(?:slurm_cluster|clusters?)=|--clusters? +|[\s='"]-M ?)['"]?(\w[\w.-]*(?:,[\w.-]+)*)"""
)


@dataclass(frozen=True)
class SnakemakeJobs:
    """Jobs only write to their runs' folders; the process that watches those alone writes the ledger."""

    cores: int
    profile: str | None
    runs_per_job: int
    threads: int
    mem_mb: int
    minutes_per_run: float

    def __call__(self, folders: list[Path]) -> Generator[Path, None, None]:
        """A run that never started is sent again, as long as others get done."""
        stalled = False
        while folders:
            place, left = self._place(folders), set(folders)
            with self._snakemake(place) as process:
                for folder in _as_they_end(folders, process, place / "snakemake.log"):
                    left.remove(folder)
                    yield folder
            for folder in [f for f in folders if f in left and _ended_part_way(f, place)]:
                left.remove(folder)
                yield folder
            if len(left) == len(folders) and (stalled or not self.profile):
                raise InputError(
                    f"Snakemake ended with {counted(len(left), 'simulation')} not run. See {place / 'snakemake.log'}, "
                    "then run again: the finished ones are kept."
                )
            stalled = len(left) == len(folders)
            folders = [folder for folder in folders if folder in left]

    def _place(self, folders: list[Path]) -> Path:
        """A new folder for each dispatch: jobs left by a killed assessment may still be using theirs."""
        place = Path(tempfile.mkdtemp(prefix="jobs-", dir=folders[0].parent))
        settings = {
            "groups": [
                [f"../{f.name}" for f in folders[i : i + self.runs_per_job]]
                for i in range(0, len(folders), self.runs_per_job)
            ],
            "worker": worker.SCRIPT,
            "no_more": worker.NO_MORE,
            # On SIGINT Snakemake cancels its cluster jobs. On SIGTERM it starts no more, and lets local ones end.
            "stop_signal": signal.SIGINT if self.profile else signal.SIGTERM,
            "threads": self.threads,
            "mem_mb": self.mem_mb,
            "runtime": int(self.minutes_per_run * self.runs_per_job) + 5,
        }
        (place / "batch.json").write_text(json.dumps(settings))
        return place

    @contextmanager
    def _snakemake(self, place: Path) -> Iterator[subprocess.Popen]:
        """Start Snakemake. It stops when its input closes, as it does however this process ends.

        Under a profile it has a session of its own, so that it hears of Ctrl-C only in that way.
        """
        where = ["--profile", self.profile] if self.profile else ["--cores", str(self.cores)]
        with (place / "snakemake.log").open("wb") as log:
            process = subprocess.Popen(
                snakemake_command("workflow/simulations.smk", ["--keep-going", *where]),
                cwd=place,
                env={name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                preexec_fn=_apart if self.profile and hasattr(os, "setsid") else None,
            )
        assert process.stdin is not None
        try:
            yield process
        except BaseException:
            (place / worker.NO_MORE).touch()
            process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_CANCELLING_SECONDS if self.profile else 0)
            if self.profile:
                _cancel_elsewhere(place / "snakemake.log")
            raise
        else:
            if not self.profile:
                process.wait()
        finally:
            if (
                self.profile
            ):  # it polls minutes apart, and waits for ever on a job that the queue has forgotten
                process.kill()
                process.wait()
            process.stdin.close()


def _apart() -> None:
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job starts with it ignored


def _as_they_end(folders: list[Path], process: subprocess.Popen, log: Path) -> Iterator[Path]:
    """Each run's folder as it ends, until all have an outcome, or Snakemake has ended, or none of its jobs is left in
    Slurm's queue.
    """
    looked, empty_looks = time.monotonic(), 0
    while folders:
        if time.monotonic() > looked + _QUEUE_SECONDS:
            looked, empty_looks = time.monotonic(), empty_looks + 1 if _left_the_queue(log) else 0
        ended = process.poll() is not None or empty_looks > 2
        ready = [folder for folder in folders if worker.has_outcome(folder)]
        yield from ready
        folders = [folder for folder in folders if folder not in ready]
        if ended:
            return
        time.sleep(0.2 * bool(folders))


def _submitted(log: str) -> set[str]:
    return set(re.findall(r"SLURM (?:jobid|job ID) (\d+)", log))


def _clusters(log: str) -> str:
    """The clusters that the jobs were sent to, if any was named.

    The log has each job's resources, however they were set.
    """
    resources = " ".join(re.findall(r"(?m)^\s*resources:(.*)", log))
    named = _CLUSTER.findall(resources) or [os.environ.get("SBATCH_CLUSTERS", "")]
    return ",".join(sorted({name for names in named for name in names.split(",")}))


def _slurm(*command: str) -> str | None:
    """What it prints, or None if it fails."""
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    except (subprocess.SubprocessError, OSError):
        return None


def _queued(clusters: str) -> set[str] | None:
    where = [f"--clusters={clusters}"] if clusters else []
    queue = _slurm("squeue", "--me", "--all", "--noheader", "--format=%i", *where)
    return None if queue is None else set(re.findall(r"(?m)^\s*(\d+)", queue))


def _left_the_queue(log: Path) -> bool:
    text = log.read_text(errors="replace")
    submitted, clusters = _submitted(text), _clusters(text)
    if not submitted:
        return False
    queued = _queued(clusters)
    if queued is None or submitted & queued:
        return False
    if clusters:
        return True
    # A quiet log does not name the cluster. Where there is only one, asking for all may fail.
    return not submitted & (_queued("all") or set())


def _cancel_elsewhere(log: Path) -> None:
    """Whatever Snakemake has left on another cluster. It knows of one only from a resource."""
    text = log.read_text(errors="replace")
    submitted, clusters = _submitted(text), _clusters(text)
    if submitted and clusters:
        # Each cluster numbers its own jobs, so the name keeps another job of the same number safe.
        name = [f"--name={run}" for run in re.findall(r"SLURM run ID: (\S+)", text)[:1]]
        _slurm("scancel", f"--clusters={clusters}", *name, *sorted(submitted))


def _ended_part_way(folder: Path, place: Path) -> bool:
    """Record a run that began, and that nothing is running now, as stopped."""
    with worker.locked(folder, wait=False) as free:
        if free and "stdout.log" in os.listdir(folder):
            worker.release(folder)
            message = f"its job was cancelled, or ran out of time or memory\nSee {place / 'snakemake.log'}"
            worker.mark_stopped(folder, message)
    return worker.has_outcome(folder)
