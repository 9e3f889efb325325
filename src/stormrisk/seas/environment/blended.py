"""A continuous joint density: the body fades into the tails, and the tails into each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit, logit

from stormrisk.grid import Grid
from stormrisk.seas.environment.body import Body, mixture_cells, scott_widths
from stormrisk.seas.environment.joint import JointLaw, marginal_densities, survivals
from stormrisk.seas.environment.margins import Law, Margin, logistic_of, starts_at, thinned
from stormrisk.seas.environment.tail import Tail
from stormrisk.seeds import stream

# On the logistic scale:
_FADE = 1.5  # the width over which a tail takes over from the body
_EARLIEST = 0.2  # where that may start: the regression has no meaning at 0
_HANDOVER = 1.0  # the width over which the larger conditioning variable takes over from the other
_BALANCED_AT = np.array([0.0, 1.5, 3, 4.5, 6.5, 9, 12, 16, 22])  # from the start of the fade

_NEAR_A_WALL = 0.04  # of the storms. The logistic scale would stretch those into spikes
_NORMALISING_DRAWS = 2**15
_QUADRATURE_POINTS = 400_000
_BODY_INTERVALS = 300


def _logistic_density(y: np.ndarray) -> np.ndarray:
    return expit(y) * expit(-y)


def _smoothstep(t: np.ndarray) -> np.ndarray:
    t = np.clip(t, 0, 1)
    return t * t * (3 - 2 * t)


@dataclass(frozen=True, eq=False)
class BlendedLaw(JointLaw):
    """Each part's density is weighted, and the weights add to 1 everywhere. The tails fade in from `start`."""

    start: float

    standard = staticmethod(logistic_of)

    @classmethod
    def of(cls, x: np.ndarray, walls: np.ndarray, margins: list[Margin], tails: list[Tail]) -> Self:
        start = max(logit(tails[0].quantile) - _FADE / 2, _EARLIEST)
        points = thinned(x[np.argsort(x[:, 0], kind="stable")])
        # The extreme storms keep their kernels, but do not set the widths: the body has no weight among them.
        ends = [np.quantile(x[:, tail.index], expit(start + 1.5 * _FADE)) for tail in tails]
        ordinary = points[np.all(points[:, [tail.index for tail in tails]] <= ends, axis=1)]
        return cls(
            margins, tails, Body(points, walls, np.full(len(walls), np.inf), scott_widths(ordinary)), start
        )

    @cached_property
    def _conditioning(self) -> list[int]:
        return [tail.index for tail in self.tails]

    def _fade(self, y: np.ndarray) -> np.ndarray:
        return _smoothstep((y - self.start) / _FADE)

    def _tail_weights(self, y: np.ndarray) -> np.ndarray:
        """Shape (points, tails). The body has the rest."""
        y = y[:, self._conditioning]
        fade = self._fade(y)
        claims = fade * np.exp((y - y.max(axis=1, keepdims=True)) / _HANDOVER)
        return claims * ((1 - np.prod(1 - fade, axis=1)) / np.maximum(claims.sum(axis=1), 1e-300))[:, None]

    def _body_weight(self, x: np.ndarray) -> np.ndarray:
        return np.prod(
            [1 - self._fade(logistic_of(self.margins[j].survival(x[:, j]))) for j in self._conditioning],
            axis=0,
        )

    def _tail_draws(self, rng: np.random.Generator, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each tail in turn, at these excesses over `start`: the draws, and that tail's weight at each."""
        draws = [tail.given(self.start + excess, rng) for tail in self.tails]
        return np.vstack(draws), np.concatenate([self._tail_weights(y)[:, i] for i, y in enumerate(draws)])

    def _hats(self, y: np.ndarray) -> np.ndarray:
        """Linear interpolation between the levels at which the margins are balanced."""
        return np.array([np.interp(y - self.start, _BALANCED_AT, row) for row in np.eye(len(_BALANCED_AT))])

    @cached_property
    def _balance(self) -> tuple[np.ndarray, float]:
        """Log factors for each conditioning variable at each level, and the tails' probability with them.

        Tails that are fitted apart disagree where they meet, which would move the margins. Proportional fitting
        restores those. The draws are fixed, and lie four times as far out as the storms do.
        """
        share = (np.arange(_NORMALISING_DRAWS) + 0.5) / _NORMALISING_DRAWS
        excess = -4 * np.log(share)
        y, weight = self._tail_draws(stream(0, "balance"), excess)
        plain = _logistic_density(self.start + excess) * 4 * np.exp(excess / 4) / _NORMALISING_DRAWS
        mass = weight * np.tile(plain, len(self.tails))
        factors = np.zeros((len(self.tails), len(_BALANCED_AT)))
        hats = [self._hats(y[:, j]) for j in self._conditioning]
        # Only where the body has no weight is the margin the tails' to supply.
        clear = [y[:, j] > self.start + _FADE for j in self._conditioning]
        wanted = self._hats(self.start + excess) @ (plain * (excess > _FADE))
        for _ in range(20 * (len(self.tails) > 1)):
            for row, hat, past in zip(factors, hats, clear, strict=True):
                step = np.append(0, np.log(wanted[1:] / (hat[1:] @ (mass * past))))
                row += step
                mass = mass * np.exp(step @ hat)
        return factors, float(mass.sum())

    def _balancing(self, y: np.ndarray) -> np.ndarray:
        pairs = zip(self._conditioning, self._balance[0], strict=True)
        return np.exp(
            np.sum([np.interp(y[:, j] - self.start, _BALANCED_AT, row) for j, row in pairs], axis=0)
        )

    @cached_property
    def _crowded(self) -> list[int]:
        return [j for j, margin in enumerate(self.margins) if starts_at(margin.sample, self.body.lower[j])]

    def tail_density(self, x: np.ndarray, laws: Sequence[Law], *fits: Sequence[Tail]) -> np.ndarray:
        """The tails' part of the density under these margins, as a mean over one or more `fits` of the tails."""
        survival = survivals(laws, x)
        below = 1 - survival[:, self._crowded]
        survival[:, self._crowded] -= _NEAR_A_WALL * np.maximum(1 - below / (2 * _NEAR_A_WALL), 0) ** 2
        y, density = logistic_of(survival), np.zeros(len(x))
        for weight, *tails in zip(self._tail_weights(y).T, *fits, strict=True):
            at = weight > 1e-12
            others = sum(tail.conditional_density(y[at]) for tail in tails) / len(tails)
            density[at] += weight[at] * _logistic_density(y[at, tails[0].index]) * others
        jacobian = np.prod(marginal_densities(laws, x) / _logistic_density(np.clip(y, -100, 100)), axis=1)
        return density * self._balancing(y) * jacobian / max(self._balance[1], 1)

    def _weighted_body_cells(self, edges: list[np.ndarray]) -> np.ndarray:
        """The body's weight is a product over the variables, as its kernels are."""
        factors = self.body.axis_cells(edges)
        for j in self._conditioning:
            margin = self.margins[j]
            steps = margin.exceeded_with(expit(-np.linspace(self.start, self.start + _FADE, _BODY_INTERVALS)))
            fine = np.union1d(edges[j], steps[(steps > edges[j][0]) & (steps < edges[j][-1])])
            weight = 1 - self._fade(logistic_of(margin.survival(np.clip(fine, steps[0], steps[-1]))))
            cells = self.body.axis_cells([fine if k == j else e[:2] for k, e in enumerate(edges)])[j]
            weighted = cells * (weight[1:] + weight[:-1])[:, None] / 2
            factors[j] = np.add.reduceat(weighted, np.searchsorted(fine, edges[j][:-1]))
        return mixture_cells(factors)

    @cached_property
    def _body_factor(self) -> float:
        """Near 1: it gives the body all the probability that the tails leave."""
        everywhere = [np.array([-np.inf, np.inf])] * len(self.margins)
        return max(1 - self._balance[1], 0) / float(self._weighted_body_cells(everywhere).sum())

    def body_density(self, x: np.ndarray, storm_weights: np.ndarray | None = None) -> np.ndarray:
        """The body's part. With weights of shape (kernels, draws), a column for each draw."""
        weight = self._body_factor * self._body_weight(x)
        at, kernels = weight > 0, len(self.body.points)
        shares = np.full(kernels, 1 / kernels) if storm_weights is None else storm_weights
        density = np.zeros((len(x), *shares.shape[1:]))
        density[at] = (weight[at, None] * self.body.kernels(x[at])) @ shares
        return density

    def density(self, x: np.ndarray) -> np.ndarray:
        return self.tail_density(x, self.margins, self.tails) + self.body_density(x)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draw n peaks by rejection, with each part's weight."""
        most = np.exp(self._balance[0].max(axis=1).sum())

        def from_tails(size: int) -> np.ndarray:
            y, weight = self._tail_draws(rng, logistic_of(expit(-self.start) * rng.random(size)) - self.start)
            return self.exceeded_with(
                expit(-rng.permutation(y[most * rng.random(len(y)) < weight * self._balancing(y)]))
            )

        def from_body(size: int) -> np.ndarray:
            x = self.body.sample(size, rng)
            return x[rng.random(size) < self._body_weight(x)]

        def collected(draw: Callable[[int], np.ndarray], count: int) -> np.ndarray:
            parts = [draw(count + 100)]
            while sum(map(len, parts)) < count:
                parts.append(draw(count + 100))
            return np.vstack(parts)[:count]

        in_tails = rng.binomial(n, min(self._balance[1], 1))
        return rng.permutation(
            np.vstack([collected(from_tails, in_tails), collected(from_body, n - in_tails)])
        )

    def cell_probabilities(self, grid: Grid) -> np.ndarray:
        """The tails by the midpoint rule within each cell. A cell that a wall cuts ends at it."""
        split = max(int((_QUADRATURE_POINTS / np.prod(grid.shape)) ** (1 / len(grid.shape))), 1)
        edges = [np.maximum(e, wall) for e, wall in zip(grid.edges, self.body.lower, strict=True)]
        widths = [np.repeat(np.diff(e), split) / split for e in edges]
        axes = [e[0] + np.cumsum(w) - w / 2 for e, w in zip(edges, widths, strict=True)]
        x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
        blocks = np.array_split(x, len(x) // 8192 + 1)
        density = np.concatenate([self.tail_density(block, self.margins, self.tails) for block in blocks])
        volume = np.prod(np.meshgrid(*widths, indexing="ij"), axis=0)
        fine = (density * volume.ravel()).reshape([size for cells in grid.shape for size in (cells, split)])
        return fine.sum(axis=tuple(range(1, fine.ndim, 2))) + self._body_factor * self._weighted_body_cells(
            grid.edges
        )
