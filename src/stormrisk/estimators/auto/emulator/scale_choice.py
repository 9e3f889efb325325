"""Choosing an output's scale: a standard one or a learnt one, with the failures' values or without."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import trimboth, variation

from stormrisk.estimators.auto.emulator import learnt_scale, scales
from stormrisk.estimators.auto.emulator.censoring import Censored, censor_failures
from stormrisk.estimators.auto.emulator.fit import Fit, fit_on_scale
from stormrisk.estimators.auto.emulator.repeats import Repeats
from stormrisk.estimators.auto.emulator.scales import Scale

# In log score. A choice made on less is mostly noise, so the usual scale starts this far ahead of the other
# standard ones, and those twice as far ahead of learnt bends or of censoring.
_HEAD_START = 3.0
_HOPELESS, _PLENTY = 30.0, 150  # a standard scale this far behind, on this many runs, is not tried again
_WILD = 5.0  # a residual. With none so large on a plain scale, the failures' values are like the others
_FEWEST_SAFE_EXTRAS, _ALIKE = 2, 0.25
_CLEAR = 8.0  # deviations. Outliers nearer than this may be only the end of a long tail, as above a kink
_ODD_EXTRAS = 0.1  # the share at each end that may be unlike the rest, since the spread is not well known
_TAME = 5.0  # times the range of the safe values: failures within that of the critical level are no sentinels
_GROWTH = 2  # of the data, between choices
_LEARNING_PASSES = 2


class Candidate(NamedTuple):
    """`base` is the standard scale. `bend_cost` is None unless the fit's scale is a learnt one."""

    base: Scale
    fit: Fit
    failures_censored: bool = False
    bend_cost: float | None = None

    @property
    def name(self) -> str:
        bends = ", with learnt bends" if self.bend_cost is not None else ""
        censored = ", up to the critical level" if self.failures_censored else ""
        return self.base.name + bends + censored


class Choice(NamedTuple):
    best: Candidate
    runs: int  # when it was made
    standard: dict[str, Fit]  # the latest fit on each standard scale, as a start
    ruled_out: frozenset[str]


