"""How the spread of an output varies over the environment."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

FEWEST_POINTS = 80
_BUMPS = 24
_WIDEST = 3.0  # the log-spread moves at most this far from its centre


@dataclass(frozen=True)
class NoiseField:
    """The log of the spread, less its mean: a ridge regression on the inputs and on the output's own level.

    The ridge is chosen by evidence, so data that show no pattern give a constant.
    """

    bumps: np.ndarray
    width: float
    lower: np.ndarray
    upper: np.ndarray
    centre: np.ndarray
    coefficients: np.ndarray
    root: np.ndarray  # of their posterior covariance

    def features(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        return (
            _features(np.clip(np.column_stack([x, level]), self.lower, self.upper), self.bumps, self.width)
            - self.centre
        )

    def log_spread(self, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        return np.clip(self.features(x, level) @ self.coefficients, -_WIDEST, _WIDEST)

    def deviations(
        self, x: np.ndarray, level: np.ndarray, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        return rng.standard_normal((draws, len(self.root))) @ (self.features(x, level) @ self.root).T


def _features(z: np.ndarray, bumps: np.ndarray, width: float) -> np.ndarray:
    return np.column_stack(
        [z, z[:, -1] ** 2 / 2, np.exp(-cdist(z[:, :-1], bumps, "sqeuclidean") / (2 * width**2))]
    )


def fit_noise(
    x: np.ndarray, level: np.ndarray, residual: np.ndarray, model_variance: np.ndarray, log_noise: np.ndarray
) -> tuple[NoiseField, float]:
    """The field and the mean log-spread, by Fisher scoring on |residual|, which heavy tails upset little.

    A held-out residual has the variance of the noise plus `model_variance`. `log_noise` is the start.
    """
    z = np.column_stack([x, level])
    bumps = x[np.linspace(0, len(x) - 1, _BUMPS).astype(int)]
    width = max(float(np.median(cdist(bumps, bumps))) / 2, 1e-6)
    features = _features(z, bumps, width)
    for _ in range(3):
        noise = np.exp(2 * log_noise)
        share = noise / (noise + model_variance)
        size = abs(residual) / np.sqrt(noise + model_variance)
        size = np.minimum(size / max(np.average(size, weights=share**2), 1e-12), 8)
        weights = share**2 / max(np.average((size - 1) ** 2, weights=share**2), 0.5)
        working = log_noise + (size - 1) / np.maximum(share, 0.2)
        centre, mean = np.average(features, axis=0, weights=weights), np.average(working, weights=weights)
        design = (features - centre) * np.sqrt(weights)[:, None]
        gains, rotation = np.linalg.eigh(design.T @ design)
        gains, scores = np.maximum(gains, 0), (np.sqrt(weights) * (working - mean)) @ design @ rotation
        ridges = np.geomspace(1, 1e6, 25)[:, None]
        evidence = np.sum(scores**2 / (gains + ridges) - np.log1p(gains / ridges), axis=1)
        precision = gains + ridges[np.argmax(evidence)]
        coefficients = rotation @ (scores / precision)
        log_noise = mean + np.clip((features - centre) @ coefficients, -_WIDEST, _WIDEST)
    field = NoiseField(
        bumps, width, z.min(axis=0), z.max(axis=0), centre, coefficients, rotation / np.sqrt(precision)
    )
    return field, float(mean)
