"""How an output's noise varies over the environment: its spread, and the weight of its upper tail."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

FEWEST_POINTS = 30
_BUMPS, _BUMP_SIZES = 24, (0.15, 1.0)  # beside the slopes: a field that is nearly a plane, or one that is not
_WIDEST = 3.0  # a field moves at most this far from its centre
_RIDGES = np.geomspace(0.3, 1e6, 28)[:, None]
_SCORING_STEPS = 3
_LARGEST_SIZE = 8.0  # of a residual, in mean residuals: a larger one tells no more about the spread
_LEAST_SIZE_VARIANCE = 0.5  # that of |z| over its mean is 0.57 for a normal law
_LEAST_NOISE_SHARE = 0.2  # of a residual's variance, in the step that it causes
_TAIL_SHARES, _FEWEST_IN_A_TAIL = (0.1, 0.03), 10
_TAIL_EVIDENCE = 3.0  # the log Bayes factor at which the tail is taken to vary


@dataclass(frozen=True)
class Field:
    """A ridge regression on the inputs and on the output's own level, less its mean.

    The ridge is chosen by evidence, so data that show no pattern give a constant.
    """

    bumps: np.ndarray
    width: float
    lower: np.ndarray
    upper: np.ndarray
    centre: np.ndarray
    coefficients: np.ndarray
    root: np.ndarray  # of their posterior covariance

    @classmethod
    def flat(cls, x: np.ndarray, level: np.ndarray) -> "Field":
        z, bumps = np.column_stack([x, level]), x[np.linspace(0, len(x) - 1, _BUMPS).astype(int)]
        width = max(float(np.median(cdist(bumps, bumps))) / 2, 1e-6)
        zeros = np.zeros(z.shape[1] + 1 + _BUMPS)
        return cls(bumps, width, z.min(axis=0), z.max(axis=0), zeros, zeros, np.diag(zeros))

    def features(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        z = np.clip(np.column_stack([x, level]), self.lower, self.upper)
        bumps = np.exp(-cdist(z[:, :-1], self.bumps, "sqeuclidean") / (2 * self.width**2))
        return np.column_stack([z, z[:, -1] ** 2 / 2, bumps]) - self.centre

    def at(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        return np.clip(self.features(x, level) @ self.coefficients, -_WIDEST, _WIDEST)

    def deviations(
        self, x: np.ndarray, level: np.ndarray, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        return rng.standard_normal((draws, len(self.root))) @ (self.features(x, level) @ self.root).T

    def regressed(
        self, features: np.ndarray, working: np.ndarray, weights: np.ndarray
    ) -> tuple["Field", float, float]:
        """One weighted least-squares step on a flat field's features: the field, its mean, and its log evidence."""
        centre = np.average(features, axis=0, weights=weights)
        mean = np.average(working, weights=weights)
        design = (features - centre) * np.sqrt(weights)[:, None]
        gram, projection = design.T @ design, (np.sqrt(weights) * (working - mean)) @ design
        evidence, coefficients, root = max(
            (_ridge(gram, projection, size) for size in _BUMP_SIZES), key=lambda fit: fit[0]
        )
        return replace(self, centre=centre, coefficients=coefficients, root=root), float(mean), evidence


def _ridge(
    gram: np.ndarray, projection: np.ndarray, bump_size: float
) -> tuple[float, np.ndarray, np.ndarray]:
    """At the ridge with the most evidence: that, the coefficients, and a root of their covariance."""
    sizes = np.where(np.arange(len(gram)) < len(gram) - _BUMPS, 1, bump_size)
    gains, rotation = np.linalg.eigh(gram * np.outer(sizes, sizes))
    gains, rotation = np.maximum(gains, 0), sizes[:, None] * rotation
    scores = projection @ rotation
    evidence = np.sum(scores**2 / (gains + _RIDGES) - np.log1p(gains / _RIDGES), axis=1) / 2
    precision = gains + _RIDGES[np.argmax(evidence)]
    return float(evidence.max()), rotation @ (scores / precision), rotation / np.sqrt(precision)


def fit_spread(
    x: np.ndarray, level: np.ndarray, residual: np.ndarray, model_variance: np.ndarray, log_spread: np.ndarray
) -> tuple[Field, float]:
    """The log spread and its mean, by Fisher scoring on |residual|, which heavy tails upset little.

    A held-out residual has the variance of the noise plus `model_variance`. `log_spread` is the start.
    """
    flat = Field.flat(x, level)
    features = flat.features(x, level)
    for _ in range(_SCORING_STEPS):
        noise = np.exp(2 * log_spread)
        share = noise / (noise + model_variance)
        size = abs(residual) / np.sqrt(noise + model_variance)
        size = np.minimum(size / max(np.average(size, weights=share**2), 1e-12), _LARGEST_SIZE)
        weights = share**2 / max(np.average((size - 1) ** 2, weights=share**2), _LEAST_SIZE_VARIANCE)
        working = log_spread + (size - 1) / np.maximum(share, _LEAST_NOISE_SHARE)
        field, mean, _ = flat.regressed(features, working, weights)
        log_spread = mean + field.at(x, level)
    return field, mean


class TailField(NamedTuple):
    """The chance that the noise is in its top `share`, as it varies from sea to sea."""

    share: float
    log_odds: float
    field: Field

    def factor(self, x: np.ndarray, level: np.ndarray, deviations: np.ndarray | float = 0.0) -> np.ndarray:
        return expit(self.log_odds + self.field.at(x, level) + deviations) / self.share

    def applied(self, survival: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The pooled law's survival, with its tail scaled by `factor` and its body making up the rest (5)."""
        body = 1 - (1 - survival) * (1 - factor * self.share) / (1 - self.share)
        return np.where(survival < self.share, survival * factor, body)


def upper_tails(z: np.ndarray) -> list[np.ndarray]:
    """Which residuals are in each of the tails that are tested."""
    return [z > np.quantile(z, 1 - share) for share in _TAIL_SHARES]


def fit_tail_field(x: np.ndarray, level: np.ndarray, tails: list[np.ndarray]) -> TailField | None:
    """A logistic regression for the tail that varies most plainly. None if one law serves all seas."""
    flat, best, found = Field.flat(x, level), _TAIL_EVIDENCE, None
    features = flat.features(x, level)

    def step(in_tail: np.ndarray, log_odds: np.ndarray) -> tuple[Field, float, float]:
        weights = expit(log_odds) * expit(-log_odds)
        return flat.regressed(features, log_odds + (in_tail - expit(log_odds)) / weights, weights)

    for in_tail in (tail for tail in tails if _FEWEST_IN_A_TAIL <= tail.sum() < len(tail) / 2):
        field, mean, evidence = step(in_tail, np.full(len(x), logit(in_tail.mean())))  # the score test
        if evidence > best:
            for _ in range(2 * _SCORING_STEPS):
                field, mean, _ = step(in_tail, mean + field.at(x, level))
            best, found = evidence, TailField(float(in_tail.mean()), mean, field)
    return found
