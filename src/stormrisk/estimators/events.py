"""Problems in which a failure belongs to an event of many states, such as a storm of many hours.

The simulator still runs one state at a time. Equation numbers are those of docs/storms.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stormrisk.emulator.inputs import Guide
from stormrisk.emulator.law import USUAL_PEAKS
from stormrisk.estimators.problem import Density, Problem
from stormrisk.grid import grid_filled_by
from stormrisk.variables import Variable

_CERTAIN = 1e4  # the hazard of a sure failure: large enough to stay sure over a small part of a run


def hazard(q: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(q, 1)), _CERTAIN)


@dataclass(frozen=True, eq=False)
class Events:
    """Weighted events over shared states. q is each state's chance to fail in one run.

    `exposure[e, s]` is the time that event e spends in state s, in runs. An event counts only if the states in
    its row of `counted_elsewhere` hold, since another event already counts their failures.
    """

    states: np.ndarray
    exposure: sparse.csr_array
    counted_elsewhere: sparse.csr_array
    weight: np.ndarray

    @classmethod
    def of(
        cls,
        states: np.ndarray,
        event: np.ndarray,
        runs: np.ndarray,
        weight: np.ndarray,
        elsewhere: np.ndarray | bool = False,
    ) -> "Events":
        """The events of a list of states, each with its event and its length in runs."""
        shape, column = (len(weight), len(states)), np.arange(len(states))
        parts = (np.broadcast_to(elsewhere, len(states)) == side for side in (False, True))
        own, other = (sparse.csr_array((runs[at], (event[at], column[at])), shape) for at in parts)
        return cls(states, own, other, weight)

    def failure(self, q: np.ndarray) -> np.ndarray:
        """Each event's chance to fail (2). A q of shape (states, draws) gives shape (events, draws)."""
        h = hazard(q)
        failure = -np.expm1(-(self.exposure @ h))
        return failure * np.exp(-(self.counted_elsewhere @ h)) if self.counted_elsewhere.nnz else failure

    def total(self, q: np.ndarray) -> np.ndarray:
        return self.weight @ self.failure(q)

    def sensitivity(self, q: np.ndarray) -> np.ndarray:
        """What the total gains from each state, for each unit of its q (4).

        That is its exposure, times the chance that the event's other states hold. It is a secant, since the
        tangent is infinite where a sure failure lasts less than a run.
        """
        q = np.maximum(q, 1e-100)
        h, entries = hazard(q), self.exposure.tocoo()
        own = entries.data * h[entries.col]
        others = np.maximum((self.exposure @ h + self.counted_elsewhere @ h)[entries.row] - own, 0)
        gain = self.weight[entries.row] * np.exp(-others) * -np.expm1(-own)
        return np.bincount(entries.col, gain, len(q)) / q

    def failing_states(self, q: np.ndarray) -> np.ndarray:
        """The total, shared among each event's states in proportion to how often they fail."""
        return q * (self.weight * self.failure(q) / np.maximum(self.exposure @ q, 1e-300) @ self.exposure)

    def only(self, events: np.ndarray, weight: np.ndarray) -> "Events":
        return Events(self.states, self.exposure[events], self.counted_elsewhere[events], weight)

    def joined(self, other: "Events | None") -> "Events":
        if other is None:
            return self
        return Events(
            np.vstack([self.states, other.states]),
            sparse.block_diag([self.exposure, other.exposure], "csr"),
            sparse.block_diag([self.counted_elsewhere, other.counted_elsewhere], "csr"),
            np.append(self.weight, other.weight),
        )

    def merged(self, group: np.ndarray, rng: np.random.Generator) -> tuple["Events", np.ndarray]:
        """Let one state stand for each group, and say which. One drawn by exposure adds no bias, as a mean would."""
        count = len(self.states)
        merge = sparse.csr_array((np.ones(count), (np.arange(count), group)))
        kept = self.members(group, np.arange(merge.shape[1]), rng)
        return Events(
            self.states[kept], self.exposure @ merge, self.counted_elsewhere @ merge, self.weight
        ), kept

    def members(self, group: np.ndarray, wanted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A state from each wanted group, drawn in proportion to its exposure."""
        order, mass = np.argsort(group, kind="stable"), self.weight @ self.exposure + 1e-300
        # Each group's shares add to 1, so group g spans g to g + 1 of their running sum.
        reached = np.cumsum((mass / np.bincount(group, mass)[group])[order])
        return order[np.searchsorted(reached, wanted + rng.uniform(1e-6, 1 - 1e-6, len(wanted)))]

    def met(self) -> tuple["Events", np.ndarray]:
        """The same events over only the states that they meet, and which states those are."""
        at = np.union1d(self.exposure.indices, self.counted_elsewhere.indices)
        return Events(self.states[at], self.exposure[:, at], self.counted_elsewhere[:, at], self.weight), at

    def thinned(self, most: int, rng: np.random.Generator) -> "Events":
        """The same events over about `most` of their states at the most."""
        if len(self.states) <= most:
            return self
        least, width = self.states.min(axis=0), np.ptp(self.states, axis=0)
        grid = grid_filled_by(self.states, np.column_stack([least, least + np.where(width, width, 1)]), most)
        return self.merged(np.unique(grid.cell_of(self.states), return_inverse=True)[1], rng)[0]


# Peaks, their weights and a generator, to an event for each peak.
Unfold = Callable[[np.ndarray, np.ndarray, np.random.Generator], Events]


def single_states(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
    """Events that are each one run at the peak."""
    return Events.of(peaks, np.arange(len(peaks)), np.ones(len(peaks)), weight)


class Concern(NamedTuple):
    """What is wanted of one response by itself. The probabilities are for one event.

    If it has no critical level, the one that it passes with the probability `sought` stands in.
    """

    target: float = 0.0
    sought: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class EventProblem(Problem):
    """The mean chance that an event fails. `density` is that of the events' peaks, within `peak_bounds`.

    `bounds` is where the simulator may run: a state outside takes the result of the nearest one inside.
    `possible` takes a state that cannot exist to one that can, before that.
    `peak_state` maps a peak to its state, where that is in other variables or is held at a limit.
    `unfold` gives each peak the states of its event. With none, an event is one run at its peak.
    `recorded` are further events, known one by one. `coordinates` maps states to the emulator's inputs.
    `period` is that at which each state drives the structure, which may resonate.
    Where `density` is itself uncertain, `wide_density` is its mean, and the runs serve both.
    `state_density` is that of the runs that an event spends in each state, if it is known in closed form.
    `peaks_in_a_run` is about how many peaks a response is the largest of.
    `rarest` is the least probability that matters, if the exceedance curves must reach it.
    `target` is the probability that the answer will be set against, if any.
    `quoted` are probabilities whose levels will be given too, such as the 100-year response's.
    With `concerns`, each response is answered by itself too, and the event fails only by those of the `system`.
    `design` has the standardised parameters of its design, if it is one of several.
    `guides` has a cheap model of each response, or none.
    """

    peak_bounds: Sequence[Sequence[float]]
    peak_names: Sequence[str | Variable] | None = None
    peak_state: Callable[[np.ndarray], np.ndarray] = np.asarray
    possible: Callable[[np.ndarray], np.ndarray] = np.asarray
    unfold: Unfold | None = None
    recorded: Events | None = None
    wide_density: Density | None = None
    coordinates: Callable[[np.ndarray], np.ndarray] = np.asarray
    period: Callable[[np.ndarray], np.ndarray] | None = None
    state_density: Density | None = None
    peaks_in_a_run: float = USUAL_PEAKS
    rarest: float = 0.0
    target: float = 0.0
    quoted: Sequence[float] = ()
    concerns: Sequence[Concern] = ()
    system: Sequence[int] = ()
    design: tuple[float, ...] = ()
    guides: Sequence[Guide] = ()
    event: str = "event"

    @classmethod
    def of(cls, problem: Problem) -> "EventProblem":
        """A plain problem is one whose events are single runs."""
        if isinstance(problem, EventProblem):
            return problem
        own = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        return cls(
            **own, peak_bounds=problem.bounds, peak_names=problem.names, state_density=problem.density_at
        )

    @property
    def per(self) -> str:
        return f" per {self.event}"

    @cached_property
    def peaks(self) -> Problem:
        density = self.wide_density or self.density
        return Problem(
            self.peak_bounds,
            density,
            self.failure_probability,
            simulator=self.simulator,
            critical=self.critical,
            names=self.peak_names,
        )

    def states_of_peaks(self, u: np.ndarray) -> np.ndarray:
        """The sea states at points of the peaks' unit box."""
        return self.peak_state(self.peaks.from_unit(u))

    def events_of(self, u: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
        """The events whose peaks are at points of the peaks' unit box. Their states may lie anywhere."""
        if self.unfold is None:
            return single_states(self.states_of_peaks(u), weight, rng)
        return self.unfold(self.peaks.from_unit(u), weight, rng)

    def wrapped(self, x: np.ndarray) -> np.ndarray:
        """The states with each periodic variable in the turn that starts at the box's lower end."""
        return self.space.wrapped(x, self.grid.lower)

    def clipped(self, x: np.ndarray) -> np.ndarray:
        """The nearest possible states in the box."""
        return np.clip(self.possible(self.wrapped(x)), self.grid.lower, self.grid.upper)

    def inputs(self, x: np.ndarray) -> np.ndarray:
        """States as the emulator takes them, before they are standardised."""
        return self.space.embedded(self.coordinates(x))

    def within_bounds(self, events: Events) -> Events:
        return replace(events, states=self.clipped(events.states))
