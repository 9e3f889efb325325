"""A Gaussian process with a noise variance for each point: a quadratic trend plus a Matern 5/2 field.

Inputs and outputs are standardised by the caller. `theta` holds the logarithms of the field's variance, the
trend's variance and the noise variance; the slope of that last one in the output's own level; and the logarithm
of one length for each input.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.spatial.distance import cdist

EXACT_POINTS = 500
FIELD, TREND, NOISE, SLOPE, LENGTHS = 0, 1, 2, 3, slice(4, None)
_LEVEL_VARIANCE, _SLOPE_VARIANCE = (
    4.0,
    1.0,
)  # a plane is always free, so that it need not bring curvature with it
_LOWEST, _HIGHEST, _LOG_LENGTH_LIMIT = (-12, -12, -18, -3), (8, 6, 2, 3), 4.5  # of theta
_DAMPINGS, _LARGEST_STEP, _CONVERGED = (
    (0.0, 1.0, 8.0, 60.0),
    2.0,
    0.05,
)  # for Levenberg and Marquardt's method
_UNEXPLAINED = 0.002  # of the quieter points' noise: what a sparse basis may leave out
_RESOLUTION = 1e-9  # of the prior variance: less is lost to rounding
_SPARSE_FROM, _NOISY = (
    150,
    1e-4,
)  # with more runs than this, and this noise variance, a small basis often serves
Residuals = Callable[[np.ndarray], np.ndarray]
_ENTRIES_AT_ONCE = 2**15  # keeps a block of the kernel in the processor's cache


def prior(d: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and deviation of a wide normal prior on theta."""
    return np.array([0, -3, -5, 0, *[0.5 * np.log(d)] * d]), np.array([2.5, 3, 5, 1, *[1.0] * d])


def _trend(a: np.ndarray, b: np.ndarray, variance: float = 1.0) -> np.ndarray:
    product = (a * (np.sqrt(variance) / a.shape[1])) @ b.T
    product += np.sqrt(variance)
    return np.square(product, out=product)


def kernel(a: np.ndarray, b: np.ndarray, theta: np.ndarray) -> np.ndarray:
    scale = np.sqrt(5) * np.exp(-theta[LENGTHS])
    s = cdist(a * scale, b * scale)
    k = s * (1 / 3)  # in place from here on: this is where the method spends its time
    k += 1
    k *= s
    k += 1
    k *= np.exp(np.subtract(theta[FIELD], s, out=s), out=s)
    k += _trend(a, b, np.exp(theta[TREND]))
    k += _SLOPE_VARIANCE * (a @ b.T) + _LEVEL_VARIANCE
    return k


