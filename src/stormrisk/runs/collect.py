"""What a finished run left in its folder: whether its logs make it void, its outputs, and what can then go.

As a script, it does that reading in the run's own job:

    python -m stormrisk.runs.collect FOLDER
"""

import json
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from stormrisk.io.results.logs import holds
from stormrisk.io.results.reading import LARGEST_RESULT, Asked, Reading, read_file
from stormrisk.io.results.response import Response
from stormrisk.io.tables.text import text_of
from stormrisk.runs import worker
from stormrisk.runs.outcome import Outcome, Output, outcome_of
from stormrisk.runs.python_file import numbers_in

SCRIPT = [sys.executable, "-P", "-m", "stormrisk.runs.collect"]
PRINTED = ("stdout.log", "stderr.log")
_NEEDED = set(worker.OWN_FILES) - set(PRINTED)  # to resume


class Request(NamedTuple):
    """What is to be done in one run's folder, in plain values that its job can be given.

    `files` has the file of each of the `outputs`, and `void_if` pairs of a file and a text.
    """

    outputs: Sequence[Output]
    files: Sequence[str]
    duration_seconds: float
    start_up_seconds: float
    void_if: Sequence[Sequence[str]] = ()
    discard: Sequence[str] = ()
    design: Mapping[str, float] = {}


def collect(folder: Path, request: Request, in_its_job: bool = False) -> Outcome:
    """Read a run that ended well, once.

    The outcome is left in its folder if it is read `in_its_job`, and before any files are discarded.
    """
    # What is discarded afterwards has no bearing on what was read.
    saved, asked = folder / worker.READ, json.loads(json.dumps(request._replace(discard=())))
    kept = json.loads(saved.read_text()) if worker.READ in os.listdir(folder) else {}
    if kept.get("request") == asked:
        status, responses, *rest = kept["outcome"]
        outcome = Outcome(status, [Response.from_json(response) for response in responses], *rest)
    else:
        start = time.monotonic()
        outcome = read(folder, request)._replace(seconds=time.monotonic() - start)
        if request.discard or in_its_job:
            worker.leave(folder, {"request": asked, "outcome": outcome}, worker.READ)
    if outcome.status == "ok" and request.discard:
        for path in _files(folder):
            if _is_discarded(path, folder, request.discard):
                path.unlink()
    return outcome


def read(folder: Path, request: Request) -> Outcome:
    """Read a run's outputs from its folder.

    Each file is parsed once, for all of its outputs. Nothing in the folder is changed.
    """
    for name, text in request.void_if:
        if not (folder / name).is_file():
            return _malformed(f"the simulator wrote no {name}", folder)
        if holds(folder / name, text):
            return Outcome("void", message=f"its log has {text!r}, which makes it void\nSee {folder / name}")
    if request.outputs[0].is_plain:
        return _plain_numbers(folder, request.outputs)
    responses: dict[int, Response] = {}
    for name in dict.fromkeys(request.files):
        own = [i for i, file in enumerate(request.files) if file == name]
        wanted = [
            (
                Reading.model_validate_json(reading),
                Asked(request.duration_seconds, request.start_up_seconds, unit, request.design),
            )
            for _, reading, unit, _ in (request.outputs[i] for i in own)
        ]
        responses.update(zip(own, read_file(folder / name, wanted), strict=True))
    in_order = [responses[i] for i in sorted(responses)]
    if faults := [response.fault for response in in_order if response.value is None]:
        return _malformed(faults[0], folder)._replace(responses=in_order)
    return Outcome("ok", in_order)


def _malformed(fault: str, folder: Path) -> Outcome:
    return Outcome("malformed", message=f"{fault}\n{worker.log_ending(folder)}")


def _plain_numbers(folder: Path, outputs: Sequence[Output]) -> Outcome:
    """The numbers in the output file, or else on the last line that was printed. JSON gives them by name."""
    file, log = folder / worker.OUTPUT, folder / PRINTED[0]
    if not file.is_file() and not log.is_file():
        return _malformed(f"the run kept no {log.name}", folder)
    if file.is_file() and file.stat().st_size > LARGEST_RESULT:
        return _malformed(f"{file.name} is over 1 GB", folder)
    text = text_of(file.read_bytes()) if file.is_file() else worker.last_line(log)
    try:
        if text.lstrip().startswith("{"):
            return outcome_of(numbers_in(json.loads(text, parse_int=float)) or {}, outputs)
        # Fortran writes exponents with a D.
        words = re.split(r"[\s,;]+", text.strip("[] \t\r\n"))
        return outcome_of([float(re.sub(r"(?<=[\d.])[dD]", "e", word)) for word in words], outputs)
    except ValueError:
        hint = "If the result is elsewhere, say where with simulator.result"
        return _malformed(f"{text[:200]!r} is not numbers. {hint}", folder)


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


def bytes_kept(folder: Path, patterns: Sequence[str]) -> int:
    """The bytes that a run keeps on the disk, in whole blocks where the system counts them."""
    kept = (path.lstat() for path in _files(folder) if not _is_discarded(path, folder, patterns))
    return sum(max(status.st_size, 512 * getattr(status, "st_blocks", 0)) for status in kept)


if __name__ == "__main__":
    here = Path(sys.argv[1]).absolute()
    given = Request(**json.loads((here / worker.TASK).read_text())["request"])
    collect(here, given._replace(outputs=[Output(*output) for output in given.outputs]), in_its_job=True)
