"""AGE's tuned engine: a Gaussian process on a grid, with rank-one updates between refits."""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from stormrisk.estimators.age import matern
from stormrisk.estimators.age.grid_convolution import GridConvolution
from stormrisk.estimators.age.matern import NUGGET, Hyperparameters
from stormrisk.grid import Grid

SMALLEST_VARIANCE = 1e-12
SURPRISE = 3.0  # standard deviations
REFIT_EVERY = 20
# A shorter length opens gaps of high variance, where exp(mean + variance / 2) is huge until the design fills them.
# So the last refit leaves this many steps.
SETTLING_STEPS = 10
WORTHWHILE_GAIN = 0.5  # in log-likelihood: a move of one standard error
_ROWS = 8  # rows of the grid covariance that fit in the cache together


class TunedEmulator:
    """`mean` and `variance` are the posterior of the noise-free function at the cell centres.

    With L the Cholesky factor of the data's covariance, V = L^-1 K(data, grid) gives the posterior
    covariance C = K - V'V, and an observation appends one row to V.
    """

    def __init__(self, grid: Grid, x: np.ndarray, y: np.ndarray, capacity: int, with_alc: bool) -> None:
        self.grid, self.with_alc, self.n = grid, with_alc, len(x)
        self._y = np.resize(y, capacity)
        self._between = np.zeros((capacity, capacity))
        self._between[: self.n, : self.n] = cdist(x, x)
        self._initial_to_grid = cdist(x, grid.centres)
        self._cells: list[int] = []
        self._offsets = cdist(grid.centres[:1], grid.centres).reshape(grid.shape)
        self._v = np.zeros((capacity, len(grid.centres)))
        start = matern.first_guess(*self._data())
        self.condition(matern.maximise_likelihood(*self._data(), start).hyper)

    def _data(self) -> tuple[np.ndarray, np.ndarray]:
        return self._between[: self.n, : self.n].copy(), self._y[: self.n]

    def _prior_row(self, cell: int, out: np.ndarray) -> None:
        """K(cell, grid) is a window on the kernel tabulated at all offsets."""
        at, shape = np.unravel_index(cell, self.grid.shape), self.grid.shape
        window = tuple(slice(n - 1 - i, 2 * n - 1 - i) for i, n in zip(at, shape, strict=True))
        out.reshape(shape)[...] = self._mirrored[window]

    def condition(self, hyper: Hyperparameters) -> None:
        """Rebuild the posterior under these hyperparameters."""
        self.hyper = hyper
        distance, y = self._data()
        kernel = matern.covariance(self._offsets, hyper)
        self._mirrored = np.pad(kernel, [(n - 1, 0) for n in kernel.shape], mode="reflect")
        v, initial = self._v[: self.n], len(self._initial_to_grid)
        for i in range(0, initial, _ROWS):
            v[i : min(i + _ROWS, initial)] = matern.covariance(self._initial_to_grid[i : i + _ROWS], hyper)
        for row, cell in zip(v[initial:], self._cells, strict=True):
            self._prior_row(cell, row)
        inverse = lapack.dtrtri(matern.cholesky(distance, hyper), lower=True)[0]
        blas.dtrmm(1.0, inverse, v.T, side=1, lower=True, trans_a=True, overwrite_b=True)
        self.mean = (inverse @ y) @ v
        self.variance = np.maximum(hyper.variance - np.einsum("ij,ij->j", v, v), SMALLEST_VARIANCE)
        if self.with_alc:
            self._rebuild_squares(kernel)

    def _rebuild_squares(self, kernel: np.ndarray) -> None:
        """S(x) = sum_j C(x, x_j)^2 = sum_j K^2 - 2 sum_i V_i (K V_i) + V'(V V')V."""
        v = self._v[: self.n]
        self._convolve = GridConvolution(kernel)
        self._squares = GridConvolution(kernel**2)(np.ones(v.shape[1]))
        gram = np.tril(v @ v.T)
        gram.flat[:: self.n + 1] /= 2
        half = blas.dtrmm(1.0, gram.T, v.T, side=1).T
        for i in range(0, self.n, _ROWS):
            rows = slice(i, i + _ROWS)
            self._squares += 2 * np.einsum("ij,ij->j", v[rows], half[rows] - self._convolve(v[rows]))

    def alc(self) -> np.ndarray:
        """Mean fall in variance over the grid from observing each cell."""
        # The sum includes C(x, x)^2, which bounds it where rounding has eaten the difference.
        squares = np.maximum(self._squares, self.variance**2)
        return squares / ((self.variance + self.hyper.noise + NUGGET) * len(squares))

    def update(self, cell: int, value: float) -> float:
        """Add an observation at fixed hyperparameters, and return its standardised residual."""
        n, centres, initial = self.n, self.grid.centres, len(self._initial_to_grid)
        self._between[n, :initial] = self._initial_to_grid[:, cell]
        self._between[n, initial:n] = np.sqrt(((centres[self._cells] - centres[cell]) ** 2).sum(axis=1))
        self._between[:n, n] = self._between[n, :n]
        self._y[n] = value
        self._cells.append(cell)
        self.n += 1

        v, u = self._v[:n], self._v[n]
        spread = np.sqrt(self.variance[cell] + self.hyper.noise + NUGGET)
        residual = float((value - self.mean[cell]) / spread)
        self._prior_row(cell, u)
        u -= v[:, cell].copy() @ v
        u /= spread
        if self.with_alc:  # C becomes C - u u'
            self._squares += u * (u * (u @ u) - 2 * (self._convolve(u) - (v @ u) @ v))
        self.mean += residual * u
        self.variance = np.maximum(self.variance - u * u, SMALLEST_VARIANCE)
        return residual

    def observe(self, cell: int, value: float) -> None:
        surprised = abs(self.update(cell, value)) > SURPRISE
        spare = len(self._y) - self.n - SETTLING_STEPS
        if spare >= 0 and (surprised or spare % REFIT_EVERY == 0):
            hyper = matern.maximise_likelihood(*self._data(), self.hyper, WORTHWHILE_GAIN).hyper
            if hyper != self.hyper:
                self.condition(hyper)
