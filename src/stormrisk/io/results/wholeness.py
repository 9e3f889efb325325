"""A run is whole, or it has no result. A solver that gives up often exits as if all were well, with a low maximum."""

from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.clock import NO_TIME, Clock

_ROUNDING = 0.0025  # of the duration, as when ten minutes are 0.167 hours
_MOST_SPARED = 0.05  # of the duration, however long the steps
_HOLE = 5  # times the usual step
_SHORTEST_WAVE, _LONGEST_WAVE = 2, 30  # s
_FEWEST_STILL, _LONGER = 10, 3  # rows that a dead channel repeats; and times its next longest such stretch
_DIED_DOWN = 0.01  # of a channel's swing


class Window(NamedTuple):
    """The time that must be covered, in the file's unit: `length` of it after `start`, and on to any `end`.

    `second` is how much of that unit a second is.
    """

    start: float
    length: float
    end: float | None
    second: float

    @classmethod
    def of(
        cls, clock: Clock, start: float | None, end: float | None, start_up: float, duration: float
    ) -> "Window":
        """`start` and `end` are the config's, in the file's unit. `start_up` and `duration` are in seconds."""
        if start is None:
            start = start_up / clock.seconds if start_up else min(clock.time.min(), 0)
        length = duration / clock.seconds if end is None else min(end - start, duration / clock.seconds)
        return cls(start, length, end, length / duration)


def require_cover(time: np.ndarray, window: Window) -> None:
    times = np.unique(time)
    times = times[max(np.searchsorted(times, window.start, "right") - 1, 0) :]
    steps = np.diff(times)
    longest = steps.max(initial=0)
    if len(steps) and longest > max(_HOLE * np.median(steps), _SHORTEST_WAVE * window.second):
        at = int(steps.argmax())
        if times[at + 1] - max(times[at], window.start) > longest / 2:
            raise InputError(
                f"the series has a hole, from a time of {times[at]:g} to {times[at + 1]:g}. Have the program write "
                f"every step. {NO_TIME}"
            )
        longest = np.delete(steps, at).max()
    # A program may leave out the row at either end.
    spared = min(2 * longest + _ROUNDING * window.length, _MOST_SPARED * window.length)
    end = window.start + window.length if window.end is None else window.end
    if time[-1] < max(end - spared, window.start):
        raise InputError(
            f"the series stops at a time of {time[-1]:g}, short of {end:g}. If that is right, correct "
            f"simulator.duration_hours, or give result.end. {NO_TIME}"
        )
    if time[-1] - max(times[0], window.start) < window.length - spared:
        raise InputError(
            f"the series starts at a time of {times[0]:g}, and not {window.start:g}, so it is short of the run's "
            "duration. Have the program write from the start, or correct simulator.start_up_seconds"
        )


def require_life(name: str, values: np.ndarray, time: np.ndarray, window: Window) -> None:
    """A channel is dead where it stands still, having moved at most steps. Packed output turns NaN into that.

    A clipped or stepped channel, such as a slam, often stands still, and a response to a calm may die down.
    """
    moves = np.flatnonzero(values[1:] != values[:-1]) + 1
    if not len(moves):
        return
    ends = np.append(moves[1:], len(values))
    still, at = ends - moves, int(np.argmax(ends - moves))
    first, last = moves[at], ends[at] - 1
    others = np.append(np.delete(still, at), moves[0])
    if still[at] < max(_FEWEST_STILL, _LONGER * others.max()) or others.mean() > 2:
        return
    is_at_the_end = last == len(values) - 1
    # A line may go slack for a part of one wave.
    if not is_at_the_end and time[last] - max(time[first], window.start) <= _LONGEST_WAVE * window.second:
        return
    before = values[: first + 1][np.isfinite(values[: first + 1])]
    if len(before) and np.ptp(before[-max(len(before) // 10, 3) :]) > _DIED_DOWN * np.ptp(before):
        raise InputError(
            f"{name} goes dead at a time of {time[first]:g}, and stays at {values[first]:g} until {time[last]:g}. A "
            "solver that diverges does that, and packed output hides its NaN. See the run's log. If it is right, "
            "give result.may_go_flat: true"
        )
