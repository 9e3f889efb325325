"""A mixture of Gaussians that covers a weighted sample, so that more points can be drawn where it lies."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from stormrisk import numerics
from stormrisk.estimators.auto import tuning
from stormrisk.seeds import systematic

_RIDGE = 0.02  # of each variance


class Mixture(NamedTuple):
    """Equally weighted Gaussians in the unit box."""

    means: np.ndarray
    roots: np.ndarray

    @classmethod
    def covering(cls, u: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """One Gaussian, a little wider, for each k-means cluster of a weighted sample."""
        n, d = u.shape
        points = u[systematic(weights, tuning.MIXTURE_POINTS, rng)]
        # Half of the starts follow the weight, and half go to whatever is farthest, such as a minor mode.
        means = points[:: 2 * tuning.MIXTURE_POINTS // tuning.COMPONENTS + 1]
        while len(means) < tuning.COMPONENTS:
            means = np.vstack([means, points[np.argmax(vq(points, means, check_finite=False)[1])]])
        for _ in range(tuning.ROUNDS):
            cluster = vq(points, means, check_finite=False)[0]
            groups = [points[cluster == k] for k in np.unique(cluster)]
            means = np.array([group.mean(axis=0) for group in groups])
        # A cluster of few distinct points takes its width from the gaps in the nodes around it.
        near = min(2 * d, n - 1)
        gaps = np.partition(cdist(means, u, "sqeuclidean"), near)[:, near]
        roots = []
        for group, mean, gap in zip(groups, means, gaps, strict=True):
            distinct = len(np.unique(group[:, 0]))
            covariance = (group - mean).T @ (group - mean) / len(group)
            ridge = gap / d / distinct + _RIDGE * covariance.diagonal() + numerics.RESOLUTION
            # A mixture must be wider than what it covers, and no component may be flat.
            roots.append(np.linalg.cholesky(2 * covariance + np.diag(ridge)))
        return cls(means, np.array(roots))

    def place(self, uniform: np.ndarray) -> np.ndarray:
        """Turn uniform points into points of the mixture. Each component takes an equal run of them."""
        z = ndtri(np.clip(uniform, numerics.RESOLUTION, 1 - numerics.RESOLUTION)).reshape(
            len(self.means), -1, uniform.shape[1]
        )
        return (self.means[:, None] + z @ self.roots.transpose(0, 2, 1)).reshape(uniform.shape)

    def density(self, u: np.ndarray) -> np.ndarray:
        count, d = self.means.shape
        whiten = np.linalg.inv(self.roots)
        shift = (whiten @ self.means[:, :, None]).reshape(-1, 1)
        heights = 1 / (np.prod(self.roots.diagonal(0, 1, 2), axis=1) * count * (2 * np.pi) ** (d / 2))
        values = []
        for block in np.array_split(u, len(u) // (2 * tuning.MIXTURE_POINTS) + 1):
            z = (whiten.reshape(-1, d) @ block.T - shift).reshape(count, d, -1)
            values.append(
                heights @ np.exp(-0.5 * np.minimum(np.einsum("kdn,kdn->kn", z, z), -np.log(numerics.TINY)))
            )
        return np.concatenate(values)
