"""The law of a simulator's standardised noise, pooled over sea states. Equation numbers are those of docs/auto.md."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtr, softmax

from stormrisk.estimators.weights import systematic

FEWEST_POINTS = 20
_BODY = 0.1  # the share of residuals, the lowest, that is left empirical: failures do not depend on it
_EDGES = np.sinh(np.arange(-1.5, 8, 0.05))  # of the bins, on a scale whose quartiles are 1.35 apart
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
_LEAST_SCALE = 0.05  # of the residuals' deviation, for when most of them are equal
_LARGEST_HAZARD = 300.0
_RAYLEIGH_PEAKS = 400  # about an hour of waves
_FREE_POSITION = 0.3  # prior deviation of a parent's location and log scale, which only the data should set
_LOWER_TAIL_ODDS = 10.0  # the most that the lower tail may say about the upper one, either way


class Parent(NamedTuple):
    """A usual law of noise, from which the fitted one may depart."""

    log_survival: Callable[[np.ndarray], np.ndarray]
    quantile: Callable[[np.ndarray], np.ndarray]
    prior: float


class Departure(NamedTuple):
    """A prior on the log hazard less its parent's, in asinh z: a slope that sets the far tail, and smooth bumps."""

    slope: float
    bumps: float
    bump_width: float
    prior: float


def _log_survival_of_largest(log_single: np.ndarray, count: float) -> np.ndarray:
    near = np.log(-np.expm1(count * np.log1p(-np.exp(np.clip(log_single, -30, -1e-9)))))
    return np.where(log_single < -30, np.log(count) + log_single, near)


_NORMAL = Parent(stats.norm.logsf, stats.norm.ppf, 0.3)
_STUDENT = Parent(stats.t(4).logsf, stats.t(4).ppf, 0.01)
_PARENTS = (
    _NORMAL,
    Parent(  # the largest of a linear response's peaks
        lambda r: _log_survival_of_largest(-(r**2), _RAYLEIGH_PEAKS),
        lambda u: np.sqrt(-np.log1p(-(u ** (1 / _RAYLEIGH_PEAKS)))),
        0.3,
    ),
    Parent(
        lambda r: _log_survival_of_largest(-r - 20, np.exp(20)), stats.gumbel_r.ppf, 0.3
    ),  # and a nonlinear one's
    _STUDENT,
    Parent(
        stats.invweibull(4).logsf, stats.invweibull(4).ppf, 0.003
    ),  # Fréchet's: the largest of heavy-tailed peaks
)
_DEPARTURES = (
    Departure(0.15, 0.1, 1.0, 0.75),
    Departure(0.4, 0.35, 0.8, 0.22),
    Departure(0.4, 1.5, 0.25, 0.03),
)


