"""An external program as the simulator: no shell, and a folder, seed, log and time limit for each run."""

import json
import shutil
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import yaml

from stormrisk.errors import InputError
from stormrisk.findings import Finding, warn
from stormrisk.simulators.ledger.identity import Identity, digest, file_digest
from stormrisk.simulators.ledger.models import Model
from stormrisk.simulators.ledger.store import Job, Outcome
from stormrisk.simulators.results.reading import Unreadable
from stormrisk.simulators.run import placeholders, worker
from stormrisk.simulators.run.adapter import Adapter, is_file, read_template
from stormrisk.simulators.run.inputs import Inputs, files_under, stamp
from stormrisk.simulators.run.runner import Finished, Runner
from stormrisk.storage import atomic

_SCRIPTS = (".py", ".sh", ".pl", ".r", ".jl", ".m", ".tcl", ".jar", ".exe", ".bat")
_LARGEST_LEFTOVER = 2**30

# Runs the folders' tasks, and yields each folder once its outcome is there.
Dispatch = Callable[[list[Path]], Generator[Path, None, None]]


def one_by_one(folders: list[Path]) -> Generator[Path, None, None]:
    for folder in folders:
        worker.launch(folder)
        yield folder


class Command(Runner):
    """An argument that names a file under `base` is passed as its full path, and is part of the identity.

    It may instead be a leftover of the program's output. `proven`, the ledger's model, settles that if there is
    one. Otherwise the first run does.
    """

    def __init__(
        self,
        adapter: Adapter,
        variables: Sequence[str],
        base: Path,
        runs: Path,
        timeout: float | None = None,
        duration_hours: float = 1,
        dispatch: Dispatch = one_by_one,
        proven: Model | None = None,
    ) -> None:
        self.adapter = adapter
        self.variables = variables
        self.base = base.absolute()
        self.runs = runs.resolve()
        self.timeout, self.duration_hours, self.dispatch = timeout, duration_hours, dispatch
        self.arguments = adapter.command or []
        named = [a for a in self.arguments if is_file(base, a) and not adapter.in_the_runs_folder(a)]
        settled = proven is not None and proven.parameters.get("command") == self.arguments
        self._identify(
            [a for a in dict.fromkeys(named) if not (proven and settled) or a in (proven.files or {})]
        )
        settled |= proven is not None and proven.name == self.identity.name
        self._in_doubt = [] if settled else [a for a in self._named if self._may_be_output(a)]

    def _may_be_output(self, argument: str) -> bool:
        path = self.base / argument
        plain = argument != self.arguments[0] and path.suffix.lower() not in _SCRIPTS
        return (
            plain
            and path.resolve().is_relative_to(self.base.resolve())
            and not Path(argument).is_absolute()
            and path.stat().st_size < _LARGEST_LEFTOVER
        )

    def _identify(self, named: list[str]) -> None:
        adapter, self._named = self.adapter, named
        self.inputs = Inputs(
            files_under(self.base, [*named, *(s for _, _, s in adapter.placed), *adapter.files])
        )
        settings = adapter.model_dump(
            include=set(Adapter.model_fields) - {"command", "files"}, exclude_defaults=True
        )
        texts = [
            read_template(self.base / Path(s).expanduser())[0]
            for key, _, s in adapter.placed
            if key == "templates"
        ]
        used = placeholders.names_in(" ".join([*self.arguments, *adapter.env.values(), *texts]))
        told = {"duration", "duration_hours", *["input"] * (self.duration_hours != 1)} - set(self.variables)
        if told & set(used):
            settings["duration_hours"] = self.duration_hours
        rest = [
            *(file_digest(self.base / a) for a in named),
            *[json.dumps(settings, sort_keys=True)] * bool(settings),
        ]
        self.identity = Identity(
            f"command:{digest(*self.arguments, *rest)}",
            {"command": self.arguments, **json.loads(json.dumps(settings))},
            self.inputs.digests,
            f"command:{digest(*map(_as_yaml_rewrote, self.arguments), *rest)}",
        )

    def folder(self, job: Job, ledger_id: str) -> Path:
        return self.runs / ledger_id / f"{job.run:06}-{job.attempt}"

    def _values(self, job: Job, folder: Path) -> placeholders.Values:
        return placeholders.values(self.variables, job, self.duration_hours, folder)

    def _prepare(self, job: Job, folder: Path) -> bool:
        """False if it already holds a result. A run that a killed assessment left going is not disturbed."""
        folder.mkdir(parents=True, exist_ok=True)
        with worker.locked(folder, wait=False) as free:
            if not free:
                return True
            if (folder / worker.OUTCOME).exists() and self._outcome(job, folder).status == "ok":
                return False
            for old in (path for path in folder.iterdir() if path.name != worker.LOCK):
                shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
            values = self._values(job, folder)
            self.adapter.lay_out(self.base, folder, values)
            for output in (Path(a) for a in self.arguments if a not in self._named and is_file(self.base, a)):
                (folder / output).parent.mkdir(parents=True, exist_ok=True)
            task = {
                "command": [
                    str(self.base / a) if a in self._named else placeholders.fill(a, values)
                    for a in self.arguments
                ],
                "timeout": self.timeout,
                "env": {name: placeholders.fill(text, values) for name, text in self.adapter.env.items()},
                "read": not self.adapter.readings,
            }
            numbers = placeholders.numbers(self.variables, job, self.duration_hours)
            for name, content in (("input.json", numbers), (worker.TASK, task)):
                with atomic(folder / name) as partial:
                    partial.write_text(json.dumps(content))
        return True

    def _outcome(self, job: Job, folder: Path) -> Outcome:
        if not (folder / worker.OUTCOME).exists():
            raise InputError(f"The run in {folder} was stopped from outside. Run again to repeat it.")
        outcome = Outcome(**json.loads((folder / worker.OUTCOME).read_text()))
        values = self._values(job, folder)
        if outcome.status != "ok" or not self.adapter.readings:
            return outcome
        try:
            result = [
                r.read(folder / placeholders.fill(r.file or "stdout.log", values), 3600 * self.duration_hours)
                for r in self.adapter.readings
            ]
        except Unreadable as error:
            return outcome._replace(status="malformed", message=f"{error}\n{worker.log_ending(folder)}")
        return outcome._replace(result=result)

    def run(self, jobs: Sequence[Job], ledger_id: str) -> Finished:
        folders = {self.folder(job, ledger_id): job for job in jobs}
        while self._in_doubt and folders:
            yield self._watched_run(folders.pop(first := next(iter(folders))), first)
        waiting = [folder for folder, job in folders.items() if self._prepare(job, folder)]
        for folder in sorted(set(folders) - set(waiting)):
            yield folders[folder], self._outcome(folders[folder], folder)
        if waiting:
            with closing(self.dispatch(waiting)) as finished:
                for folder in finished:
                    yield folders[folder], self._outcome(folders[folder], folder)

    def _watched_run(self, job: Job, folder: Path) -> tuple[Job, Outcome]:
        """Alone, to see which named files it writes. Those are put back, and later runs write their own."""
        if self._prepare(job, folder):
            before = {name: stamp(self.base / name) for name in self._in_doubt}
            kept = {
                name: shutil.copy2(self.base / name, folder / f".kept-{i}") for i, name in enumerate(before)
            }
            list(self.dispatch([folder]))
            written = [name for name in before if stamp(self.base / name) != before[name]]
            for name, copy in kept.items():
                if name in written:
                    with suppress(FileNotFoundError):
                        shutil.move(self.base / name, folder / f"written-{Path(name).name}")
                    shutil.move(copy, self.base / name)
                    message = (
                        f"The simulator writes {name}, so that is no input. Each run now writes its own, in its "
                        "folder."
                    )
                    remedy = "If it is read as well, list it under simulator.copy."
                    warn(Finding("output-left-over", message, remedy))
                Path(copy).unlink(missing_ok=True)
            if written:
                self._identify([name for name in self._named if name not in written])
                self._in_doubt = [name for name in self._in_doubt if name not in written]
        if (outcome := self._outcome(job, folder)).status == "ok":
            self._in_doubt = []
        return job, outcome

    def discard(self, jobs: Sequence[Job], ledger_id: str) -> None:
        for job in jobs:  # a run still under way then ends in a folder that nothing reads
            if (folder := self.folder(job, ledger_id)).exists():
                shutil.rmtree(stale := folder.with_suffix(".discarded"), ignore_errors=True)
                folder.rename(stale)


def _as_yaml_rewrote(argument: str) -> str:
    """The first release passed an unquoted 0.50 as 0.5."""
    with suppress(ValueError):
        if float(argument) == (number := yaml.safe_load(argument)):
            return str(number)
    return argument
