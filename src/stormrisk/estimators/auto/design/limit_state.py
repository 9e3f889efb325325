"""One way to fail, and what the runs so far say of it: its fit, its interval, and where it wants the next runs."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from stormrisk.emulator import repeats
from stormrisk.emulator.inputs import beside
from stormrisk.emulator.output_model import OutputModel
from stormrisk.emulator.surrogate import Surrogate, fit_surrogate
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.acquisition import acquisition
from stormrisk.estimators.auto.design.aiming import Aim, aim_at, quoted_levels, with_passing_runs
from stormrisk.estimators.auto.design.resonance import Peaks, hidden_peaks
from stormrisk.estimators.auto.design.runs import Evaluations, Forecast, first_size
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Interval, interval_of, relevance_of_runs
from stormrisk.estimators.auto.integration.quadrature import Quadrature
from stormrisk.estimators.problem import Problem
from stormrisk.weights import shares


class LimitState:
    """A run fails if any response of `runs` passes its level. The target is that of the domain's problem.

    `integral` is that of the latest fit, and `history` has the interval after each. It is one of `peers` limit states
    that are checked alike.
    """

    def __init__(
        self, runs: Evaluations, domain: Domain, seed: int, level_range: np.ndarray | None, peers: int = 1
    ) -> None:
        self.runs, self.domain, self.seed, self.level_range, self.peers = (
            runs,
            domain,
            seed,
            level_range,
            peers,
        )
        self.history: list[tuple[int, Interval]] = []
        self.integral: Integral | None = None
        self._aim = Aim(level_range, {})
        self.quoted: list[np.ndarray] = []

    @property
    def problem(self) -> Problem:
        return self.runs.problem

    @property
    def target(self) -> float:
        return self.domain.problem.target

    def fork(self) -> Self:
        """A copy that can be told other batches."""
        twin = copy.copy(self)
        twin.domain = copy.copy(self.domain)
        twin.runs = replace(self.runs, rounds=list(self.runs.rounds))
        return twin

    def judged_by(self, levels: np.ndarray) -> Self:
        """A copy with other critical levels, yet to be refitted. There a run that gave no result has failed."""
        twin = self.fork()
        twin.runs, twin.history = self.runs.at_levels(levels), twin.history[:-1]
        if not self.runs.completed.all():  # the scale must be chosen afresh, to allow for such runs
            twin.integral = None
        return twin

    def refitted(self) -> Surrogate:
        """The fit to all the runs that gave a result."""
        runs, problem = self.runs, self.problem
        x, values = runs.x[runs.completed], runs.values[runs.completed]
        designs = runs.designs[runs.completed]
        levels: list[float | None] = [None] if problem.simulator is None else list(problem.levels)
        twins = repeats.find_repeats(beside(problem.to_unit(x), designs), values)
        earlier = self.integral.surrogate if self.integral else None
        z, peaks = self.domain.standardise(x, designs), self.domain.problem.peaks_in_a_run
        return fit_surrogate(z, values, levels, twins, earlier, peaks, runs.guides)

    @property
    def model(self) -> OutputModel:
        """The latest fit of its one response."""
        assert self.integral is not None
        (model,) = self.integral.surrogate.models
        return model

    def take_aim(self, rough: Integral) -> None:
        """Choose the levels that the next runs serve, besides the critical ones."""
        if self.target:
            self._aim = aim_at(self.target, rough, self.level_range)
        self.quoted = quoted_levels(rough, self.domain.problem.quoted)

    @property
    def aimed_levels(self) -> list[np.ndarray]:
        """Those levels, each with an entry for every response."""
        return [*self.quoted, *(() if self._aim.level_range is None else self._aim.level_range.T)]

    def adopt(self, integral: Integral, rng: np.random.Generator) -> None:
        """Take this as the latest fit."""
        self.integral = integral
        if self.runs.can_answer:
            interval = self.bounded(self.interval(integral, 2 * tuning.DRAWS, rng))
            self.note(interval)

    def note(self, interval: Interval) -> None:
        """Add to the history. A second fit to the same runs takes the place of the first."""
        earlier = [entry for entry in self.history if entry[0] < self.runs.count]
        self.history = [*earlier, (self.runs.count, interval)]

    def acquisition(self, integral: Integral) -> np.ndarray:
        return acquisition(integral, self._aim.level_range, self.quoted)

    def aimed(self, integral: Integral, survey: np.ndarray, worth: np.ndarray, runs: float) -> np.ndarray:
        """Each state's share of so many `runs` outside the survey. `worth` discounts a run in each state."""
        aimed = shares(self.acquisition(integral) * worth)
        if self.runs.failures_seen < tuning.FEW_FAILURES * self.runs.count:
            # A third goes where one is likeliest, however rare the sea. Only such runs place the level on the scale.
            aimed = shares(2 * aimed + shares(survey * integral.expected))
        return with_passing_runs(
            aimed, self._aim, integral, survey * worth, self.runs.values[self.runs.is_own], runs
        )

    def wide_limits(self) -> tuple[float, float]:
        """Roughly, the latest interval under the wide density."""
        assert self.integral is not None
        p, lower, upper, _ = self.history[-1][1]
        return self.integral.wide.best_total * lower / p, self.integral.wide.best_total * upper / p

    def wide_chances(self, levels: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
        """The chance that its one response passes the critical level, and the weighted chance of these levels."""
        assert self.integral is not None
        wide, model = self.integral.wide, self.model
        each = [
            wide.exceeded(0, float(t))
            for t in np.nan_to_num(model.scale.forward(levels), nan=model.threshold)
        ]
        return wide.best_total, float(weights @ each) if np.ptp(levels) else wide.best_total

    def is_open(self, fewest: int) -> bool:
        """Whether its interval holds the target, or lies under that with fewer runs of its own than these."""
        if not self.history:
            return True
        lower, upper = self.wide_limits()
        is_short = self.runs.completed[self.runs.is_own].sum() - self.runs.for_other_ends < fewest
        return bool(self.target and lower <= self.target and (upper >= self.target or is_short))

    def survey_share(self) -> float:
        """More until a failure is seen, and again once those found are settled or under a target, to find others."""
        if not self.runs.failures_seen or not self.history:
            return tuning.SEARCHING
        p, lower, upper, _ = self.history[-1][1]
        is_settled = self.wide_limits()[1] < self.target or upper - lower < tuning.NEGLIGIBLE * p
        return tuning.SEARCHING if is_settled else tuning.SURVEY

    def may_meet(self, integral: Integral) -> bool:
        """Whether to search for a resonance. "Meets" needs that, so it starts once the estimate is under the target."""
        return self.survey_share() > tuning.SURVEY or integral.wide.best_total < self.target

    def hidden_peaks(self, integral: Integral) -> Peaks | None:
        """None if the problem has no target, or no period."""
        period, runs = self.domain.problem.period, self.runs
        if not self.target or period is None:
            return None
        of_states, of_runs = map(period, (integral.events.states, runs.x[runs.completed]))
        return hidden_peaks(integral.wide, of_states, of_runs, runs.is_own[runs.completed], self.target)

    def forecast(self, x: np.ndarray) -> Forecast:
        """What the latest fit expects of runs at x."""
        domain, integral, count = self.domain, self.integral, len(x)
        if integral is None:
            return Forecast(np.zeros(count), np.zeros(count), np.ones(count), 0.0)
        mean, variance = integral.surrogate.moments(integral.surrogate.predict(domain.standardise(x)))
        return Forecast(mean, variance, domain.effect_at(x, integral), integral.expected_total)

    def run_weights(self, integral: Integral) -> np.ndarray:
        """The importance weight of each run that gave a result, by what its state means to this total."""
        runs = self.runs
        return (runs.weights() * self.domain.effect_at(runs.x, integral))[runs.completed]

    def relevance(self, integral: Integral) -> np.ndarray:
        return relevance_of_runs(integral.surrogate, self.run_weights(integral))

    def interval(self, integral: Integral, points: int, rng: np.random.Generator) -> Interval:
        runs = self.runs
        failure = runs.failure[runs.completed]
        return interval_of(integral, self.run_weights(integral), failure, runs.known_share, points, rng)

    @property
    def has_trend(self) -> bool:
        """Whether every output varies, so that the emulator has something to extrapolate."""
        assert self.integral is not None
        least = first_size(self.problem.dimensions) // 2
        return all(model.fit.exact.sum() >= least for model in self.integral.surrogate.models)

    @property
    def assumption_free_upper(self) -> float:
        return self.domain.survey.unseen_bound(self.runs.survey_draws)

    def bounded(self, interval: Interval) -> Interval:
        """The interval when no failure was seen, which runs from 0. With no trend either, only the survey bounds it."""
        if (self.runs.failure > 0).any():
            return interval
        upper = interval.upper if self.has_trend else max(interval.probability, self.assumption_free_upper)
        return interval._replace(lower=0.0, upper=upper)

    def near_a_lost_run(self, quadrature: Quadrature) -> np.ndarray:
        """The quadrature's states whose nearest run gave no result."""
        completed = self.runs.completed
        if completed.all():
            return np.zeros(len(quadrature.z), dtype=bool)
        z = self.domain.standardise(self.runs.x, self.runs.designs)
        return ~completed[KDTree(z).query(quadrature.z)[1]]
