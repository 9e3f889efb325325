"""An external program as the simulator: no shell, and a folder, seed, log and time limit for each run."""

import json
import math
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.labels import GRAVITY
from stormrisk.simulators import worker
from stormrisk.simulators.identity import Identity, digest, sha256
from stormrisk.simulators.ledger import Job, Outcome
from stormrisk.simulators.runner import Runner
from stormrisk.storage import atomic

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_HASHED_BYTES = 2**26

# Runs the folders' tasks, and yields each folder once its outcome is there.
Dispatch = Callable[[list[Path]], Iterator[Path]]


def one_by_one(folders: list[Path]) -> Iterator[Path]:
    for folder in folders:
        worker.launch(folder)
        yield folder


def sea_state(variables: Sequence[str], x: Sequence[float]) -> dict[str, float]:
    """The variables, and the energy period where it follows from them: few programs take a steepness."""
    state = dict(zip(variables, x, strict=True))
    if state.get("hs", 0) > 0 and state.get("se", 0) > 0:
        state.setdefault("te", math.sqrt(2 * math.pi * state["hs"] / (GRAVITY * state["se"])))
    return state


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return digest(file.read(_HASHED_BYTES), str(path.stat().st_size))


class Command(Runner):
    """An argument that names a file under `base` is passed as its full path, and is part of the identity."""

    def __init__(
        self,
        arguments: Sequence[str],
        variables: Sequence[str],
        base: Path,
        runs: Path,
        timeout: float | None = None,
        dispatch: Dispatch = one_by_one,
    ) -> None:
        self.variables, self.runs, self.timeout, self.dispatch = variables, runs.resolve(), timeout, dispatch
        known = list(self._fields(Job(0, [1.0] * len(variables), 0), self.runs))
        files = {a: (base / a).absolute() for a in arguments if _is_file(base, a)}
        for name in _PLACEHOLDER.findall(" ".join(a for a in arguments if a not in files)):
            if name not in known:
                raise InputError(f"simulator.command has {{{name}}}, which is not one of {', '.join(known)}.")
        self.arguments: list[str | Path] = [files.get(a, a) for a in arguments]
        if arguments[0] != "{python}" and not shutil.which(self.arguments[0]):
            raise InputError(
                f"simulator.command starts with {arguments[0]!r}, which is not a program that can be run."
            )
        contents = [file_digest(path) for path in files.values()]
        self.identity = Identity(
            f"command:{digest(*arguments, *contents)}", {}, {a: sha256(path) for a, path in files.items()}
        )

    def _fields(self, job: Job, folder: Path) -> dict[str, float | str]:
        paths = {
            "input": folder / "input.json",
            "output": folder / worker.OUTPUT,
            "folder": folder,
            "python": sys.executable,
        }
        return {**sea_state(self.variables, job.x), "seed": job.seed, "run": job.run} | {
            k: str(p) for k, p in paths.items()
        }

    def _prepare(self, job: Job, folder: Path) -> None:
        fields = self._fields(job, folder)
        command = [
            str(a) if isinstance(a, Path) else _PLACEHOLDER.sub(lambda m: str(fields[m[1]]), a)
            for a in self.arguments
        ]
        inputs = sea_state(self.variables, job.x) | {"seed": job.seed, "run": job.run}
        for name, content in (
            ("input.json", inputs),
            (worker.TASK, {"command": command, "timeout": self.timeout}),
        ):
            with atomic(folder / name) as partial:
                partial.write_text(json.dumps(content))

    def run(self, jobs: Sequence[Job], ledger_id: str) -> Iterator[tuple[Job, Outcome]]:
        folders = {self.runs / ledger_id / f"{job.run:06}-{job.attempt}": job for job in jobs}
        waiting = [folder for folder in folders if not (folder / worker.OUTCOME).exists()]
        for folder in waiting:
            self._prepare(folders[folder], folder)
        for group in (
            iter(sorted(set(folders) - set(waiting))),
            self.dispatch(waiting) if waiting else iter(()),
        ):
            for folder in group:
                if not (folder / worker.OUTCOME).exists():
                    raise InputError(f"The run in {folder} was stopped from outside. Run again to repeat it.")
                yield folders[folder], Outcome(**json.loads((folder / worker.OUTCOME).read_text()))


def _is_file(base: Path, argument: str) -> bool:
    try:
        return (base / argument).is_file()
    except (OSError, ValueError):  # too long, or no valid path
        return False