class NormalLaw:
    def survival(self, t: np.ndarray) -> np.ndarray:
        return ndtr(-t)

    def survival_draws(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.survival(t)


class HazardFit(NamedTuple):
    """The posterior of the log hazard in each bin, by Laplace's method."""

    mode: np.ndarray
    root: np.ndarray  # of its covariance
    log_evidence: float


class PooledLaw:
    """The hazard of z is a parent's times a smooth departure (4). The parents are weighed by their evidence.

    A `censored` residual is known only to be above its value.
    """

    def __init__(self, z: np.ndarray, censored: np.ndarray | None = None) -> None:
        censored = np.zeros(len(z), dtype=bool) if censored is None else censored
        order = np.argsort(z)
        z, exact = z[order], ~censored[order]
        reached = np.cumsum(exact / np.arange(len(z) + 1, 1, -1))  # Nelson and Aalen's cumulative hazard
        start, low, middle, high = np.interp(-np.log1p(-np.array([_BODY, 0.25, 0.5, 0.75])), reached, z)
        scale = max((high - low) / 1.35, _LEAST_SCALE * z.std(), 1e-6)
        edges = np.maximum(middle + scale * _EDGES, start)
        start = edges[0]

        self._widths = np.diff(edges) / scale
        counts = np.histogram(z[exact & (z >= start)], edges)[0]
        exposure = -np.diff(_sum_beyond(z, edges)) / scale
        pairs = [(parent, departure) for parent in _PARENTS for departure in _DEPARTURES]
        self._fits = [_fit_hazard(*_prior(*pair), counts, np.maximum(exposure, 0)) for pair in pairs]
        priors = np.log([parent.prior * departure.prior for parent, departure in pairs])
        priors += _lower_tail_evidence(z[exact], start, middle) * np.array([p is _STUDENT for p, _ in pairs])
        self._weights = softmax(priors + [fit.log_evidence for fit in self._fits])
        self._best = self._weights @ [fit.mode for fit in self._fits]

        body = np.unique(np.linspace(0, max(np.searchsorted(z, start) - 1, 0), 30).astype(int))
        self._knots = np.append(np.minimum(z[body], start), edges)
        self._body_hazard = np.append(reached[body], np.interp(start, z, reached))
        self._count = len(z)

    def _survival(self, t: np.ndarray, log_hazard: np.ndarray, body: float = 1.0) -> np.ndarray:
        tail = np.cumsum(np.exp(np.minimum(log_hazard, 20)) * self._widths)
        hazard = np.append(body * self._body_hazard, body * self._body_hazard[-1] + tail)
        return np.exp(-np.minimum(np.interp(t, self._knots, hazard, 0.0, _LARGEST_HAZARD), _LARGEST_HAZARD))

    def survival(self, t: np.ndarray) -> np.ndarray:
        return self._survival(t, self._best)

    def survival_draws(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each row of t under its own posterior draw of the law."""
        fits = [self._fits[i] for i in rng.permutation(systematic(self._weights, len(t), rng))]
        hazards = [fit.mode + fit.root @ rng.standard_normal(fit.root.shape[1]) for fit in fits]
        bodies = rng.gamma(_BODY * self._count, 1 / (_BODY * self._count), len(t))
        return np.array([self._survival(*draw) for draw in zip(t, hazards, bodies, strict=True)])


class MixedLaw(NamedTuple):
    """The usual noise, and in `extras` of the `runs` an extra load with a law of its own."""

    usual: "NoiseLaw"
    extra: PooledLaw
    extras: int
    runs: int

    def survival(self, t: np.ndarray) -> np.ndarray:
        share = self.extras / self.runs
        return (1 - share) * self.usual.survival(t) + share * self.extra.survival(t)

    def survival_draws(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        share = rng.beta(self.extras + 0.5, self.runs - self.extras + 0.5, (len(t), *[1] * (t.ndim - 1)))
        return (1 - share) * self.usual.survival_draws(t, rng) + share * self.extra.survival_draws(t, rng)


NoiseLaw = NormalLaw | PooledLaw | MixedLaw


def _lower_tail_evidence(z: np.ndarray, start: float, middle: float) -> float:
    """The log Bayes factor of Student's law over the normal, from how far under `start` the lowest residuals lie.

    In a few hundred runs, Student's upper tail looks like Gumbel's, though far out they differ by many orders. Their
    lower tails are nothing alike.
    """
    depths = (start - z[z < start]) / max(middle - start, 1e-6)
    heavy, light = (
        -depths.sum() / mean - len(depths) * np.log(mean) for mean in map(_mean_depth, (_STUDENT, _NORMAL))
    )
    return float(np.clip(heavy - light, -np.log(_LOWER_TAIL_ODDS), np.log(_LOWER_TAIL_ODDS)))


@cache
def _mean_depth(parent: Parent) -> float:
    """Of its lowest values under the top of the body, as a share of that top's own depth under the median."""
    start, middle = parent.quantile(np.array([_BODY, 0.5]))
    return float(np.mean(start - parent.quantile(_BODY * (np.arange(200) + 0.5) / 200)) / (middle - start))


def _sum_beyond(z: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For sorted z, the sum of max(z - edge, 0) at each edge."""
    first = np.searchsorted(z, edges)
    return np.append(np.cumsum(z[::-1])[::-1], 0)[first] - (len(z) - first) * edges


@cache
def _prior(parent: Parent, departure: Departure) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the log hazard in each bin, and a root of its covariance."""
    low, middle, high = parent.quantile(np.array([0.25, 0.5, 0.75]))
    hazard = -np.diff(parent.log_survival(middle + (high - low) / 1.35 * _EDGES)) / np.diff(_EDGES)
    mean, v = np.log(np.maximum(hazard, 0.02)), np.arcsinh(_MIDDLES)
    rise = np.gradient(mean, _MIDDLES)
    distance = abs(np.subtract.outer(v, v)) / departure.bump_width
    gains, shapes = np.linalg.eigh(np.exp(-(distance**2) / 2))
    bumps = (shapes * np.sqrt(np.maximum(gains, 0)))[:, gains > 0.003 * gains.max()]
    position = _FREE_POSITION * np.column_stack([rise, 1 + _MIDDLES * rise])
    return mean, np.column_stack([position, departure.slope * np.maximum(v, 0), departure.bumps * bumps])


def _fit_hazard(mean: np.ndarray, root: np.ndarray, counts: np.ndarray, exposure: np.ndarray) -> HazardFit:
    """A Poisson regression of the residuals that end in each bin on the length that they spend there."""
    seen = exposure > 0
    design, offset, counts, exposure = root[seen], mean[seen], counts[seen], exposure[seen]
    weights = np.zeros(root.shape[1])
    for _ in range(40):
        expected = exposure * np.exp(offset + design @ weights)
        information = (design.T * expected) @ design + np.eye(len(weights))
        step = np.linalg.solve(information, design.T @ (counts - expected) - weights)
        weights += step / max(np.abs(design @ step).max(initial=0) / 1.5, 1)
        if abs(step).max() < 0.01:
            break
    log_hazard, factor = offset + design @ weights, np.linalg.cholesky(information)
    fit = counts @ log_hazard - exposure @ np.exp(log_hazard) - weights @ weights / 2
    spread = np.linalg.solve(factor, root.T).T
    return HazardFit(mean + root @ weights, spread, float(fit - np.log(factor.diagonal()).sum()))
