"""One posterior for all that the Gaussian process leaves: the noise's spread and shape, any extra load, and the
scale's bends. It rests on the held-out residuals, so a mean that follows the runs closely cannot hide the noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, logit, ndtri, softmax
from scipy.stats import qmc

from stormrisk import numerics
from stormrisk.emulator import tuning
from stormrisk.emulator.bends import Bends
from stormrisk.emulator.law import NORMAL_SHAPE, SHAPES, USUAL_PEAKS, Prediction, shape_on_log_scale
from stormrisk.emulator.shrinkage import inverse_root, shrunk
from stormrisk.weights import shares

_LEAST_SCATTER = 0.02  # of an extra load's size
# Normal points for each of a law's terms, and the factor by which they are spread wider than Laplace's method says.
_POINTS, _WIDER = ndtri(qmc.Sobol(6, scramble=False).random(256) + 1 / 512).T, 1.2


class Term(NamedTuple):
    """One parameter of the law: its prior's centre and deviation, and that of its pattern over the seas.

    The search for it starts `start` above the centre.
    """

    centre: float
    doubt: float = 0.0
    pattern: float = 0.0
    start: float = 0.0

    def starting_at(self, value: float) -> "Term":
        return self._replace(start=value - self.centre)


def _shape(centre: float, doubt: float = 0.0, pattern: float = 0.0) -> Term:
    """The term for the noise's shape.

    It is the logarithm of the distance under the heaviest shape, so the prior reaches further towards the normal.
    """
    return Term(np.log(SHAPES[1] - centre), doubt, pattern)


def normal_noise(spread: float, patterned: bool) -> list[Term]:
    """The terms are the location in spreads, the log spread and the shape."""
    return [Term(0), Term(np.log(spread), 1, tuning.PATTERN * patterned), _shape(NORMAL_SHAPE)]


def noise_of_maxima(spread: float, log_unit: float = 0.0, peaks: float = USUAL_PEAKS) -> list[Term]:
    """`log_unit` is the standardised scale's unit in the response's logarithm, or 0 if the scale is no logarithm.

    A maximum's scatter is usually in proportion to its level, and so nearly even on a log scale.
    """
    centre = shape_on_log_scale(spread * log_unit, peaks) if log_unit else tuning.SHAPE
    shape = _shape(centre, tuning.SHAPE_DOUBT, tuning.SHAPE_PATTERN)
    return [Term(0, 0.5), Term(np.log(spread), 1, tuning.LOG_PATTERN if log_unit else tuning.PATTERN), shape]


def heavy_tails() -> list[Term]:
    """The log odds of 2 over the degrees of freedom."""
    return [Term(0, 1)]


def extra_load(spread: float) -> list[Term]:
    """The terms of an extra load: its log odds, the log of its size, and the log of its deviation over its size."""
    return [
        Term(logit(tuning.LOAD_SHARE), 1, 0.5),
        Term(np.log(tuning.LOAD_SIZE * spread), 0.5),
        Term(np.log(tuning.LOAD_SCATTER), 1),
    ]


def _predicted(mean: np.ndarray, variance: np.ndarray, terms: np.ndarray) -> Prediction:
    """The prediction from each term's value at each point, along the first axis."""
    location, log_spread, log_lightness, *departure = terms
    spread = np.exp(np.clip(log_spread, -2 * tuning.LARGEST_LOG, tuning.LARGEST_LOG))
    shape = SHAPES[1] - np.exp(np.minimum(log_lightness, np.log(np.ptp(SHAPES))))
    zero = np.zeros(location.shape)
    plain = Prediction(mean + location * spread, variance + zero, spread, shape, zero, zero, zero, zero)
    match departure:
        case [log_odds]:
            return plain._replace(heaviness=expit(log_odds) / 2 + numerics.ROUNDING)
        case [log_odds, log_size, log_scatter]:
            size = np.exp(np.minimum(log_size, tuning.LARGEST_LOG))
            # With no scatter at all, a load would not be known again once the scale has moved a little.
            deviation = size * np.hypot(np.exp(np.minimum(log_scatter, 0)), _LEAST_SCATTER)
            return plain._replace(extra_share=expit(log_odds), extra_size=size, extra_spread=deviation)
    return plain


