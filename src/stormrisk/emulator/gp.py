"""The posterior of a Gaussian process with a noise variance for each point."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from stormrisk import numerics
from stormrisk.emulator import tuning
from stormrisk.emulator.kernel import (
    factor,
    gradient,
    kernel,
    lower_triangle,
    prior_variance,
    row_blocks,
)

_QUIET = 1e-4  # a variance of the noise under which no sparse basis would do

Residuals = Callable[[np.ndarray], np.ndarray]


def _pivoted_root(covariance: np.ndarray, tolerance: float = -1.0) -> tuple[np.ndarray, np.ndarray]:
    """A root with few columns, from the lower triangle; and the points whose rows of it make a triangle."""
    columns, order, rank, _ = lapack.dpstrf(covariance, tolerance, lower=True, overwrite_a=True)
    root = np.empty((len(order), rank))
    root[order - 1] = np.tril(columns[:, :rank])
    return root, order[:rank] - 1


class _Basis:
    """The points that the others explain worst, until what is left is lost in the noise.

    It depends on the noise only through `quiet`, the variance of the quieter points.
    """

    def __init__(self, x: np.ndarray, quiet: float, theta: np.ndarray) -> None:
        self._x, self._quiet, self._theta = x, quiet, theta.copy()
        candidates = x[np.unique(np.linspace(0, len(x) - 1, 2 * tuning.EXACT_POINTS).astype(int))]
        covariance = lower_triangle(candidates, theta)
        largest = covariance.diagonal().max()
        root, chosen = _pivoted_root(
            covariance, np.clip(tuning.UNEXPLAINED * quiet / largest, numerics.RESOLUTION, 0.5) * largest
        )
        self._candidate_features, chosen = root[:, : tuning.EXACT_POINTS], chosen[: tuning.EXACT_POINTS]
        self.points, self.root = candidates[chosen], self._candidate_features[chosen]

    def serves(self, x: np.ndarray, quiet: float, theta: np.ndarray) -> bool:
        return x is self._x and quiet == self._quiet and np.array_equal(theta, self._theta)

    @cached_property
    def inverse(self) -> np.ndarray:
        return lapack.dtrtri(self.root, lower=True)[0]

    @cached_property
    def features(self) -> np.ndarray:
        x = self._x
        if len(self._candidate_features) == len(x):
            return self._candidate_features
        blocks = row_blocks(len(x), len(self.points))
        return np.vstack([kernel(x[rows], self.points, self._theta) for rows in blocks]) @ self.inverse.T


class Posterior:
    """The Gaussian process given the runs.

    All the data inform a basis of at most EXACT_POINTS of them (FITC). Unless that is far quicker, it is exact.
    `held_out_mean` and `held_out_variance` predict the noise-free value at each point from all the others.
    `held_out_residuals` gives the errors of that prediction for each column of any other data at the same points.
    An `earlier` posterior lends its basis, if that would come out the same.
    """

    def __init__(
        self,
        x: np.ndarray,
        y: np.ndarray,
        noise: np.ndarray,
        theta: np.ndarray,
        earlier: "Posterior | None" = None,
    ) -> None:
        self.theta = theta
        quiet = float(np.quantile(noise, 0.1))
        basis = earlier.tried if earlier else None
        if len(x) <= tuning.EXACT_POINTS and (len(x) <= tuning.SPARSE_FROM or quiet <= _QUIET):
            basis = None
        elif basis is None or not basis.serves(x, quiet, theta):
            basis = _Basis(x, quiet, theta)
        self.tried: _Basis | None = basis
        if basis is None or (len(x) <= tuning.EXACT_POINTS and len(basis.points) > len(x) / 2):
            self.held_out_residuals, variance = self._exact(x, y, noise)
        else:
            self.held_out_residuals, variance = self._sparse(x, y, noise, basis)
        self.held_out_mean = y - self.held_out_residuals(y[:, None])[:, 0]
        self.held_out_variance = np.maximum(variance - noise, numerics.RESOLUTION * numerics.ROUNDING)

    def _exact(self, x: np.ndarray, y: np.ndarray, noise: np.ndarray) -> tuple[Residuals, np.ndarray]:
        self._basis, self._triangular = x, True
        self._whiten = whiten = lapack.dtrtri(factor(x, noise, self.theta), lower=True)[0]
        self._alpha = (self._whiten @ y) @ self._whiten
        self._to_runs: Residuals = lambda cross: whiten.T @ (whiten @ cross)
        precision = np.sum(self._whiten**2, axis=0)
        return lambda data: whiten.T @ (whiten @ data) / precision[:, None], 1 / precision

    def _sparse(
        self, x: np.ndarray, y: np.ndarray, noise: np.ndarray, basis: _Basis
    ) -> tuple[Residuals, np.ndarray]:
        self._basis, inverse, features = basis.points, basis.inverse, basis.features
        self._triangular = False
        floor = numerics.RESOLUTION * basis.root[0, 0] ** 2
        total = noise + np.maximum(prior_variance(x, self.theta) - np.sum(features**2, axis=1), floor)
        scaled = features / np.sqrt(total)[:, None]
        gains, rotation = np.linalg.eigh(scaled.T @ scaled)
        gains, features = 1 + np.maximum(gains, 0), features @ rotation
        weights = (y / total) @ features / gains
        self._alpha = (rotation @ weights) @ inverse
        self._whiten = np.sqrt(1 - 1 / gains)[:, None] * (rotation.T @ inverse)
        self._to_runs = lambda cross: features @ (rotation.T @ (inverse @ cross) / gains) / total
        unexplained = np.maximum(1 - features**2 @ (1 / gains) / total, numerics.ROUNDING**2)

        def residuals(data: np.ndarray) -> np.ndarray:
            return (data - features @ (features.T @ (data / total[:, None]) / gains[:, None])) / unexplained[
                :, None
            ]

        return residuals, total / unexplained

    def _whitened(self, cross: np.ndarray) -> np.ndarray:
        """The rows' products are what the data explain of the covariance."""
        if self._triangular:
            return blas.dtrmm(1.0, self._whiten, cross.T, lower=True).T
        return cross @ self._whiten.T

    def _to_basis(self, x: np.ndarray) -> np.ndarray:
        return np.vstack(
            [kernel(x[rows], self._basis, self.theta) for rows in row_blocks(len(x), len(self._basis))]
        )

    def predict(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = np.empty(len(x)), prior_variance(x, self.theta)
        for first in range(0, len(x), tuning.EXACT_POINTS):
            rows = slice(first, first + tuning.EXACT_POINTS)
            cross = self._to_basis(x[rows])
            mean[rows], explained = cross @ self._alpha, self._whitened(cross)
            variance[rows] -= np.einsum("ij,ij->i", explained, explained)
        return mean, np.maximum(variance, numerics.RESOLUTION * numerics.ROUNDING)

    def mean(self, x: np.ndarray) -> np.ndarray:
        blocks = row_blocks(len(x), len(self._basis))
        return np.concatenate([kernel(x[rows], self._basis, self.theta) @ self._alpha for rows in blocks])

    def influence(self, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """What the weighted sum of the means at x gains for each unit of each run's value."""
        return self._to_runs(weights @ self._to_basis(x))

    def tangent(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean at x, shape (n,), and its gradient, shape (n, d)."""
        blocks = row_blocks(len(x), len(self._basis))
        slopes = [gradient(x[rows], self._basis, self._alpha, self.theta) for rows in blocks]
        return self.mean(x), np.vstack(slopes)

    def _mean_kernel(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        sums = [kernel(a[rows], b, self.theta).sum(axis=0) for rows in row_blocks(len(a), len(b))]
        return np.sum(sums, axis=0) / len(a)

    def deviations(
        self, x: np.ndarray, anchors: np.ndarray, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Joint draws of the function's error at x, less its mean error over any anchors: shape (draws, x)."""
        cross, covariance = self._to_basis(x), lower_triangle(x, self.theta)
        if len(anchors):
            to_x, to_basis, to_self = (self._mean_kernel(anchors, b) for b in (x, self._basis, anchors))
            cross -= to_basis
            covariance -= to_x - to_self.mean()
            covariance -= to_x[:, None]
        covariance = blas.dsyrk(-1.0, self._whitened(cross).T, 1.0, covariance, True, True, True)
        root = _pivoted_root(covariance)[0]  # since rounding leaves the matrix only nearly positive definite
        return rng.standard_normal((draws, root.shape[1])) @ root.T
