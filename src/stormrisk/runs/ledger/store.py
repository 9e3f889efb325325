"""The ledger: every planned run, every finished attempt and what was read from it, in SQLite."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from stormrisk.damage.cycles import STORED, Cycles
from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Batch
from stormrisk.io.results.response import Response
from stormrisk.runs.ledger.identity import Identity, Model
from stormrisk.runs.outcome import LARGEST_SEED, Job, Outcome, Output
from stormrisk.seeds import derive_seed

HOPELESS = 8  # failures with no success, after which a simulator is taken to be broken
# Only an attempt that counts is part of the answer. A control repeats a good run, to see if the simulator is up.
Standing = Literal["counts", "outage", "retried", "replaced", "control"]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _model_row(model: Identity | Model) -> list[str]:
    """The columns of `models` that say which simulator it is."""
    return [model.digest, model.name, model.code, json.dumps(model.parameters), json.dumps(dict(model.files))]


class StoredOutput(NamedTuple):
    """An `Output`, with what its runs have shown. `unit` is None until it has been read.

    `repeats_after` is the fewest seconds after which a run's series started again. Where its values have no time, the
    last two are the fewest and the most of them in a run.
    """

    number: int
    name: str
    reading: str
    unit: str | None
    repeats_after: float | None
    fewest_untimed: int | None
    most_untimed: int | None


class Ledger:
    """`model` is the row of `models` that new attempts belong to, and `added` counts those attempts.

    A method that changes the ledger commits, unless it says that it works within the caller's transaction.
    """

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self.db, self.added = path, connection, 0
        self.model: int | None = connection.execute("SELECT max(model) FROM models").fetchone()[0]

    @property
    def about(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.db.execute("SELECT * FROM about")}

    def note(self, **entries: Any) -> None:
        """Add to `about`, within the caller's transaction."""
        rows = [(key, json.dumps(value)) for key, value in entries.items()]
        self.db.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", rows)

    @property
    def models(self) -> list[Model]:
        rows = self.db.execute(
            "SELECT model, digest, name, code, parameters, files, edit FROM models ORDER BY model"
        )
        return [
            Model(number, digest, name, code, json.loads(parameters), json.loads(files), edit)
            for number, digest, name, code, parameters, files, edit in rows
        ]

    def add_model(self, identity: Identity, edit: str | None = None) -> None:
        """The one that new attempts belong to, within the caller's transaction."""
        query = "INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
        self.model = self.db.execute(query, [*_model_row(identity), edit, now()]).lastrowid

    def update(self, model: Model) -> None:
        """Store a change to the model, within the caller's transaction."""
        query = "UPDATE models SET digest = ?, name = ?, code = ?, parameters = ?, files = ? WHERE model = ?"
        self.db.execute(query, [*_model_row(model), model.number])

    @property
    def outputs(self) -> list[StoredOutput]:
        """The outputs that are in use, in their order."""
        columns = ", ".join(["output", *StoredOutput._fields[1:]])
        rows = self.db.execute(f"SELECT {columns} FROM outputs WHERE place IS NOT NULL ORDER BY place")
        return [StoredOutput(*row) for row in rows]

    def place_outputs(self, outputs: Sequence[Output]) -> None:
        """Put just these in use, within the caller's transaction. One that was read before has its values again."""
        self.db.execute("UPDATE outputs SET place = NULL")
        for place, output in enumerate(outputs, 1):
            query = "SELECT min(output) FROM outputs WHERE reading = ? AND place IS NULL"
            if (number := self.db.execute(query, [output.reading]).fetchone()[0]) is None:
                query = "INSERT INTO outputs (name, reading) VALUES (?, ?)"
                number = self.db.execute(query, [output.name, output.reading]).lastrowid
            self.db.execute(
                "UPDATE outputs SET name = ?, place = ? WHERE output = ?", [output.name, place, number]
            )

    def count(self, succeeded: bool) -> int:
        """The number of attempts that gave a result, or of those that gave none."""
        query = "SELECT count(*) FROM attempts WHERE (status = 'ok') = ?"
        return self.db.execute(query, [succeeded]).fetchone()[0]

    @property
    def imported_count(self) -> int:
        return self.db.execute("SELECT count(*) FROM imported").fetchone()[0]

    def check_variables(self, variables: list[str]) -> None:
        """Refuse if the ledger holds results in other variables."""
        if (self.count(True) or self.imported_count) and self.about["variables"] != variables:
            raise self.refusal(f"its variables are {self.about['variables']}, and not {variables}")

    def refusal(self, cause: str, other_remedy: str = "") -> InputError:
        """The error for a simulator whose runs must not be pooled with these."""
        message = f"The ledger {self.path} is from another simulator: {cause}."
        return InputError(f"{message} Use a new ledger, or another output folder. {other_remedy}".rstrip())

    def _add(self, x: np.ndarray, seed: int, batch: int | None = None, proposal: float | None = None) -> Job:
        """A new run, whose own seed follows from `seed` and its number."""
        run = self._next_run
        return self._insert(
            Job(run, x.tolist(), derive_seed(seed, "run", run) % LARGEST_SEED + 1), batch, proposal
        )

    @property
    def _next_run(self) -> int:
        return self.db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchone()[0]

    def _insert(self, job: Job, batch: int | None = None, proposal: float | None = None) -> Job:
        self.db.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?)", [job.run, json.dumps(job.x), job.seed, batch, proposal]
        )
        return job

    def add_batch(self, number: int, batch: Batch, seed: int) -> list[Job]:
        with self.db:
            self.db.execute("INSERT INTO batches VALUES (?, ?)", [number, batch.survey_share])
            return [
                self._add(x, seed, number, q) for x, q in zip(batch.x, batch.proposal.tolist(), strict=True)
            ]

    def batch(self, number: int) -> tuple[Batch, list[Job]] | None:
        query = (
            "SELECT run, x, seed, proposal, survey_share FROM runs JOIN batches USING (batch) "
            "WHERE batch = ? ORDER BY run"
        )
        if not (rows := self.db.execute(query, [number]).fetchall()):
            return None
        jobs = [Job(run, json.loads(x), seed) for run, x, seed, *_ in rows]
        return Batch(np.array([job.x for job in jobs]), np.array([row[3] for row in rows]), rows[0][4]), jobs

    def runs_at(self, points: np.ndarray, used: set[int], seed: int) -> list[Job]:
        """For each point, a stored run that is not yet in `used`, or else a new one."""
        jobs = []
        with self.db:
            for x in points:
                rows = self.db.execute(
                    "SELECT run, seed FROM runs WHERE x = ? ORDER BY run", [json.dumps(x.tolist())]
                )
                stored = next(
                    (Job(run, x.tolist(), own) for run, own in rows.fetchall() if run not in used), None
                )
                jobs.append(stored or self._add(x, seed))
                used.add(jobs[-1].run)
        return jobs

    def run_with(self, x: np.ndarray, seed: int) -> Job | None:
        """The run at this very point, with this seed of its own."""
        query = "SELECT min(run) FROM runs WHERE x = ? AND seed = ?"
        run = self.db.execute(query, [json.dumps(x.tolist()), seed]).fetchone()[0]
        return run and Job(run, x.tolist(), seed)

    def runs_with(self, wanted: Iterable[tuple[np.ndarray, int]]) -> list[Job]:
        """For each point and seed, the stored run or else a new one. None comes twice."""
        with self.db:
            jobs = [
                self.run_with(x, seed) or self._insert(Job(self._next_run, x.tolist(), seed))
                for x, seed in wanted
            ]
        return list({job.run: job for job in jobs}.values())

    def job(self, run: int) -> Job | None:
        """The run's next attempt."""
        query = "SELECT x, seed, (SELECT count(*) FROM attempts WHERE run = :run) FROM runs WHERE run = :run"
        row = self.db.execute(query, {"run": run}).fetchone()
        return row and Job(run, json.loads(row[0]), row[1], row[2] + 1)

    def responses(self, job: Job) -> list[Response]:
        """What was read from this attempt, for each output in use."""
        query = (
            "SELECT output, value, coalesce(fault, ''), coalesce(unit, ''), peaks, cycles FROM outputs LEFT JOIN "
            "(SELECT * FROM results WHERE run = ? AND attempt = ?) USING (output) "
            "WHERE place IS NOT NULL ORDER BY place"
        )
        rainflow = self._cycles(job)
        return [
            Response(value, fault, unit, json.loads(peaks or "[]"), n, rainflow=rainflow.get(output))
            for output, value, fault, unit, peaks, n in self.db.execute(query, [job.run, job.attempt])
        ]

    def _cycles(self, job: Job) -> dict[int, Cycles]:
        """This attempt's, by the number of each output that has any."""
        query = f"SELECT output, {', '.join(Cycles._fields)} FROM cycles WHERE run = ? AND attempt = ?"
        return {
            output: Cycles(np.frombuffer(whole, STORED), np.frombuffer(half, STORED), *rest)
            for output, whole, half, *rest in self.db.execute(query, [job.run, job.attempt])
        }

    def counted(self, job: Job) -> list[tuple[Job, Outcome]]:
        """The attempts at this job's run that count."""
        query = (
            "SELECT attempt, status, message, seconds FROM attempts WHERE run = ? AND standing = 'counts' "
            "ORDER BY attempt"
        )
        found = []
        for number, status, message, seconds in self.db.execute(query, [job.run]).fetchall():
            attempt = job._replace(attempt=number)
            found.append((attempt, Outcome(status, self.responses(attempt), message, seconds)))
        return found

    def attempts_with(self, statuses: Sequence[str]) -> list[tuple[Job, bool]]:
        """The attempts that count and have one of these statuses, each with whether it is ok."""
        query = "SELECT run, x, seed, attempt, status FROM attempts JOIN runs USING (run) WHERE standing = 'counts'"
        return [
            (Job(run, json.loads(x), seed, attempt), status == "ok")
            for run, x, seed, attempt, status in self.db.execute(query).fetchall()
            if status in statuses
        ]

    def set_status(self, job: Job, outcome: Outcome) -> None:
        """Store an attempt's status and message, within the caller's transaction."""
        query = "UPDATE attempts SET status = ?, message = ? WHERE run = ? AND attempt = ?"
        self.db.execute(query, [outcome.status, outcome.message, job.run, job.attempt])

    def add_responses(self, job: Job, outputs: Sequence[StoredOutput], responses: Sequence[Response]) -> None:
        """Store an attempt's value or fault for each output, within the caller's transaction."""
        seen = """
            UPDATE outputs SET unit = coalesce(nullif(unit, ''), :unit),
                repeats_after = coalesce(min(repeats_after, :repeats_after), repeats_after, :repeats_after),
                fewest_untimed = coalesce(min(fewest_untimed, :untimed), fewest_untimed, :untimed),
                most_untimed = coalesce(max(most_untimed, :untimed), most_untimed, :untimed)
            WHERE output = :output"""
        for output, response in zip(outputs, responses, strict=False):
            peaks = json.dumps(list(response.peaks)) if response.peaks else None
            row = [
                job.run,
                job.attempt,
                output.number,
                response.value,
                response.fault,
                peaks,
                response.cycles,
            ]
            self.db.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?, ?)", row)
            if counted := response.rainflow:
                ranges = (np.asarray(part, STORED).tobytes() for part in (counted.whole, counted.half))
                query = "INSERT OR REPLACE INTO cycles VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
                self.db.execute(query, [*row[:3], *ranges, *counted[2:]])
            if response.value is not None:
                self.db.execute(seen, response._asdict() | {"output": output.number})

    def record(
        self,
        finished: Sequence[tuple[Job, Outcome]],
        standing: Standing = "counts",
        replacing: Iterable[int] = (),
    ) -> None:
        """Add these attempts. `replacing` lists runs whose earlier attempts no longer count."""
        outputs = self.outputs
        with self.db:
            self.db.executemany(
                "UPDATE attempts SET standing = 'replaced' WHERE run = ? AND standing = 'counts'",
                [(run,) for run in replacing],
            )
            for job, outcome in finished:
                row = [job.run, job.attempt, outcome.status, outcome.message, outcome.seconds, now()]
                self.db.execute(
                    "INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?, ?)", [*row, self.model, standing]
                )
                self.add_responses(job, outputs, outcome.responses)
                if outcome.status == "ok" and "name" in json.loads(outputs[-1].reading):
                    self.note(in_order=outcome.in_order)
        self.added += len(finished)

    def blame_outage(self, jobs: Iterable[Job]) -> None:
        with self.db:
            query = "UPDATE attempts SET standing = 'outage' WHERE run = ? AND attempt = ?"
            self.db.executemany(query, [(job.run, job.attempt) for job in jobs])

    def forget_failures(self) -> int:
        """Set aside the attempts of every run that has no result, so that it is made again. Returns how many runs."""
        lost = [run for run, state in self.states().items() if state == "failed"]
        with self.db:
            query = "UPDATE attempts SET standing = 'retried' WHERE run = ? AND standing = 'counts'"
            self.db.executemany(query, [(run,) for run in lost])
        return len(lost)

    def states(self) -> dict[int, str]:
        """Whether each run is done, failed or pending."""
        query = (
            "SELECT runs.run, max(status = 'ok') FROM runs LEFT JOIN attempts "
            "ON attempts.run = runs.run AND standing = 'counts' GROUP BY runs.run"
        )
        return {run: {None: "pending", 0: "failed", 1: "done"}[ok] for run, ok in self.db.execute(query)}

    def was_controlled(self, run: int, tries: int) -> bool:
        """Whether the simulator was found to be up after that many tries at this run."""
        return bool(
            self.db.execute("SELECT 1 FROM controls WHERE run = ? AND try = ?", [run, tries]).fetchone()
        )

    def add_control(self, run: int, tries: int, control: Job, outcome: Outcome) -> None:
        self.db.execute("INSERT OR IGNORE INTO controls VALUES (?, ?)", [run, tries])
        self.record([(control, outcome)], "control")  # which commits both

    def _complete(self, query: str, needed: int | None = None) -> tuple[np.ndarray, np.ndarray, list[Any]]:
        """The points, values and labels of the entries that have every output in use, or the first `needed`.

        `query` gives an entry's key, its x and its label, and one output with its value.
        """
        numbers = [output.number for output in self.outputs]
        entries: dict[int, tuple[str, Any, dict[int, float]]] = {}
        for key, x, label, output, value in self.db.execute(query):
            if value is not None:
                entries.setdefault(key, (x, label, {}))[2][output] = value
        rows = [entry for entry in entries.values() if set(numbers[:needed]) <= set(entry[2])]
        x = np.reshape([json.loads(x) for x, *_ in rows], (len(rows), len(self.about.get("variables", ()))))
        values = np.reshape(
            [[own.get(number, np.nan) for number in numbers] for *_, own in rows], (len(rows), len(numbers))
        )
        return x, values, [label for _, label, _ in rows]

    def results(self, needed: int | None = None) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """The points, results and numbers of the runs that are done."""
        return self._complete(
            "SELECT run, x, run, output, value FROM attempts JOIN runs USING (run) JOIN results USING (run, attempt) "
            "WHERE status = 'ok' AND standing = 'counts' ORDER BY run",
            needed,
        )

    def imported(self, needed: int | None = None) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """The points, results and files of simulations made elsewhere.

        One that lacks an output is left out, or one that lacks any of the first `needed`.
        """
        return self._complete(
            "SELECT entry, x, source, output, value FROM imported JOIN imported_results USING (entry) ORDER BY entry",
            needed,
        )

    def add_imported(self, x: np.ndarray, values: np.ndarray, source: str) -> None:
        """`values` has a column for each output in use, with NaN for one that they cannot give."""
        numbers = [output.number for output in self.outputs]
        with self.db:
            for point, own in zip(x.tolist(), values.tolist(), strict=True):
                row = [json.dumps(point), source, now()]
                entry = self.db.execute("INSERT INTO imported VALUES (NULL, ?, ?, ?)", row).lastrowid
                rows = [(entry, *pair) for pair in zip(numbers, own, strict=True) if not np.isnan(pair[1])]
                self.db.executemany("INSERT INTO imported_results VALUES (?, ?, ?)", rows)

    def remove_imported(self, source: str) -> int:
        with self.db:
            query = (
                "DELETE FROM imported_results WHERE entry IN (SELECT entry FROM imported WHERE source = ?)"
            )
            self.db.execute(query, [source])
            return self.db.execute("DELETE FROM imported WHERE source = ?", [source]).rowcount
