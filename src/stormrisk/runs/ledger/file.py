"""Opening a ledger: its lock and its version."""

import errno
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from stormrisk.errors import InputError
from stormrisk.runs.ledger.migrations import migrate
from stormrisk.runs.ledger.schema import APPLICATION_ID, FORMAT_VERSION, create_tables
from stormrisk.runs.ledger.store import Ledger

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def _version(db: sqlite3.Connection, path: Path) -> int:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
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
        if _version(copy, path) < FORMAT_VERSION:
            migrate(copy)
        create_tables(copy)
        yield Ledger(path, copy)


@contextmanager
def memory_ledger() -> Iterator[Ledger]:
    """A ledger in memory, for a caller who keeps nothing.

    The runs get the same seeds and retries as they would on disk.
    """
    with closing(sqlite3.connect(":memory:")) as db:
        create_tables(db)
        yield Ledger(Path("in memory"), db)


def _check_locks(lock: Path) -> None:
    """Check that both kinds of lock work: the ledger's own, and the one that SQLite and each run take."""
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
        is_new = not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if not is_new and _version(db, path) < FORMAT_VERSION:
            migrate(db)
        with db:
            db.execute("BEGIN IMMEDIATE")
            create_tables(db)
        yield Ledger(path, db)
