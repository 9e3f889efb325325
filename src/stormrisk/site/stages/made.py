"""Some runs, and how the emulator takes the designs that they are of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.design.runs import Pooled
from stormrisk.io.results.response import Response
from stormrisk.runs.outcome import Outcome
from stormrisk.site.config import SiteConfig

_LEAST_UNIT = 0.1  # of a parameter's size, so that a run of a design that is no longer listed is not far off


def standardised(config: SiteConfig, parameters: np.ndarray | None = None) -> np.ndarray:
    """The config's own design as the emulator takes it, or each row of these. The listed ones span -1 to 1 at most."""
    listed = config.design_rows
    centre = (listed.min(axis=0) + listed.max(axis=0)) / 2
    unit = np.maximum(np.ptp(listed, axis=0) / 2, _LEAST_UNIT * abs(centre))
    own = np.array(list(config.design.values())) if parameters is None else parameters
    return (own - centre) / np.where(unit, unit, 1)


class Made(NamedTuple):
    """Each run's sea, its design's `parameters`, and its `values` of the config's outputs in the simulator's signs."""

    seas: np.ndarray
    parameters: np.ndarray
    values: np.ndarray
    outcomes: Sequence[Outcome]

    @classmethod
    def of(
        cls, config: SiteConfig, x: np.ndarray, values: np.ndarray, outcomes: Sequence[Outcome] = ()
    ) -> "Made":
        """Runs that were made elsewhere have only their values."""
        seas, parameters = np.hsplit(x, [len(config.environment.variables)])
        outcomes = outcomes or [Outcome("ok", [Response(value) for value in row]) for row in values.tolist()]
        return cls(seas, parameters, values, outcomes)

    @classmethod
    def none(cls, config: SiteConfig) -> "Made":
        return cls.of(config, np.empty((0, len(config.inputs))), np.empty((0, len(config.outputs))))

    @property
    def runs(self) -> int:
        return len(self.seas)

    def then(self, more: "Made") -> "Made":
        return Made(
            np.vstack([self.seas, more.seas]),
            np.vstack([self.parameters, more.parameters]),
            np.vstack([self.values, more.values]),
            [*self.outcomes, *more.outcomes],
        )

    def only(self, kept: np.ndarray) -> "Made":
        outcomes = [self.outcomes[i] for i in np.flatnonzero(kept).tolist()]
        return Made(self.seas[kept], self.parameters[kept], self.values[kept], outcomes)

    def are_of(self, config: SiteConfig) -> np.ndarray:
        """Whether each is of this config's design."""
        return (self.parameters == list(config.design.values())).all(axis=1)

    def of_sound_designs(self) -> "Made":
        """Those of the designs that lost no run. The others' survivors may be just the milder runs."""
        lost = {
            tuple(row) for row, one in zip(self.parameters, self.outcomes, strict=True) if one.result is None
        }
        return self.only(np.array([tuple(row) not in lost for row in self.parameters], bool))

    def pooled(self, config: SiteConfig) -> Pooled:
        """Another design's crash is no failure of this one, even where crashes count as failures."""
        values = config.signed(self.values)
        values[np.isnan(self.values[:, 0]) & ~self.are_of(config)] = np.nan
        return Pooled(self.seas, standardised(config, self.parameters), values)
