"""Simulations made elsewhere: sea states go out in a CSV file, and results come back in one."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.response import Response
from stormrisk.io.tables.files import naming
from stormrisk.io.tables.filled import FilledTable, filled_tables, key_of
from stormrisk.io.tables.numbers import Mark, parse_number
from stormrisk.io.tables.text import simple
from stormrisk.runs.ledger.identity import Identity
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.outcome import Job, Outcome, Output
from stormrisk.runs.runner import Finished, Runner
from stormrisk.variables import variable
from stormrisk.waves import sea_state

FAILURE = re.compile(r"(?i)fail(ed)?|crash(ed)?|error|time.?out|nan|[-+]?inf|#[a-z/0]+[!?]?")


class Waiting(Exception):
    """The estimate cannot go on until these jobs are told."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = sorted(jobs)


class ByHand(Runner):
    identity = Identity("by hand", "by hand")
    attended = True

    def run(self, jobs: Sequence[Job], ledger_id: str, outputs: Sequence[Output]) -> Finished:
        raise Waiting(jobs)


def request_text(jobs: Sequence[Job], variables: list[str], outputs: list[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["run", "attempt", *sea_state(variables, jobs[0].x), "seed", *outputs])
    for job in jobs:
        state = [f"{value:.8g}" for value in sea_state(variables, job.x).values()]
        writer.writerow([job.run, job.attempt, *state, job.seed, *[""] * len(outputs)])
    return text.getvalue()


class Told(NamedTuple):
    """The runs that were recorded, how many of those replace a result, and how many rows were known already."""

    runs: list[int]
    replaced: int
    known: int
    notes: list[str]  # of what was left out


def tell(
    ledger: Ledger, path: Path, replace: bool = False, units: Sequence[str] = (), decimal: Mark | None = None
) -> Told:
    """Record a file's results, all or none. With `replace`, a result that differs takes the old one's place.

    `units` are those that the responses must be in, if the file states any.
    """
    outputs, known, replacing = [output.name for output in ledger.outputs], 0, set()
    new: dict[int, tuple[Job, Outcome]] = {}
    tables = _tables(path, outputs, decimal)
    for line, row, mark in _rows(path, tables, dict(zip_longest(outputs, units, fillvalue="")), decimal):
        with naming(f"{path}, line {line}"):
            job = _job_of(ledger, row, mark)
            if (outcome := _outcome([row.get(simple(name), "") for name in outputs], mark)) is None:
                continue
            last = new[job.run][1] if job.run in new else [None, *(o for _, o in ledger.counted(job))][-1]
            if last is None or last.result is None:
                repeated = (
                    outcome.result is None
                    and _number(row.get("attempt") or "1", "attempt", mark) < job.attempt
                )
            elif outcome.result is not None and np.allclose(outcome.result, last.result, rtol=1e-6, atol=0):
                repeated = True
            elif replace and job.run not in new:
                repeated = False
                replacing.add(job.run)
            elif not (repeated := outcome.result is None):
                remedy = "Keep one row for it" if job.run in new else "To correct it, use tell --replace"
                raise InputError(f"run {job.run} already has the result {last.result}. {remedy}.")
            known += repeated
            if not repeated:
                new[job.run] = job, outcome
    ledger.record(list(new.values()), replacing=replacing)
    return Told(list(new), len(replacing), known, [note for table in tables for note in table.notes])


def _job_of(ledger: Ledger, row: dict[str, str], mark: Mark) -> Job:
    run = _number(row["run"], "run", mark)
    job = ledger.job(int(run)) if run == run.to_integral_value() and abs(run) < 2**53 else None
    if job is None:
        raise InputError(f"there is no run {row['run']} in this ledger. Is the file from another site?")
    _check_state(job, ledger.about["variables"], row, mark)
    return job


def _tables(path: Path, outputs: list[str], decimal: Mark | None) -> list[FilledTable]:
    wanted = {"run", *map(simple, outputs)}
    tables = filled_tables(path, lambda titles: wanted <= set(map(key_of, titles)), decimal)
    for table in tables:
        keys = [key_of(title) for title in table.titles]
        if repeated := [key for key in wanted if keys.count(key) > 1]:
            raise InputError(f"{path} has two columns named {repeated[0]}. Keep one.")
    if not any(table.rows for table in tables):
        raise InputError(
            f"{path} has no rows under the headings run and {', '.join(outputs)}. Fill in the file from ask."
        )
    return tables


def _rows(
    path: Path, tables: list[FilledTable], units: dict[str, str], decimal: Mark | None
) -> list[tuple[int, dict[str, str], Mark]]:
    """Each row with its line number, and its table's decimal mark. `units` has each response's."""
    rows = []
    for table in tables:
        keys = [key_of(title) for title in table.titles]
        responses = {keys.index(simple(name)): unit for name, unit in units.items() if name}
        with naming(str(path)):
            for column, unit in responses.items():
                table.check_unit(column, unit)
            sea = [i for i, key in enumerate(keys) if variable(key).is_of_waves]
            mark = table.decimal_mark(sea, list(responses), decimal)
        rows += [(row.line, dict(zip(keys, row.cells, strict=True)), mark) for row in table.rows]
    return rows


def _number(text: str, name: str, mark: Mark) -> Decimal:
    return parse_number(text, name, mark, "For a run with no result, write failed.")


def _check_state(job: Job, variables: list[str], row: dict[str, str], mark: Mark) -> None:
    """A spreadsheet may round a sea state, but sorting one column alone would pair it with the wrong run."""
    for name, value in zip(variables, job.x, strict=True):
        if row.get(simple(name)):
            shown = _number(row[simple(name)], name, mark)
            if abs(float(shown) - value) > max(
                0.51 * 10.0 ** int(shown.as_tuple().exponent), 1e-4 * abs(value)
            ):
                raise InputError(
                    f"run {job.run} was asked at {name} = {value:.6g}, not {shown}. Were the rows mixed up?"
                )


def _outcome(cells: list[str], mark: Mark) -> Outcome | None:
    if not any(cells):
        return None
    if failed := [cell for cell in cells if FAILURE.fullmatch(cell)]:
        return Outcome("failed", message=f"told as {failed[0]}")
    return Outcome("ok", [Response(float(_number(cell, "the response", mark))) for cell in cells])
