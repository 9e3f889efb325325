"""A Gaussian process with a noise variance for each point: a quadratic trend plus a Matern 5/2 field.

Inputs and outputs are standardised by the caller. `theta` holds the logarithms of the field's variance, the
trend's variance and the noise variance; the slope of that last one in the output's own level; and the logarithm
of one length for each input.
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.spatial.distance import cdist

EXACT_POINTS = 500
FIELD, TREND, NOISE, SLOPE, LENGTHS = 0, 1, 2, 3, slice(4, None)
_LEVEL_VARIANCE = 4.0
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
    k += _LEVEL_VARIANCE
    return k


def prior_variance(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    return np.exp(theta[FIELD]) + np.exp(theta[TREND]) * (1 + np.mean(x * x, axis=1)) ** 2 + _LEVEL_VARIANCE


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


def fit_theta(
    x: np.ndarray,
    y: np.ndarray,
    level: np.ndarray,
    shape: np.ndarray,
    extra: np.ndarray,
    starts: list[np.ndarray],
    steps: int,
) -> np.ndarray:
    """The posterior mode, by average-information Newton steps. A point's noise is scaled by `shape`, plus `extra`."""
    keep = thinned(len(x))
    x, y, level, shape, extra = (part[keep] for part in (x, y, level, shape, extra))
    centre, spread = prior(x.shape[1])
    lowest, highest = (
        np.array([-12, -12, -18, -3, *[-4.5] * x.shape[1]]),
        np.array([8, 6, 2, 3, *[4.5] * x.shape[1]]),
    )
    gaps, trend = [np.subtract.outer(column, column) ** 2 for column in x.T], _trend(x, x)

    def at(theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        factor = _factor(kernel(x, x, theta), noise_variance(level, theta) * shape + extra)
        alpha = cho_solve((factor, True), y, check_finite=False)
        penalty = np.sum(((theta - centre) / spread) ** 2)
        return -0.5 * (y @ alpha + penalty) - np.log(factor.diagonal()).sum(), theta, factor, alpha

    best = max(map(at, starts), key=lambda state: state[0])
    for _ in range(steps):
        value, theta, factor, alpha = best
        inverse = lapack.dpotri(factor, lower=True)[0]
        inverse = inverse + np.tril(inverse, -1).T
        scaled = [gap * (5 * np.exp(-2 * length)) for gap, length in zip(gaps, theta[LENGTHS], strict=True)]
        s = np.sqrt(np.sum(scaled, axis=0))
        decay = np.exp(theta[FIELD] - s)
        slope = (1 + s) * decay / 3
        derivatives = [
            (s * (s / 3 + 1) + 1) * decay,
            np.exp(theta[TREND]) * trend,
            *(slope * gap for gap in scaled),
        ]
        noise = noise_variance(level, theta) * shape
        diagonals = [noise, noise * np.clip(level, -3, 3)]
        order = [0, 1, -2, -1, *range(2, len(derivatives))]
        pushed = np.column_stack([d @ alpha for d in derivatives] + [d * alpha for d in diagonals])[:, order]
        traces = np.array(
            [np.vdot(inverse, d) for d in derivatives] + [d @ inverse.diagonal() for d in diagonals]
        )[order]
        gradient = 0.5 * (alpha @ pushed - traces) - (theta - centre) / spread**2
        information = 0.5 * pushed.T @ inverse @ pushed + np.diag(spread**-2.0)
        gradient[((theta <= lowest) & (gradient < 0)) | ((theta >= highest) & (gradient > 0))] = 0
        for damping in (0.0, 1.0, 8.0, 60.0):  # Levenberg-Marquardt, with no step over 2
            extra_curvature = np.maximum(abs(gradient) / 2 - information.diagonal(), 0) + damping
            step = np.linalg.solve(information + np.diag(extra_curvature), gradient)
            if gradient @ step < 0.05:
                return theta
            trial = at(np.clip(theta + step / max(abs(step).max() / 2, 1), lowest, highest))
            if trial[0] > value:
                best = trial
                break
        else:
            break
    return best[1]


class Posterior:
    """Exact up to EXACT_POINTS; past that, all the data inform a basis of that many (FITC).

    `held_out_mean` and `held_out_variance` predict the noise-free value at each point from all the others.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, noise: np.ndarray, theta: np.ndarray) -> None:
        self.theta = theta
        residual, variance = (self._exact if len(x) <= EXACT_POINTS else self._sparse)(x, y, noise)
        self.held_out_mean, self.held_out_variance = y - residual, np.maximum(variance - noise, 1e-12)

    def _exact(self, x: np.ndarray, y: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._basis = x
        self._whiten = lapack.dtrtri(_factor(kernel(x, x, self.theta), noise), lower=True)[0]
        self._alpha = (self._whiten @ y) @ self._whiten
        precision = np.sum(self._whiten**2, axis=0)
        return self._alpha / precision, 1 / precision

    def _sparse(self, x: np.ndarray, y: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Pivoting picks the points that the others explain worst, until what is left is lost in the noise.
        candidates = x[np.unique(np.linspace(0, len(x) - 1, 2 * EXACT_POINTS).astype(int))]
        k = kernel(candidates, candidates, self.theta)
        floor = 1e-9 * k.diagonal().max()
        factor, order, rank, _ = lapack.dpstrf(k, tol=max(0.002 * np.quantile(noise, 0.1), floor), lower=True)
        rank = int(np.clip(rank, 1, EXACT_POINTS))
        self._basis = candidates[order[:rank] - 1]
        inverse = lapack.dtrtri(np.tril(factor[:rank, :rank]), lower=True)[0]
        features = np.vstack([kernel(b, self._basis, self.theta) @ inverse.T for b in self._blocks(x)])
        total = noise + np.maximum(prior_variance(x, self.theta) - np.sum(features**2, axis=1), floor)
        scaled = features / np.sqrt(total)[:, None]
        gains, rotation = np.linalg.eigh(scaled.T @ scaled)
        gains, features = 1 + np.maximum(gains, 0), features @ rotation
        weights = (y / total) @ features / gains
        self._alpha = (rotation @ weights) @ inverse
        self._whiten = np.sqrt(1 - 1 / gains)[:, None] * (rotation.T @ inverse)
        unexplained = np.maximum(1 - features**2 @ (1 / gains) / total, 1e-6)
        return (y - features @ weights) / unexplained, total / unexplained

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
