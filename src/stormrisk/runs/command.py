"""An external program as the simulator: no shell, and a folder, seed, log and time limit for each run."""

import json
import shutil
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.findings import Finding, warn
from stormrisk.runs import named_files, placeholders, worker
from stormrisk.runs.adapter import Adapter, is_file, is_script
from stormrisk.runs.collect import PRINTED, SCRIPT, Request, collect, read
from stormrisk.runs.inputs import Inputs, files_under, stamp
from stormrisk.runs.ledger.identity import Identity, Model, digest, sha256
from stormrisk.runs.outcome import Job, Outcome, Output
from stormrisk.runs.runner import Finished, Runner
from stormrisk.storage import atomic

_LARGEST_LEFTOVER = 2**30

# Runs the folders' tasks, and yields each folder once its outcome is there.
Dispatch = Callable[[list[Path]], Generator[Path, None, None]]


def one_by_one(folders: list[Path]) -> Generator[Path, None, None]:
    for folder in folders:
        worker.launch(folder)
        yield folder


class Command(Runner):
    """An argument that names a file under `base` is part of the identity. A run gets a copy of it, or its full path.

    It may instead be a leftover of the program's output. `proven`, the ledger's model, settles that if there is
    one. Otherwise the first run does. The `variables` include any `parameters` of a design.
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
        parameters: Sequence[str] = (),
    ) -> None:
        self.adapter = adapter
        self.variables, self.parameters = variables, parameters
        self.base = base.absolute()
        self.runs = runs.resolve()
        self.timeout, self.dispatch = timeout, dispatch
        self.timing = placeholders.Timing(duration_hours, adapter.start_up_seconds)
        self.discards = adapter.discard
        self.arguments = adapter.command or []
        # A file that the ledger's runs did without is not read.
        further = named_files.further_files(adapter, self.base)
        self._further = [name for name in further if proven is None or name in proven.files]
        settled = proven is not None and proven.parameters.get("command") == self.arguments
        self._identify(
            [a for a in adapter.named_files(base) if not (proven and settled) or a in proven.files]
        )
        self._in_doubt = [] if settled else [a for a in self._named if self._may_be_output(a)]

    def _may_be_output(self, argument: str) -> bool:
        path = self.base / argument
        plain = argument != self.arguments[0] and not is_script(path)
        return (
            plain
            and path.resolve().is_relative_to(self.base.resolve())
            and not Path(argument).is_absolute()
            and path.stat().st_size < _LARGEST_LEFTOVER
        )

    def _identify(self, named: list[str]) -> None:
        adapter, self._named, hours = self.adapter, named, self.timing.duration_hours
        self._copies = named_files.own_copies(adapter, self.base, named)
        followed = [name for names in self._copies.values() for name in names[1:]]
        self.inputs = Inputs(
            files_under(
                self.base,
                [*named, *(s for _, _, s in adapter.placed), *adapter.files, *followed, *self._further],
            )
        )
        settings = adapter.model_dump(
            include=set(Adapter.model_fields) - {"command", "files", "discard", "result"},
            exclude_defaults=True,
        )
        told = {"duration", "duration_hours", "end_time", *["input"] * (hours != 1)} - set(self.variables)
        if told & adapter.names_used(self.base, placeholders.known_names(self.variables)):
            settings["duration_hours"] = hours
        parameters = json.loads(json.dumps({"command": self.arguments, **settings}))
        code, files = digest(json.dumps(parameters, sort_keys=True)), self.inputs.digests
        self.identity = Identity(f"command:{digest(code, *files.values())}", code, parameters, files)

    def folder(self, job: Job, ledger_id: str) -> Path:
        return self.runs / ledger_id / f"{job.run:06}-{job.attempt}"

    def _values(self, job: Job, folder: Path) -> placeholders.Values:
        return placeholders.values(self.variables, job, self.timing, folder, self.parameters)

    def _request(self, job: Job, folder: Path, outputs: Sequence[Output]) -> Request:
        values, timing = self._values(job, folder), self.timing
        files = [
            placeholders.fill(json.loads(output.reading).get("file", PRINTED[0]), values)
            for output in outputs
        ]
        void_if = [
            (name, void.text)
            for void in self.adapter.void_texts
            for name in ([placeholders.fill(void.file, values)] if void.file else PRINTED)
        ]
        design = {name: float(values[name]) for name in self.parameters}
        seconds = 3600 * timing.duration_hours
        return Request(outputs, files, seconds, timing.start_up_seconds, void_if, self.discards, design)

    def read_again(self, job: Job, ledger_id: str, outputs: Sequence[Output], was_ok: bool) -> Outcome:
        folder = self.folder(job, ledger_id)
        request = self._request(job, folder, outputs)
        for file in (folder / name for name in set(request.files)):
            given = [sha for name, sha in self.inputs.digests.items() if Path(name).name == file.name]
            if not file.is_file():
                return Outcome("malformed", message=f"run {job.run} kept no {file.name}")
            if given and sha256(file) in given:
                return Outcome(
                    "malformed", message=f"run {job.run} was given {file.name}, and did not write it"
                )
        # The logs of a run that had a result were searched then, and may have been discarded since.
        return read(folder, request._replace(void_if=()) if was_ok else request)

    def _prepare(self, job: Job, folder: Path, outputs: Sequence[Output]) -> bool:
        """False if it already holds a result. A run that a killed assessment left going is not disturbed."""
        folder.mkdir(parents=True, exist_ok=True)
        with worker.locked(folder, wait=False) as free:
            if not free:
                return True
            worker.release(folder)
            if worker.has_outcome(folder) and self._outcome(job, folder, outputs).status == "ok":
                return False
            for old in (path for path in folder.iterdir() if path.name != worker.LOCK):
                shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
            values = self._values(job, folder)
            named_files.place(self.base, set(self._further).union(*self._copies.values()), folder)
            self.adapter.lay_out(self.base, folder, values)
            for output in (Path(a) for a in self.arguments if a not in self._named and is_file(self.base, a)):
                (folder / output).parent.mkdir(parents=True, exist_ok=True)
            task = {
                "command": [self._passed(argument, values) for argument in self.arguments],
                "timeout": self.timeout,
                "env": {name: placeholders.fill(text, values) for name, text in self.adapter.env.items()},
                # Runs that are side by side each read their own files. A lone one's are read by this process.
                "reader": SCRIPT if self.adapter.all_readings and self.dispatch is not one_by_one else None,
                "request": self._request(job, folder, outputs)._asdict(),
            }
            numbers = placeholders.numbers(self.variables, job, self.timing, self.parameters)
            for name, content in (("input.json", numbers), (worker.TASK, task)):
                with atomic(folder / name) as partial:
                    partial.write_text(json.dumps(content))
        return True

    def _passed(self, argument: str, values: placeholders.Values) -> str:
        if argument in self._copies:
            return argument
        return str(self.base / argument) if argument in self._named else placeholders.fill(argument, values)

    def _outcome(self, job: Job, folder: Path, outputs: Sequence[Output]) -> Outcome:
        """A finished run's outcome, whose seconds include the reading."""
        if not worker.has_outcome(folder):
            raise InputError(f"The run in {folder} was stopped from outside. Run again to repeat it.")
        left = json.loads((folder / worker.OUTCOME).read_text())
        ended = Outcome(left["status"], (), left.get("message", ""), left.get("seconds"))
        if ended.status != "ok":
            return self._with_missing_files(ended) if ended.status == "crash" else ended
        outcome = collect(folder, self._request(job, folder, outputs))
        return outcome._replace(seconds=(ended.seconds or 0) + (outcome.seconds or 0))

    def _with_missing_files(self, crash: Outcome) -> Outcome:
        unlisted = named_files.unlisted_files(self.adapter, self.base)
        if not (missing := [n for n in unlisted if n not in self._further and Path(n).name in crash.message]):
            return crash
        remedy = (
            f"A deck names {missing[0]}, which a run does not get. List it under simulator.copy. One from outside "
            "the config's folder then goes by its bare name."
        )
        return crash._replace(message=f"{crash.message}\n{remedy}")

    def run(self, jobs: Sequence[Job], ledger_id: str, outputs: Sequence[Output]) -> Finished:
        folders = {self.folder(job, ledger_id): job for job in jobs}
        while self._in_doubt and folders:
            yield self._watched_run(folders.pop(first := next(iter(folders))), first, outputs)
        waiting = [folder for folder, job in folders.items() if self._prepare(job, folder, outputs)]
        for folder in sorted(set(folders) - set(waiting)):
            yield folders[folder], self._outcome(folders[folder], folder, outputs)
        if waiting:
            with closing(self.dispatch(waiting)) as finished:
                for folder in finished:
                    yield folders[folder], self._outcome(folders[folder], folder, outputs)

    def _watched_run(self, job: Job, folder: Path, outputs: Sequence[Output]) -> tuple[Job, Outcome]:
        """Alone, to see which named files it writes. Those are put back, and later runs write their own.

        It is void if it wrote one, since what was in that may have reached its result.
        """
        if self._prepare(job, folder, outputs):
            given = {name: (folder if name in self._copies else self.base) / name for name in self._in_doubt}
            before = {name: stamp(path) for name, path in given.items()}
            kept = {
                name: shutil.copy2(path, folder / f".kept-{i}")
                for i, (name, path) in enumerate(given.items())
                if name not in self._copies or path.is_symlink()
            }
            list(self.dispatch([folder]))
            written = [name for name, path in given.items() if stamp(path) != before[name]]
            for name, copy in kept.items():
                if name in written:
                    with suppress(FileNotFoundError):
                        shutil.move(self.base / name, folder / f"written-{Path(name).name}")
                    shutil.move(copy, self.base / name)
                Path(copy).unlink(missing_ok=True)
            for name in written:
                message = f"The simulator writes {name}, so that is no input. Each run now writes its own."
                warn(
                    Finding(
                        "output-left-over", message, "If it is read as well, list it under simulator.copy."
                    )
                )
            if written:
                message = f"it began with an old {written[0]}, which it may have read or added to"
                worker.leave(folder, {"status": "void", "message": message})
                self._identify([name for name in self._named if name not in written])
                self._in_doubt = [name for name in self._in_doubt if name not in written]
        if (outcome := self._outcome(job, folder, outputs)).status == "ok":
            self._in_doubt = []
        return job, outcome

    def discard(self, jobs: Sequence[Job], ledger_id: str) -> None:
        for job in jobs:  # a run still under way then ends in a folder that nothing reads
            if (folder := self.folder(job, ledger_id)).exists():
                shutil.rmtree(stale := folder.with_suffix(".discarded"), ignore_errors=True)
                folder.rename(stale)
