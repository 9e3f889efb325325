"""Margins, tails and a body as one law, and the paper's way of joining them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stormrisk.errors import InputError
from stormrisk.grid import Grid
from stormrisk.seas.environment.body import Body, scott_widths
from stormrisk.seas.environment.margins import Law, Margin, laplace_of, laplace_survival
from stormrisk.seas.environment.tail import Tail


def marginal_densities(laws: Sequence[Law], x: np.ndarray) -> np.ndarray:
    return np.column_stack([law.density(v) for law, v in zip(laws, x.T, strict=True)])


def survivals(laws: Sequence[Law], x: np.ndarray) -> np.ndarray:
    return np.column_stack([law.survival(v) for law, v in zip(laws, x.T, strict=True)])


@dataclass(frozen=True, eq=False)
class JointLaw(ABC):
    margins: list[Margin]
    tails: list[Tail]
    body: Body

    @staticmethod
    @abstractmethod
    def standard(survival: np.ndarray) -> np.ndarray:
        """The scale on which the tails are fitted."""

    @classmethod
    def observed(cls, margins: Sequence[Margin], x: np.ndarray) -> np.ndarray:
        """The storms on that scale."""
        return cls.standard(
            np.column_stack([m.observed_survival(v) for m, v in zip(margins, x.T, strict=True)])
        )

    @classmethod
    @abstractmethod
    def of(cls, x: np.ndarray, walls: np.ndarray, margins: list[Margin], tails: list[Tail]) -> Self:
        """The law with a body fitted to the storms x, none of which can be below `walls`."""

    @abstractmethod
    def density(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray: ...

    @abstractmethod
    def cell_probabilities(self, grid: Grid) -> np.ndarray: ...

    def histogram_probabilities(self, grid: Grid, draws: int, rng: np.random.Generator) -> np.ndarray:
        return np.histogramdd(self.sample(draws, rng), grid.edges)[0] / draws

    def exceeded_with(self, survival: np.ndarray) -> np.ndarray:
        return np.column_stack([m.exceeded_with(v) for m, v in zip(self.margins, survival.T, strict=True)])


class PaperLaw(JointLaw):
    """The joint law as the paper has it. Each part has a region of its own, so the density steps where they meet."""

    standard = staticmethod(laplace_of)

    @classmethod
    def of(cls, x: np.ndarray, walls: np.ndarray, margins: list[Margin], tails: list[Tail]) -> Self:
        upper = np.full(len(margins), np.inf)
        for tail in tails:
            upper[tail.index] = margins[tail.index].from_laplace(tail.level)
        ordinary = x[np.all(x <= upper, axis=1)]
        if len(ordinary) < 5:
            raise InputError("Almost every storm is extreme in some variable. Raise dependence_quantile.")
        return cls(margins, tails, Body(ordinary, walls, upper, scott_widths(ordinary)))

    @cached_property
    def _shares(self) -> np.ndarray:
        """The probability of each tail region, then of the body."""
        tails = np.array([tail.probability() for tail in self.tails])
        tails /= max(tails.sum(), 1)
        return np.append(tails, max(1 - tails.sum(), 0))

    def density(self, x: np.ndarray) -> np.ndarray:
        y = laplace_of(survivals(self.margins, x))
        jacobian = np.prod(
            marginal_densities(self.margins, x) / laplace_survival(np.minimum(abs(y), 100)), axis=1
        )
        density = jacobian * sum(tail.density(y) for tail in self.tails)
        low = np.all(x <= self.body.upper, axis=1)
        density[low] += self._shares[-1] * self.body.density(x[low])
        return density

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(n, self._shares)
        parts = [self.body.sample(counts[-1], rng)]
        for tail, count in zip(self.tails, counts, strict=False):
            y = np.empty((0, len(self.margins)))
            while len(y) < count:
                y = np.vstack([y, tail.sample(count, rng)])
            parts.append(self.exceeded_with(laplace_survival(y[:count])))
        return rng.permutation(np.vstack(parts))

    def cell_probabilities(self, grid: Grid) -> np.ndarray:
        edges = [m.to_laplace(e) for m, e in zip(self.margins, grid.edges, strict=True)]
        return self._body_cells(grid) + sum(tail.cell_probabilities(edges) for tail in self.tails)

    def histogram_probabilities(self, grid: Grid, draws: int, rng: np.random.Generator) -> np.ndarray:
        cells = self._body_cells(grid)
        for tail in self.tails:
            counts = np.histogramdd(
                self.exceeded_with(laplace_survival(tail.sample(draws, rng))), grid.edges
            )[0]
            cells += counts / draws * laplace_survival(tail.level)
        return cells

    def _body_cells(self, grid: Grid) -> np.ndarray:
        return self._shares[-1] * self.body.cell_probabilities(grid.edges)
