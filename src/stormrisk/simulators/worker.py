"""Run the command in one run's folder, and leave its outcome there. It uses the standard library alone, to start fast.

    python worker.py FOLDER...

Each run is supervised from a session of its own. If the assessment is killed, a simulation under way still
finishes, and its outcome is collected when the assessment resumes.
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

TASK, OUTCOME, OUTPUT = "task.json", "outcome.json", "output.txt"
SCRIPT = [sys.executable, "-I", "-S", __file__]
_TAIL_BYTES = 2**16


def launch(folder: Path) -> None:
    command = [*SCRIPT, "--supervise", str(folder)]
    quiet: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    with (folder / "supervisor.log").open("ab") as log:
        subprocess.Popen(command, start_new_session=True, stderr=log, **quiet).wait()


def supervise(folder: Path) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # leaves no outcome: the run is still to do
    with (folder / ".lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.lockf(lock, fcntl.LOCK_EX)  # waits for a supervisor left by a killed assessment
        if not (folder / OUTCOME).exists():
            start = time.monotonic()
            outcome = _execute(folder, **json.loads((folder / TASK).read_text()))
            with (folder / ".outcome").open("w") as file:
                json.dump(outcome | {"seconds": time.monotonic() - start}, file)
                file.flush()
                os.fsync(file.fileno())
            os.replace(folder / ".outcome", folder / OUTCOME)


def _execute(folder: Path, command: list[str], timeout: float | None) -> dict[str, Any]:
    (folder / OUTPUT).unlink(missing_ok=True)
    with (folder / "stdout.log").open("wb") as out, (folder / "stderr.log").open("wb") as err:
        try:
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            return {"status": "crash", "message": f"it could not start: {error}"}
        try:
            code = process.wait(timeout)
        except subprocess.TimeoutExpired:
            return {"status": "timeout", "message": f"stopped after {timeout:g} s"}
        finally:
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
                process.wait()
    if code != 0:
        return {
            "status": "crash",
            "message": f"exit code {code}; {_last_line(folder / 'stderr.log')[:300]}".rstrip("; "),
        }
    text = _tail(folder / OUTPUT) if (folder / OUTPUT).is_file() else _last_line(folder / "stdout.log")
    try:
        # Fortran writes exponents with a D.
        result = [
            float(re.sub(r"(?<=[\d.])[dD]", "e", word))
            for word in re.split(r"[\s,;]+", text.strip("[] \t\r\n"))
        ]
    except ValueError:
        return {"status": "malformed", "message": f"{text[:200]!r} is not numbers"}
    return {"status": "ok", "result": result}


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        return file.read(_TAIL_BYTES).decode("utf-8-sig", errors="replace")


def _last_line(path: Path) -> str:
    return (_tail(path).strip().splitlines() or [""])[-1]


if __name__ == "__main__":
    if sys.argv[1] == "--supervise":
        supervise(Path(sys.argv[2]))
    else:
        for name in sys.argv[1:]:
            launch(Path(name))
