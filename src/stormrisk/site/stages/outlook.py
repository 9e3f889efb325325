"""Roughly how a design stands against its targets, for choosing the one that gets the next runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.reliability.life import room_for_an_unmet_load, years_damage
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.risk import capacity_of


class Outlook(NamedTuple):
    """For each limit state, the logarithms of its lower limit, estimate and upper limit over what is allowed."""

    logs: np.ndarray

    @classmethod
    def of(cls, config: SiteConfig, extremes: Design | None, fatigue: DamageRuns | None) -> "Outlook":
        """While the runs are too few for a fit, it may well meet."""
        rows = [
            *(_of_extremes(config, extremes) if extremes else ()),
            *(_of_fatigue(fatigue) if fatigue else ()),
        ]
        return cls(np.log(np.clip(rows or [(0, 1, np.inf)], numerics.TINY, 1 / numerics.TINY)))

    @property
    def lower(self) -> float:
        return float(self.logs[:, 0].max())

    @property
    def estimate(self) -> float:
        return float(self.logs[:, 1].max())

    @property
    def upper(self) -> float:
        return float(self.logs[:, 2].max())

    def upper_after(self, own: int, more: float) -> float:
        """After so many `more` runs of its own, if each interval narrows as their root."""
        _, estimate, upper = self.logs.T
        return float(np.max(estimate + (upper - estimate) * np.sqrt(own / (own + more))))


def _of_extremes(config: SiteConfig, design: Design) -> Iterator[np.ndarray]:
    if design.system is None or not design.system.history:
        return
    levels, weights = capacity_of(config, design.problem.levels).rough_levels
    for responses in config.deciding:
        state = design.parts[responses[0]] if len(responses) == 1 else design.system
        if not state.target or not state.history:
            continue
        members = [(design.parts[i], levels[i]) for i in responses if design.parts[i].integral]
        at_the_median, spread = np.sum([part.wide_chances(own, weights) for part, own in members], axis=0)
        assert state.integral is not None
        lower, upper = state.wide_limits()
        factor = spread / max(at_the_median, numerics.TINY)
        yield np.array([lower, state.integral.wide.best_total, upper]) * factor / state.target


def _of_fatigue(runs: DamageRuns) -> Iterator[np.ndarray]:
    for spot, total in zip(runs.spots, runs.design.totals, strict=True):
        if total and (allowed := runs.config.allowed_damage(spot.detail)):
            lower, upper = years_damage(total, runs.year, 0, 0).overall
            yield np.array([lower, total.estimate, upper * room_for_an_unmet_load(total)]) / allowed
