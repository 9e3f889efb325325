"""The emulator's inputs that are no part of a sea: a design's parameters, and what a cheap model gives there."""

import numpy as np

from stormrisk.emulator.gp import Posterior

NO_DESIGN = np.empty(0)


def beside(z: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The inputs z, and then the standardised parameters of one design, or of one for each row."""
    if not design.shape[-1]:
        return z
    return np.hstack([z, np.broadcast_to(design, (len(z), design.shape[-1]))])


class Guide:
    """A cheap model's standardised mean, from an emulator with the same inputs.

    It is one more input of the emulator. The prior's plane then holds any multiple of it, and the runs say which.
    """

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        self._last: tuple[np.ndarray, np.ndarray] | None = None  # rival fits all ask at the same inputs

    def mean(self, z: np.ndarray) -> np.ndarray:
        if self._last is None or self._last[0] is not z:
            self._last = z, self.posterior.mean(z)
        return self._last[1]


def guided(z: np.ndarray, guide: Guide | None) -> np.ndarray:
    return z if guide is None else np.column_stack([z, guide.mean(z)])
