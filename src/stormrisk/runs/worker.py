"""Run the command in one run's folder, and leave its outcome there. It uses the standard library alone, to start fast.

    python worker.py FOLDER...

Each run is supervised from a session of its own. If the assessment is killed, a simulation under way still
finishes, and its outcome is collected when the assessment resumes. No further one is started.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

TASK, OUTCOME, READ, OUTPUT, LOCK = "task.json", "outcome.json", ".read.json", "output.txt", ".lock"
_ENDED = ".ended.json"
OWN_FILES = (
    TASK,
    OUTCOME,
    READ,
    _ENDED,
    OUTPUT,
    LOCK,
    "input.json",
    "stdout.log",
    "stderr.log",
    "supervisor.log",
)
NO_MORE = "start-no-more"  # a file in the jobs' folder
SCRIPT = [sys.executable, "-I", "-S", __file__]
_TAIL_BYTES, _LINES_SHOWN = 2**16, 8
_ADOPT_ORPHANS = 36  # Linux's PR_SET_CHILD_SUBREAPER


def launch(folder: Path) -> None:
    command = [*SCRIPT, "--supervise", str(folder)]
    quiet: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    with (folder / "supervisor.log").open("ab") as log:
        supervisor = subprocess.Popen(command, start_new_session=True, stderr=log, **quiet)
    try:
        supervisor.wait()
    except SystemExit:  # a scheduler is ending the job, and may not know of the supervisor's session
        supervisor.terminate()
        raise


@contextmanager
def locked(folder: Path, wait: bool) -> Iterator[bool]:
    """Yields whether the folder's lock was taken. A node with no locks goes on without."""
    with (folder / LOCK).open("a") as lock:
        taken = True
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except OSError as error:
                taken = not isinstance(error, BlockingIOError | PermissionError)
        yield taken


def has_outcome(folder: Path) -> bool:
    """Whether the run has an outcome, found by listing its folder.

    Asked for the name itself, a network file system may deny it for a minute.
    """
    return OUTCOME in os.listdir(folder)


def _drafted(draft: Path, outcome: dict[str, Any]) -> Path:
    with draft.open("w") as file:
        json.dump(outcome, file)
        file.flush()
        os.fsync(file.fileno())
    return draft


def leave(folder: Path, outcome: dict[str, Any], name: str = OUTCOME) -> None:
    os.replace(_drafted(folder / ".outcome", outcome), folder / name)


def mark_stopped(folder: Path, message: str) -> None:
    """Never over an outcome that is there. The file server decides that, since a link replaces nothing."""
    draft = _drafted(folder / ".stopped", {"status": "stopped", "message": message})
    try:
        os.link(draft, folder / OUTCOME)
    except OSError as error:  # some file systems have no links
        if not isinstance(error, FileExistsError) and not has_outcome(folder):
            os.replace(draft, folder / OUTCOME)
    draft.unlink(missing_ok=True)


def supervise(folder: Path) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # leaves no outcome
    os.chdir(folder)  # which may be renamed under it
    here = Path()
    with locked(here, wait=True):  # for a supervisor left by a killed assessment
        release(here)
        if not has_outcome(here):
            start, task = time.monotonic(), json.loads((here / TASK).read_text())
            outcome = _execute(here, task["command"], task["timeout"], task["env"])
            outcome["seconds"] = time.monotonic() - start
            # Kept first, so that a job which is killed while it reads loses no simulation.
            leave(here, outcome, _ENDED)
            if outcome["status"] == "ok" and task["reader"]:
                subprocess.run([*task["reader"], "."], stdin=subprocess.DEVNULL, check=False)
            release(here)


def release(folder: Path) -> None:
    """Give a run that has ended its outcome. Whatever its job has not read, the assessment then reads."""
    if _ENDED in os.listdir(folder):
        os.replace(folder / _ENDED, folder / OUTCOME)


def _execute(folder: Path, command: list[str], timeout: float | None, env: dict[str, str]) -> dict[str, Any]:
    (folder / OUTPUT).unlink(missing_ok=True)
    _adopt_orphans()
    with (folder / "stdout.log").open("wb") as out, (folder / "stderr.log").open("wb") as err:
        try:
            process = subprocess.Popen(
                command,
                env=os.environ | env,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        except OSError as error:
            return {"status": "crash", "message": f"it could not start: {error}"}
        try:
            if (code := process.wait(timeout)) in (-signal.SIGTERM, 128 + signal.SIGTERM):
                time.sleep(
                    1
                )  # if the whole job is being ended, that is no crash, and the signal will come here too
        except subprocess.TimeoutExpired:
            return {"status": "timeout", "message": f"stopped after {timeout:g} s\n{log_ending(folder)}"}
        finally:
            _end_all(process)
    if code != 0:
        last = last_line(folder / "stderr.log") or last_line(folder / "stdout.log")
        return {
            "status": "crash",
            "message": f"exit code {code}; {last[:300]}".rstrip("; ") + f"\n{log_ending(folder)}",
        }
    return {"status": "ok"}


def _adopt_orphans() -> None:
    if sys.platform == "linux":
        with suppress(ImportError, OSError):
            import ctypes

            ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0)


def _end_all(process: subprocess.Popen) -> None:
    """The run and all that it started, which could hold a licence or write to its files."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
    process.wait()
    with suppress(OSError):  # those that left its group are now this process's own children
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for child in _children():
                    os.kill(child, signal.SIGKILL)
                time.sleep(0.01)


def _children() -> Iterator[int]:
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(status.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                yield int(status.parent.name)


def log_ending(folder: Path) -> str:
    """The last lines of each log that has any, under its path."""
    lines = []
    for log in (folder / "stdout.log", folder / "stderr.log"):
        if log.is_file() and (last := tail(log).strip().splitlines()[-_LINES_SHOWN:]):
            lines += [f"The end of {log.absolute()}:", *(f"  {line[:300]}" for line in last)]
    return "\n".join(lines) or f"It printed nothing. Its folder is {folder.absolute()}"


def tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        return file.read(_TAIL_BYTES).decode("utf-8-sig", errors="replace")


def last_line(path: Path) -> str:
    return (tail(path).strip().splitlines() or [""])[-1]


if __name__ == "__main__":
    if sys.argv[1] == "--supervise":
        supervise(Path(sys.argv[2]))
    else:
        if "SLURM_JOB_ID" in os.environ:
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        for name in sys.argv[1:]:
            if NO_MORE not in os.listdir():
                launch(Path(name))
