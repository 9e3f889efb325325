"""The seas that no run stands for. docs/verdict.md gives the rule: what the runs do not cover, fails."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from stormrisk.estimators.auto.integration.survey import Sampler
from stormrisk.estimators.events import EventProblem
from stormrisk.reliability.annual import per_year
from stormrisk.seas.environment.limits import SeaLimits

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

    `over_after_peak` leaves out the events whose peak is itself over it. `at_limits` has a chance for each joint
    limit, and the states are taken after those. `peaks` and their `mass` are the points
    over which all this was summed.
    """

    under: np.ndarray
    over: np.ndarray
    over_after_peak: np.ndarray
    at_limits: np.ndarray
    peaks: np.ndarray
    mass: np.ndarray


def outside_the_box(problem: EventProblem, limits: SeaLimits, rng: np.random.Generator) -> Outside:
    """The chances are under the wide density."""
    nodes, (lower, upper) = Sampler(problem.peaks, rng).nodes, np.transpose(problem.bounds)
    events = problem.events_of(nodes.u, nodes.mass, rng).joined(problem.recorded)
    upper = upper + 1e-12 * abs(upper)  # a state that is moved to a limit lands there only to rounding
    states = limits.possible(problem.wrapped(events.states))
    sides = (states < lower, states > upper, limits.reached(events.states).T)
    under, over, at_limits = (events.exposure @ side.astype(float) > 0 for side in sides)
    after_peak = over.copy()
    after_peak[: len(nodes.u)] &= limits.possible(problem.states_of_peaks(nodes.u)) <= upper
    chances = [np.minimum(events.weight @ side, 1) for side in (under, over, after_peak, at_limits)]
    return Outside(
        chances[0], chances[1], chances[2], chances[3], problem.peaks.from_unit(nodes.u), nodes.mass
    )


@dataclass(frozen=True, eq=False)
class Account:
    """All of a site's gaps. `weights` are those of the environment's draws, and `rate` is the events in a year."""

    gaps: list[Gap]
    weights: np.ndarray
    rate: float

    def _chance(self, gaps: Iterable[Gap]) -> np.ndarray:
        """The chance of these gaps for each draw. An event in two gaps counts twice, which errs on the safe side."""
        return np.minimum(sum((gap.chance for gap in gaps), np.zeros(len(self.weights))), 1)

    @property
    def failing_gaps(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.counted_as == "failure"]

    @property
    def counted_as_failures(self) -> np.ndarray:
        """For each draw, the chance of an event that counts as a failure because no run stands for it."""
        return self._chance(self.failing_gaps)

    def chief(self, gaps: list[Gap]) -> list[Gap]:
        """The gaps with at least a twentieth of the chance of them all, which are worth naming."""
        least = self.per_year(gaps) / 20
        return [gap for gap in gaps if self.per_year([gap]) >= least]

    def share(self, gap: Gap) -> float:
        """The gap's share of the events."""
        return float(self.weights @ np.broadcast_to(gap.chance, len(self.weights)))

    def per_year(self, gaps: Iterable[Gap]) -> float:
        """The chance of meeting any of these seas."""
        return float(self.weights @ per_year(self._chance(gaps), self.rate))
