"""The body of the environment: a kernel density of the storms."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stormrisk.seas.environment.margins import mirror_images, reflected_cdf

_REACH = 14  # of a kernel, in widths


def mixture_cells(factors: list[np.ndarray]) -> np.ndarray:
    """Cell probabilities of an equal mixture of product laws, from factors of shape (cells, members)."""
    product = np.ones((1, factors[0].shape[1]))
    for factor in factors[:-1]:
        product = (product[:, None, :] * factor).reshape(-1, factor.shape[1])
    return (product @ factors[-1].T).reshape([len(f) for f in factors]) / product.shape[1]


def scott_widths(points: np.ndarray) -> np.ndarray:
    n, d = points.shape
    return np.maximum(points.std(axis=0, ddof=1), 1e-12) * n ** (-1 / (d + 4))


@dataclass(frozen=True, eq=False)
class Body:
    """Gaussian kernels, folded at the walls so that none of the mass leaks out."""

    points: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    widths: np.ndarray

    def _axes(self) -> list[tuple[np.ndarray, float, float, float]]:
        return list(zip(self.points.T, self.widths, self.lower, self.upper, strict=True))

    def kernels(self, x: np.ndarray) -> np.ndarray:
        """Each storm's own density, shape (x, storms)."""
        product = np.ones((len(x), len(self.points)))
        for values, (centres, width, lower, upper) in zip(x.T, self._axes(), strict=True):
            images = mirror_images(centres, lower, upper)
            mass = sum(ndtr((upper - c) / width) - ndtr((lower - c) / width) for c in images)
            kernels = np.zeros(product.shape)
            for c in images:
                near = (values > c.min() - _REACH * width) & (values < c.max() + _REACH * width)
                kernels[near] += np.exp(-0.5 * np.minimum(((values[near, None] - c) / width) ** 2, 200))
            product *= kernels / (mass * width * np.sqrt(2 * np.pi))
        return product * np.all((x >= self.lower) & (x <= self.upper), axis=1)[:, None]

    def density(self, x: np.ndarray) -> np.ndarray:
        return self.kernels(x).mean(axis=1)

    def axis_cells(self, edges: list[np.ndarray]) -> list[np.ndarray]:
        """For each variable, each storm's share of each interval."""
        cdfs = [reflected_cdf(e, *axis) for e, axis in zip(edges, self._axes(), strict=True)]
        return [np.maximum(np.diff(cdf, axis=0), 0) for cdf in cdfs]

    def cell_probabilities(self, edges: list[np.ndarray]) -> np.ndarray:
        return mixture_cells(self.axis_cells(edges))

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        x = rng.choice(self.points, n) + self.widths * rng.standard_normal((n, len(self.widths)))
        x = np.where(x < self.lower, 2 * self.lower - x, np.where(x > self.upper, 2 * self.upper - x, x))
        return np.clip(x, self.lower, self.upper)
