"""The body of the environment: a kernel density of the storms that are extreme in no conditioning variable."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stormrisk.environment.margins import mirror_images, reflected_cdf


def mixture_cells(factors: list[np.ndarray]) -> np.ndarray:
    """Cell probabilities of an equal mixture of product laws, from factors of shape (cells, members)."""
    product = np.ones((1, factors[0].shape[1]))
    for factor in factors[:-1]:
        product = (product[:, None, :] * factor).reshape(-1, factor.shape[1])
    return (product @ factors[-1].T).reshape([len(f) for f in factors]) / product.shape[1]


@dataclass(frozen=True, eq=False)
class Body:
    """Gaussian kernels with Scott's widths, folded at the walls so that none of the mass leaks out."""

    points: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def _axes(self) -> list[tuple[np.ndarray, float, float, float]]:
        n, d = self.points.shape
        widths = np.maximum(self.points.std(axis=0, ddof=1), 1e-12) * n ** (-1 / (d + 4))
        return list(zip(self.points.T, widths, self.lower, self.upper, strict=True))

    def density(self, x: np.ndarray) -> np.ndarray:
        product = np.ones((len(x), len(self.points)))
        for values, (centres, width, lower, upper) in zip(x.T, self._axes(), strict=True):
            images = mirror_images(centres, lower, upper)
            mass = sum(ndtr((upper - c) / width) - ndtr((lower - c) / width) for c in images)
            product *= sum(
                np.exp(-0.5 * np.minimum(((values[:, None] - c) / width) ** 2, 200)) for c in images
            )
            product /= mass * width * np.sqrt(2 * np.pi)
        return product.mean(axis=1) * np.all((x >= self.lower) & (x <= self.upper), axis=1)

    def cell_probabilities(self, edges: list[np.ndarray]) -> np.ndarray:
        cdfs = [reflected_cdf(e, *axis) for e, axis in zip(edges, self._axes(), strict=True)]
        return mixture_cells([np.maximum(np.diff(cdf, axis=0), 0) for cdf in cdfs])

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        widths = [axis[1] for axis in self._axes()]
        x = rng.choice(self.points, n) + widths * rng.standard_normal((n, len(widths)))
        x = np.where(x < self.lower, 2 * self.lower - x, np.where(x > self.upper, 2 * self.upper - x, x))
        return np.clip(x, self.lower, self.upper)