@dataclass(frozen=True)
class Chooser:
    """`level` is None for a probability."""

    x: np.ndarray
    data: Censored
    level: float | None
    repeats: Repeats
    suspects: np.ndarray  # the runs that were last taken for extra loads, which they are on any scale

    def choose(self, previous: Choice | None) -> Choice:
        """Between choices, the last one is refitted to the new runs."""
        if (
            previous is not None
            and len(self.x) < _GROWTH * previous.runs
            and not self._first_failures(previous)
        ):
            kept = self._refitted(previous.best)
            if kept is not None:
                return previous._replace(best=kept)
        earlier, ruled_out = (
            ({}, frozenset[str]()) if previous is None else (previous.standard, previous.ruled_out)
        )
        usable = self._scales(self.data)
        standard = [
            Candidate(scale, self._fit(scale, self.data, earlier.get(scale.name), fresh=True))
            for scale in [scale for scale in usable if scale.name not in ruled_out] or usable
        ]
        merits = [self._merit(candidate) for candidate in standard]
        best = self._with_likest_extras(standard) or standard[int(np.argmax(merits))]
        if len(self.x) > _PLENTY:
            least = self._merit(best) - _HOPELESS
            ruled_out |= {c.base.name for c, merit in zip(standard, merits, strict=True) if merit < least}
        if not self._has_extra_loads(best.fit):
            best = self._or_kept(self._or_without_failures(self._or_learnt(best)), previous)
        return Choice(best, len(self.x), {c.base.name: c.fit for c in standard}, ruled_out)

    @property
    def _wild(self) -> bool:
        """Whether some failure's value is of another order than the safe ones."""
        value, level = self.data.value, self.level
        return level is not None and bool(value.max() - level > _TAME * (level - value.min()) > 0)

    def _merit(self, candidate: Candidate, bound: float = np.inf) -> float:
        """Where values run wild past collapse, it is usual to drop them, and for the response to bend before it."""
        if candidate.failures_censored and self._wild:
            departures = -1
        else:
            departures = candidate.failures_censored + (candidate.bend_cost is not None)
        behind = _HEAD_START * ((candidate.base.name not in scales.USUAL) + 2 * departures)
        return learnt_scale.score(candidate.fit, bound) - behind - (candidate.bend_cost or 0)

    def _or_kept(self, found: Candidate, previous: Choice | None) -> Candidate:
        """A fresh search can miss a scale that earlier batches had already learnt from noisy runs."""
        if previous is None or not (previous.best.failures_censored or previous.best.bend_cost is not None):
            return found
        if not self.repeats.differ or (kept := self._refitted(previous.best)) is None:
            return found
        bound = min((c.fit.data.value.max() for c in (kept, found) if c.failures_censored), default=np.inf)
        return max((kept, found), key=lambda candidate: self._merit(candidate, bound))

    def _with_likest_extras(self, standard: list[Candidate]) -> Candidate | None:
        """Where extra loads are all the noise, only they can judge a scale. The score favours any that shrinks them."""
        quiet = [c for c in standard if c.fit.only_extras and self._has_extra_loads(c.fit)]
        return min(quiet, key=lambda c: variation(c.fit.bounds()[c.fit.outlier]), default=None)

    def _has_extra_loads(self, fit: Fit) -> bool:
        """Outliers are no fault of the scale if some were safe, and they are a group apart or the only noise."""
        if not fit.outlier.any():
            return False
        z = fit.bounds()[fit.outlier]
        # A few that are far smaller are only the usual noise.
        safe = (fit.data.value[fit.outlier] < (self.level or 0)) & (z > np.median(z) / 2)
        apart = np.median(z) > _CLEAR and variation(trimboth(z, _ODD_EXTRAS)) < _ALIKE
        return bool(safe.sum() >= _FEWEST_SAFE_EXTRAS and (fit.only_extras or apart))

    def _first_failures(self, previous: Choice) -> bool:
        """They may be of another order than any value before them."""
        level = np.inf if self.level is None else self.level
        return bool((self.data.value > level).any() and previous.best.fit.data.value.max() < level) and (
            not previous.best.failures_censored
        )

    def _scales(self, data: Censored) -> list[Scale]:
        if self.level is None:
            return scales.LINKS
        return (
            scales.response_scales(data.value, self.level) if np.sum(data.side == 0) > 3 else [scales.LINEAR]
        )

    def _fit(self, scale: Scale, data: Censored, start: Fit | None, fresh: bool = False) -> Fit:
        return fit_on_scale(scale, self.x, data, start, fresh, self.repeats, self.suspects)

    def _refitted(self, last: Candidate) -> Candidate | None:
        data = censor_failures(self.data, self.level or 0) if last.failures_censored else self.data
        base = data and next((scale for scale in self._scales(data) if scale.name == last.base.name), None)
        if data is None or base is None:
            return None
        if last.bend_cost is None:
            return last._replace(base=base, fit=self._fit(base, data, last.fit))
        return self._learnt(last._replace(fit=self._fit(last.fit.scale, data, last.fit)))

    def _learnt(self, start: Candidate) -> Candidate:
        assert self.level is not None
        bends = learnt_scale.learn_bends(start.base, start.fit, self.level)
        if bends is None:
            return start
        return start._replace(fit=self._fit(bends.scale, start.fit.data, start.fit), bend_cost=bends.cost)

    def _or_learnt(self, standard: Candidate) -> Candidate:
        best = standard
        if self.level is not None and standard.fit.exact.sum() >= learnt_scale.FEWEST_POINTS:
            for _ in range(_LEARNING_PASSES):
                learnt = self._learnt(best)
                if self._merit(learnt) <= self._merit(best):
                    break
                best = learnt
        return best

    def _or_without_failures(self, uncensored: Candidate) -> Candidate:
        """Both are judged on what they share: the safe values, and which runs failed."""
        data = None if self.level is None else censor_failures(self.data, self.level)
        plain_fit = (
            uncensored.bend_cost is None
            and uncensored.base.name != "asinh"
            and abs(uncensored.fit.bounds()).max() < _WILD
        )
        if (
            data is None
            or self._has_telling_failures()
            or (plain_fit and len(self.x) > learnt_scale.FEWEST_POINTS)
        ):
            return uncensored
        bound = float(data.value.max())
        plain = [scale for scale in self._scales(data) if scale.name != "asinh"]
        trials = [
            Candidate(scale, self._fit(scale, data, uncensored.fit, fresh=True), True) for scale in plain
        ]
        censored = self._or_learnt(max(trials, key=self._merit))
        return max((uncensored, censored), key=lambda candidate: self._merit(candidate, bound))

    def _has_telling_failures(self) -> bool:
        """Past a jump in a deterministic response, the failures' values show how far the failing region goes. The
        safe values alone would fit perfectly, and hide it.
        """
        tame = not (self._wild or (self.data.side > 0).any())
        return not self.repeats.differ and len(self.x) >= learnt_scale.FEWEST_POINTS and tame
