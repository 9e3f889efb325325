"""The emulator's inputs that are no part of a sea: a design's parameters, and what a cheap model gives there."""

import weakref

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
        self._means: dict[int, np.ndarray] = {}

    def mean(self, z: np.ndarray) -> np.ndarray:
        """Rival fits all ask at the same many states, so it is kept for as long as that array lives."""
        if id(z) not in self._means:
            self._means[id(z)] = self.posterior.mean(z)
            weakref.finalize(z, self._means.pop, id(z))
        return self._means[id(z)]


def guided(z: np.ndarray, guide: Guide | None) -> np.ndarray:
    return z if guide is None else np.column_stack([z, guide.mean(z)])
