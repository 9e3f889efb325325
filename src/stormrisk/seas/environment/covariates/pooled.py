"""Several fits of the same storms, as one set of draws (7)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormrisk.seas.environment.covariates.exposed import ExposedLaw


@dataclass(frozen=True, eq=False)
class PooledLaw:
    """A pool of `laws`, each of which is equally likely.

    The densities are for one event of the first, and hold above its threshold. `scales` are each one's events in a
    year, over the first's.
    """

    laws: list[ExposedLaw]
    scales: list[float]

    @cached_property
    def weights(self) -> np.ndarray:
        return np.concatenate([law.weights for law in self.laws]) / len(self.laws)

    @cached_property
    def rate_factors(self) -> np.ndarray:
        return np.concatenate([law.common.rate_factors for law in self.laws])

    @cached_property
    def second_kinds(self) -> np.ndarray:
        return np.concatenate([law.common.second_kinds for law in self.laws])

    def bounds(self, height: int | None) -> list[tuple[float, float]]:
        """A box that holds every law's peaks, from the first one's least in the column `height`."""
        boxes = np.array([law.law.bounds for law in self.laws])
        lower, upper = boxes[:, :, 0].min(axis=0), boxes[:, :, 1].max(axis=0)
        if height is not None:
            lower[height] = boxes[0, height, 0]
        return list(zip(lower.tolist(), upper.tolist(), strict=True))

    @property
    def _scaled(self) -> list[tuple[float, ExposedLaw]]:
        return list(zip(self.scales, self.laws, strict=True))

    def density(self, peaks: np.ndarray) -> np.ndarray:
        return np.mean([scale * law.density(peaks) for scale, law in self._scaled], axis=0)

    def predictive_density(self, peaks: np.ndarray) -> np.ndarray:
        return np.mean([scale * law.predictive_density(peaks) for scale, law in self._scaled], axis=0)

    def densities(self, peaks: np.ndarray) -> np.ndarray:
        """Shape (draws, n)."""
        return np.concatenate([scale * law.densities(peaks) for scale, law in self._scaled])

    def above(self, column: int, limit: float) -> np.ndarray:
        """For each draw, the chance of a peak over this limit."""
        return np.minimum(
            np.concatenate([scale * law.above(column, limit) for scale, law in self._scaled]), 1
        )
