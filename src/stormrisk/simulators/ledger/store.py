"""The ledger: every planned run and every finished attempt, in SQLite."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Batch
from stormrisk.seeds import derive_seed

LARGEST_SEED = 2**31 - 1  # which fits any program's integer
HOPELESS = 8  # failures with no success, after which a simulator is taken to be broken
# A key of `about`: for each response whose series has no time, the fewest and the most values in a run.
UNTIMED = "untimed_values"
# Only an attempt that counts is part of the answer. A control repeats a good run, to see if the simulator is up.
Standing = Literal["counts", "outage", "retried", "replaced", "control"]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Job(NamedTuple):
    """One attempt at one run. A retry keeps the seed, since a new one would favour the milder seas."""

    run: int
    x: list[float]
    seed: int
    attempt: int = 1


class Outcome(NamedTuple):
    """`status` is ok, crash, timeout, not finite, malformed, void, stopped (by a scheduler) or failed (told by hand).

    Only ok has a result. The first line of a message can stand alone. `notes` are what the output showed of the
    simulator itself, which the ledger keeps in `about`.
    """

    status: str
    result: list[float] | None = None
    message: str = ""
    seconds: float | None = None
    notes: dict[str, Any] | None = None


class Ledger:
    """`model` is the row of `models` that new attempts belong to, and `added` counts those attempts."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self.db, self.added = path, connection, 0
        self.model: int | None = connection.execute("SELECT max(model) FROM models").fetchone()[0]

    @property
    def about(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.db.execute("SELECT * FROM about")}

    def count(self, succeeded: bool) -> int:
        return self.db.execute(
            "SELECT count(*) FROM attempts WHERE (status = 'ok') = ?", [succeeded]
        ).fetchone()[0]

    def note(self, **entries: Any) -> None:
        """Within the caller's transaction."""
        rows = [(key, json.dumps(value)) for key, value in entries.items()]
        self.db.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", rows)

    def check_columns(self, variables: list[str], outputs: list[str]) -> None:
        """Refuse if the ledger holds results of another shape."""
        held = self.count(True) or self.db.execute("SELECT count(*) FROM imported").fetchone()[0]
        for key, mine in (("variables", variables), ("outputs", outputs)):
            if held and self.about[key] != mine:
                raise InputError(
                    f"The ledger {self.path} is from another simulator: its {key} are {self.about[key]}, and not "
                    f"{mine}. Use a new ledger, or another output folder."
                )

    def _add(self, x: np.ndarray, seed: int, batch: int | None = None, proposal: float | None = None) -> Job:
        run = self.db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchone()[0]
        job = Job(run, x.tolist(), derive_seed(seed, "run", run) % LARGEST_SEED + 1)
        self.db.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?)", [run, json.dumps(job.x), job.seed, batch, proposal]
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

    def job(self, run: int) -> Job | None:
        """The run's next attempt."""
        query = "SELECT x, seed, (SELECT count(*) FROM attempts WHERE run = :run) FROM runs WHERE run = :run"
        row = self.db.execute(query, {"run": run}).fetchone()
        return row and Job(run, json.loads(row[0]), row[1], row[2] + 1)

    def counted(self, run: int) -> list[tuple[int, Outcome]]:
        """The run's attempts that count, with their numbers."""
        query = (
            "SELECT attempt, status, result, message, seconds FROM attempts "
            "WHERE run = ? AND standing = 'counts' ORDER BY attempt"
        )
        rows = self.db.execute(query, [run])
        return [
            (n, Outcome(status, json.loads(result or "null"), *rest)) for n, status, result, *rest in rows
        ]

    def record(
        self,
        finished: Sequence[tuple[Job, Outcome]],
        standing: Standing = "counts",
        replacing: Iterable[int] = (),
    ) -> None:
        """`replacing` lists runs whose earlier attempts no longer count."""
        rows = [
            (j.run, j.attempt, o.status, o.result and json.dumps(o.result), o.message, o.seconds, now())
            for j, o in finished
        ]
        with self.db:
            self.db.executemany(
                "UPDATE attempts SET standing = 'replaced' WHERE run = ? AND standing = 'counts'",
                [(run,) for run in replacing],
            )
            self.db.executemany(
                "INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(*row, self.model, standing) for row in rows],
            )
            for _, outcome in finished:
                self.note(**self._with_earlier_counts(outcome.notes or {}))
        self.added += len(rows)

    def _with_earlier_counts(self, notes: dict[str, Any]) -> dict[str, Any]:
        if UNTIMED not in notes:
            return notes
        spans = self.about.get(UNTIMED, {})
        for response, counts in notes[UNTIMED].items():
            seen = [*counts, *spans.get(response, ())]
            spans[response] = [min(seen), max(seen)]
        return notes | {UNTIMED: spans}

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

    def _columns(self, query: str) -> tuple[np.ndarray, np.ndarray, list[Any]]:
        rows, about = self.db.execute(query).fetchall(), self.about
        x, values = (
            np.reshape([json.loads(row[i]) for row in rows], (len(rows), len(about.get(key, ()))))
            for i, key in enumerate(("variables", "outputs"))
        )
        return x, values, [row[2] for row in rows]

    def results(self) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """The points, results and numbers of the runs that are done."""
        return self._columns(
            "SELECT x, result, run FROM attempts JOIN runs USING (run) WHERE status = 'ok' AND standing = 'counts'"
        )

    def imported(self) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """The points, results and files of simulations made elsewhere."""
        return self._columns("SELECT x, result, source FROM imported ORDER BY entry")

    def add_imported(self, x: np.ndarray, values: np.ndarray, source: str, **columns: list[str]) -> None:
        rows = [
            (json.dumps(a), json.dumps(b), source, now())
            for a, b in zip(x.tolist(), values.tolist(), strict=True)
        ]
        with self.db:
            self.note(**columns)
            self.db.executemany("INSERT INTO imported VALUES (NULL, ?, ?, ?, ?)", rows)

    def remove_imported(self, source: str) -> int:
        with self.db:
            return self.db.execute("DELETE FROM imported WHERE source = ?", [source]).rowcount
