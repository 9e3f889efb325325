"""Which column of a program's output is its time, and in what unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.channels import Channel
from stormrisk.io.tables.units import unit_named
from stormrisk.wording import words

NO_TIME = "If the table is no time series, give result.time_column: false"
_TIMES = {"t", "time", "timestamp", "datetime", "zeit", "temps", "tiempo", "tijd", "tid"}
_STEPS = {"step", "steps", "timestep", "iteration", "iter", "increment", "inc", "frame"}
# What else a table's rows may run over.
_PLACES = re.compile(
    r"node|elem\w*|member|joint|line|leg|pile|section|mode|case|id|no|nr|number|index|row|freq\w*|period|x|y|z|arc\w*"
    r"|depth|height|elevation|angle|heading"
)
_RISING = 0.9  # of the steps. A solver may go back, and try again


class Clock(NamedTuple):
    """`seconds` is the length of the column's unit."""

    time: np.ndarray
    seconds: float


class Column(NamedTuple):
    """`number` counts from 1. `heading` is None in a table that has no header."""

    number: int
    channel: Channel
    heading: str | None


def _words(heading: str | None) -> list[str]:
    """A heading's words without their digits, so that Node12 is a node."""
    return re.findall(r"[a-z]+", words(heading or ""))


def candidates(headings: Sequence[str], first: int) -> list[int]:
    """The columns that may hold the time, from 1: those whose headings say so, and then the `first`."""
    titles = [_words(heading) for heading in headings] or [[]] * first
    headed = [at for at, own in enumerate(titles, 1) if _TIMES & set(own) and not _STEPS & set(own)]
    if first in headed and "time" in titles[first - 1]:
        return [first]
    is_a_place = any(map(_PLACES.fullmatch, titles[first - 1][:1]))
    return list(dict.fromkeys(headed if is_a_place else [*headed, first]))


def _clock(column: Column) -> Clock:
    """A unit is in the heading's last line. Dates have been turned to seconds."""
    units = [] if column.channel.unit == "s" else _words((column.heading or "").rpartition("\n")[2])
    sizes = (unit.size for word in units if (unit := unit_named(word, "time")) and unit.size != 1)
    return Clock(column.channel.values(), next(sizes, 1))


def stated_clock(column: Column) -> Clock:
    """The clock of a column that must be the time."""
    clock = _clock(column)
    if (np.diff(clock.time) < 0).any():
        raise InputError("the time does not rise from row to row. Correct result.time_column")
    return clock


def found_clock(columns: Sequence[Column], has_end: bool) -> Clock | None:
    """The clock of the first candidate that rises as a time does. None if the table has no time."""
    for column in filter(_runs_on, columns):
        if _STEPS & set(_words(column.heading)) and not (column.channel.numbers % 1).any() and not has_end:
            raise InputError(
                f"column {column.number} counts steps, and no column has the time, so nothing shows that the run is "
                f"whole. Give its last step as result.end. {NO_TIME}"
            )
        return _clock(column)
    return None


def _runs_on(column: Column) -> bool:
    numbers, unit = column.channel.numbers, column.channel.unit
    if column.number == 1 and "time" in _words(column.heading):
        return True
    is_another_quantity = unit_named(unit) and unit not in _TIMES
    # As pandas writes one.
    is_an_index = column.heading == "" and np.array_equal(numbers, np.arange(len(numbers)))
    return not is_another_quantity and not is_an_index and _rises(numbers)


def _rises(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool((steps > 0).any() and np.mean(steps >= 0) >= _RISING)
