"""What an assessment needs to know of a site's seas, wherever they come from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from stormrisk.climate.descriptions import GivenSeas, RecordedSeas
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account, Gap, Outside, Treatment, outside_the_box
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.record_error import Draws
from stormrisk.reliability.typical_storm import TypicalStorm
from stormrisk.reliability.whole_storms import Bounds
from stormrisk.runs.ledger.identity import sha256
from stormrisk.seas.environment.diagnostics import Diagnostics
from stormrisk.seas.environment.limits import SeaLimits
from stormrisk.seas.environment.model import Environment, per_storm
from stormrisk.seas.year import Year
from stormrisk.seeds import stream
from stormrisk.variables import Space
from stormrisk.waves import emulator_inputs, period_of_states

_WAVES_AN_HOUR = 360
_RAREST = 1e-10  # per event: far under any target
_AIMED_YEARS = (1, 100)  # the return periods whose responses get runs of their own
_MAP_CELLS = 120  # along each side of the map of failing seas
_CONTOUR_HOURS = 3.0  # by custom

StormModel = Literal["whole", "peak", "given"]


def chosen_box(
    space: Space, automatic: Bounds, given: Mapping[str, tuple[float, float]], limits: SeaLimits
) -> Bounds:
    """The config's ends for each variable that has them, and the automatic ones for the rest."""
    box = []
    for one, (lower, upper) in zip(space, automatic, strict=True):
        if one.role == "height" and lower < limits.highest < upper:
            upper = math.ceil(100 * limits.highest) / 100
        lower, upper = given.get(one.name, (lower, upper))
        box.append(one.span if one.period and upper - lower >= one.period else (lower, upper))
    return box


@dataclass(frozen=True, eq=False, kw_only=True)
class Climate(ABC):
    """A year brings `rate` events: storms, or for a given model single sea states.

    `bounds` is where the simulator may run, and `peak_bounds` holds the events' peaks. One run lasts `run_hours`.
    Only a record has `storms`, an `environment` and `diagnostics`. Those two ignore direction and season.
    """

    space: Space
    model: StormModel
    source: str
    files: list[Path]
    rate: float
    draws: Draws
    bounds: Bounds
    peak_bounds: Bounds
    limits: SeaLimits
    run_hours: float
    seed: int
    storms: xr.Dataset | None = None
    environment: Environment | None = None
    diagnostics: Diagnostics | None = None

    @abstractmethod
    def density(self, peaks: np.ndarray) -> np.ndarray:
        """Shape (n,), for peaks of shape (n, d)."""

    @abstractmethod
    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        """The sea state at each peak, in the variables of `space`."""

    @property
    def squall_factors(self) -> np.ndarray:
        """The last of a problem's recorded events lie beyond the record. Each draw has these factors on them."""
        return np.empty((len(self.draws.weights), 0))

    @property
    def contoured(self) -> Space:
        """The first two variables that have tails. There is no contour with fewer, or for a level that has a tide."""
        pair = self.space.only(self.space.with_tails[:2])
        return pair if pair.column_of("level") is None else Space(())

    @abstractmethod
    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        """The contour of the `contoured` variables, from all directions, for each return period in years."""

    @property
    def contour_hours(self) -> float:
        """The length of the sea state in which the contour method takes its fractile."""
        return _CONTOUR_HOURS

    @abstractmethod
    def year(self) -> Year:
        """All the seas of a year, in the variables of `space`."""

    @abstractmethod
    def findings(self, target: float | None) -> list[Finding]:
        """The findings that are known before any run."""

    def findings_after(self, overall: Overall, target: float | None) -> list[Finding]:
        return []

    @abstractmethod
    def description(self, return_period: float) -> RecordedSeas | GivenSeas: ...

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        return None

    def failures_by_month(self, result: EventEstimate) -> np.ndarray | None:
        """Each calendar month's share."""
        return None

    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file that gave the seas."""
        return {file.name: sha256(file) for file in self.files}

    def limit_texts(self) -> list[str]:
        """The seas that are taken not to exist, in words."""
        return [limit.seas for limit in self.limits.limits]

    @abstractmethod
    def _with_events(self, problem: EventProblem) -> EventProblem:
        """The problem of whole events, made from a problem of one run at each peak."""

    @abstractmethod
    def _own_gaps(self, outside: Outside) -> list[Gap]:
        """Seas above the box, and any that the peaks' density leaves out."""

    @abstractmethod
    def _upper_limit(self, column: int) -> float:
        """Past which no real sea goes."""

    def cut_tails(self) -> dict[str, tuple[str, float]]:
        """For each variable whose tail stops at an upper limit: the seas past that, and their chance per event."""
        return {}

    def problem(
        self, simulator: Expensive, critical: list[float], target: float | None = None, years: float = 1
    ) -> EventProblem:
        """`target` is per year, and `years` is the longest return period that is wanted."""
        periods = [*_AIMED_YEARS, *[years] * (years > max(_AIMED_YEARS))]
        at_peaks = EventProblem(
            self.bounds,
            self.density,
            simulator=simulator,
            critical=critical,
            names=self.space.variables,
            cells=[_MAP_CELLS] * 2 if len(self.space) == 2 else None,
            peak_bounds=self.peak_bounds,
            peak_names=self.space.only(self.space.of_peaks).variables,
            peak_state=self.peak_state,
            possible=self.limits.possible,
            coordinates=emulator_inputs(self.space),
            period=period_of_states(self.space),
            peaks_in_a_run=_WAVES_AN_HOUR * self.run_hours,
            rarest=_RAREST,
            target=per_storm(1 / target, self.rate) if target else 0,
            quoted=[per_storm(period, self.rate) for period in periods],
            event="sea state" if self.model == "given" else "storm",
        )
        return self._with_events(at_peaks)

    def account(self, problem: EventProblem, outside_accepted: bool) -> Account:
        """All the seas that no run stands for. The user may accept that those beside the box are like the nearest."""
        outside = outside_the_box(problem, self.limits, stream(self.seed, "account"))
        gaps = self._own_gaps(outside)
        for limit, chance in zip(self.limits.limits, outside.at_limits, strict=True):
            gaps.append(Gap("at a limit", limit.seas, chance, "nearest sea"))
        beside: Treatment = "nearest sea" if outside_accepted else "failure"
        for i, (one, (lower, upper)) in enumerate(zip(self.space, self.bounds, strict=True)):
            gaps.append(Gap("outside the box", one.past("under", lower), outside.under[i], beside))
            # The peaks that are higher than the box are among the climate's own gaps, but those know no tide.
            counted = one.worse_when_larger and one.role not in ("level", "tide")
            over = outside.over_after_peak[i] if counted else outside.over[i]
            if upper >= self._upper_limit(i):
                gaps.append(Gap("at a limit", one.past("over", upper), outside.over[i], "nearest sea"))
            elif one.worse_when_larger:
                gaps.append(Gap("above the box", one.past("over", upper), over))
            else:
                gaps.append(Gap("outside the box", one.past("over", upper), over, beside))
        return Account([gap for gap in gaps if np.any(gap.chance)], self.draws.weights, self.rate)
