"""One design for several responses, each of which is a limit state by itself. docs/auto.md gives the method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from stormrisk.emulator.surrogate import Surrogate, with_dependence
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.acquisition import for_levels
from stormrisk.estimators.auto.design.aiming import quoted_levels
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.design.resonance import Peaks
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS, Evaluations, Forecast, Pooled, Round
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.events import EventProblem
from stormrisk.seeds import stream
from stormrisk.weights import shares


class JointDesign(Design):
    """`parts` has the limit state of each response alone. A batch serves some of them, and only those are refitted.

    `integral` has just the served ones. `system` is the limit state of those that are the system's, together.
    """

    def __init__(self, runs: Evaluations, seed: int, level_range: np.ndarray | None = None) -> None:
        self._parts: list[LimitState] = []
        self._system: LimitState | None = None
        self._served: dict[int, float] = {}  # each one's share of the next batch
        super().__init__(runs, seed, level_range)

    @property
    def parts(self) -> list[LimitState]:
        return self._parts

    @property
    def system(self) -> LimitState | None:
        return self._system

    def fork(self) -> Self:
        twin = super().fork()
        twin._parts = [part.fork() for part in self.parts]
        return twin

    def _view(
        self, responses: Sequence[int], levels: Sequence[float], target: float, peers: int
    ) -> LimitState:
        ranges = None if self.level_range is None else self.level_range[list(responses)]
        ranges = ranges if ranges is not None and np.ptp(ranges, axis=1).any() else None
        runs = self.runs.only(responses, levels)
        return LimitState(runs, self.domain.with_target(target), self.seed, ranges, peers)

    def learn(self) -> None:
        self._parts = self._parts or self._views(self.problem.levels)
        if self.runs.completed.sum() >= FEWEST_RUNS:
            self._serve(self._due())

    def _views(self, levels: Sequence[float] | np.ndarray) -> list[LimitState]:
        concerns = self.domain.problem.concerns
        return [self._view([i], [levels[i]], one.target, len(concerns)) for i, one in enumerate(concerns)]

    def for_design(self, problem: EventProblem, level_range: np.ndarray | None) -> Self:
        """A response with no critical level goes on from the one that it had come to."""
        twin, sought = super().for_design(problem, level_range), [one.sought for one in problem.concerns]
        reached = [part.problem.levels[0] for part in self.parts]
        twin._parts, twin._system = twin._views(np.where(sought, reached, problem.levels)), None
        for part, last in zip(twin.parts, self.parts, strict=True):
            part.integral = last.integral
        return twin

    def borrow(self, runs: Pooled) -> None:
        self.runs = self.runs.with_known(runs)
        for response, part in enumerate(self.parts):
            part.runs = part.runs.with_known(runs._replace(values=runs.values[:, [response]]))
        if self.runs.completed.sum() >= FEWEST_RUNS:
            self._serve(range(len(self.parts)))

    def with_all_fitted(self) -> Self:
        """A copy in which every response is fitted to all the runs."""
        if len(self._served) == len(self.parts):
            return self
        twin = self.fork()
        twin._serve(range(len(self.parts)))
        return twin

    def _need(self, response: int) -> float:
        """1 while its verdict is open. In the system it is open down to an equal share of the target."""
        part, members = self.parts[response], self.domain.problem.system
        if not part.target or not part.history:
            return tuning.SETTLED
        lower, upper = part.wide_limits()
        room = part.target / (len(members) if response in members else 1)
        return 1.0 if lower <= part.target and upper >= room else tuning.SETTLED

    def is_open(self, fewest: int) -> bool:
        return self.system is None or any(one.is_open(fewest) for one in (self.system, *self.parts))

    def _due(self) -> list[int]:
        """Those whose need times their wait is greatest, the system's weakest, and any whose runs have doubled."""
        fitted = [len(part.model.fit.x) if part.integral else 0 for part in self.parts]
        waits = self.runs.completed.sum() - np.array(fitted)
        urgent = np.argsort([-self._need(i) * wait for i, wait in enumerate(waits)], kind="stable")
        totals = [part.integral.wide.best_total if part.integral else 0 for part in self.parts]
        weakest = max(self.domain.problem.system, key=totals.__getitem__)
        doubled = np.flatnonzero(waits >= fitted)
        return sorted({*urgent[: tuning.MOST_SERVED].tolist(), weakest, *doubled.tolist()})

    def _serve(self, responses: Sequence[int]) -> None:
        rng, fits = stream(self.seed, "tell", len(self.runs.rounds)), [self._refit(i) for i in responses]
        self._share_among(responses)
        surrogate = Surrogate([fit.models[0] for fit in fits], [fit.repeats[0] for fit in fits])
        self.integral = self.domain.focused(surrogate, self.acquisition, rng)
        for part, own, _ in self._each(self.integral):
            part.domain = self.domain.with_target(part.target)
            part.adopt(own, rng)
        self._share_among(responses)  # by the new intervals
        self._join(responses, rng)

    def _share_among(self, responses: Sequence[int]) -> None:
        needs = np.array([self._need(response) for response in responses])
        self._served = dict(zip(responses, shares(needs).tolist(), strict=True))

    def _refit(self, response: int) -> Surrogate:
        """Refit one response, and take its aim. One with no critical level moves to the level that is sought."""
        part, sought = self.parts[response], self.domain.problem.concerns[response].sought

        def move_to(level: float) -> None:
            part.runs = replace(part.runs, problem=replace(part.problem, critical=level))

        if sought and part.integral is None:
            move_to(float(np.nanmax(part.runs.values)))
        rough = Integral.of(part.refitted(), self.quadrature)
        if sought and rough.surrogate.models[0].fit.exact.any():
            move_to(float(quoted_levels(rough, [sought])[0][0]))
            rough = replace(rough, surrogate=rough.surrogate.at_levels(part.problem.levels.tolist()))
        part.take_aim(rough)
        return rough.surrogate

    def _join(self, served: Sequence[int], rng: np.random.Generator) -> None:
        assert self.integral is not None
        members = [response for response in served if response in self.domain.problem.system]
        if len(members) == 1:
            system = self.parts[members[0]]
        else:
            levels = [self.parts[response].problem.levels[0] for response in members]
            system = self._view(members, levels, self.target, 1)
            system.history = self.history
            own, runs = self.integral.only([served.index(one) for one in members]), system.runs
            joined = with_dependence(own.surrogate, runs.values[runs.completed])
            system.adopt(replace(own, surrogate=joined), rng)
        self._system = system
        if system.history:
            self.note(system.history[-1][1])

    def _each(self, integral: Integral) -> Iterator[tuple[LimitState, Integral, float]]:
        """Each served part, with its own integral and its share of the batch."""
        for at, (response, share) in enumerate(self._served.items()):
            yield self.parts[response], integral.only([at]), share

    def acquisition(self, integral: Integral) -> np.ndarray:
        return np.sum([share * part.acquisition(own) for part, own, share in self._each(integral)], axis=0)

    def aimed(self, integral: Integral, survey: np.ndarray, worth: np.ndarray, runs: float) -> np.ndarray:
        """Each limit state sends many runs to very rare seas of its own, so the return values' share is kept apart."""
        aimed, concerns = np.zeros(len(worth)), self.domain.problem.concerns
        for response, (part, own, share) in zip(self._served, self._each(integral), strict=True):
            if concerns[response].sought:  # it has no failures to look for
                aimed += share * shares(part.acquisition(own) * worth)
            else:
                aimed += share * (1 - tuning.QUOTED) * part.aimed(own, survey, worth, share * runs)
                aimed += share * tuning.QUOTED * shares(for_levels(own, part.quoted) * worth)
        return aimed

    def survey_share(self) -> float:
        """The search widens once every limit state would widen it. Until then, one's runs survey for the others."""
        concerns = self.domain.problem.concerns
        each = [self.parts[i].survey_share() for i in self._served if not concerns[i].sought]
        return min(each, default=tuning.SURVEY)

    def may_meet(self, integral: Integral) -> bool:
        return any(part.target and part.may_meet(own) for part, own, _ in self._each(integral))

    def hidden_peaks(self, integral: Integral) -> Peaks | None:
        """Those of the response that has ruled out the fewest. A run at one period searches all the responses."""
        each = [part.hidden_peaks(own) for part, own, _ in self._each(integral) if part.may_meet(own)]
        return max(filter(None, each), key=lambda peaks: peaks.likeliest.odds, default=None)

    def forecast(self, x: np.ndarray) -> Forecast:
        return self.system.forecast(x) if self.system else super().forecast(x)

    def record(self, told: Round) -> None:
        super().record(told)
        for response, part in enumerate(self.parts):
            own = told._replace(values=told.values[:, [response]], forecast=part.forecast(told.batch.x))
            part.runs.rounds.append(own)
