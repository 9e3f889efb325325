"""The boxes of a record's climate: that of the storms' peaks, and that in which the simulator may run."""

import math
from typing import NamedTuple

import numpy as np

from stormrisk.climate.record_fit import RecordFit
from stormrisk.climate.settings import SiteEnvironment
from stormrisk.climate.squalls import Squalls
from stormrisk.reliability.whole_storms import Bounds
from stormrisk.seas.storms.hours import RecordHours
from stormrisk.seas.storms.matching import StormLibrary

_PADDING = 0.03  # of the box, so that no recorded hour lies in its edge


class Boxes(NamedTuple):
    """`peaks` and `least_peak` have the peaks' columns. `states` and `upper_limits` have the variables'."""

    peaks: Bounds
    least_peak: np.ndarray
    states: Bounds
    upper_limits: list[float]


def boxes_of(
    fit: RecordFit,
    library: StormLibrary,
    hours: RecordHours | None,
    squalls: list[Squalls],
    settings: SiteEnvironment,
) -> Boxes:
    """The boxes of the peaks and of the states.

    With `hours`, the states' box holds each of them, and not only the peaks.
    """
    space = settings.space
    peaks = fit.draws.bounds(space.only(space.of_peaks).column_of("height"))
    least = np.zeros(len(peaks))
    states = [one.span for one in space]
    limits = [np.inf if one.period else settings.upper_limit.get(one.name, np.inf) for one in space]
    fitted = zip(space.with_tails, fit.environment.bounds(), fit.environment.margins, strict=True)
    for i, (column, (lower, upper), margin) in enumerate(fitted):
        one = space.variables[column]
        least[i], top = lower, min(peaks[i][1], max(margin.limit, upper))
        peaks[i] = min(peaks[i][0], lower), max(peaks[i][1], settings.bounds.get(one.name, (0, -np.inf))[1])
        if one.role != "level":
            limits[column], ceiling = margin.limit, max(top, margin.limit)
        else:
            ceiling = limits[column]
        # A storm's other hours move with its peak, so they can pass the ends of the peaks' box.
        lowest, highest = library.reach(i, (lower, top))
        states[column] = lower, min(top, ceiling)
        if hours is not None or one.role == "level":
            below, above = _padded(lowest, highest)
            below = max(below, float(f"{0.9 * lowest:.2g}")) if library.never_negative[i] else below
            states[column] = (
                min(lower, below),
                min(above if highest > top + 1e-9 * abs(top) else top, ceiling),
            )
    for column, one in enumerate(space):
        if one.role == "tide":
            states[column] = _padded(library.rows.x[:, column].min(), library.rows.x[:, column].max())
        if hours is not None and one.period is None:
            states[column] = _holding(states[column], hours.x[:, column])
    for own in squalls:
        lower, upper = states[own.column]
        states[own.column] = lower, max(upper, math.ceil(10 * own.events.states[:, own.column].max()) / 10)
    return Boxes(peaks, least, states, limits)


def _padded(lower: float, upper: float) -> tuple[float, float]:
    room = _PADDING * (upper - lower) or 1.0
    return _rounded(lower - room, room), _rounded(upper + room, room)


def _rounded(value: float, room: float) -> float:
    """The value to three figures, or to more if that would move it by much of the `room`."""
    short = (float(f"{value:.{digits}g}") for digits in range(3, 18))
    return next((one for one in short if abs(one - value) <= room / 2), float(value))


def _holding(ends: tuple[float, float], values: np.ndarray) -> tuple[float, float]:
    """Grown to hold these values. A variable that is above zero stays there."""
    (lower, upper), least, most = ends, values.min(), values.max()
    room = _PADDING * (max(upper, most) - min(lower, least))
    below = max(least - room, least / 2) if least >= 0 else least - room
    return min(lower, _rounded(below, room)), max(upper, _rounded(most + room, room))
