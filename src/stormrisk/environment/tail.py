"""One tail region on the Laplace scale: where a conditioning variable is large, and the largest of them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stormrisk.environment.body import mixture_cells
from stormrisk.environment.conditional_extremes import Regression, fit_regression, residuals
from stormrisk.environment.margins import FEWEST_EXCESSES, laplace_of, laplace_survival
from stormrisk.errors import InputError


@dataclass(frozen=True, eq=False)
class Tail:
    """Arrays over variables hold `others` in order. `rivals` marks those that condition a tail too."""

    index: int
    others: list[int]
    rivals: np.ndarray
    level: float
    fits: list[Regression]
    conditioning: np.ndarray
    residuals: np.ndarray
    centres: np.ndarray  # of the residuals' kernels
    bandwidth: np.ndarray

    def _location_and_scale(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        alpha, beta = np.array([fit[:2] for fit in self.fits]).reshape(-1, 2).T
        return x[:, None] * alpha, x[:, None] ** beta

    def _contains(self, y: np.ndarray) -> np.ndarray:
        x = y[:, self.index]
        return (x > self.level) & (y[:, self.others][:, self.rivals] <= x[:, None]).all(axis=1)

    def density(self, y: np.ndarray) -> np.ndarray:
        density, inside = np.zeros(len(y)), self._contains(y)
        x = y[inside, self.index]
        location, scale = self._location_and_scale(x)
        z = (y[inside][:, self.others] - location) / scale
        squares = (((z[:, None, :] - self.centres) / self.bandwidth) ** 2).sum(axis=2)
        kernel = np.exp(-squares / 2).mean(axis=1) / np.prod(
            scale * self.bandwidth * np.sqrt(2 * np.pi), axis=1
        )
        density[inside] = laplace_survival(x) * kernel  # above 0, the Laplace density equals its survival
        return density

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """n draws given that the conditioning variable is large, less those that a rival exceeds."""
        x = self.level + rng.exponential(size=n)
        location, scale = self._location_and_scale(x)
        z = rng.choice(self.centres, n) + self.bandwidth * rng.standard_normal(location.shape)
        y = np.insert(location + scale * z, self.index, x, axis=1)
        return y[self._contains(y)]

    def cell_probabilities(self, edges: list[np.ndarray], order: int = 4) -> np.ndarray:
        """Given x the law is a Gaussian mixture, so each cell needs only a quadrature over x."""
        cells = np.zeros([len(edges[k]) - 1 for k in (self.index, *self.others)])
        survival = laplace_survival(np.maximum(edges[self.index], self.level))
        nodes, weights = np.polynomial.legendre.leggauss(order)
        for slab, high, low in zip(range(len(cells)), survival[:-1], survival[1:], strict=True):
            if high - low < 1e-200:
                continue
            x = laplace_of(low + (high - low) * (nodes + 1) / 2)
            for value, weight, location, scale in zip(x, weights, *self._location_and_scale(x), strict=True):
                factors = [np.ones((1, len(self.centres)))]
                for i, k in enumerate(self.others):
                    z = (np.minimum(edges[k], value if self.rivals[i] else np.inf) - location[i]) / scale[i]
                    factors.append(
                        np.diff(ndtr((z[:, None] - self.centres[:, i]) / self.bandwidth[i]), axis=0)
                    )
                cells[slab] += weight / 2 * (high - low) * mixture_cells(factors)[0]
        return np.moveaxis(np.maximum(cells, 0), 0, self.index)

    def probability(self) -> float:
        if not self.rivals.any():
            return float(laplace_survival(self.level))
        edges = [np.array([-np.inf, np.inf])] * (len(self.others) + 1)
        return float(self.cell_probabilities(edges, order=48).sum())


def fit_tail(
    y: np.ndarray,
    index: int,
    conditioning: list[int],
    quantile: float,
    bandwidth: float | None,
    constrained: bool,
) -> Tail:
    """With no `bandwidth`, Scott's rule applies, and kernels are drawn in so that smoothing adds no variance."""
    large = y[y[:, index] > max(np.quantile(y[:, index], quantile), 0)]
    if len(large) < FEWEST_EXCESSES:
        raise InputError(
            f"There are too few storms for the dependence fit: {len(large)} lie above the {quantile:g} quantile, "
            f"and {FEWEST_EXCESSES} are needed. Use a longer record, or lower the dependence quantile."
        )
    x, others = large[:, index], [k for k in range(y.shape[1]) if k != index]
    fits = [fit_regression(x, large[:, k], constrained) for k in others]
    z = np.array([residuals(x, large[:, k], f.alpha, f.beta) for k, f in zip(others, fits, strict=True)])
    z = z.reshape(len(others), len(x)).T
    if bandwidth is None:
        factor = len(x) ** (-1 / (len(others) + 4))
        centres = z.mean(axis=0) + (z - z.mean(axis=0)) * np.sqrt(1 - factor**2)
        widths = np.maximum(factor * z.std(axis=0), 1e-3)
    else:
        centres, widths = z, np.full(len(others), bandwidth)
    rivals = np.isin(others, conditioning)
    return Tail(index, others, rivals, float(laplace_of(1 - quantile)), fits, x, z, centres, widths)
