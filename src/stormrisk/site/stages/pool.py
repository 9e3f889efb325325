"""The runs of all the designs together, and what one emulator of them says of any design."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stormrisk.emulator.inputs import Guide
from stormrisk.estimators.auto.answer.estimate import answer
from stormrisk.estimators.auto.design.pooled import Pooled, design_on
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaign import Learnt, Made, at_its_levels, level_range_of
from stormrisk.site.stages.damage_runs import DamageRuns, YearOfSeas
from stormrisk.site.stages.runs import runs_of

_LEAST_UNIT = 0.1  # of a parameter's size, so that a run of a design that is no longer listed is not far off


def standardised(config: SiteConfig, parameters: np.ndarray | None = None) -> np.ndarray:
    """The config's own design as the emulator takes it, or each row of these. The listed ones span -1 to 1 at most."""
    listed = np.array([list(design.values()) for design in config.designs])
    centre = (listed.min(axis=0) + listed.max(axis=0)) / 2
    unit = np.maximum(np.ptp(listed, axis=0) / 2, _LEAST_UNIT * abs(centre))
    own = np.array(list(config.design.values())) if parameters is None else parameters
    return (own - centre) / np.where(unit, unit, 1)


class Pool:
    """`made` has every run so far, with its design's parameters as the last columns of x."""

    def __init__(
        self, problem: EventProblem, year: YearOfSeas | None, made: Made, guides: Sequence[Guide] = ()
    ) -> None:
        self.problem, self.year, self.made = replace(problem, guides=guides), year, made
        self._last: Design | None = None

    def _seas_and_designs(self, config: SiteConfig) -> tuple[np.ndarray, np.ndarray]:
        seas, parameters = np.hsplit(self.made.x, [self.problem.dimensions])
        return seas, standardised(config, parameters)

    def extremes(self, config: SiteConfig) -> Design:
        """The fit at this config's design and levels. It starts from the last one that was made."""
        runs = Pooled(*self._seas_and_designs(config), config.signed(self.made.values))
        problem, design = at_its_levels(self.problem, config), standardised(config)
        self._last = design_on(runs, problem, design, config.seed, level_range_of(config), self._last)
        return self._last

    def fatigue(self, config: SiteConfig) -> DamageRuns | None:
        if self.year is None:
            return None
        runs = DamageRuns(config, self.year._replace(states=self.year.states.at(standardised(config))))
        seas, designs = self._seas_and_designs(config)
        runs.tell(seas, self.made.outcomes, designs)
        return runs

    def learnt(self, config: SiteConfig) -> Learnt:
        extremes = None
        if config.listed:
            estimate = cast(EventEstimate, answer(self.extremes(config), len(self.made.x)))
            extremes = runs_of(config, at_its_levels(self.problem, config), estimate)
        return Learnt(config, extremes, self.fatigue(config))
