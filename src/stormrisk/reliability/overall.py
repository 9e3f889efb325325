"""One answer from the record and the simulations together. docs/environment.md gives the method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from stormrisk.estimators.auto.tuning import NORMAL_LIMIT
from stormrisk.estimators.event_result import EventEstimate, Parts, rows_of
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.capacity import Capacity, any_response, dependence_of, exceeded
from stormrisk.reliability.record_error import (
    DrawnDensities,
    Draws,
    Totals,
    nodes_for,
    recorded_by_draw,
    totals_by_draw,
)
from stormrisk.reliability.return_levels import level_at
from stormrisk.weights import weighted_limits

# The simulations' error, in half-widths of its interval.
_SCORES = ndtri((np.arange(60) + 0.5) / 60) / NORMAL_LIMIT


class Chances(NamedTuple):
    """The failure probabilities per storm.

    `wide` and `fitted` are the estimate and its limits, under the mean and the fitted density.
    """

    by_draw: np.ndarray
    wide: np.ndarray
    fitted: np.ndarray

    def times(self, factor: float) -> "Chances":
        return Chances(*(np.minimum(factor * part, 1) for part in self))


class Curve(NamedTuple):
    """One response's chances to exceed each of its `levels`, and how many of the record's mild spells do.

    The levels are NaN if it only passes or fails.
    """

    levels: np.ndarray
    chances: Chances
    spells: np.ndarray


class Risk(NamedTuple):
    """The failure probabilities over some years.

    `simulated_*` are the limits that the simulations alone put on `predictive`.
    """

    predictive: float
    lower: float
    upper: float
    simulated_lower: float
    simulated_upper: float
    estimate: float  # under the fitted density


def nodes_of(draws: Draws, parts: Parts, seed: int) -> DrawnDensities:
    return nodes_for(draws, parts.peaks, parts.rows()[0], parts.wide_density, parts.density, seed)


@dataclass(frozen=True, eq=False)
class Overall:
    """`beyond` is each draw's chance of a storm that no run stands for, and `rate` the storms in a year.

    `squall_factors` are each draw's, on the last of the recorded events. `known_curves` serve a result that has none.
    `nodes` serve one whose peaks they are among. `members_upper` is the highest annual limit that the simulations put
    on any one of a system's responses. `widening` is a factor on the reach of the simulations' upper limit, in log.
    """

    result: EventEstimate
    draws: Draws
    beyond: np.ndarray
    rate: float
    seed: int
    capacity: Capacity
    squall_factors: np.ndarray
    known_curves: Sequence[Curve] = ()
    nodes: DrawnDensities | None = None
    members_upper: float = 0.0
    widening: float = 1.0

    @cached_property
    def _ratios(self) -> Totals:
        """Each draw's failures over those of `_wide`'s density, and the relative error of their mean.

        The rows are the critical level, then each response's curve.
        """
        parts, nodes = self.result.parts, self.nodes
        if nodes is None or not np.array_equal(nodes.x, parts.peaks):
            nodes = nodes_of(self.draws, parts, self.seed)
        weight, recorded = parts.rows()
        totals, error, lacking = totals_by_draw(self.draws, nodes, weight, parts.wide_density)
        totals = totals * self.draws.rate_factors[:, None]
        totals += recorded_by_draw(recorded, self.squall_factors, self.seed)
        plain = weight @ (parts.wide_density + lacking) + recorded.sum(axis=1)
        known = plain > 1e-250
        ratios = np.where(known, totals / np.where(known, plain, 1), 1)
        return Totals(ratios, known * error / np.maximum(self.draws.weights @ totals, 1e-300), lacking)

    @cached_property
    def _by_draw(self) -> np.ndarray:
        """Failures per storm, shape (draws, rows), with the estimator's correction and the median of its doubt."""
        return self._ratios.by_draw * self._wide[:, 0]

    @cached_property
    def _wide(self) -> np.ndarray:
        """For each row, the estimator's probability and limits under the wide density, with what that lacks.

        So the emulator's doubt counts in all the seas that the draws have. So does the error of the sum over those.
        """
        rows = np.nan_to_num(self.result.under_wide(self._ratios.lacking))
        reach = abs(np.log(np.maximum(rows[:, 1:], 1e-300) / np.maximum(rows[:, :1], 1e-300)))
        added = np.hypot(reach * [1, self.widening], NORMAL_LIMIT * self._ratios.error[:, None]) - reach
        return np.column_stack([rows[:, 0], rows[:, 1:] * np.exp([-1, 1] * added)])

    @cached_property
    def _fitted(self) -> np.ndarray:
        """The same under the fitted density."""
        return np.nan_to_num(rows_of(self.result))

    def _rows(self, rows: int | np.ndarray) -> Chances:
        """The chances of these rows. With several, the last axis of each part runs over its rows."""
        return Chances(self._by_draw[:, rows], self._wide[rows].T, self._fitted[rows].T)

    @property
    def spell_count(self) -> int:
        """The recorded events are so many spells of milder seas, and then the squalls."""
        return len(self.result.recorded_part) - self.squall_factors.shape[1]

    @cached_property
    def responses(self) -> Sequence[Curve]:
        if self.result.exceedance is None:
            return self.known_curves
        parts, found = self.result.parts, []
        for i, levels in enumerate(self.result.exceedance["level"].values):
            rows = np.arange(1 + i * len(levels), 1 + (i + 1) * len(levels)) * np.isfinite(levels)
            spells = parts.curves[i][:, len(parts.volume) :][:, : self.spell_count].sum(axis=1)
            found.append(Curve(levels, self._rows(rows), spells))
        return found

    @cached_property
    def levels(self) -> np.ndarray:
        return np.array([curve.levels for curve in self.responses])

    def alone(self, response: int, capacity: Capacity, years: float = 1) -> Chances:
        (levels, chances, _), storms = self.responses[response], self.rate * years
        return Chances(*(capacity.alone(response, levels, part, storms) for part in chances))

    @cached_property
    def _joining(self) -> tuple[np.ndarray, float, float]:
        """The responses' curves; the dependence that joins them at the critical levels; the factor still left there."""
        curves = np.array([curve.chances.wide[0] for curve in self.responses])
        each = np.array(
            [exceeded(*row) for row in zip(self.levels, curves, self.capacity.critical, strict=True)]
        )
        known = self._wide[0, 0] if self.result.checks["failures_seen"] else each.sum()
        dependence = dependence_of(each, known)
        return curves, dependence, known / max(float(any_response(each, dependence)), 1e-300)

    def with_capacity(self, capacity: Capacity, years: float = 1) -> Chances:
        each = [self.alone(response, capacity, years) for response in range(len(self.levels))]
        total = Chances(*(np.sum(parts, axis=0) for parts in zip(*each, strict=True)))
        if len(each) > 1:  # count a storm once, however many responses fail in it
            curves, dependence, left = self._joining
            together = capacity.together(self.levels, curves, dependence, self.rate * years)
            total = total.times(left * together / max(total.wide[0], 1e-300))
        return total

    def chances(self, years: float = 1) -> Chances:
        """The chances of the structure as it is, with any spread of its capacity."""
        return self.with_capacity(self.capacity, years) if self.capacity.is_uncertain else self._rows(0)

    @cached_property
    def annual_chances(self) -> Chances:
        return self.chances()

    @cached_property
    def annual(self) -> Risk:
        """A system and its members have draws of their own, and it is no surer to be safe than any of them."""
        risk = self.risk(self.annual_chances)
        upper = max(risk.simulated_upper, self.members_upper)
        return risk._replace(simulated_upper=upper, upper=max(risk.upper, upper))

    def risk(self, chances: Chances, years: float = 1) -> Risk:
        """A storm that no run stands for counts as a failure, except in the lower limits."""
        weights, (p, lower, upper) = self.draws.weights, np.maximum(chances.wide, 1e-300)
        within, beyond, storms = chances.by_draw, self.beyond, self.rate * years
        # The simulations' error is lognormal on each side of its median.
        errors = np.exp(
            np.minimum(_SCORES * np.where(_SCORES < 0, np.log(p / lower), np.log(upper / p)), 690)
        )
        both, each = np.outer(np.minimum(within, 1), errors), np.repeat(weights, len(errors))
        least = min(weighted_limits(both.ravel(), each)[0], chances.fitted[1])
        most = max(weighted_limits((both + beyond[:, None]).ravel(), each)[1], chances.fitted[2])

        def mean(factor: float, outside: np.ndarray | float) -> float:
            return float(weights @ per_year(np.minimum(within * factor + outside, 1), storms))

        predictive, simulated_upper = mean(1, beyond), mean(upper / p, beyond)
        least, most, estimate = per_year(np.minimum([least, most, chances.fitted[0]], 1), storms)
        return Risk(
            predictive,
            min(least, predictive),
            max(most, simulated_upper),
            mean(lower / p, 0) if lower > 1e-250 else 0.0,
            simulated_upper,
            estimate,
        )

    @cached_property
    def curves(self) -> np.ndarray:
        """The annual `Risk` of exceeding each of `levels`, shape (responses, levels, its fields)."""
        risks = [
            [self.risk(Chances(*(part[..., at] for part in chances))) for at in range(len(levels))]
            for levels, chances, _ in self.responses
        ]
        return np.minimum.accumulate(risks, axis=1)

    @cached_property
    def by_strength(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Median capacities, shape (steps, responses), and the annual `Risk` of each. Several rise in proportion."""
        own, lead = self.capacity, int(np.argmax(self.result.by_response))
        if not np.isfinite(self.levels).all():
            return None
        if len(own.medians) == 1 and not own.is_uncertain:
            return self.levels.T, self.curves[0]
        if not own.medians.all():
            return None
        # A negative level is stronger the nearer it is to zero.
        signs, ratios = np.sign(own.medians), self.levels[lead] / own.medians[lead]
        if not len(gains := signs[lead] * np.log(ratios[ratios > 0][::2])):
            return None
        gains = np.union1d(gains + np.linspace(0, 3 * own.deviation[lead], len(gains)), 0)
        medians = own.medians * np.exp(np.outer(gains, signs))
        return medians, np.minimum.accumulate(
            [self.risk(self.with_capacity(replace(own, medians=m))) for m in medians]
        )

    def needed_for(self, target: float) -> np.ndarray | None:
        """The median capacities whose predictive probability is the target. None if the curves do not reach it."""
        if self.by_strength is None or (predictive := self.by_strength[1][:, 0])[-1] >= target:
            return None
        return np.array([level_at(column, predictive, target) for column in self.by_strength[0].T])

    @cached_property
    def from_the_record(self) -> tuple[float, float]:
        """The limits that the record leaves, per storm at the record's rate, with the emulator held at its
        best guess.
        """
        within, p = self.annual_chances.by_draw, self.annual_chances.fitted[0]
        lower = weighted_limits(within, self.draws.weights)[0]
        return min(lower, p), min(max(weighted_limits(within + self.beyond, self.draws.weights)[1], p), 1.0)

    @property
    def beyond_per_year(self) -> float:
        return float(self.draws.weights @ per_year(self.beyond, self.rate))

    def judged_by(self, capacity: Capacity) -> "Overall":
        """The answer for this capacity from the same runs, with each that gave no result as a failure."""
        result = self.result.at_levels(capacity.critical)
        return replace(self, result=result, capacity=capacity, known_curves=self.responses)

    @cached_property
    def if_lost_runs_fail(self) -> "Overall":
        return self.judged_by(self.capacity) if self.result.checks["lost_runs"] else self

    @property
    def near_lost_runs(self) -> float:
        """What the seas nearest to runs with no result would add in a year, if they all failed."""
        return float(per_year(max(self.result.near_lost_runs, 0), self.rate))

    @property
    def lost_per_year(self) -> float:
        """What runs with no result add to the upper limit. A crash may belong to its sea, or to its load."""
        by_load = self.if_lost_runs_fail.annual.simulated_upper - self.annual.simulated_upper
        return max(self.near_lost_runs, by_load)

    @property
    def verdict_interval(self) -> tuple[float, float]:
        """The simulations' 95% limits on the predictive probability. In the upper one, runs with no result fail."""
        return self.annual.simulated_lower, min(self.annual.simulated_upper + self.lost_per_year, 1.0)

    @property
    def dominated_by(self) -> str:
        """The source that alone would put the upper limit higher."""
        within = self.annual_chances.by_draw + self.beyond
        median = np.quantile(within, 0.5, weights=self.draws.weights, method="inverted_cdf")
        record = weighted_limits(within, self.draws.weights)[1] / max(median, 1e-300)
        p, _, upper = self.annual_chances.wide
        beyond = self.draws.weights @ self.beyond
        return "record" if record > (upper + beyond) / max(p + beyond, 1e-300) else "simulations"
