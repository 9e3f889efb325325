"""What is wanted of an output in each sea, apart from the emulator of its law."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from stormrisk.emulator.law import Prediction

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(10)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class Quantity(Protocol):
    """A function of one run's output. Each method takes the law of that output at n states, and gives shape (n,)."""

    def mean(self, prediction: Prediction) -> np.ndarray:
        """The quantity's mean over the scatter between runs."""

    def moments(self, prediction: Prediction) -> tuple[np.ndarray, np.ndarray]:
        """The quantity's mean over the scatter between runs, and the variance about it."""


class Exceedance(NamedTuple):
    """Whether a run passes `threshold`, which is on the emulator's scale. Its mean is the chance of that (5)."""

    threshold: float

    def mean(self, prediction: Prediction) -> np.ndarray:
        return prediction.survival(self.threshold)

    def moments(self, prediction: Prediction) -> tuple[np.ndarray, np.ndarray]:
        p = self.mean(prediction)
        return p, p * (1 - p)


class Mean(NamedTuple):
    """The output itself, by Gauss–Hermite quadrature of normal noise. `restore` takes it off the emulator's scale."""

    restore: Callable[[np.ndarray], np.ndarray]

    def mean(self, prediction: Prediction) -> np.ndarray:
        # Node by node, since the states may be very many.
        nodes = zip(_NODES, _WEIGHTS, strict=True)
        return sum((w * self.restore(prediction.mean + z * prediction.spread) for z, w in nodes), np.zeros(1))

    def moments(self, prediction: Prediction) -> tuple[np.ndarray, np.ndarray]:
        values = self.restore(prediction.mean + _NODES[:, None] * prediction.spread)
        mean = _WEIGHTS @ values
        return mean, _WEIGHTS @ (values - mean) ** 2
