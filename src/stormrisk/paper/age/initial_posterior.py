"""The Gaussian process on the grid, given AGE's initial design alone. The runs of a sweep share it."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from stormrisk.grid import Grid
from stormrisk.paper.age import matern
from stormrisk.paper.age.grid_convolution import GridConvolution, window_sums
from stormrisk.paper.age.matern import Hyperparameters
from stormrisk.paper.age.sites import Sites

_ROWS = 8  # rows of the grid covariance that fit in the processor's cache together
_KEPT_BYTES = 2**26  # of posteriors, and twice that of their rows


def half_gram_times(v: np.ndarray) -> np.ndarray:
    """H V, where H is triangular and H + H' = V V'."""
    gram = np.tril(v @ v.T)
    gram.flat[:: len(v) + 1] /= 2
    return blas.dtrmm(1.0, gram.T, v.T, side=1).T


class InitialPosterior:
    """The posterior on the grid after the first design.

    With L the Cholesky factor of the data's covariance and V = L^-1 K(data, grid), the covariance is C = K - V'V.
    `squares` is what ALC needs: the sum over the grid's cells j of C(x, x_j)^2.
    """

    def __init__(
        self, grid: Grid, sites: Sites, to_grid: np.ndarray, hyper: Hyperparameters, with_alc: bool
    ) -> None:
        kernel = matern.covariance(cdist(grid.centres[:1], grid.centres).reshape(grid.shape), hyper)
        # K(cell, grid) is a window on the kernel tabulated at all offsets.
        mirrored = np.pad(kernel, [(n - 1, 0) for n in kernel.shape], mode="reflect")
        self._windows = np.flip(sliding_window_view(mirrored, kernel.shape), tuple(range(kernel.ndim)))
        self._v = v = np.empty_like(to_grid)
        for i in range(0, len(v), _ROWS):
            v[i : i + _ROWS] = matern.covariance(to_grid[i : i + _ROWS], hyper)
        inverse = lapack.dtrtri(matern.cholesky(sites, hyper), lower=True)[0]
        blas.dtrmm(1.0, inverse, v.T, side=1, lower=True, trans_a=True, overwrite_b=True)
        self.mean = (inverse @ sites.mean) @ v
        self.variance = hyper.variance - np.einsum("ij,ij->j", v, v)
        self._convolve = GridConvolution(kernel) if with_alc else None
        self.squares = self._squares(kernel, self._convolve) if self._convolve else np.zeros(0)

    def _squares(self, kernel: np.ndarray, convolve: GridConvolution) -> np.ndarray:
        """sum_j K^2 - 2 sum_i V_i (K V_i) + V'(V V')V."""
        v, half = self._v, half_gram_times(self._v)
        for i in range(0, len(v), _ROWS):
            half[i : i + _ROWS] -= convolve(v[i : i + _ROWS])
        return window_sums(kernel**2).reshape(-1) + 2 * np.einsum("ij,ij->j", v, half)

    def rows(self, cell: int) -> np.ndarray:
        """The cell's row of C and, for ALC, its row of C C."""
        v = self._v
        prior = self._windows[np.unravel_index(cell, self._windows.shape[: self._windows.ndim // 2])]
        row = prior.reshape(-1) - v[:, cell].copy() @ v
        return np.array([row, self._convolve(row) - (v @ row) @ v]) if self._convolve else row[None]


class Remembered(NamedTuple):
    """An initial design's posteriors and their rows. The latest are kept, which changes no result."""

    posterior: Callable[[Hyperparameters], InitialPosterior]
    rows: Callable[[Hyperparameters, int], np.ndarray]


def remembered(grid: Grid, x: np.ndarray, y: np.ndarray, with_alc: bool) -> Remembered:
    sites, to_grid = Sites(x, y), cdist(x, grid.centres)

    @lru_cache(max(_KEPT_BYTES // to_grid.nbytes, 1))
    def posterior(hyper: Hyperparameters) -> InitialPosterior:
        return InitialPosterior(grid, sites, to_grid, hyper, with_alc)

    @lru_cache(_KEPT_BYTES // to_grid[0].nbytes)
    def rows(hyper: Hyperparameters, cell: int) -> np.ndarray:
        return posterior(hyper).rows(cell)

    return Remembered(posterior, rows)
