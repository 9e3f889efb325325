"""A scatter table as a law of all sea states. Rows of x hold Hs and a period."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

_UNSEEN_DRAWS = 200

Side = Literal["high", "short", "long"]  # of Hs, and of the period. No sea is lower than zero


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
    def rarest(self) -> float:
        return float(self.shares[self.shares > 0].min())

    def bounds(self) -> list[tuple[float, float]]:
        """With room on each side, so that failures in the last cells are not taken for a box that is too small."""
        box = []
        for edges, filled in (
            (self.hs_edges, self.shares.any(axis=1)),
            (self.period_edges, self.shares.any(axis=0)),
        ):
            low, high = edges[:-1][filled][0], edges[1:][filled][-1]
            room = 0.03 * (high - low)
            box.append((float(f"{max(low - room, low / 2, room / 30):.3g}"), float(f"{high + room:.3g}")))
        return box

    def above(self, hs: float) -> np.ndarray:
        """The table's least share is taken as one sighting. Seas that it never saw have Jeffreys's posterior."""
        tabled = np.interp(hs, self.hs_edges, np.append(np.cumsum(self.shares.sum(axis=1)[::-1])[::-1], 0))
        return tabled + self.rarest * stats.gamma.ppf((np.arange(_UNSEEN_DRAWS) + 0.5) / _UNSEEN_DRAWS, 0.5)
