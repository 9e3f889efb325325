"""A response from what a program wrote: a labelled number, or a statistic of a column of a time series."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stormrisk.errors import InputError
from stormrisk.settings import Count, Number, Section
from stormrisk.simulators.results.labelled import labelled_values, last_line_value
from stormrisk.simulators.results.series import Series
from stormrisk.tabular.numbers import Mark
from stormrisk.tabular.text import as_utf8

LARGEST_RESULT = 2**30
_STATISTICS: dict[str, Callable[[np.ndarray], float]] = {
    "max": np.max,
    "min": np.min,
    "abs_max": lambda values: np.max(abs(values)),
}
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[A-Za-z]")  # a terminal's codes
_WHOLE = 0.95  # of its time, that a series must reach


class Unreadable(Exception):
    """What is wrong with one run's output."""


class Reading(Section):
    """`file` is in the run's folder, and is what the program prints if not given. Columns count from 1.

    So do `number`, among the numbers after the label, and `table`, among the file's tables.
    """

    file: Annotated[str, Field(min_length=1)] | None = None
    label: Annotated[str, Field(pattern=r"\S")] | None = None
    column: Count | str | None = None
    time_column: Count | str | None = None
    start: Number | None = None
    end: Number | None = None
    statistic: Literal["max", "min", "abs_max"] | None = None
    scale: Number = 1
    number: Count | None = None
    table: Count | None = None
    decimal: Mark | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        timed = any(value is not None for value in (self.time_column, self.start, self.end))
        if self.label is not None and self.column is not None:
            raise ValueError("keep one of label and column")
        if self.column is None and timed:
            raise ValueError("time_column, start and end need a column")
        if self.column is not None and self.statistic is None:
            raise ValueError("a column needs a statistic: max, min or abs_max")
        if self.number is not None and self.label is None:
            raise ValueError("number needs a label")
        if self.table is not None and self.column is None:
            raise ValueError("table needs a column")
        if self.scale == 0:
            raise ValueError("scale must not be zero")
        return self

    def read(self, path: Path, duration_seconds: float) -> float:
        if not path.is_file():
            raise Unreadable(f"the simulator wrote no {path.name}")
        if path.stat().st_size > LARGEST_RESULT:
            raise Unreadable(f"{path.name} is over 1 GB")
        try:
            values = self._values(
                _COLOUR.sub("", as_utf8(path.read_bytes(), None).decode()), duration_seconds
            )
        except InputError as error:
            raise Unreadable(f"in {path.name}, {error}") from None
        return self.scale * float(_STATISTICS[self.statistic](values) if self.statistic else values[-1])

    def _values(self, text: str, duration_seconds: float) -> np.ndarray:
        if self.label is not None:
            return labelled_values(text, self.label, self.number, self.decimal, every=bool(self.statistic))
        if self.column is None:
            return last_line_value(text, self.decimal)
        column = _name_or_number(self.column)
        series = Series(text, column, self.table, self.decimal)
        if self.time_column is None and self.start is None and self.end is None:
            return series.columns([column])[0].values()
        time_column = series.first_column if self.time_column is None else _name_or_number(self.time_column)
        response, time = series.columns([column, time_column])
        return response.values(self._after_start_up(time.values(), duration_seconds))

    def _after_start_up(self, time: np.ndarray, duration_seconds: float) -> np.ndarray:
        if not (np.diff(time) >= 0).all():
            raise InputError("the time does not rise from row to row. Correct result.time_column")
        # A solver that gives up half-way often exits as if all were well, with a maximum that is too low.
        start = time[0] if self.start is None else self.start
        end = start + duration_seconds if self.end is None else self.end
        if time[-1] < start + max(_WHOLE * (end - start), 0):
            raise InputError(
                f"the series stops at a time of {time[-1]:g}, short of {end:g}. If that is right, correct "
                "simulator.duration_hours, or give result.end"
            )
        return time >= start


def _name_or_number(column: int | str) -> int | str:
    return int(column) if isinstance(column, str) and column.isdecimal() else column
