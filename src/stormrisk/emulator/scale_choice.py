"""Choosing an output's standard scale, and whether the failures' values count."""

from typing import NamedTuple

import numpy as np

from stormrisk.emulator import scales, tuning
from stormrisk.emulator.censoring import Censored, censor_failures
from stormrisk.emulator.fit import Fit, Kind
from stormrisk.emulator.fitting import fit_on_scale, refit


class Choice(NamedTuple):
    """`runs` and `values` count all the runs, and those with an exact value, when it was made."""

    fit: Fit
    failures_censored: bool
    runs: int
    values: int

    @property
    def name(self) -> str:
        fit = self.fit
        slopes = (fit.scale.log_slope(fit.data.value) - fit.base.log_slope(fit.data.value))[fit.exact]
        bends = ", with learnt bends" if len(slopes) and np.ptp(slopes) > np.log(2) else ""
        censored = ", up to the critical level" if self.failures_censored else ""
        return fit.base.name + bends + censored


def choose(x: np.ndarray, data: Censored, level: float, kind: Kind, previous: Choice | None) -> Choice:
    """The last choice is refitted. Each time that the runs have doubled, fresh fits on each scale compete with it."""
    safe, values = censor_failures(data, level), int(np.sum(data.side == 0))
    last = previous and _refitted(previous, x, safe if previous.failures_censored else data, level, kind)
    if last is not None:
        doubled = len(x) >= 2 * last.runs or values > 2 * last.values
        if not doubled or last.values > tuning.SETTLED_SCALE:
            return last
    found = [] if last is None else [last]
    kept = [(one.fit.base.name, one.failures_censored) for one in found]

    def fresh(data: Censored, censored: bool) -> list[Choice]:
        bases = scales.LINKS if kind == "probability" else scales.response_scales(data, level)
        return [
            Choice(fit_on_scale(base, x, data, level, kind), censored, 0, 0)
            for base in bases
            if (base.name, censored) not in kept
        ]

    found += fresh(data, False)
    # Past collapse a value may mean nothing. Otherwise the failures' values show how far the failing region goes.
    wild = data.value.max() - level > tuning.TAME * (level - data.value.min())
    sentinels = (data.side > 0).any()
    if kind != "probability" and safe is not None and (wild or sentinels):
        found += fresh(safe, True)
    # All are judged on what they share: the safe values, and which runs failed.
    bound = min((one.fit.data.value.max() for one in found if one.failures_censored), default=np.inf)
    best = max(found, key=lambda one: one.fit.log_evidence(bound) - 2 * tuning.MARGIN * one.failures_censored)
    return best._replace(runs=len(x), values=values)


def _refitted(last: Choice, x: np.ndarray, data: Censored | None, level: float, kind: Kind) -> Choice | None:
    """None if some new value is off its scale, or of another order than those before it."""
    if data is None or not (abs(last.fit.standardise(data.value)) < tuning.OFF_THE_SCALE).all():
        return None
    return last._replace(fit=refit(last.fit, x, data, level, kind))
