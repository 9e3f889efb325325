"""AGE's tuned engine: a Gaussian process on a grid, with rank-one updates between refits."""

import copy
import math

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from stormrisk.grid import Grid
from stormrisk.paper.age import matern
from stormrisk.paper.age.initial_posterior import half_gram_times, remembered
from stormrisk.paper.age.matern import NUGGET, Hyperparameters
from stormrisk.paper.age.sites import Sites

SMALLEST_VARIANCE = 1e-12
SURPRISE = 3.0  # standard deviations
REFIT_EVERY = 30
# A shorter length opens gaps of high variance, where exp(mean + variance / 2) is huge until the design fills them.
# So the last refit leaves this many steps.
SETTLING_STEPS = 10
WORTHWHILE_GAIN = 3.9  # in log-likelihood: the edge of a 95% confidence region for three parameters


class TunedEmulator:
    """`mean` and `variance` are the posterior of the noise-free function at the cell centres.

    Its covariance is C = C0 - U'U, where C0 is that given the initial design. An observation appends a row to U.
    ALC needs the diagonal of C C = C0 C0 - U'Z - Z'U, so it also appends a row to Z.
    """

    def __init__(self, grid: Grid, x: np.ndarray, y: np.ndarray, capacity: int, with_alc: bool) -> None:
        self.grid, self.with_alc, self.capacity = grid, with_alc, capacity
        self._x, self._initial = x, remembered(grid, x, y, with_alc)
        self._y, self._site_of_value = list(y), list(range(len(x)))
        self._site_of_cell: dict[int, int] = {}
        self._least_variance = np.full(len(grid.centres), SMALLEST_VARIANCE)  # a scalar bound is slower
        self._u = np.empty((1 + with_alc, capacity - len(x), len(grid.centres)))  # U and Z
        sites = self._sites()
        self.condition(matern.maximise_likelihood(sites, matern.first_guess(sites)).hyper)

    def __deepcopy__(self, memo: dict) -> "TunedEmulator":
        """A copy shares what is remembered of the initial design."""
        twin = copy.copy(self)
        for name in ("_y", "_site_of_value", "_site_of_cell", "_visits", "mean", "_squares"):
            setattr(twin, name, getattr(self, name).copy())
        twin._u = np.empty_like(self._u)
        twin._u[:, : self._rows] = self._u[:, : self._rows]
        return twin

    def _sites(self) -> Sites:
        x = np.vstack([self._x, self.grid.centres[list(self._site_of_cell)]])
        return Sites(x, np.array(self._y), np.array(self._site_of_value))

    def condition(self, hyper: Hyperparameters) -> None:
        """Rebuild the posterior under these hyperparameters, with one row of U for each visited cell."""
        start, cells = self._initial.posterior(hyper), list(self._site_of_cell)
        self.hyper, self._rows = hyper, len(cells)
        self._visits: dict[int, tuple[int, float]] = {}  # each cell's latest row since then, and its spread
        self.mean, self.variance, self._squares = start.mean.copy(), start.variance, start.squares.copy()
        if cells:
            self._observe_together(cells)
        self.variance = np.maximum(self.variance, SMALLEST_VARIANCE)

    def _observe_together(self, cells: list[int]) -> None:
        sites, added, rows = self._sites(), slice(len(self._x), None), self._u[:, : len(cells)]
        np.stack([self._initial.rows(self.hyper, cell) for cell in cells], axis=1, out=rows)
        u = rows[0]
        between = u[:, cells] + np.diag((self.hyper.noise + NUGGET) / sites.count[added])
        inverse = lapack.dtrtri(cholesky(between, lower=True), lower=True)[0]
        for part in rows:
            blas.dtrmm(1.0, inverse, part.T, side=1, lower=True, trans_a=True, overwrite_b=True)
        self.mean += (inverse @ (sites.mean[added] - self.mean[cells])) @ u
        self.variance = self.variance - np.einsum("ij,ij->j", u, u)
        if self.with_alc:
            rows[1] -= half_gram_times(u)
            self._squares -= 2 * np.einsum("ij,ij->j", u, rows[1])

    def alc(self) -> np.ndarray:
        """Mean fall in variance over the grid from observing each cell."""
        # The sum includes C(x, x)^2, which bounds it where rounding has eaten the difference.
        squares = np.maximum(self._squares, self.variance**2)
        return squares / ((self.variance + (self.hyper.noise + NUGGET)) * len(squares))

    def update(self, cell: int, value: float) -> float:
        """Add an observation at fixed hyperparameters, and return its standardised residual."""
        new_site = len(self._x) + len(self._site_of_cell)
        self._site_of_value.append(self._site_of_cell.setdefault(cell, new_site))
        self._y.append(value)
        spread = math.sqrt(self.variance[cell] + self.hyper.noise + NUGGET)
        residual = float(value - self.mean[cell]) / spread
        # C becomes C - u u', with u = C(cell, grid) / spread.
        first, known = self._known_rows(cell)
        since, new = self._u[:, first : self._rows], self._u[:, self._rows]
        np.subtract(known, since[0, :, cell].copy() @ since, out=new)
        new *= 1 / spread
        u = new[0]
        if self.with_alc:
            new[1] -= (since[1, :, cell] / spread) @ since[0] + u * (u @ u / 2)
            self._squares -= 2 * u * new[1]
        self.mean += residual * u
        self.variance = np.maximum(self.variance - u * u, self._least_variance)
        self._visits[cell] = self._rows, spread
        self._rows += 1
        return residual

    def _known_rows(self, cell: int) -> tuple[int, np.ndarray]:
        """The cell's rows of C and C C as they last were known, and how many rows U had then."""
        if cell not in self._visits:
            return 0, self._initial.rows(self.hyper, cell)
        row, spread = self._visits[cell]
        u, known = self._u[0, row], spread * self._u[:, row]
        if self.with_alc:
            known[1] += u * (spread * (u @ u) / 2)
        return row, known

    def observe(self, cell: int, value: float) -> None:
        surprised = abs(self.update(cell, value)) > SURPRISE
        spare = self.capacity - len(self._y) - SETTLING_STEPS
        if spare >= 0 and (surprised or spare % REFIT_EVERY == 0):
            best = matern.maximise_likelihood(self._sites(), self.hyper, WORTHWHILE_GAIN).hyper
            if self.hyper not in (best, hyper := matern.rounded(best)):
                self.condition(hyper)
