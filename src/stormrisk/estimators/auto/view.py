"""The surrogate over a pool of points, and the integrals that follow from it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.fields import draw_beliefs
from stormrisk.estimators.auto.fit import Belief
from stormrisk.estimators.auto.pool import Pool
from stormrisk.estimators.auto.surrogate import Surrogate, any_of
from stormrisk.estimators.weights import shares, subsample

CURVE_POINTS, CURVE_DRAWS = 1000, 120
_DRAWN_LEVELS = 3  # a curve's draws are made at every third level, and interpolated between
REPLICAS, _STUDENT = (
    10,
    2.26 / 1.96,
)  # of the final pool. The cubature's error comes from so few that it has Student's law


class Failing(NamedTuple):
    """Where failures happen: points of the unit box, the same on the emulators' scale, and their shares."""

    u: np.ndarray
    z: np.ndarray
    share: np.ndarray


def replica_variance(replica: np.ndarray, terms: np.ndarray) -> float:
    """The variance of a sum over a pool."""
    sums = np.bincount(replica, terms)
    return float(sums.var(ddof=1) * len(sums) * _STUDENT**2) if len(sums) > 1 else 0.0


class View:
    """`z` is the pool on the emulators' scale. `failure` is the best guess of P(failure) at each point, and
    `expected` its mean over the emulator's doubt. `deviation` is that of the next evaluation there.
    """

    def __init__(
        self, surrogate: Surrogate, pool: Pool, z: np.ndarray, beliefs: list[Belief] | None = None
    ) -> None:
        self.surrogate, self.pool, self.z = surrogate, pool, z
        self.beliefs = surrogate.predict(z) if beliefs is None else beliefs
        self.failure, self.uncertainty = surrogate.failure(self.beliefs), surrogate.uncertainty(self.beliefs)
        self.expected, variance = surrogate.moments(self.beliefs)
        self.deviation = np.sqrt(variance)

    def under(self, surrogate: Surrogate) -> "View":
        """The same predictions, for the same emulators at other levels."""
        return View(surrogate, self.pool, self.z, self.beliefs)

    def served(self) -> list["View"]:
        """The integrals that the runs must serve."""
        return [self]

    def total(self, q: np.ndarray) -> float:
        """The failure probability, if the points fail with probabilities q."""
        return float(self.pool.mass @ q)

    @property
    def expected_total(self) -> float:
        return self.total(self.expected)

    @property
    def working_error(self) -> float:
        """What the batches' forecast totals all lack, where they share one set of points."""
        return 0.0

    @property
    def cubature_variance(self) -> float:
        return replica_variance(self.pool.replica, self.pool.mass * self.failure)

    @property
    def rough(self) -> bool:
        """Whether a noisy response turns within the failing region, as at a jump. Smoothing then shaves its peaks."""
        weights = shares(self.pool.mass * self.expected)
        width = 2 * np.sqrt(weights @ (self.z - weights @ self.z) ** 2)
        return any(model.noisy and (model.fit.lengths < width).any() for model in self.surrogate.models)

    @cached_property
    def failing(self) -> Failing:
        """Where the emulator sees no failure at all, the shares are the density's."""
        mass = self.pool.mass * np.maximum(self.failure, 1e-200)
        return Failing(self.pool.u, self.z, mass / mass.sum())

    def log_cde(self, at: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """At the points of `failing` that a sample from it drew, `counts` times each."""
        return np.log(self.pool.density[at]) + np.log(np.maximum(self.failure[at], 1e-200))

    @property
    def importance(self) -> np.ndarray:
        """Each point's part in the error of the total."""
        return shares(self.pool.mass * self.uncertainty) + shares(self.pool.mass * self.deviation)

    def draw_totals(self, relevance: np.ndarray, points: int, rng: np.random.Generator) -> np.ndarray:
        """Posterior draws of the total. Some points stand for the change at all."""
        at, stands_for = subsample(self.importance, self.pool.mass, points, rng)
        each = [
            model.failure(draw_beliefs(model, self.z[at], belief.at(at), relevance, points // 2, rng), rng)
            for model, belief in zip(self.surrogate.models, self.beliefs, strict=True)
        ]
        return (
            self.total(self.failure) + (any_of(each, self.surrogate.likeness) - self.failure[at]) @ stands_for
        )

    def curve_importance(self, response: int, levels: np.ndarray, mass: np.ndarray) -> np.ndarray:
        model, belief = self.surrogate.models[response], self.beliefs[response]
        doubts = [
            model.survival(t, belief.shifted(2)) - model.survival(t, belief.shifted(-2)) for t in levels[::2]
        ]
        return np.sum(
            [shares(mass * q) for q in (*doubts, *(model.survival(t, belief) for t in levels[::4]))], axis=0
        )

    def draw_curves(
        self, response: int, levels: np.ndarray, relevance: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Posterior draws of the chance to exceed each standardised level, shape (draws, levels)."""
        model, belief, mass = self.surrogate.models[response], self.beliefs[response], self.pool.mass
        at, stands_for = subsample(self.curve_importance(response, levels, mass), mass, CURVE_POINTS, rng)
        order = np.argsort(belief.mean[at])  # a law is looked up far faster in order
        at, stands_for = at[order], stands_for[order]
        beliefs = draw_beliefs(model, self.z[at], belief.at(at), relevance, CURVE_DRAWS, rng)
        some = drawn_levels(levels, model.threshold)
        drawn = model.survival(levels[some, None], Belief(*(part[:, None] for part in beliefs)), rng)
        failure = np.array([model.survival(t, belief) for t in levels])
        best = failure @ mass
        totals = best[some] + (drawn - failure[some][:, at]) @ stands_for
        cubature = [replica_variance(self.pool.replica, mass * q) for q in failure[some]]
        return whole_curves(levels, best, some, totals, np.array(cubature), rng)


def drawn_levels(levels: np.ndarray, critical: float) -> np.ndarray:
    """Their indices."""
    return np.union1d(
        np.arange(0, len(levels), _DRAWN_LEVELS), [np.argmin(abs(levels - critical)), len(levels) - 1]
    )


def whole_curves(
    levels: np.ndarray,
    best: np.ndarray,
    some: np.ndarray,
    totals: np.ndarray,
    cubature_variance: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws at every level, from the best curve and the drawn `totals` at some, with the cubature's error added."""
    best = np.maximum(best, 1e-300)
    cubature = np.minimum(np.sqrt(cubature_variance) / best[some], 1.0)
    changes = np.log(np.maximum(totals, 1e-300) / best[some]) + cubature * rng.standard_normal(totals.shape)
    return best * np.exp([np.interp(levels, levels[some], change) for change in changes])
