"""The ledger: every planned run and every finished attempt, in SQLite. docs/outputs.md gives its tables."""

import json
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Batch
from stormrisk.seeds import derive_seed
from stormrisk.simulators.identity import Identity

FORMAT_VERSION = 1
HOPELESS = 8  # failures with no success, after which a simulator is taken to be broken
_APPLICATION_ID = 0x53524B4C
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE batches (batch INTEGER PRIMARY KEY, survey_share REAL NOT NULL);
CREATE TABLE runs (
    run INTEGER PRIMARY KEY, x TEXT NOT NULL, seed INTEGER NOT NULL, batch INTEGER REFERENCES batches, proposal REAL
);
CREATE INDEX runs_by_x ON runs (x);
CREATE INDEX runs_by_batch ON runs (batch);
CREATE TABLE attempts (
    run INTEGER NOT NULL REFERENCES runs, attempt INTEGER NOT NULL, status TEXT NOT NULL, result TEXT,
    message TEXT NOT NULL, seconds REAL, finished TEXT NOT NULL, PRIMARY KEY (run, attempt)
);
COMMIT;
"""


class Job(NamedTuple):
    """One attempt at one run. A retry keeps the seed, since a new one would favour the milder seas."""

    run: int
    x: list[float]
    seed: int
    attempt: int = 1


class Outcome(NamedTuple):
    """`status` is ok, crash, timeout, not finite, malformed or failed (as told by hand). Only ok has a result."""

    status: str
    result: list[float] | None = None
    message: str = ""
    seconds: float | None = None


class Ledger:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self.db = path, connection

    @property
    def about(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.db.execute("SELECT * FROM about")}

    def count(self, succeeded: bool) -> int:
        return self.db.execute(
            "SELECT count(*) FROM attempts WHERE (status = 'ok') = ?", [succeeded]
        ).fetchone()[0]

    def claim(self, identity: Identity, variables: list[str], outputs: list[str]) -> None:
        """Tie the ledger to a simulator, or refuse if it holds the results of another."""
        stored = self.about
        mine = {
            "simulator": identity.name,
            "parameters": identity.parameters,
            "variables": variables,
            "outputs": outputs,
        }
        reason = _difference(stored, mine) if stored else "it is new"
        if self.count(True):
            if reason:
                raise InputError(f"The ledger {self.path} {reason}")
        elif (
            reason or self.count(False) >= HOPELESS
        ):  # nothing ever worked, so a mended simulator starts afresh
            with self.db:
                for table in ("attempts", "runs", "batches", "about"):
                    self.db.execute(f"DELETE FROM {table}")
                mine["id"] = uuid.uuid4().hex[:8]
                self.db.executemany(
                    "INSERT INTO about VALUES (?, ?)", [(k, json.dumps(v)) for k, v in mine.items()]
                )

    def _add(self, x: np.ndarray, seed: int, batch: int | None = None, proposal: float | None = None) -> Job:
        run = self.db.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchone()[0]
        job = Job(
            run, x.tolist(), derive_seed(seed, "run", run) % (2**31 - 1) + 1
        )  # fits any program's integer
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
        query = "SELECT x, seed, (SELECT count(*) FROM attempts WHERE run = ?1) FROM runs WHERE run = ?1"
        row = self.db.execute(query, [run]).fetchone()
        return row and Job(run, json.loads(row[0]), row[1], row[2] + 1)

    def outcome(self, job: Job) -> Outcome | None:
        query = "SELECT status, result, message, seconds FROM attempts WHERE run = ? AND attempt = ?"
        row = self.db.execute(query, [job.run, job.attempt]).fetchone()
        return row and Outcome(row[0], json.loads(row[1] or "null"), *row[2:])

    def record(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        rows = [
            (j.run, j.attempt, o.status, o.result and json.dumps(o.result), o.message, o.seconds, now)
            for j, o in finished
        ]
        with self.db:
            self.db.executemany("INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def _difference(stored: dict[str, Any], mine: dict[str, Any]) -> str:
    fresh = "Use a new ledger, or another output folder."
    for key in ("variables", "outputs"):
        if stored[key] != mine[key]:
            return f"is from another simulator: its {key} are {stored[key]}, and not {mine[key]}. {fresh}"
    remedy = (
        f"{fresh} If the model is unchanged, say so with simulator_id={stored['simulator']!r} "
        "(in a site config, simulator.id)."
    )
    if stored["simulator"] != mine["simulator"]:
        return f"is from another simulator, {stored['simulator']}; this one is {mine['simulator']}. {remedy}"
    for name, value in mine["parameters"].items():
        if (before := stored["parameters"].get(name, value)) != value:
            return f"is from another simulator: {name} was {before!r}, and is now {value!r}. {remedy}"
    return ""


@contextmanager
def read_ledger(path: str | Path, create: bool = False) -> Iterator[Ledger]:
    path = Path(path)
    if not create and not path.is_file():
        raise InputError(f"The ledger {path} does not exist.")
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            if create and not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.executescript(_SCHEMA)
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{path} is a database, but not a stormrisk ledger. Choose another path.")
            if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
                raise InputError(
                    f"The ledger {path} has format version {version}, over {FORMAT_VERSION}. Upgrade stormrisk."
                )
            yield Ledger(path, db)
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} cannot be used as a ledger: {error}. Check the path and the disk."
        ) from None


@contextmanager
def memory_ledger() -> Iterator[Ledger]:
    """For a caller who keeps nothing. The runs get the same seeds and retries as they would on disk."""
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(_SCHEMA)
        yield Ledger(Path("in memory"), db)


@contextmanager
def write_ledger(path: str | Path) -> Iterator[Ledger]:
    """Open it for this process alone. The lock ends with the process, however that ends."""
    path = Path(path).resolve()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(f"{path}.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"The ledger {path} is in use by another run. Wait for it to end.") from None
    except OSError as error:
        raise InputError(
            f"The ledger {path} cannot be written: {error.strerror}. Choose another path."
        ) from None
    with lock, read_ledger(path, create=True) as ledger:
        yield ledger
