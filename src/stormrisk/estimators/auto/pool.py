"""Weighted quasi-random points that integrate cheap functions over the box, however small their support."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from scipy.special import ndtri
from scipy.stats import qmc

from stormrisk.errors import InputError
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.weights import systematic

_COMPONENTS, _FIT_POINTS, _LLOYD_STEPS = 12, 1000, 3
_WIDENING = 2.0  # of a cluster's covariance: a mixture must be wider than what it covers
_LEAST_THICKNESS = 0.02  # of a cluster's variance in each variable, so that no component is flat
_MOST_STRATA = 64
_FLATTENING = 20  # the survey's density is the problem's to the power d / 20 (2)
_FIRST_LOOKS, _FEWEST_FOUND = (2**13, 2**19), 100  # uniform points, until so many have a density
_SURVEY_POINTS = 256  # for each component
_MISSED = 0.025  # how often an upper bound may be under the truth
_EDGE = 0.01  # of each side of the box


def at_edge(u: np.ndarray) -> np.ndarray:
    return (abs(u - 0.5) > 0.5 - _EDGE).any(axis=1)


def faces(u: np.ndarray) -> Iterator[tuple[int, str, np.ndarray]]:
    """For each side of the box: its variable, which end it is, and the points at it."""
    for variable, column in enumerate(u.T):
        yield variable, "upper", column > 1 - _EDGE
        yield variable, "lower", column < _EDGE


def spread_sample(u: np.ndarray, weights: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """As `systematic`, along an order that halves the weight again and again in space, so draws lie apart."""

    def ordered(at: np.ndarray, parts: float) -> np.ndarray:
        w = weights[at]
        if parts <= 1 or len(at) < 2:
            return at
        variance = w @ (u[at] - w @ u[at] / w.sum()) ** 2
        # Standardised variables tie, and rounding must not choose among them.
        widest = np.argmax(variance >= (1 - 1e-9) * variance.max())
        at = at[np.argsort(u[at, widest])]
        cut = int(np.clip(np.searchsorted(np.cumsum(weights[at]), w.sum() / 2), 1, len(at) - 1))
        return np.concatenate([ordered(at[:cut], parts / 2), ordered(at[cut:], parts / 2)])

    order = ordered(np.flatnonzero(weights > 1e-100 * weights.max()), min(2 * n, _MOST_STRATA))
    return order[systematic(weights[order], n, rng)]


class Mixture(NamedTuple):
    """Equally weighted Gaussians in the unit box."""

    means: np.ndarray
    roots: np.ndarray

    @classmethod
    def covering(cls, u: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """One Gaussian, a little wider, for each k-means cluster of a weighted sample."""
        n, d = u.shape
        points = u[systematic(weights, _FIT_POINTS, rng)]
        # Half of the starts follow the weight, and half go to whatever is farthest, such as a minor mode.
        means = points[:: 2 * _FIT_POINTS // _COMPONENTS + 1]
        while len(means) < _COMPONENTS:
            means = np.vstack([means, points[np.argmax(vq(points, means, check_finite=False)[1])]])
        for _ in range(_LLOYD_STEPS):
            cluster = vq(points, means, check_finite=False)[0]
            groups = [points[cluster == k] for k in np.unique(cluster)]
            means = np.array([group.mean(axis=0) for group in groups])
        roots = []
        for group, mean in zip(groups, means, strict=True):
            # A cluster of few distinct points takes its width from the gaps in the pool around it.
            gap = np.partition(np.sum((u - mean) ** 2, axis=1), min(2 * d, n - 1))[min(2 * d, n - 1)]
            distinct = len(np.unique(group[:, 0]))
            covariance = (group - mean).T @ (group - mean) / len(group)
            ridge = gap / d / distinct + _LEAST_THICKNESS * covariance.diagonal() + 1e-12
            roots.append(np.linalg.cholesky(_WIDENING * covariance + np.diag(ridge)))
        return cls(means, np.array(roots))

    def place(self, uniform: np.ndarray) -> np.ndarray:
        """Each component takes an equal run of the points."""
        z = ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)).reshape(len(self.means), -1, uniform.shape[1])
        return (self.means[:, None] + z @ self.roots.transpose(0, 2, 1)).reshape(uniform.shape)

    def density(self, u: np.ndarray) -> np.ndarray:
        count, d = self.means.shape
        whiten = np.linalg.inv(self.roots)
        shift = (whiten @ self.means[:, :, None]).reshape(-1, 1)
        heights = 1 / (np.prod(self.roots.diagonal(0, 1, 2), axis=1) * count * (2 * np.pi) ** (d / 2))
        values = []
        for block in np.array_split(u, len(u) // 1500 + 1):
            z = (whiten.reshape(-1, d) @ block.T - shift).reshape(count, d, -1)
            values.append(heights @ np.exp(-0.5 * np.minimum(np.einsum("kdn,kdn->kn", z, z), 600)))
        return np.concatenate(values)


class Pool(NamedTuple):
    """Points of the unit box with positive density. sum(volume * g) estimates the integral of g over them.

    `density` is per unit volume of the unit box. Each `replica` alone gives an independent estimate.
    """

    u: np.ndarray
    volume: np.ndarray
    density: np.ndarray
    replica: np.ndarray

    @property
    def mass(self) -> np.ndarray:
        return self.volume * self.density


def draw_pool(
    problem: Problem, parts: list[tuple[Mixture | None, int]], rng: np.random.Generator, replicas: int = 1
) -> Pool:
    """Each part is a mixture, or None for the uniform law, and its points for each component (a power of 2)."""
    d, counts = problem.dimensions, [n * (1 if m is None else len(m.means)) for m, n in parts]
    draws = []
    for _ in range(replicas):
        engine = qmc.Sobol(d, rng=rng)
        sobol = engine.random_base2(int(np.ceil(np.log2(max(counts)))))
        shifted = [
            (sobol[:count] + rng.random(d)) % 1 if m is None else sobol[:count]
            for (m, _), count in zip(parts, counts, strict=True)
        ]
        draws += [s if m is None else m.place(s) for (m, _), s in zip(parts, shifted, strict=True)]
    u, replica = np.vstack(draws), np.repeat(np.arange(replicas), sum(counts))
    inside = np.all((u >= 0) & (u <= 1), axis=1)
    u, replica = u[inside], replica[inside]
    density = problem.density_at(problem.from_unit(u)) * problem.volume
    u, replica, density = u[density > 0], replica[density > 0], density[density > 0]
    intensity = sum(
        count * (1 if m is None else m.density(u)) for (m, _), count in zip(parts, counts, strict=True)
    )
    return Pool(u, np.ones(len(u)) / (replicas * intensity), density, replica)


class Survey:
    """The density raised to a small power: a law that reaches as far as a rare failure could matter.

    For a normal density, its points lie about 4.5 deviations out in any dimension.
    """

    def __init__(self, pool: Pool, coordinates: Callable[[np.ndarray], np.ndarray] = np.asarray) -> None:
        self.pool, self._coordinates = pool, coordinates
        inputs, weights = coordinates(pool.u), self.weights(pool)
        self._centre = np.average(inputs, axis=0, weights=weights)
        self._scale = np.sqrt(np.average((inputs - self._centre) ** 2, axis=0, weights=weights)) + 1e-300

    def weights(self, pool: Pool) -> np.ndarray:
        weights = pool.volume * pool.density ** (pool.u.shape[1] / _FLATTENING)
        return weights / weights.sum()

    def standardise(self, u: np.ndarray) -> np.ndarray:
        return (self._coordinates(u) - self._centre) / self._scale

    def unseen_bound(self, draws: float) -> float:
        """The largest p under which that many survey draws would see no failure 2.5% of the time."""
        order = np.argsort(-self.pool.density)
        reached = np.cumsum(self.weights(self.pool)[order])
        mass = np.cumsum(self.pool.mass[order])
        return float(
            min(np.interp(-np.log(_MISSED) / max(draws, 1), np.append(0, reached), np.append(0, mass)), 1)
        )


class Sampler(Survey):
    """The survey of a density, with mixtures that cover it: `wide` for the survey's law, `likely` for its own."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        for size in _FIRST_LOOKS:
            pool = self.draw([(None, size)], rng)
            if len(pool.u) >= _FEWEST_FOUND:
                break
        if len(pool.u) < 2:
            raise InputError("density is zero almost all over the box. Draw bounds closer around it.")
        for _ in range(_LLOYD_STEPS):
            self.wide = Mixture.covering(pool.u, self.weights(pool), rng)
            self.likely = Mixture.covering(pool.u, pool.mass, rng)
            pool = self.draw(
                [(None, size // 4), (self.wide, _SURVEY_POINTS), (self.likely, _SURVEY_POINTS)], rng
            )
        super().__init__(pool)

    def draw(
        self, parts: list[tuple[Mixture | None, int]], rng: np.random.Generator, replicas: int = 1
    ) -> Pool:
        return draw_pool(self._problem, parts, rng, replicas)
