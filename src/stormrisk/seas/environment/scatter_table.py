"""A scatter table as a law of all sea states. Rows of x hold Hs and a period."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from stormrisk.seas.environment.given import CALM

_UNSEEN_DRAWS = 200
_SHORTEST_SEA = 2.0  # s: a table that starts here leaves out only ripples
_SLOWEST_FALL = 0.9  # from one band to the next, past the end of a table

Side = Literal["high", "short", "long"]  # of Hs, and of the period. No sea is lower than zero
SIDES: tuple[Side, ...] = ("high", "short", "long")


@dataclass(frozen=True, eq=False)
class ScatterTable:
    """`shares` add to 1, with a row for each band of Hs. The density is even within a cell.

    The edges are finite, in metres and seconds. An open band is given its neighbour's width, and its side is among
    `open_sides`. `reading` says, in sentences, how the file was read and what of it was left out.
    """

    hs_edges: np.ndarray
    period_edges: np.ndarray
    shares: np.ndarray
    open_sides: tuple[Side, ...] = ()
    reading: tuple[str, ...] = ()

    def density(self, x: np.ndarray) -> np.ndarray:
        heights = np.pad(self.shares / np.outer(np.diff(self.hs_edges), np.diff(self.period_edges)), 1)
        return heights[np.searchsorted(self.hs_edges, x[:, 0]), np.searchsorted(self.period_edges, x[:, 1])]

    @property
    def highest(self) -> float:
        return float(self.hs_edges[np.flatnonzero(self.shares.any(axis=1))[-1] + 1])

    @property
    def filled(self) -> np.ndarray:
        """The middles of the cells that hold seas, shape (cells, 2)."""
        heights, periods = ((edges[1:] + edges[:-1]) / 2 for edges in (self.hs_edges, self.period_edges))
        rows, columns = np.nonzero(self.shares)
        return np.column_stack([heights[rows], periods[columns]])

    @property
    def rarest(self) -> float:
        return float(self.shares[self.shares > 0].min())

    def bounds(self) -> list[tuple[float, float]]:
        """The table's box, with room on each side, so that failures in the last cells are not taken for a box that is
        too small.
        """
        box = []
        for edges, filled in (
            (self.hs_edges, self.shares.any(axis=1)),
            (self.period_edges, self.shares.any(axis=0)),
        ):
            low, high = edges[:-1][filled][0], edges[1:][filled][-1]
            room = 0.03 * (high - low)
            box.append((float(f"{max(low - room, low / 2, CALM):.3g}"), float(f"{high + room:.3g}")))
        return box

    def above(self, hs: float) -> float:
        return float(np.interp(hs, self.hs_edges, np.append(np.cumsum(self._towards("high")[::-1])[::-1], 0)))

    def _towards(self, side: Side) -> np.ndarray:
        """The share in each band of that side's variable, with the outermost last."""
        shares = self.shares.sum(axis=1 if side == "high" else 0)
        return shares[::-1] if side == "short" else shares

    def outermost(self, side: Side) -> tuple[float, float]:
        """The edge of the table at that side, and the edge within it."""
        edges = self.hs_edges if side == "high" else self.period_edges
        return (float(edges[0]), float(edges[1])) if side == "short" else (float(edges[-1]), float(edges[-2]))

    def share_at(self, side: Side) -> float:
        """The share of the seas in the outermost band on this side."""
        return float(self._towards(side)[-1])

    def cut_off(self, side: Side) -> float:
        """The share that would lie past a closed side, if the bands went on falling as they do over the last decade.

        One sighting in the last band is how any whole table ends, so that is taken off.
        """
        inwards = self._towards(side)[::-1]
        ends_here = side == "short" and self.period_edges[0] <= _SHORTEST_SEA
        if side in self.open_sides or ends_here or inwards[0] == 0:
            return 0.0
        steps = int(np.argmax(inwards >= min(10 * inwards[0], inwards.max())))
        ratio = min((inwards[0] / inwards[steps]) ** (1 / max(steps, 1)), _SLOWEST_FALL)
        return float((inwards[0] - self.rarest) * ratio / (1 - ratio))

    @property
    def sighting(self) -> float:
        """The least share that the table is sure to have shown.

        That is its least cell. But a table that was printed from a model has far smaller cells than the seas
        which it leaves out above its top row.
        """
        return max(self.rarest, 2 * self.cut_off("high"))

    def unseen(self) -> np.ndarray:
        """Equally likely values of the chance of a sea that the table does not show: Jeffreys's posterior."""
        return self.sighting * stats.gamma.ppf((np.arange(_UNSEEN_DRAWS) + 0.5) / _UNSEEN_DRAWS, 0.5)
