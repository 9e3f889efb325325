"""One tail: the law of the other variables, given that a conditioning variable is large."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from stormrisk.errors import InputError
from stormrisk.seas.environment.body import mixture_cells
from stormrisk.seas.environment.conditional_extremes import Regression, fit_regression, residuals
from stormrisk.seas.environment.margins import FEWEST_EXCESSES, laplace_of, laplace_survival, thinned

_KNOTS_PER_WIDTH = 6
_LEAST_LOG = -70  # of a kernel: single precision is slow under that


@dataclass(frozen=True, eq=False)
class Tail:
    """Arrays over variables hold `others` in order. `rivals` marks those that condition a tail too.

    `density`, `sample` and the probabilities are for the paper's region on Laplace margins: where the conditioning
    variable is over `level`, and no rival is larger.
    """

    index: int
    others: list[int]
    rivals: np.ndarray
    quantile: float
    fits: list[Regression]
    conditioning: np.ndarray
    residuals: np.ndarray
    centres: np.ndarray  # of the residuals' kernels
    bandwidth: np.ndarray
    stretch: np.ndarray  # of each kernel's width

    @property
    def level(self) -> float:
        return float(laplace_of(1 - self.quantile))

    def _location_and_scale(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        alpha, beta = np.array([fit[:2] for fit in self.fits]).reshape(-1, 2).T
        return x[:, None] * alpha, x[:, None] ** beta

    def _contains(self, y: np.ndarray) -> np.ndarray:
        x = y[:, self.index]
        return (x > self.level) & (y[:, self.others][:, self.rivals] <= x[:, None]).all(axis=1)

    def density(self, y: np.ndarray) -> np.ndarray:
        density, inside = np.zeros(len(y)), self._contains(y)
        # Above 0, the Laplace density equals its survival.
        density[inside] = laplace_survival(y[inside, self.index]) * self.conditional_density(y[inside])
        return density

    def conditional_density(self, y: np.ndarray) -> np.ndarray:
        """The density of the other variables, at any y whose conditioning variable is above 0, in the region or not."""
        x = y[:, self.index]
        location, scale = self._location_and_scale(x)
        z = (y[:, self.others] - location) / scale
        return self._residual_density(z) / np.prod(scale, axis=1)

    @cached_property
    def _heights(self) -> np.ndarray:
        return (self.stretch * np.sqrt(2 * np.pi)) ** -len(self.others) / np.prod(self.bandwidth)

    def _kernels(self, z: np.ndarray) -> np.ndarray:
        squares = cdist(z / self.bandwidth, self.centres / self.bandwidth, "sqeuclidean")
        return np.exp(-np.minimum(squares / self.stretch**2, 1400) / 2) @ self._heights / len(self._heights)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        width, reach = self.bandwidth[0] * self.stretch.min(), 10 * self.bandwidth[0] * self.stretch.max()
        low, high = self.centres.min() - reach, self.centres.max() + reach
        knots = np.linspace(low, high, int(min(_KNOTS_PER_WIDTH * (high - low) / width, 20_000)))
        return knots, np.log(self._kernels(knots[:, None]))

    def _residual_density(self, z: np.ndarray) -> np.ndarray:
        if len(self.others) == 1:  # the usual case, in which a table is far quicker
            return np.exp(np.interp(z[:, 0], *self._table, -np.inf, -np.inf))
        return self._quick_kernels(z) if self.others else np.ones(len(z))

    def _quick_kernels(self, z: np.ndarray) -> np.ndarray:
        """The same to about five figures, by one product in single precision."""
        z, centres, falls = (
            np.clip(z / self.bandwidth, -1e3, 1e3),
            self.centres / self.bandwidth,
            -0.5 / self.stretch**2,
        )
        points = np.column_stack([z, np.sum(z**2, axis=1), np.ones(len(z))]).astype(np.float32)
        kernels = np.array([*(-2 * centres.T), np.ones(len(falls)), np.sum(centres**2, axis=1)]) * falls
        logs = points @ kernels.astype(np.float32)
        np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)
        return (logs @ self._heights.astype(np.float32)).astype(float) / len(self._heights)

    def given(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A draw of all the variables for each value of the conditioning one."""
        location, scale = self._location_and_scale(x)
        at = rng.choice(len(self.centres), len(x))
        z = self.centres[at] + self.bandwidth * self.stretch[at, None] * rng.standard_normal(location.shape)
        return np.insert(location + scale * z, self.index, x, axis=1)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """n draws given that the conditioning variable is large, less those that a rival exceeds."""
        y = self.given(self.level + rng.exponential(size=n), rng)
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
                        np.diff(
                            ndtr((z[:, None] - self.centres[:, i]) / (self.bandwidth[i] * self.stretch)),
                            axis=0,
                        )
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
    """`y` holds the storms on Laplace or logistic margins."""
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
    kept = z if len(others) < 2 else thinned(z)
    kernels = (
        _smooth_kernels(kept)
        if bandwidth is None
        else (kept, np.full(len(others), bandwidth), np.ones(len(kept)))
    )
    return Tail(index, others, np.isin(others, conditioning), quantile, fits, x, z, *kernels)


def _smooth_kernels(z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Centres, widths and stretches. A lone residual far out gets a wider kernel, or it would make a stripe.

    The kernels are drawn in, so that smoothing adds no variance.
    """
    n, d = z.shape
    offsets, spread = z - z.mean(axis=0), np.maximum(z.std(axis=0), 1e-3)
    stretch = np.sqrt((1 + np.sum((offsets / spread) ** 2, axis=1)) / (1 + d))
    factor = n ** (
        -1 / (d + 6)
    )  # Scott's rule for a density's slope, which is smoother than that for its height
    return z.mean(axis=0) + offsets * np.sqrt(1 - factor**2), factor * spread, stretch
