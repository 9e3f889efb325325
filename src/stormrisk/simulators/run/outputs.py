"""What a finished run left in its folder: whether its logs make it void, its responses, and what can then go."""

import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from stormrisk.simulators.ledger.store import UNTIMED, Outcome
from stormrisk.simulators.results.logs import holds
from stormrisk.simulators.results.reading import Asked, Unreadable
from stormrisk.simulators.run import placeholders, worker
from stormrisk.simulators.run.adapter import Adapter

UNITS, REPEATS_AFTER = "units", "series_repeats_after"  # keys of an outcome's notes
_PRINTED = ("stdout.log", "stderr.log")
_NEEDED = set(worker.OWN_FILES) - set(_PRINTED)  # to resume


def read(
    adapter: Adapter, folder: Path, values: placeholders.Values, asked: Sequence[Asked], outcome: Outcome
) -> Outcome:
    """`outcome` is the program's own, which ended well."""
    try:
        for void in adapter.void_texts:
            for name in [placeholders.fill(void.file, values)] if void.file else _PRINTED:
                if not (folder / name).is_file():
                    raise Unreadable(f"the simulator wrote no {name}")
                if holds(folder / name, void.text):
                    message = f"its log has {void.text!r}, which makes it void\nSee {folder / name}"
                    return outcome._replace(status="void", result=None, message=message)
        responses = [
            reading.read(folder / placeholders.fill(reading.file or _PRINTED[0], values), own)
            for reading, own in zip(adapter.readings, asked, strict=False)
        ]
    except Unreadable as error:
        return outcome._replace(
            status="malformed", result=None, message=f"{error}\n{worker.log_ending(folder)}"
        )
    if not responses:
        return outcome._replace(notes={})
    notes: dict[str, object] = {UNITS: [response.unit for response in responses]}
    if periods := [response.repeats_after for response in responses if response.repeats_after]:
        notes[REPEATS_AFTER] = float(f"{min(periods):.2g}")
    if untimed := {str(at): [one.untimed] * 2 for at, one in enumerate(responses) if one.untimed}:
        notes[UNTIMED] = untimed
    return outcome._replace(result=[response.value for response in responses], notes=notes)


def _files(folder: Path) -> Iterator[Path]:
    """None that is reached through a link, since those are the user's own."""
    for inner, _, names in os.walk(folder):
        yield from (Path(inner, name) for name in names)


def _is_discarded(path: Path, folder: Path, patterns: Sequence[str]) -> bool:
    name = path.relative_to(folder)
    parts = [name.name, *(part.as_posix() for part in (name, *name.parents[:-1]))]
    return name.as_posix() not in _NEEDED and any(
        fnmatchcase(p, pattern) for p in parts for pattern in patterns
    )


def discard(folder: Path, patterns: Sequence[str]) -> None:
    for path in _files(folder):
        if _is_discarded(path, folder, patterns):
            path.unlink()


def bytes_kept(folder: Path, patterns: Sequence[str]) -> int:
    """On the disk, in whole blocks where the system counts them."""
    kept = (path.lstat() for path in _files(folder) if not _is_discarded(path, folder, patterns))
    return sum(max(status.st_size, 512 * getattr(status, "st_blocks", 0)) for status in kept)