def prior_variance(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    squares = np.sum(x * x, axis=1)
    trend = np.exp(theta[TREND]) * (1 + squares / x.shape[1]) ** 2
    return np.exp(theta[FIELD]) + trend + _SLOPE_VARIANCE * squares + _LEVEL_VARIANCE


def noise_variance(level: np.ndarray, theta: np.ndarray) -> np.ndarray:
    return np.exp(theta[NOISE] + theta[SLOPE] * np.clip(level, -3, 3))


def _factor(k: np.ndarray, noise: np.ndarray) -> np.ndarray:
    k.flat[:: len(k) + 1] += noise + 1e-11 * k.diagonal().max()
    return cholesky(k.T, lower=True, overwrite_a=True, check_finite=False)


def thinned(n: int) -> np.ndarray:
    """At most EXACT_POINTS indices, from every stage of the design."""
    return np.unique(
        (np.linspace(0, 1, min(n, EXACT_POINTS)) ** (1.5 if n > EXACT_POINTS else 1) * (n - 1)).round()
    ).astype(int)


class _Trial(NamedTuple):
    log_posterior: float
    theta: np.ndarray
    factor: np.ndarray
    alpha: np.ndarray


class _Likelihood:
    """The marginal likelihood times the prior (Rasmussen and Williams, section 5.4). A point's noise is scaled by
    `shape`, plus `extra`.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, level: np.ndarray, shape: np.ndarray, extra: np.ndarray
    ) -> None:
        self.x, self.y, self.level, self.shape, self.extra = x, y, level, shape, extra
        self.centre, self.spread = prior(x.shape[1])
        self.gaps, self.trend = [np.subtract.outer(column, column) ** 2 for column in x.T], _trend(x, x)

    def at(self, theta: np.ndarray) -> _Trial:
        factor = _factor(
            kernel(self.x, self.x, theta), noise_variance(self.level, theta) * self.shape + self.extra
        )
        alpha = cho_solve((factor, True), self.y, check_finite=False)
        penalty = np.sum(((theta - self.centre) / self.spread) ** 2)
        return _Trial(
            -0.5 * (self.y @ alpha + penalty) - np.log(factor.diagonal()).sum(), theta, factor, alpha
        )

    def slopes(self, trial: _Trial) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and the average information in place of the curvature."""
        _, theta, factor, alpha = trial
        inverse = lapack.dpotri(factor, lower=True)[0]
        inverse = inverse + np.tril(inverse, -1).T
        scaled = [
            gap * (5 * np.exp(-2 * length)) for gap, length in zip(self.gaps, theta[LENGTHS], strict=True)
        ]
        s = np.sqrt(np.sum(scaled, axis=0))
        decay = np.exp(theta[FIELD] - s)
        slope = (1 + s) * decay / 3
        matrices = [
            (s * (s / 3 + 1) + 1) * decay,
            np.exp(theta[TREND]) * self.trend,
            *(slope * gap for gap in scaled),
        ]
        noise = noise_variance(self.level, theta) * self.shape
        diagonals = [noise, noise * np.clip(self.level, -3, 3)]
        order = [0, 1, -2, -1, *range(2, len(matrices))]
        pushed = np.column_stack([d @ alpha for d in matrices] + [d * alpha for d in diagonals])[:, order]
        traces = np.array(
            [np.vdot(inverse, d) for d in matrices] + [d @ inverse.diagonal() for d in diagonals]
        )[order]
        gradient = 0.5 * (alpha @ pushed - traces) - (theta - self.centre) / self.spread**2
        return gradient, 0.5 * pushed.T @ inverse @ pushed + np.diag(self.spread**-2.0)

    def improved(self, best: _Trial) -> _Trial | None:
        """After one damped Newton step. None if there is nothing more to gain."""
        theta, lengths = best.theta, np.full(self.x.shape[1], _LOG_LENGTH_LIMIT)
        lowest, highest = np.append(_LOWEST, -lengths), np.append(_HIGHEST, lengths)
        gradient, information = self.slopes(best)
        gradient[((theta <= lowest) & (gradient < 0)) | ((theta >= highest) & (gradient > 0))] = 0
        for damping in _DAMPINGS:
            extra_curvature = np.maximum(abs(gradient) / _LARGEST_STEP - information.diagonal(), 0) + damping
            step = np.linalg.solve(information + np.diag(extra_curvature), gradient)
            if gradient @ step < _CONVERGED:
                return None
            trial = self.at(np.clip(theta + step / max(abs(step).max() / _LARGEST_STEP, 1), lowest, highest))
            if trial.log_posterior > best.log_posterior:
                return trial
        return None


def fit_theta(
    x: np.ndarray,
    y: np.ndarray,
    level: np.ndarray,
    shape: np.ndarray,
    extra: np.ndarray,
    starts: list[np.ndarray],
    steps: int,
) -> np.ndarray:
    """The posterior mode, from the best of the starts."""
    keep = thinned(len(x))
    likelihood = _Likelihood(*(part[keep] for part in (x, y, level, shape, extra)))
    best = max(map(likelihood.at, starts), key=lambda trial: trial.log_posterior)
    for _ in range(steps):
        if (better := likelihood.improved(best)) is None:
            break
        best = better
    return best.theta


def _pivots(x: np.ndarray, quiet: float, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that the others explain worst, until what is left is lost in the noise; and their kernel's root."""
    candidates = x[np.unique(np.linspace(0, len(x) - 1, 2 * EXACT_POINTS).astype(int))]
    left = prior_variance(candidates, theta)
    enough = max(_UNEXPLAINED * quiet, _RESOLUTION * left.max())
    rows, chosen = np.zeros((min(EXACT_POINTS, len(left)), len(left))), list[int]()
    while len(chosen) < len(rows) and (left.max() > enough or not chosen):
        at, rank = int(np.argmax(left)), len(chosen)
        column = kernel(candidates[at : at + 1], candidates, theta)[0] - rows[:rank, at] @ rows[:rank]
        rows[rank] = column / np.sqrt(left[at])
        left = left - rows[rank] ** 2
        chosen.append(at)
    return candidates[chosen], np.tril(rows[: len(chosen), chosen].T)


class _Basis:
    """It depends on the noise only through `quiet`, the variance of the quieter points."""

    def __init__(self, x: np.ndarray, quiet: float, theta: np.ndarray) -> None:
        self._x, self._quiet, self._theta = x, quiet, theta.copy()
        self.points, self.root = _pivots(x, quiet, theta)

    def serves(self, x: np.ndarray, quiet: float, theta: np.ndarray) -> bool:
        return x is self._x and quiet == self._quiet and np.array_equal(theta, self._theta)

    @cached_property
    def inverse(self) -> np.ndarray:
        return lapack.dtrtri(self.root, lower=True)[0]

    @cached_property
    def features(self) -> np.ndarray:
        blocks = np.array_split(self._x, len(self._x) * len(self.points) // _ENTRIES_AT_ONCE + 1)
        return np.vstack([kernel(block, self.points, self._theta) @ self.inverse.T for block in blocks])


class Posterior:
    """All the data inform a basis of at most EXACT_POINTS of them (FITC). Unless that is far quicker, it is exact.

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
        self.theta, quiet, basis = theta, float(np.quantile(noise, 0.1)), earlier.tried if earlier else None
        if len(x) <= EXACT_POINTS and (len(x) <= _SPARSE_FROM or quiet <= _NOISY):
            basis = None
        elif basis is None or not basis.serves(x, quiet, theta):
            basis = _Basis(x, quiet, theta)
        self.tried: _Basis | None = basis
        if basis is None or (len(x) <= EXACT_POINTS and len(basis.points) > len(x) / 2):
            self.held_out_residuals, variance = self._exact(x, y, noise)
        else:
            self.held_out_residuals, variance = self._sparse(x, y, noise, basis)
        self.held_out_mean = y - self.held_out_residuals(y[:, None])[:, 0]
        self.held_out_variance = np.maximum(variance - noise, 1e-12)

    def _exact(self, x: np.ndarray, y: np.ndarray, noise: np.ndarray) -> tuple[Residuals, np.ndarray]:
        self._basis = x
        self._whiten = whiten = lapack.dtrtri(_factor(kernel(x, x, self.theta), noise), lower=True)[0]
        self._alpha = (self._whiten @ y) @ self._whiten
        precision = np.sum(self._whiten**2, axis=0)
        return lambda data: whiten.T @ (whiten @ data) / precision[:, None], 1 / precision

    def _sparse(
        self, x: np.ndarray, y: np.ndarray, noise: np.ndarray, basis: _Basis
    ) -> tuple[Residuals, np.ndarray]:
        self._basis, inverse, features = basis.points, basis.inverse, basis.features
        floor = _RESOLUTION * basis.root[0, 0] ** 2
        total = noise + np.maximum(prior_variance(x, self.theta) - np.sum(features**2, axis=1), floor)
        scaled = features / np.sqrt(total)[:, None]
        gains, rotation = np.linalg.eigh(scaled.T @ scaled)
        gains, features = 1 + np.maximum(gains, 0), features @ rotation
        weights = (y / total) @ features / gains
        self._alpha = (rotation @ weights) @ inverse
        self._whiten = np.sqrt(1 - 1 / gains)[:, None] * (rotation.T @ inverse)
        unexplained = np.maximum(1 - features**2 @ (1 / gains) / total, 1e-6)

        def residuals(data: np.ndarray) -> np.ndarray:
            return (data - features @ (features.T @ (data / total[:, None]) / gains[:, None])) / unexplained[
                :, None
            ]

        return residuals, total / unexplained

    def _blocks(self, x: np.ndarray) -> list[np.ndarray]:
        return np.array_split(x, len(x) * len(self._basis) // _ENTRIES_AT_ONCE + 1)

    def predict(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, explained = [], []
        for block in self._blocks(x):
            k = kernel(block, self._basis, self.theta)
            means.append(k @ self._alpha)
            k = k @ self._whiten.T
            explained.append(np.einsum("ij,ij->i", k, k))
        variance = prior_variance(x, self.theta) - np.concatenate(explained)
        return np.concatenate(means), np.maximum(variance, 1e-12)

    def _mean_kernel(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        blocks = np.array_split(a, len(a) * len(b) // _ENTRIES_AT_ONCE + 1)
        return np.sum([kernel(block, b, self.theta).sum(axis=0) for block in blocks], axis=0) / len(a)

    def deviations(
        self, x: np.ndarray, anchors: np.ndarray, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Joint draws of the function's error at x, less its mean error over any anchors: shape (draws, x)."""
        cross, covariance = kernel(x, self._basis, self.theta), kernel(x, x, self.theta)
        if len(anchors):
            to_x, to_basis, to_self = (self._mean_kernel(anchors, b) for b in (x, self._basis, anchors))
            cross -= to_basis
            covariance -= to_x + to_x[:, None] - to_self.mean()
        explained = cross @ self._whiten.T
        covariance -= explained @ explained.T
        # Pivoted, since rounding leaves the matrix only nearly positive definite.
        factor, order, rank, _ = lapack.dpstrf(covariance, lower=True)
        root = np.empty((len(x), rank))
        root[order - 1] = np.tril(factor)[:, :rank]
        return rng.standard_normal((draws, rank)) @ root.T
