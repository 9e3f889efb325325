"""Snakemake deletes a job's outputs before it runs, so two runs must not share a folder that either writes.

The locks end with the process, so a killed run leaves none.
"""

from collections.abc import Iterable
from pathlib import Path

from filelock import FileLock, ReadWriteLock, Timeout

from stormrisk.errors import InputError

_SHARED = (Path("results/_downloads"), Path("results/_responses"))
_held: list[FileLock | ReadWriteLock] = []


def _shared_folders(files: Iterable[str]) -> set[Path]:
    return {path.parent for path in map(Path, files) if any(root in path.parents for root in _SHARED)}


def take_locks(out: Path, read: Iterable[str], written: Iterable[str]) -> None:
    """On the run's own folder, and on those of any shared files that its jobs read or write."""
    out.mkdir(parents=True, exist_ok=True)
    try:
        _held.append(own := FileLock(out / ".lock"))
        own.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another run is writing {out}. Wait for it, or give this one another name."
        ) from None
    changed = _shared_folders(written)
    for folder in sorted(changed | _shared_folders(read)):
        folder.mkdir(parents=True, exist_ok=True)
        _held.append(lock := ReadWriteLock(folder / ".lock"))
        try:
            (lock.acquire_write if folder in changed else lock.acquire_read)(blocking=False)
        except Timeout:
            raise InputError(
                f"Another run is using {folder}, which runs share whatever their names. Wait for it. Runs can go "
                "side by side once the targets storms and response are built."
            ) from None
