"""Opening a ledger: its lock, its format and its migration. docs/outputs.md gives its tables."""

import errno
import json
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from stormrisk.errors import InputError
from stormrisk.simulators.ledger.store import Ledger, now

FORMAT_VERSION = 2
_APPLICATION_ID = 0x53524B4C
_VERSION_1 = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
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
_TO_VERSION_2 = """
CREATE TABLE models (
    model INTEGER PRIMARY KEY, digest TEXT NOT NULL, name TEXT NOT NULL, parameters TEXT NOT NULL, files TEXT,
    edit TEXT, added TEXT NOT NULL
);
CREATE TABLE controls (run INTEGER NOT NULL REFERENCES runs, try INTEGER NOT NULL, PRIMARY KEY (run, try));
CREATE TABLE imported (
    entry INTEGER PRIMARY KEY, x TEXT NOT NULL, result TEXT NOT NULL, source TEXT NOT NULL, added TEXT NOT NULL
);
ALTER TABLE attempts ADD COLUMN model INTEGER REFERENCES models;
ALTER TABLE attempts ADD COLUMN standing TEXT NOT NULL DEFAULT 'counts';
PRAGMA user_version = 2
"""
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def migrate(db: sqlite3.Connection) -> None:
    """One transaction, so a kill leaves version 1 as it was."""
    with db:
        db.execute("BEGIN IMMEDIATE")
        for statement in _TO_VERSION_2.split(";"):
            db.execute(statement)
        if about := dict(db.execute("SELECT * FROM about")):
            name = json.loads(about["simulator"])
            db.execute(
                "INSERT INTO models VALUES (1, ?, ?, ?, NULL, NULL, ?)",
                [name, name, about["parameters"], now()],
            )
            db.execute("UPDATE attempts SET model = 1")


def _version(db: sqlite3.Connection, path: Path) -> int:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is a database, but not a stormrisk ledger. Choose another path.")
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise InputError(
            f"The ledger {path} has format version {version}, over {FORMAT_VERSION}. Upgrade stormrisk."
        )
    return version


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            yield db
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} cannot be used as a ledger: {error}. Check the path and the disk."
        ) from None


@contextmanager
def read_ledger(path: str | Path) -> Iterator[Ledger]:
    """A copy in memory, so the file is never changed, and a run may be using it."""
    if not (path := Path(path)).is_file():
        raise InputError(f"The ledger {path} does not exist.")
    with closing(sqlite3.connect(":memory:")) as copy:
        with _connected(path) as db:
            _version(db, path)
            db.backup(copy)
        if _version(copy, path) == 1:
            migrate(copy)
        yield Ledger(path, copy)


@contextmanager
def memory_ledger() -> Iterator[Ledger]:
    """For a caller who keeps nothing. The runs get the same seeds and retries as they would on disk."""
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(_VERSION_1)
        migrate(db)
        yield Ledger(Path("in memory"), db)


def _check_locks(lock: Path) -> None:
    """Both kinds: the ledger's own lock, and the one that SQLite and each run take."""
    if sys.platform == "win32":
        return
    import fcntl

    for take in (fcntl.flock, fcntl.lockf):
        with lock.open("a") as file:
            try:
                take(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in _NO_LOCKS:
                    raise InputError(
                        f"The file system of {lock.parent} has no file locks, and a ledger needs them. Set output to "
                        "a folder on another one, or have it mounted with locks (on Lustre, the option flock)."
                    ) from None


@contextmanager
def write_ledger(path: str | Path) -> Iterator[Ledger]:
    """Open it for this process alone. The lock ends with the process, however that ends."""
    path = Path(path).resolve()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _check_locks(Path(f"{path}.lock"))
        lock = FileLock(f"{path}.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"The ledger {path} is in use by another run. Wait for it to end.") from None
    except OSError as error:
        raise InputError(
            f"The ledger {path} cannot be written: {error.strerror}. Choose another path."
        ) from None
    with lock, _connected(path) as db:
        if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            db.executescript(_VERSION_1)
        if _version(db, path) == 1:
            migrate(db)
        yield Ledger(path, db)
