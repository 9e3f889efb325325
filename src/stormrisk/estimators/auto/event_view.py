"""The surrogate over the states of many events. Their total is not linear in the states' probabilities."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from stormrisk.estimators.auto.fields import draw_fields
from stormrisk.estimators.auto.output_model import Belief
from stormrisk.estimators.auto.pool import Pool
from stormrisk.estimators.auto.surrogate import Surrogate, any_of
from stormrisk.estimators.auto.view import CURVE_DRAWS, CURVE_POINTS, Failing, View, replica_variance
from stormrisk.estimators.events import Events
from stormrisk.estimators.weights import shares, subsample

_DRAWN_EVENTS = 1500  # stand for all the others in a posterior draw
_DRAWN_LEVELS = 3  # a curve's draws are made at every third level, and interpolated between


class FineEvents(NamedTuple):
    """Many more events than the design works with, for the answer. Those of the `peaks` pool come first."""

    events: Events
    peaks: Pool
    u: np.ndarray
    z: np.ndarray
    beliefs: list[Belief]

    def variance(self, failure: np.ndarray) -> float:
        return replica_variance(self.peaks.replica, (self.events.weight * failure)[: len(self.peaks.u)])


class EventView(View):
    """The pool's points are the events' states, and its mass is the total's sensitivity to each."""

    def __init__(
        self, surrogate: Surrogate, cells: Pool, z: np.ndarray, events: Events, fine: FineEvents | None = None
    ) -> None:
        super().__init__(surrogate, cells, z)
        self._exposure = cells.mass
        self._weigh(events, fine)

    def _weigh(self, events: Events, fine: FineEvents | None) -> None:
        self.events, self.fine = events, fine
        self.pool = self.pool._replace(density=events.sensitivity(self.expected) / self.pool.volume)

    def over(self, events: Events, fine: FineEvents | None = None) -> "EventView":
        """The same predictions, summed over other events of the same states."""
        other = copy.copy(self)
        for name in ("fine_failure", "best_total", "failing"):
            vars(other).pop(name, None)
        other._weigh(events, fine)
        return other

    def total(self, q: np.ndarray) -> float:
        return float(self.events.total(q))

    @cached_property
    def fine_failure(self) -> np.ndarray:
        """At the fine events' states."""
        assert self.fine is not None
        return self.surrogate.failure(self.fine.beliefs)

    @cached_property
    def best_total(self) -> float:
        return (
            self.total(self.failure)
            if self.fine is None
            else float(self.fine.events.total(self.fine_failure))
        )

    @property
    def expected_total(self) -> float:
        return self.best_total + float(self.pool.mass @ (self.expected - self.failure))

    @property
    def cubature_variance(self) -> float:
        return 0.0 if self.fine is None else self.fine.variance(self.fine.events.failure(self.fine_failure))

    @cached_property
    def failing(self) -> Failing:
        assert self.fine is not None
        mass = self.fine.events.failing_states(np.maximum(self.fine_failure, 1e-200))
        return Failing(self.fine.u, self.fine.z, mass / mass.sum())

    def log_cde(self, at: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The states have no density but their own sample's, so smooth that with Scott's widths."""
        u = self.failing.u[at]
        spread = np.sqrt(np.average((u - np.average(u, 0, counts)) ** 2, 0, counts)) + 1e-6
        u = u / (spread * (counts.sum() ** 2 / (counts @ counts)) ** (-1 / (u.shape[1] + 6)))
        return np.log(np.exp(-cdist(u, u, "sqeuclidean") / 2) @ counts)

    def _draw_fields(
        self, response: int, at: np.ndarray, relevance: np.ndarray, draws: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """At every state. The draws are joint at the points `at`, and each other state follows the nearest."""
        model, belief = self.surrogate.models[response], self.beliefs[response]
        mean, spread = draw_fields(model, self.z[at], belief.at(at), relevance, draws, rng)
        nearest = KDTree(self.z[at]).query(self.z)[1]
        followed = belief.at(at[nearest])
        shift = (mean[:, nearest] - followed.mean) * np.sqrt(belief.variance / followed.variance)
        return belief.mean + shift, belief.spread * spread[:, nearest] / followed.spread

    def _anchors(self, importance: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Some lie where nothing is thought to fail, since a draw may think otherwise."""
        return subsample(shares(importance) + 0.2 * shares(self._exposure**0.2), self._exposure, count, rng)[
            0
        ]

    def _some_events(self, probabilities: list[np.ndarray], rng: np.random.Generator) -> Events:
        """A sample that serves each of these guesses at the states' probabilities."""
        weight = self.events.weight
        importance = np.mean([shares(weight * self.events.failure(q)) for q in probabilities], axis=0)
        return self.events.only(*subsample(importance + 0.2 * shares(weight), weight, _DRAWN_EVENTS, rng))

    def draw_totals(self, relevance: np.ndarray, points: int, rng: np.random.Generator) -> np.ndarray:
        at, models = self._anchors(self.importance, points, rng), self.surrogate.models
        each = [
            model.failure(*self._draw_fields(response, at, relevance, points // 2, rng), rng)
            for response, model in enumerate(models)
        ]
        events = self._some_events([self.failure, self.surrogate.failure(self.beliefs, 2.0)], rng)
        drawn = events.total(any_of(each, self.surrogate.likeness).T)
        return _moved(drawn, events.total(self.failure), self.best_total)

    def fine_curves(self, response: int, levels: np.ndarray) -> np.ndarray:
        """Each fine event's chance to exceed each standardised level, shape (levels, events)."""
        assert self.fine is not None
        model, belief = self.surrogate.models[response], self.fine.beliefs[response]
        return np.array([self.fine.events.failure(model.survival(t, belief)) for t in levels])

    def draw_curves(
        self, response: int, levels: np.ndarray, relevance: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        assert self.fine is not None
        model, belief = self.surrogate.models[response], self.beliefs[response]
        some = np.unique(np.append(levels[::_DRAWN_LEVELS], levels[-1]))
        at = self._anchors(self.curve_importance(response, levels, self._exposure), CURVE_POINTS, rng)
        mean, spread = self._draw_fields(response, at, relevance, CURVE_DRAWS, rng)
        drawn = model.law.survival_draws(((some[:, None, None] - mean) / spread).transpose(1, 0, 2), rng)

        failure = self.fine_curves(response, levels)
        best = np.maximum(failure @ self.fine.events.weight, 1e-300)
        changes = []
        for t, q in zip(some, drawn.transpose(1, 2, 0), strict=True):
            here, guess = np.searchsorted(levels, t), model.survival(t, belief)
            events = self._some_events([guess, model.survival(t, belief, 2.0)], rng)
            totals = np.maximum(_moved(events.total(q), events.total(guess), best[here]), 1e-300)
            cubature = min(np.sqrt(self.fine.variance(failure[here])) / best[here], 1.0)
            changes.append(np.log(totals / best[here]) + cubature * rng.standard_normal(CURVE_DRAWS))
        return best * np.exp([np.interp(levels, some, change) for change in np.transpose(changes)])


def _moved(drawn: np.ndarray, rough: np.ndarray, best: float) -> np.ndarray:
    """Draws about a rough total, moved to lie about a better one: by the gap above it, in proportion below."""
    return drawn + (best - rough) * np.where(drawn < rough, drawn / np.maximum(rough, 1e-300), 1)
