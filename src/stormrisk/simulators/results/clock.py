"""Which column of a program's output is its time, and in what unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.simulators.results.channels import Channel
from stormrisk.tabular.units import unit_named

NO_TIME = "If the table is no time series, give result.time_column: false"
_TIMES = {"t", "time", "timestamp", "datetime", "zeit", "temps", "tiempo", "tijd", "tid"}
_STEPS = {"step", "steps", "iteration", "iter", "increment", "inc", "frame"}
# What else a table's rows may run over.
_PLACES = re.compile(
    r"node|elem\w*|member|joint|line|leg|pile|section|mode|case|id|no|nr|number|index|row|freq\w*|period|x|y|z|arc\w*"
    r"|depth|height|elevation|angle|heading"
)
_SECONDS = {"ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600}
_RISING = 0.9  # of the steps. A solver may go back, and try again


class Clock(NamedTuple):
    """`seconds` is the length of the column's unit."""

    time: np.ndarray
    seconds: float


class Column(NamedTuple):
    """`number` counts from 1."""

    number: int
    channel: Channel
    heading: str


def _words(heading: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def candidates(headings: Sequence[str], first: int) -> list[int]:
    """The columns that may hold the time, from 1: those whose headings say so, and then the `first`."""
    headed = [at for at, heading in enumerate(headings, 1) if _TIMES & set(_words(heading))]
    is_an_index = any(headings) and not headings[first - 1]
    is_a_place = headings and any(map(_PLACES.fullmatch, _words(headings[first - 1])[:1]))
    return list(dict.fromkeys(headed if is_an_index or is_a_place else [*headed, first]))


def _clock(column: Column) -> Clock:
    """A unit is in the heading's last line. Dates have been turned to seconds."""
    words = [] if column.channel.unit == "s" else _words(column.heading.rpartition("\n")[2])
    return Clock(column.channel.values(), next((_SECONDS[word] for word in words if word in _SECONDS), 1))


def stated_clock(column: Column) -> Clock:
    """Of a column that must be the time."""
    clock = _clock(column)
    if (np.diff(clock.time) < 0).any():
        raise InputError("the time does not rise from row to row. Correct result.time_column")
    return clock


def found_clock(columns: Sequence[Column], has_end: bool) -> Clock | None:
    """From the first of the candidates that rises as a time does. None if the table has no time."""
    for column in columns:
        number, channel, words = column.number, column.channel, _words(column.heading)
        is_another_quantity = unit_named(channel.unit) and channel.unit not in _TIMES
        if not (number == 1 and "time" in words) and (is_another_quantity or not _rises(channel.numbers)):
            continue
        if _STEPS & set(words) and not _TIMES & set(words) and not has_end:
            raise InputError(
                f"column {number} counts steps, and no column has the time, so nothing shows that the run is whole. "
                f"Give its last step as result.end. {NO_TIME}"
            )
        return _clock(column)
    return None


def _rises(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool((steps > 0).any() and np.mean(steps >= 0) >= _RISING)
