"""The states that a total is summed over, and samples that stand for them."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.inputs import NO_DESIGN, beside
from stormrisk.grid import grid_filled_by
from stormrisk.variables import Space
from stormrisk.weights import shares, subsample

_CELLS = 1000  # in which the states' rarity is counted
_CANDIDATES, _FINAL = 3000, 20_000  # states that stand for all: in the design, and in the answer
_BY_THE_SURVEY = 0.2  # of the latter


class Sample(NamedTuple):
    """Some of the states, by their `rows`; the emulator's inputs there; and the weight that each stands for."""

    rows: np.ndarray
    z: np.ndarray
    weight: np.ndarray


class States:
    """State i is at `x[i]`, and counts `weight[i]` times. `coordinates` are those in which the outputs are smooth.

    The survey follows the root of the states' density, so it reaches the rare ones too.
    """

    def __init__(
        self,
        space: Space,
        x: np.ndarray,
        weight: np.ndarray,
        coordinates: Callable[[np.ndarray], np.ndarray],
        rng: np.random.Generator,
    ) -> None:
        self.space, self.x, self.weight, self._coordinates = space, x, weight, coordinates
        self._design = NO_DESIGN
        sizes = np.delete(coordinates(x), space.angles, axis=1)
        box = np.column_stack([sizes.min(axis=0), sizes.max(axis=0) + numerics.RESOLUTION])
        cells = grid_filled_by(sizes, box, _CELLS).cell_of(sizes)
        _, self._first_in_cell, self._cell = np.unique(cells, return_index=True, return_inverse=True)
        self._flattening = np.bincount(self._cell, weight)[self._cell] ** -0.5

        rows, stands_for = subsample(weight * self._flattening, weight, _CANDIDATES, rng)
        inputs, self.survey = self._inputs(x[rows]), shares(stands_for * self._flattening[rows])
        self._centre = self.survey @ inputs
        self._scale = np.sqrt(self.survey @ (inputs - self._centre) ** 2) + numerics.ROUNDING
        self.candidates = Sample(rows, self.standardise(x[rows]), stands_for)

    def _inputs(self, x: np.ndarray) -> np.ndarray:
        """Opposite directions often do the same damage, so each angle comes doubled too.

        That goes for an angle as it is, and for what the coordinates make of it, such as a misalignment.
        """
        own, angles = self._coordinates(x), self.space.angles
        further = [i for i in angles if i != self.space.leading_angle]
        doubled = 2 * np.radians(np.hstack([own[:, angles], x[:, further]]))
        return np.hstack([self.space.embedded(own), np.cos(doubled), np.sin(doubled)])

    def at(self, design: np.ndarray) -> "States":
        """The same states for the design with these standardised parameters."""
        twin = copy.copy(self)
        twin._design = design
        twin.candidates = self.candidates._replace(z=twin.standardise(self.x[self.candidates.rows]))
        return twin

    def standardise(self, x: np.ndarray, designs: np.ndarray | None = None) -> np.ndarray:
        """The emulator's inputs for these states, at its own design or at one of the `designs` for each."""
        z = (self._inputs(x) - self._centre) / self._scale
        return beside(z, self._design if designs is None else designs)

    def following(self, mean: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator) -> Sample:
        """A large sample, mostly in proportion to each state's part in the total of this function of the inputs."""
        rough = mean(self.standardise(self.x[self._first_in_cell]))[self._cell]
        parts = shares(self.weight * rough), shares(self.weight * self._flattening)
        importance = np.average(parts, axis=0, weights=[1 - _BY_THE_SURVEY, _BY_THE_SURVEY])
        rows, stands_for = subsample(importance, self.weight, _FINAL, rng)
        return Sample(rows, self.standardise(self.x[rows]), stands_for)
