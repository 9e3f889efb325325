"""A response from what a program wrote: a labelled number, or a statistic of a column of a time series."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stormrisk.errors import InputError
from stormrisk.settings import Count, Number, Section
from stormrisk.tabular.text import as_utf8, fields, simple

LARGEST_RESULT = 2**30
_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)"
_IN_TEXT = re.compile(rf"(?i)(?<![\w.^])({_NUMBER})(?![\d.]|(?<=[nfy])\w)(,\d|[-+]\d)?|\*{{3,}}")
_ROW = re.compile(rf"(?i)[\s\"]*{_NUMBER}(?:[\s,;\"]+{_NUMBER})*[\s,;\"]*")
_STATISTICS: dict[str, Callable[[np.ndarray], float]] = {
    "max": np.max,
    "min": np.min,
    "abs_max": lambda values: np.max(abs(values)),
}
_WHOLE = 0.95  # of its time, that a series must reach


class Unreadable(Exception):
    """What is wrong with one run's output."""


class Reading(Section):
    """`file` is in the run's folder, and is what the program prints if not given. Columns count from 1."""

    file: Annotated[str, Field(min_length=1)] | None = None
    label: Annotated[str, Field(pattern=r"\S")] | None = None
    column: Count | str | None = None
    time_column: Count | str | None = None
    start: Number | None = None
    end: Number | None = None
    statistic: Literal["max", "min", "abs_max"] | None = None
    scale: Number = 1

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        timed = any(value is not None for value in (self.time_column, self.start, self.end))
        if self.label is not None and self.column is not None:
            raise ValueError("keep one of label and column")
        if self.column is None and timed:
            raise ValueError("time_column, start and end need a column")
        if self.column is not None and self.statistic is None:
            raise ValueError("a column needs a statistic: max, min or abs_max")
        if self.scale == 0 or (self.statistic is not None and (self.statistic == "min") != (self.scale < 0)):
            raise ValueError(
                "larger must mean worse, so scale must be negative for min, and otherwise positive"
            )
        return self

    def read(self, path: Path, duration_seconds: float) -> float:
        if not path.is_file():
            raise Unreadable(f"the simulator wrote no {path.name}")
        if path.stat().st_size > LARGEST_RESULT:
            raise Unreadable(f"{path.name} is over 1 GB")
        try:
            lines = as_utf8(path.read_bytes(), None).decode().split("\n")
            values = (
                self._column(lines, duration_seconds) if self.column is not None else self._labelled(lines)
            )
        except (Unreadable, InputError) as error:
            raise Unreadable(f"in {path.name}, {error}") from None
        return self.scale * float(_STATISTICS[self.statistic](values) if self.statistic else values[-1])

    def _labelled(self, lines: list[str]) -> np.ndarray:
        """The number after each mention of the label; with no label, the last line's."""
        if self.label is None:
            last = next((line for line in reversed(lines) if line.strip()), "")
            if not re.fullmatch(rf"(?i)\s*{_NUMBER}\s*", last):
                raise Unreadable(
                    f"the last line, {last[:100]!r}, is not one number. Give a label or a column"
                )
            return np.array([_float(last)])
        words = r"\s+".join(map(re.escape, self.label.split()))
        label = re.compile(
            r"(?<!\w)" * self.label.strip()[0].isalnum()
            + words
            + r"(?!\w)" * self.label.strip()[-1].isalnum()
        )
        rests = [line[found.end() :] for line in lines if (found := label.search(line))]
        if not (values := list(_first_numbers(rests))):
            raise Unreadable(f"no line has a number after {self.label!r}")
        return np.array(values)

    def _column(self, lines: list[str], duration_seconds: float) -> np.ndarray:
        headers, table = _series(lines)
        assert self.column is not None
        values = table[:, _index(self.column, headers, table.shape[1])]
        if self.time_column is None and self.start is None and self.end is None:
            return values
        time = table[:, _index(self.time_column or 1, headers, table.shape[1])]
        if not (np.diff(time) >= 0).all():
            raise Unreadable("the time does not rise from row to row. Correct result.time_column")
        # A solver that gives up half-way often exits as if all were well, with a maximum that is too low.
        start = time[0] if self.start is None else self.start
        end = start + duration_seconds if self.end is None else self.end
        if time[-1] < start + max(_WHOLE * (end - start), 0):
            raise Unreadable(
                f"the series stops at a time of {time[-1]:g}, short of {end:g}. If that is right, correct "
                "simulator.duration_hours, or give result.end"
            )
        return values[time >= start]


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))  # Fortran writes exponents with a D


def _first_numbers(rests: list[str]) -> Iterator[float]:
    for rest in rests:
        rest = re.sub(r"^\s*(\([^)]*\)|\[[^]]*\])(?=.*\d)", "", rest)  # a unit, which may hold a digit
        if found := _IN_TEXT.search(rest):
            if found[1] is None or found[2]:
                raise Unreadable(f"{rest.strip()[:60]!r} is not a plain number")
            yield _float(found[1])


def _series(lines: list[str]) -> tuple[list[str], np.ndarray]:
    """The widest run of rows is the table, so a preamble's lone numbers are not part of it."""
    rows = [i for i, line in enumerate(lines) if _ROW.fullmatch(line)]
    if not rows:
        raise Unreadable("there are no rows of numbers")
    comma = ";" in lines[rows[-1]] and "." not in lines[rows[-1]]  # then a comma is a decimal mark

    def cells(i: int) -> list[str]:
        return re.findall(
            r'[^\s,;"]+', (lines[i].replace(",", ".") if comma else lines[i]).lower().replace("d", "e")
        )

    width = len(cells(rows[len(rows) // 2]))
    first = next(i for i in rows if len(cells(i)) == width)
    table = [cells(i) for i in rows if i >= first]
    numeric = set(rows)
    broken = [i for i in range(first, len(lines)) if i not in numeric and re.match(r"\s*[-+.]?\d", lines[i])]
    broken += [i for i, row in zip((i for i in rows if i >= first), table, strict=True) if len(row) != width]
    if broken:
        raise Unreadable(
            f"line {min(broken) + 1} is not {width} numbers: {lines[min(broken)].strip()[:80]!r}"
        )
    return lines[max(first - 50, 0) : first], np.array(table, dtype=float)


def _index(column: int | str, headers: list[str], width: int) -> int:
    if isinstance(column, int) or column.isdigit():
        if not 1 <= int(column) <= width:
            raise Unreadable(f"there is no column {column}: there are {width}, counted from 1")
        return int(column) - 1
    for line in reversed(headers):
        for separator in ",;\t ":
            titles = fields(line.strip().lstrip("#%!"), separator)
            at = [
                i
                for i, t in enumerate(titles)
                if simple(column) in (simple(t), simple(re.sub(r"[(\[].*", "", t)))
            ]
            if len(at) == 1 and len([title for title in titles if title]) == width:
                return at[0]
    raise Unreadable(f"no heading over the {width} columns is {column!r}. Give the column's number")
