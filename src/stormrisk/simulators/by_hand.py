"""Simulations made elsewhere: sea states go out in a CSV file, and results come back in one."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from stormrisk.errors import InputError
from stormrisk.simulators.command import sea_state
from stormrisk.simulators.identity import Identity
from stormrisk.simulators.ledger import Job, Ledger, Outcome
from stormrisk.simulators.runner import Runner
from stormrisk.tabular.files import naming
from stormrisk.tabular.numbers import parse_number
from stormrisk.tabular.sheets import sheet_texts
from stormrisk.tabular.text import fields, simple

_FAILURE = re.compile(r"(?i)fail(ed)?|crash(ed)?|error|time.?out|nan|[-+]?inf|#[a-z/0]+[!?]?")


class Waiting(Exception):
    """The estimate cannot go on until these jobs are told."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = sorted(jobs)


class ByHand(Runner):
    identity = Identity("by hand", {})

    def run(self, jobs: Sequence[Job], ledger_id: str) -> Iterator[tuple[Job, Outcome]]:
        raise Waiting(jobs)


def request_text(jobs: Sequence[Job], variables: list[str], outputs: list[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["run", "attempt", *sea_state(variables, jobs[0].x), "seed", *outputs])
    for job in jobs:
        state = [f"{value:.8g}" for value in sea_state(variables, job.x).values()]
        writer.writerow([job.run, job.attempt, *state, job.seed, *[""] * len(outputs)])
    return text.getvalue()


def tell(ledger: Ledger, path: Path) -> tuple[int, int]:
    """Record a file's results, all or none. Returns how many were new, and how many were known already."""
    about, known = ledger.about, 0
    new: dict[int, tuple[Job, Outcome]] = {}
    for line, row, comma in _rows(path, about["outputs"]):
        with naming(f"{path}, line {line}"):
            run = _number(row["run"], "run", comma)
            job = ledger.job(int(run)) if run == run.to_integral_value() and abs(run) < 2**53 else None
            if job is None:
                raise InputError(
                    f"there is no run {row['run']} in this ledger. Is the file from another site?"
                )
            _check_state(job, about["variables"], row, comma)
            if (outcome := _outcome([row.get(simple(name), "") for name in about["outputs"]], comma)) is None:
                continue
            last = (
                new[job.run][1] if job.run in new else ledger.outcome(job._replace(attempt=job.attempt - 1))
            )
            if last is not None and last.result is not None:
                if outcome.result is not None and not np.allclose(
                    outcome.result, last.result, rtol=1e-6, atol=0
                ):
                    raise InputError(
                        f"run {job.run} already has the result {last.result}. Delete the row, or correct it."
                    )
                known += 1
            elif (
                outcome.result is None and _number(row.get("attempt") or "1", "attempt", comma) < job.attempt
            ):
                known += 1
            else:
                new[job.run] = job, outcome
    ledger.record(list(new.values()))
    return len(new), known


def _rows(path: Path, outputs: list[str]) -> list[tuple[int, dict[str, str], bool]]:
    """Each row with its line number, and whether its file has decimal commas."""
    rows, wanted = [], {"run", *map(simple, outputs)}
    for text in sheet_texts(path):
        lines = text.split("\n")
        headers = (
            (i, s, [simple(re.sub(r"[(\[].*", "", t)) for t in fields(line, s)])
            for i, line in enumerate(lines[:100])
            for s in ",;\t|"
        )
        if (header := next((h for h in headers if wanted <= set(h[2])), None)) is None:
            continue
        start, separator, keys = header
        if repeated := [key for key in wanted if keys.count(key) > 1]:
            raise InputError(f"{path} has two columns named {repeated[0]}. Keep one.")
        table = [(n, fields(line, separator)) for n, line in enumerate(lines[start + 1 :], start + 2)]
        table = [(n, cells) for n, cells in table if any(cells) and not cells[0].startswith("#")]
        if long := [n for n, cells in table if any(cells[len(keys) :])]:
            raise InputError(
                f"{path}, line {long[0]}: there are more values than headings. Is there a decimal comma?"
            )
        # The sea states were written with decimals, so they show the file's decimal mark.
        given = " ".join(
            c for _, cells in table for k, c in zip(keys, cells, strict=False) if k in ("hs", "se", "te")
        )
        comma = "," in given or ("." not in given and separator == ";")
        rows += [
            (n, dict.fromkeys(keys, "") | dict(zip(keys, cells, strict=False)), comma) for n, cells in table
        ]
    if not rows:
        raise InputError(
            f"{path} has no rows under the headings run and {', '.join(outputs)}. Fill in the file from ask."
        )
    return rows


def _number(text: str, name: str, comma: bool) -> Decimal:
    return parse_number(text, name, comma, "For a run with no result, write failed.")


def _check_state(job: Job, variables: list[str], row: dict[str, str], comma: bool) -> None:
    """A spreadsheet may round a sea state, but sorting one column alone would pair it with the wrong run."""
    for name, value in zip(variables, job.x, strict=True):
        if row.get(simple(name)):
            shown = _number(row[simple(name)], name, comma)
            if abs(float(shown) - value) > max(
                0.51 * 10.0 ** int(shown.as_tuple().exponent), 1e-4 * abs(value)
            ):
                raise InputError(
                    f"run {job.run} was asked at {name} = {value:.6g}, not {shown}. Were the rows mixed up?"
                )


def _outcome(cells: list[str], comma: bool) -> Outcome | None:
    if not any(cells):
        return None
    if failed := [cell for cell in cells if _FAILURE.fullmatch(cell)]:
        return Outcome("failed", message=f"told as {failed[0]}")
    return Outcome("ok", [float(_number(cell, "the response", comma)) for cell in cells])
