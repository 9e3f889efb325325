"""Weighted events that stand for all of a problem's, and the states at which they need the emulator."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from stormrisk import numerics
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.nodes import Nodes
from stormrisk.estimators.events import Events
from stormrisk.grid import Histogram


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The events of `peaks` come first, and then any recorded ones.

    The peaks are drawn under the wide density, which gives the events `wide_weight` and the states `exposure`. The
    weights in `events` are under the problem's own density.

    Where events have many states, one state stands for each group of near ones. `unmerged` then has them all, and
    `group` says which state of `events` stands for each.
    """

    peaks: Nodes
    events: Events
    wide_weight: np.ndarray
    exposure: Histogram
    unmerged: Events
    group: np.ndarray
    standardise: Callable[[np.ndarray], np.ndarray]

    @cached_property
    def z(self) -> np.ndarray:
        """The states, as the emulator's inputs."""
        return self.standardise(self.events.states)

    @property
    def state_mass(self) -> np.ndarray:
        """The runs that an event spends in each state, on average under the wide density."""
        return self.wide_weight @ self.events.exposure

    def widened(self) -> "Quadrature":
        return replace(self, events=replace(self.events, weight=self.wide_weight))

    def members(self, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each of these states, one of those that it stands for. So a run is a state that an event meets."""
        return self.unmerged.states[self.unmerged.members(self.group, at, rng)]

    def by_peak(self, by_state: np.ndarray) -> np.ndarray:
        """Each state's amount, shared among the peaks whose events meet it."""
        for_each_run = by_state / np.maximum(self.state_mass, numerics.TINY)
        by_event = self.wide_weight * (self.events.exposure @ for_each_run)
        return by_event[: len(self.peaks.u)]

    def variance(self, by_event: np.ndarray) -> float:
        """The variance of the weighted sum of `by_event`, from the spread between replicas.

        With one replica it is 0.
        """
        terms = (self.events.weight * by_event)[: len(self.peaks.u)]
        sums = np.bincount(self.peaks.replica, terms)
        if len(sums) < 2:
            return 0.0
        student = stdtrit(len(sums) - 1, tuning.MISSED) / tuning.NORMAL_LIMIT  # since the replicas are so few
        return float(sums.var(ddof=1) * len(sums) * student**2)
