"""What an assessment needs to know of a site's seas, wherever they come from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.reliability.record_error import Draws
from stormrisk.reliability.typical_storm import TypicalStorm
from stormrisk.reliability.whole_storms import Bounds, emulator_inputs
from stormrisk.simulators.runner import Runner
from stormrisk.site.config import SiteConfig

_MAP_CELLS = 120  # along each side of the map of failing seas


class Climate(ABC):
    """Each stage is computed on first use. An event is a storm, or for a given model one sea state."""

    def __init__(self, config: SiteConfig, base: Path, say: Callable[[str], None]) -> None:
        self.config, self.base, self.say = config, base, say
        self.variables = tuple(config.environment.variables)

    @property
    @abstractmethod
    def files(self) -> list[Path]: ...

    @property
    @abstractmethod
    def source(self) -> str: ...

    @property
    @abstractmethod
    def rate(self) -> float:
        """Events in a year."""

    @abstractmethod
    def density(self, x: np.ndarray) -> np.ndarray:
        """Of the events' peaks."""

    @property
    @abstractmethod
    def peak_bounds(self) -> Bounds: ...

    @abstractmethod
    def events(self) -> dict[str, Any]:
        """Further arguments of `EventProblem`."""

    @property
    @abstractmethod
    def draws(self) -> Draws: ...

    @abstractmethod
    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        """Of the first two variables, for each return period."""

    @abstractmethod
    def warnings(self, result: EventEstimate) -> list[str]: ...

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """The report's `site`."""

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        return None

    def automatic_bounds(self) -> Bounds:
        return self.peak_bounds

    @cached_property
    def bounds(self) -> Bounds:
        """Where the simulator may run."""
        chosen = (
            dict(zip(self.variables, self.automatic_bounds(), strict=True)) | self.config.environment.bounds
        )
        ranges = ", ".join(f"{name} {lower:g} to {upper:g}" for name, (lower, upper) in chosen.items())
        self.say(f"Box: {ranges}.")
        return list(chosen.values())

    def problem(self, simulator: Runner, critical: float | list[float]) -> EventProblem:
        return EventProblem(
            self.bounds,
            self.density,
            simulator=simulator,
            critical=critical,
            names=self.variables,
            cells=[_MAP_CELLS] * 2 if len(self.variables) == 2 else None,
            peak_bounds=self.peak_bounds,
            coordinates=emulator_inputs(self.variables),
            event="sea state" if self.config.metocean else "storm",
            **self.events(),
        )
