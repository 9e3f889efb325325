"""Rival fits of one output, weighed by their evidence: on each scale, with a kink or none, with each law of the
noise, and with the failures' values counted or not.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from stormrisk.emulator import scales, tuning
from stormrisk.emulator.censoring import Censored, censor_failures
from stormrisk.emulator.departures import log_odds_of_misfit
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.fitting import Traits, fit_on_scale, refit
from stormrisk.emulator.kinks import KINK_COST, likeliest_kink


class Rival(NamedTuple):
    fit: Fit
    failures_censored: bool
    weight: float = 0.0

    @property
    def footing(self) -> tuple[str, bool, bool]:
        """Rivals that share this differ only in the law of their noise."""
        return self.fit.base.name, self.is_kinked, self.failures_censored

    @property
    def is_kinked(self) -> bool:
        return self.fit.base.kink is not None

    @property
    def log_prior(self) -> float:
        return float(
            np.log(tuning.UNUSUAL) * (self.failures_censored + self.fit.departs) - KINK_COST * self.is_kinked
        )

    @property
    def name(self) -> str:
        fit = self.fit
        slopes = (fit.scale.log_slope(fit.data.value) - fit.base.log_slope(fit.data.value))[fit.exact]
        bends = ", with learnt bends" if len(slopes) and np.ptp(slopes) > np.log(2) else ""
        censored = ", up to the critical level" if self.failures_censored else ""
        return fit.base.name + ", with a kink" * self.is_kinked + bends + censored


class Rivals(NamedTuple):
    """`fits` are those that the runs have not ruled out, with the likeliest first. `tried` has the others too.

    `runs` and `values` count all the runs, and those with an exact value, when every scale was last tried.
    """

    fits: list[Rival]
    tried: list[Rival]
    runs: int
    values: int


def rivals_for(x: np.ndarray, data: Censored, traits: Traits, previous: Rivals | None) -> Rivals:
    """The last rivals are refitted. Each time that the runs have doubled, fresh fits on each scale join them."""
    level, kind, _ = traits
    safe, values = censor_failures(data, level), int(np.sum(data.side == 0))
    found, is_due = _refitted(previous, x, data, safe, traits) if previous else ([], True)
    if previous and previous.values <= tuning.SETTLED_SCALE:
        is_due |= len(x) >= 2 * previous.runs or values > 2 * previous.values

    def add(bases: list[scales.Scale], own: Censored) -> None:
        for base in bases:
            if all(one.footing != (base.name, base.kink is not None, own is safe) for one in found):
                found.extend(Rival(fit, own is safe) for fit in fit_on_scale(base, x, own, traits))

    if is_due:
        add(scales.LINKS if kind == "probability" else scales.response_scales(data, level), data)
    best = _weighed(found)[0].fit
    if best.random and values == len(x) >= tuning.FEWEST_TO_BEND:
        add(likeliest_kink(best, scales.response_scales(data, level)[0]), data)
    # Past collapse a value may mean nothing. Otherwise the failures' values show how far the failing region goes.
    wild = data.value.max() - level > tuning.TAME * (level - data.value.min()) or (data.side > 0).any()
    if is_due and wild and kind != "probability" and safe is not None:
        add(scales.response_scales(safe, level), safe)
    return Rivals(_weighed(found), found, *((len(x), values) if is_due or previous is None else previous[2:]))


def _refitted(
    rivals: Rivals, x: np.ndarray, data: Censored, safe: Censored | None, traits: Traits
) -> tuple[list[Rival], bool]:
    """The rivals on each footing that still stands, fitted to more runs; and whether all scales must be tried afresh.

    A kink is left out, since each batch looks for it anew.
    """
    found: list[Rival] = []
    is_due = False
    for last in rivals.fits:
        own = safe if last.failures_censored else data
        if own is None or not (abs(last.fit.standardise(own.value)) < tuning.OFF_THE_SCALE).all():
            is_due = True
        elif not last.is_kinked and all(one.footing != last.footing for one in found):
            laws = [one.fit for one in rivals.tried if one.footing == last.footing]
            found += [Rival(fit, last.failures_censored) for fit in refit(laws, x, own, traits)]
    return found, is_due or not found


def _weighed(found: list[Rival]) -> list[Rival]:
    """Without noise, the evidence only ranks the fits, and the best stands alone."""
    if len(found) == 1:
        return [found[0]._replace(weight=1.0)]
    # All are judged on what they share: the safe values, and which runs failed.
    bound = min((one.fit.data.value.max() for one in found if one.failures_censored), default=np.inf)
    logs = np.array([one.fit.log_evidence(bound) + one.log_prior for one in found])
    for i, one in enumerate(found):
        # The far runs may be no load at all. That chance goes to the fit before it, whose mean follows them.
        if one.fit.departure == "extra load":
            logs[i - 1] = np.logaddexp(logs[i - 1], logs[i] + log_odds_of_misfit(one.fit))
    weights = softmax(logs)
    best, *others = np.argsort(-weights, kind="stable")
    kept = [best, *(i for i in others if weights[i] > tuning.OUTWEIGHED and found[best].fit.random)]
    return [found[i]._replace(weight=weights[i] / weights[kept].sum()) for i in kept]
