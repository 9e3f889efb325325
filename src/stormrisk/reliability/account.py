"""The seas that no run stands for. docs/verdict.md gives the rule: what the runs do not cover, fails."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from stormrisk.estimators.auto.pool import Sampler
from stormrisk.estimators.events import EventProblem, Events

Kind = Literal[
    "above the box", "outside the box", "lost by the model", "open band", "unseen", "at a limit", "calm"
]
Treatment = Literal["failure", "nearest sea", "no failure"]


class Gap(NamedTuple):
    """`chance` is that of an event with such seas: one number, or one for each draw of the environment."""

    kind: Kind
    seas: str
    chance: np.ndarray | float
    counted_as: Treatment = "failure"


class Outside(NamedTuple):
    """For each variable, the chance of an event with a state under the box, and with one over it.

    `over_after_peak` leaves out the events whose peak is itself over it. `peaks` and their `mass` are the points
    over which all this was summed.
    """

    under: np.ndarray
    over: np.ndarray
    over_after_peak: np.ndarray
    peaks: np.ndarray
    mass: np.ndarray


def outside_the_box(problem: EventProblem, recorded: Events | None, rng: np.random.Generator) -> Outside:
    """`recorded` are the problem's recorded events, with their states as they were before any clipping."""
    pool = Sampler(problem.peaks, rng).pool
    states, (lower, upper) = problem.states_of_peaks(pool.u), np.transpose(problem.bounds)
    events = problem.unfold(states, pool.mass, rng).joined(recorded)
    under, over = (
        events.exposure @ side.astype(float) > 0 for side in (events.states < lower, events.states > upper)
    )
    after_peak = over.copy()
    after_peak[: len(states)] &= states <= upper
    chances = np.minimum([events.weight @ side for side in (under, over, after_peak)], 1)
    return Outside(chances[0], chances[1], chances[2], problem.peaks.from_unit(pool.u), pool.mass)


def counted_as_failures(gaps: Iterable[Gap], draws: int) -> np.ndarray:
    """For each draw. An event in two gaps counts twice, which errs on the safe side."""
    chances = (gap.chance for gap in gaps if gap.counted_as == "failure")
    return np.minimum(sum(chances, np.zeros(draws)), 1)
