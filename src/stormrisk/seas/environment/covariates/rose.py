"""The density of the storms' directions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import circulant

from stormrisk.variables import TURN

DEGREES = np.arange(TURN)
_WIDTHS = np.geomspace(3, 90, 30)  # of a kernel, in degrees
_WIDEST_STEP = 45.0  # that of eight compass points
_UNSEEN = 0.5  # storms that could come from anywhere, as in Jeffreys's prior for a share


def _kernel(width: float) -> np.ndarray:
    """Von Mises's, from each whole degree to each other."""
    heights = np.exp((np.cos(np.radians(DEGREES)) - 1) / np.radians(width) ** 2)
    return circulant(heights / heights.sum())


def _untied(directions: np.ndarray) -> np.ndarray:
    """Equal directions were rounded, and are spread evenly over that step. Ties would make the kernel too narrow."""
    values, counts = np.unique(directions, return_counts=True)
    step = min(np.median(np.diff(values, append=values[0] + TURN)), _WIDEST_STEP)
    within = np.concatenate([(np.arange(count) + 0.5) / count - 0.5 for count in counts])
    return np.repeat(values, counts) + step * within


@dataclass(frozen=True, eq=False)
class Rose:
    """A kernel density, from the `counts` of storms at each whole degree."""

    counts: np.ndarray
    width: float

    @classmethod
    def fitted(cls, directions: np.ndarray) -> Self:
        """The width is that which best predicts each storm from all the others."""
        degrees = np.round(_untied(directions % TURN)).astype(int) % len(DEGREES)
        counts = np.bincount(degrees, minlength=len(DEGREES))

        def score(width: float) -> float:
            kernel = _kernel(width)
            return float(counts @ np.log(np.maximum(kernel @ counts - kernel[0, 0], 0) + _UNSEEN / TURN))

        return cls(counts, max(_WIDTHS, key=score))

    def _smoothed(self, counts: np.ndarray) -> np.ndarray:
        return counts @ _kernel(self.width) / counts.sum(axis=-1, keepdims=True)

    @property
    def heights(self) -> np.ndarray:
        """The rose's density per degree, at each of DEGREES."""
        return self._smoothed(self.counts + _UNSEEN / TURN)

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Draws of `heights`, by a Bayesian bootstrap.

        A few hundred draws could miss an unseen side, so all keep it.
        """
        return self._smoothed(rng.gamma(self.counts, size=(count, len(DEGREES))) + _UNSEEN / TURN)


def at(heights: np.ndarray, directions: np.ndarray) -> np.ndarray:
    return np.interp(directions % TURN, np.append(DEGREES, TURN), np.append(heights, heights[0]))
