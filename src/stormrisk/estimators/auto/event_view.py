"""The surrogate over the states of many events. Their total is not linear in the states' probabilities."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from stormrisk.estimators.auto.fields import draw_beliefs
from stormrisk.estimators.auto.fit import Belief
from stormrisk.estimators.auto.pool import Pool
from stormrisk.estimators.auto.surrogate import Surrogate, any_of
from stormrisk.estimators.auto.view import (
    CURVE_DRAWS,
    CURVE_POINTS,
    Failing,
    View,
    drawn_levels,
    replica_variance,
    whole_curves,
)
from stormrisk.estimators.events import Events
from stormrisk.estimators.weights import shares, subsample

_DRAWN_EVENTS = 1500  # stand for all the others in a posterior draw
_ELSEWHERE = 0.2  # the share of points and events that a draw spends where no failure is expected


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
    """The pool's points are the events' states, and its mass is the total's sensitivity to each.

    `wide` holds the same events under the wide density, if there is one. Only a final view has `fine`.
    """

    def __init__(
        self,
        surrogate: Surrogate,
        cells: Pool,
        z: np.ndarray,
        events: Events,
        wide: Events | None = None,
        fine: FineEvents | None = None,
        beliefs: list[Belief] | None = None,
    ) -> None:
        super().__init__(surrogate, cells, z, beliefs)
        self.events, self._wide, self.fine, self._cells, self._exposure = (
            events,
            wide,
            fine,
            cells,
            cells.mass,
        )
        self.pool = cells._replace(density=events.sensitivity(self.expected) / cells.volume)

    def over(self, events: Events, fine: FineEvents | None = None) -> "EventView":
        """The same predictions, summed over other events of the same states."""
        return EventView(self.surrogate, self._cells, self.z, events, self._wide, fine, self.beliefs)

    def under(self, surrogate: Surrogate) -> "EventView":
        return EventView(surrogate, self._cells, self.z, self.events, self._wide, None, self.beliefs)

    def served(self) -> list[View]:
        return [self] if self._wide is None else [self, self.over(self._wide)]

    @property
    def final(self) -> FineEvents:
        assert self.fine is not None
        return self.fine

    def total(self, q: np.ndarray) -> float:
        return float(self.events.total(q))

    @cached_property
    def _fine_failure(self) -> np.ndarray:
        """At the fine events' states."""
        return self.surrogate.failure(self.final.beliefs)

    @cached_property
    def event_failure(self) -> np.ndarray:
        """Of each fine event."""
        return self.final.events.failure(self._fine_failure)

    @property
    def _best_total(self) -> float:
        return (
            self.total(self.failure)
            if self.fine is None
            else float(self.fine.events.weight @ self.event_failure)
        )

    @property
    def expected_total(self) -> float:
        return self._best_total + float(self.pool.mass @ (self.expected - self.failure))

    @property
    def working_error(self) -> float:
        return self._best_total - self.total(self.failure)

    @property
    def cubature_variance(self) -> float:
        return 0.0 if self.fine is None else self.fine.variance(self.event_failure)

    @cached_property
    def failing(self) -> Failing:
        mass = self.final.events.failing_states(np.maximum(self._fine_failure, 1e-200))
        return Failing(self.final.u, self.final.z, mass / mass.sum())

    def log_cde(self, at: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The states have no density but their own sample's, so smooth that with Scott's widths."""
        u = self.failing.u[at]
        spread = np.sqrt(np.average((u - np.average(u, 0, counts)) ** 2, 0, counts)) + 1e-6
        u = u / (spread * (counts.sum() ** 2 / (counts @ counts)) ** (-1 / (u.shape[1] + 6)))
        return np.log(np.exp(-cdist(u, u, "sqeuclidean") / 2) @ counts)

    def _draw_beliefs(
        self, response: int, at: np.ndarray, relevance: np.ndarray, draws: int, rng: np.random.Generator
    ) -> Belief:
        """At every state. The draws are joint at the points `at`, and each other state follows the nearest."""
        model, own = self.surrogate.models[response], self.beliefs[response]
        nearest = KDTree(self.z[at]).query(self.z)[1]
        drawn, followed = (
            draw_beliefs(model, self.z[at], own.at(at), relevance, draws, rng).at(nearest),
            own.at(at[nearest]),
        )
        mean = own.mean + (drawn.mean - followed.mean) * np.sqrt(own.variance / followed.variance)
        return Belief(mean, drawn.variance, own.spread * drawn.spread / followed.spread, drawn.tail)

    def _anchors(self, importance: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Some lie where nothing is thought to fail, since a draw may think otherwise."""
        return subsample(
            shares(importance) + _ELSEWHERE * shares(self._exposure**_ELSEWHERE), self._exposure, count, rng
        )[0]

    def _some_events(self, probabilities: list[np.ndarray], rng: np.random.Generator) -> Events:
        """A sample that serves each of these guesses at the states' probabilities."""
        weight = self.events.weight
        importance = np.mean([shares(weight * self.events.failure(q)) for q in probabilities], axis=0)
        return self.events.only(
            *subsample(importance + _ELSEWHERE * shares(weight), weight, _DRAWN_EVENTS, rng)
        )

    def draw_totals(self, relevance: np.ndarray, points: int, rng: np.random.Generator) -> np.ndarray:
        at, models = self._anchors(self.importance, points, rng), self.surrogate.models
        each = [
            model.failure(self._draw_beliefs(response, at, relevance, points // 2, rng), rng)
            for response, model in enumerate(models)
        ]
        events = self._some_events([self.failure, self.surrogate.failure(self.beliefs, 2.0)], rng)
        drawn = events.total(any_of(each, self.surrogate.likeness).T)
        return _moved(drawn, events.total(self.failure), self._best_total)

    def fine_curves(self, response: int, levels: np.ndarray) -> np.ndarray:
        """Each fine event's chance to exceed each standardised level, shape (levels, events)."""
        model, belief = self.surrogate.models[response], self.final.beliefs[response]
        return np.array([self.final.events.failure(model.survival(t, belief)) for t in levels])

    def draw_curves(
        self, response: int, levels: np.ndarray, relevance: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        model, belief = self.surrogate.models[response], self.beliefs[response]
        some = drawn_levels(levels, model.threshold)
        at = self._anchors(self.curve_importance(response, levels, self._exposure), CURVE_POINTS, rng)
        beliefs = self._draw_beliefs(response, at, relevance, CURVE_DRAWS, rng)
        drawn = model.survival(levels[some, None], Belief(*(part[:, None] for part in beliefs)), rng)

        failure = self.fine_curves(response, levels)
        best, totals = failure @ self.final.events.weight, []
        for t, total, q in zip(levels[some], best[some], drawn.transpose(1, 2, 0), strict=True):
            guess = model.survival(t, belief)
            events = self._some_events([guess, model.survival(t, belief.shifted(2))], rng)
            totals.append(_moved(events.total(q), events.total(guess), total))
        cubature = np.array([self.final.variance(q) for q in failure[some]])
        return whole_curves(levels, best, some, np.transpose(totals), cubature, rng)


def _moved(drawn: np.ndarray, rough: np.ndarray, best: float) -> np.ndarray:
    """Draws about a rough total, moved to lie about a better one: by the gap above it, in proportion below."""
    return drawn + (best - rough) * np.where(drawn < rough, drawn / np.maximum(rough, 1e-300), 1)
