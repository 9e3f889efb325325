"""What a run shows: its progress, then its result. Snakemake's log file keeps every job's details."""

import csv
import logging
import os
import time
from collections.abc import Collection, Iterator
from pathlib import Path

_REPORTS = 20  # lines of progress in a run
_EACH_JOB = {"job_info", "group_info", "job_started", "job_finished"}
_EACH_JOBS_TEXT = ("Select jobs to execute", "Activating conda environment")
_TITLES = {"table1.csv": "Table 1, the synthetic scenario", "table2.csv": "Table 2, the monopile"}


class Progress(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._start, self._reported = time.monotonic(), 0

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == "progress":
            done, total = vars(record)["done"], vars(record)["total"]
            if (due := _REPORTS * done // total) > self._reported:
                self._reported = due
                minutes = (time.monotonic() - self._start) / 60
                print(f"{done} of {total} jobs done, after {minutes:.1f} minutes", flush=True)
            return False
        return event not in _EACH_JOB and not str(record.msg).startswith(_EACH_JOBS_TEXT)


def show_progress(logger: logging.Logger) -> None:
    for handler in logger.handlers:
        if isinstance(handler, logging.StreamHandler) and not isinstance(handler, logging.FileHandler):
            handler.addFilter(Progress())


def _percent(share: str) -> str:
    return f"{float(f'{100 * float(share):.3g}'):g}%" if share else ""


def _brief(table: Path) -> Iterator[str]:
    with table.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    yield f"\n{_TITLES[table.name]}: {rows[0]['replicates']} replicates ({rows[0]['data']})"
    cells = [("method", "evaluations", "RMSE/p", "paper's")] + [
        (
            row["method"],
            f"{float(row['mean_evaluations']):.0f}",
            _percent(row["relative_rmse"]),
            _percent(row["published_relative_rmse"]),
        )
        for row in rows
    ]
    yield from (
        f"  {name:<28}{spent:>12}{error:>10}{paper:>10}".rstrip() for name, spent, error, paper in cells
    )


def ending(out: Path, targets: Collection[Path]) -> Iterator[str]:
    """`targets` are the files that this run built or found up to date. Others may be from another config."""
    for table in (out / "tables" / name for name in _TITLES):
        if table in targets:
            yield from _brief(table)
    yield ""
    for folder in ("tables", "figures", "benchmarks"):
        if any(out / folder in file.parents for file in targets):
            yield f"The {folder} are in {out / folder}{os.sep}"
    if (page := out / "reproduction.html") in targets:
        yield f"Open {page} to see them beside the paper's."
    logs = (log.read_text(encoding="utf-8") for log in sorted((out / "logs").glob("*.log")))
    # Jobs' warnings have scrolled past.
    yield from dict.fromkeys(
        line for log in logs for line in log.splitlines() if line.startswith("Warning: ")
    )
