"""What an assessment needs to know of a site's seas, wherever they come from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.findings import Finding
from stormrisk.labels import PERIOD_LIKE, quantity, symbol
from stormrisk.reliability.account import Gap, Outside, outside_the_box
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.record_error import Draws
from stormrisk.reliability.typical_storm import TypicalStorm
from stormrisk.reliability.whole_storms import Bounds, emulator_inputs
from stormrisk.seeds import stream
from stormrisk.simulators.runner import Runner
from stormrisk.site.config import SiteConfig

_RAREST = 1e-10  # per event: far under any target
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
    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        """The sea state at each peak, in `variables`."""

    @abstractmethod
    def automatic_bounds(self) -> Bounds: ...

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
    def findings(self) -> list[Finding]:
        """Those that are known before any run."""

    @abstractmethod
    def findings_after(self, overall: Overall) -> list[Finding]: ...

    @abstractmethod
    def own_gaps(self, outside: Outside) -> list[Gap]:
        """Seas above the box, and any that the peaks' density leaves out."""

    @abstractmethod
    def upper_limit(self, variable: str) -> float:
        """Past which no real sea goes."""

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """The report's `site`."""

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        return None

    def recorded_events(self) -> Events | None:
        return None

    def gaps(self, problem: EventProblem) -> list[Gap]:
        """All the seas that no run stands for."""
        outside = outside_the_box(problem, self.recorded_events(), stream(self.config.seed, "account"))
        found = self.own_gaps(outside)
        for i, (name, (lower, upper)) in enumerate(zip(self.variables, self.bounds, strict=True)):
            found.append(self.side_gap(name, "under", lower, outside.under[i]))
            # The peaks that are higher than the box are among the climate's own gaps.
            over = outside.over[i] if name in PERIOD_LIKE else outside.over_after_peak[i]
            found.append(self.side_gap(name, "over", upper, over))
        return [gap for gap in found if np.any(gap.chance)]

    def side_gap(self, name: str, side: str, end: float, chance: float) -> Gap:
        seas = f"{symbol(name)} {side} {quantity(name, end)}"
        if side == "over" and end >= self.upper_limit(name):
            return Gap("at a limit", seas, chance, "nearest sea")
        if side == "over" and name not in PERIOD_LIKE:
            return Gap("above the box", seas, chance)
        accepted = "seas-outside-box" in self.config.accept
        return Gap("outside the box", seas, chance, "nearest sea" if accepted else "failure")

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
            peak_state=self.peak_state,
            coordinates=emulator_inputs(self.variables),
            rarest=_RAREST,
            event="sea state" if self.config.metocean else "storm",
            **self.events(),
        )
