"""A series' rainflow cycles, by ASTM E1049: unbinned, and with its half cycles."""

from typing import NamedTuple

import numpy as np
import rainflow

STORED = "<f4"  # seven figures, in half the room
USUAL_SLOPE = 3  # by which a series is checked, so that the checks rest on no curve
START = 0.1  # of a series: the part in which a start-up would lie


class Cycles(NamedTuple):
    """The ranges of one run's `whole` and `half` cycles, over so many `seconds` if the series had a time.

    The last two are shares of its damage: what is lost between its steps, and what lies in its start.
    """

    whole: list[float] | np.ndarray
    half: list[float] | np.ndarray
    seconds: float | None = None
    step_loss: float = 0.0
    at_the_start: float = 0.0

    @property
    def ranges(self) -> np.ndarray:
        return np.append(np.asarray(self.whole, float), self.half)

    @property
    def counts(self) -> np.ndarray:
        return np.repeat([1, 0.5], [len(self.whole), len(self.half)])

    def stretch(self, run_hours: float) -> float:
        """A run's duration, over the time that was counted."""
        return 3600 * run_hours / self.seconds if self.seconds else 1.0


def _counted(values: np.ndarray) -> Cycles:
    found = np.reshape([cycle[:3] for cycle in rainflow.extract_cycles(values.tolist())], (-1, 3))
    with np.errstate(over="ignore"):
        ranges = found[:, 0].astype(STORED)
    return Cycles(ranges[found[:, 2] == 1].tolist(), ranges[found[:, 2] < 1].tolist())


def count(values: np.ndarray, seconds: float | None = None) -> Cycles:
    """The peaks that a step misses cost damage as its square, so every second value loses three times as much more."""
    each = [_counted(part) for part in (values, values[::2], values[round(START * len(values)) :])]
    damage, coarser, later = (own.counts @ own.ranges**USUAL_SLOPE for own in each)
    if not 0 < damage < np.inf:
        return each[0]._replace(seconds=seconds)
    return Cycles(each[0].whole, each[0].half, seconds, (1 - coarser / damage) / 3, 1 - later / damage)