class Features:
    """What a pattern is made of: the output's own level and its square, the inputs, and bumps among the runs.

    The first feature is a constant. None goes on past the runs that `shown` marks.
    """

    def __init__(self, x: np.ndarray, level: np.ndarray, shown: np.ndarray) -> None:
        x, level = (x[shown], level[shown]) if shown.any() else (x, level)
        z = np.column_stack([level, x])
        self._lower, self._upper = z.min(axis=0), z.max(axis=0)
        self._bumps = x[np.linspace(0, len(x) - 1, tuning.BUMPS).astype(int)]
        self._width = float(np.median(cdist(self._bumps, self._bumps, "sqeuclidean"))) / 2 or 1.0
        self._centre = self._raw(x, level).mean(axis=0)
        sizes = [1, 2, x.shape[1], tuning.BUMPS]
        self.group = np.repeat(np.arange(len(sizes)), sizes)

    def _raw(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        z = np.clip(np.column_stack([level, x]), self._lower, self._upper)
        bumps = np.exp(cdist(z[:, 1:], self._bumps, "sqeuclidean") / -self._width)
        return np.column_stack([np.tanh(z[:, 0] / 2) ** 2, z, bumps])

    def at(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Shape (features, points)."""
        return np.vstack([np.ones(len(x)), (self._raw(x, level) - self._centre).T])


@dataclass(frozen=True, eq=False)
class Noise:
    """`coefficients` has shape (terms, features). `root` is that of the covariance of those that are `free`.

    No term goes past its `limits`, the least and the most that it is at any run.
    `log_posterior` takes changes to the free coefficients, shape (free, count).
    """

    features: Features
    coefficients: np.ndarray
    free: np.ndarray
    root: np.ndarray
    limits: tuple[np.ndarray, np.ndarray]
    log_posterior: Callable[[np.ndarray], np.ndarray]

    def predict(self, x: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> Prediction:
        return _predicted(
            mean, variance, np.clip(self.coefficients @ self.features.at(x, mean), *self.limits)
        )

    def _deviates(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Standard normal, as Laplace's method has them, except along the terms' own means.

        Those are often bounded on one side only, as a rare load's scatter is, so they are drawn by their weights.
        """
        deviates = rng.standard_normal((len(self.root), count))
        if self.free[:, 0].sum() == 1:  # a spread alone is near enough to normal
            return deviates
        axes, points, weights = self._main_directions
        return deviates + axes @ (points[:, rng.choice(len(weights), count, p=weights)] - axes.T @ deviates)

    @cached_property
    def _main_directions(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The directions that move the terms' own means, points along them, and each point's importance weight."""
        axes = np.linalg.qr(self.root[np.nonzero(self.free)[1] == 0].T)[0]
        points = _POINTS[: axes.shape[1]]
        log_weights = self.log_posterior(self.root @ axes @ (_WIDER * points)) + np.sum(points**2, axis=0) / 2
        # Truncated (Ionides, 2008), so that one far point cannot stand for them all.
        return axes, _WIDER * points, shares(np.minimum(softmax(log_weights), len(log_weights) ** -0.5))

    def draws(
        self,
        x: np.ndarray,
        best: Prediction,
        count: int,
        rng: np.random.Generator,
        shifts: np.ndarray | float = 0.0,
    ) -> Prediction:
        """Draws of the noise's law about the `best` guess at x. Each part has shape (count, points).

        `shifts` are further changes to the free coefficients, shape (free, count).
        """
        features, changes = self.features.at(x, best.mean), np.zeros((*self.free.shape, count))
        changes[self.free] = self.root @ self._deviates(count, rng) + shifts
        terms = np.clip(self.coefficients @ features, *self.limits)[:, None]
        own, drawn = (
            _predicted(0 * best.mean, best.variance, t) for t in (terms, terms + changes.mT @ features)
        )
        return drawn._replace(
            mean=best.mean + drawn.mean - own.mean, spread=best.spread * drawn.spread / own.spread
        )


class HeldOut(NamedTuple):
    """The runs: their inputs, standardised values and sides, and the Gaussian process's forecast of each."""

    x: np.ndarray
    y: np.ndarray
    side: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


class Found(NamedTuple):
    """`forecast` is of each run's gap from its held-out mean, on the scale that the `bends` coefficients give.

    `shifts` is a root of the covariance that the doubt about the bends adds: of the noise's free coefficients, and
    then of the bends' own. `cost` is Occam's factor, in log.
    """

    noise: Noise
    bends: np.ndarray
    shifts: np.ndarray
    gaps: np.ndarray
    forecast: Prediction
    cost: float


def fit_noise(runs: HeldOut, terms: list[Term], bends: Bends | None = None) -> Found:
    """The posterior of the terms, and of the bends if any are given."""
    features = Features(runs.x, runs.mean, runs.side == 0)
    design, nothing = features.at(runs.x, runs.mean), np.zeros(len(runs.y))
    centres, doubts, patterns, starts = np.transpose(terms)
    usual = np.where(features.group == 0, doubts[:, None], patterns[:, None])
    free = usual > 0
    term, feature = np.nonzero(free)
    _, first, group = np.unique(
        term * len(design) + features.group[feature], return_index=True, return_inverse=True
    )
    start, deviations, own = starts[term] * (feature == 0), usual[free][first], slice(len(term))
    if bends is not None:
        start, group = np.append(start, bends.start), np.append(group, len(first) + bends.group)
        deviations = np.append(deviations, bends.usual)

    fixed = np.isin(np.arange(len(deviations)), group[own][feature == 0])  # the terms' own means
    loose = tuning.LOOSE_BEND * (np.arange(len(start)) >= own.stop)

    def unpacked(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The terms' coefficients, and the gaps."""
        coefficients = np.outer(centres, features.group == 0)
        coefficients[free] += flat[own]
        return coefficients, runs.y - runs.mean if bends is None else bends.gaps(flat[own.stop :])

    def log_likelihood(flat: np.ndarray) -> float:
        coefficients, gaps = unpacked(flat)
        forecast = _predicted(nothing, runs.variance, coefficients @ design)
        return float(forecast.log_likelihood(gaps, runs.side).sum())

    def scores(flat: np.ndarray) -> np.ndarray:
        coefficients, gaps = unpacked(flat)
        step = numerics.ROUNDING**2  # of a forward difference in each term
        nudged = (coefficients @ design)[:, None] + step * np.eye(len(terms), len(terms) + 1)[:, :, None]
        forecast = _predicted(nothing, runs.variance, nudged)
        values = forecast.log_likelihood(gaps, runs.side)
        slopes = (values[:-1] - values[-1]) / step
        each = (slopes[term] * design[feature]).T
        if bends is None:
            return each
        by_gap = -slopes[0] / forecast.spread[-1]  # a gap counts as the location does, with the other sign
        return np.hstack([each, by_gap[:, None] * bends.gradient(flat[own.stop :]) + bends.jacobian])

    mode, precision, prior, cost = shrunk(log_likelihood, scores, start, group, deviations, fixed, loose)
    coefficients, gaps = unpacked(mode)
    values = coefficients @ design
    limits = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)

    def log_posterior(changes: np.ndarray) -> np.ndarray:
        moved = np.zeros((*free.shape, changes.shape[1]))
        moved[free] = changes
        laws = _predicted(nothing, runs.variance, values[:, None] + moved.mT @ design)
        return (
            laws.log_likelihood(gaps, runs.side).sum(axis=1)
            - prior[own] @ (mode[own, None] + changes) ** 2 / 2
        )

    root = inverse_root(precision)  # triangular, so its first block is that of the noise with the bends held
    noise = Noise(features, coefficients, free, root[own, own], limits, log_posterior)
    forecast = _predicted(nothing, runs.variance, values)
    return Found(noise, mode[own.stop :], root[:, own.stop :], gaps, forecast, cost)
