"""A box cut into equal cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_SIZED_ON = 200_000  # points; more would change the size of a filled grid's cells little


@dataclass(frozen=True)
class Grid:
    bounds: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, bounds: Sequence[Sequence[float]] | np.ndarray, shape: Sequence[int]) -> "Grid":
        return cls(tuple((float(a), float(b)) for a, b in bounds), tuple(int(n) for n in shape))

    @classmethod
    def from_centres(cls, axes: Sequence[np.ndarray]) -> "Grid":
        halves = [(a[-1] - a[0]) / (len(a) - 1) / 2 for a in axes]
        # Rounding undoes the last-digit error of the centres, so that edges like 0.05 come back exact.
        bounds = [
            (float(f"{a[0] - h:.12g}"), float(f"{a[-1] + h:.12g}")) for a, h in zip(axes, halves, strict=True)
        ]
        return cls.of(bounds, [len(a) for a in axes])

    @cached_property
    def lower(self) -> np.ndarray:
        return np.array(self.bounds)[:, 0]

    @cached_property
    def upper(self) -> np.ndarray:
        return np.array(self.bounds)[:, 1]

    @cached_property
    def step(self) -> np.ndarray:
        return (self.upper - self.lower) / self.shape

    @cached_property
    def cell_volume(self) -> float:
        return float(np.prod(self.step))

    @cached_property
    def edges(self) -> list[np.ndarray]:
        return [np.linspace(a, b, n + 1) for (a, b), n in zip(self.bounds, self.shape, strict=True)]

    @cached_property
    def axes(self) -> list[np.ndarray]:
        return [(e[1:] + e[:-1]) / 2 for e in self.edges]

    @cached_property
    def centres(self) -> np.ndarray:
        """Cell centres in C order, shape (cells, d)."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, len(self.shape))

    def contains(self, x: np.ndarray) -> np.ndarray:
        return np.all((x >= self.lower) & (x <= self.upper), axis=1)

    def cell_of(self, x: np.ndarray) -> np.ndarray:
        """Flat index of the cell nearest to each row of x."""
        index = np.floor((x - self.lower) / self.step).astype(np.intp)
        return np.asarray(np.ravel_multi_index(tuple(index.T), self.shape, mode="clip"))

    def lookup(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The piecewise-constant function with these cell values, zero outside the box."""
        return np.where(self.contains(x), values.reshape(-1)[self.cell_of(x)], 0.0)

    def draw_within(self, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One uniform point in each of the given cells."""
        index = np.column_stack(np.unravel_index(cells, self.shape))
        return self.lower + (index + rng.random(index.shape)) * self.step


def grid_filled_by(x: np.ndarray, bounds: Sequence[Sequence[float]] | np.ndarray, most: int) -> Grid:
    """The finest grid on which the points x fill about `most` cells."""
    sample, d = x[:: len(x) // _SIZED_ON + 1], x.shape[1]
    side = max(most ** (1 / d), 2)
    for _ in range(3):  # the filled cells grow no faster than side^d, so this never overshoots by much
        filled = len(np.unique(Grid.of(bounds, [int(side)] * d).cell_of(sample)))
        side = float(np.clip(side * (most / filled) ** (1 / d), 2, 1e15 ** (1 / d)))
    return Grid.of(bounds, [int(side)] * d)


@dataclass(frozen=True, eq=False)
class Histogram:
    """The mass in each of a grid's filled cells. The grid may have far too many to list them all."""

    grid: Grid
    cells: np.ndarray
    mass: np.ndarray

    @classmethod
    def of(cls, grid: Grid, x: np.ndarray, mass: np.ndarray) -> "Histogram":
        cells, which = np.unique(grid.cell_of(x), return_inverse=True)
        return cls(grid, cells, np.bincount(which, mass))

    def density(self, x: np.ndarray) -> np.ndarray:
        cell = self.grid.cell_of(x)
        at = np.minimum(np.searchsorted(self.cells, cell), len(self.cells) - 1)
        filled = self.grid.contains(x) & (self.cells[at] == cell)
        return filled * self.mass[at] / self.grid.cell_volume


def edge_share(mass: np.ndarray) -> float:
    """Share of a gridded mass that lies in the outermost cells."""
    total = mass.sum()
    return float(1 - mass[(slice(1, -1),) * mass.ndim].sum() / total) if total > 0 else 0.0
