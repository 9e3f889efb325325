"""The evaluations so far, and the importance-sampling sums over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.inputs import Guide
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Problem, far_past
from stormrisk.weights import shares

NOT_DRAWN = 1e300  # the proposal density of a run that was placed, so that its importance weight is nil
FEWEST_RUNS = 4


def first_size(dimensions: int) -> int:
    return 10 * dimensions + FEWEST_RUNS


def fewest_to_check(dimensions: int) -> int:
    """The fewest runs whose held-out errors can show whether the answer is sound."""
    return first_size(dimensions) + first_size(min(dimensions, 2))


class Forecast(NamedTuple):
    """The forecast from before a batch was seen: P at each point, its variance, the point's effect on the total, and
    that total.
    """

    mean: np.ndarray
    variance: np.ndarray
    effect: np.ndarray
    total: float


class Round(NamedTuple):
    """A batch, once told, with the states' density at its points. A run that gave no result has NaN in `values`."""

    batch: Batch
    values: np.ndarray
    density: np.ndarray
    forecast: Forecast


class Pooled(NamedTuple):
    """Runs at the states `x`, each with the standardised parameters of its design, and a row of `values`."""

    x: np.ndarray
    designs: np.ndarray
    values: np.ndarray


@dataclass(eq=False)
class Evaluations:
    """Runs made earlier come first. They were drawn from no known density, so they have no importance weight.

    If those are pooled, `known_designs` has the standardised parameters of each. Runs of other designs teach the
    emulator, and prove nothing of this one. `guides` has one for each response, or none.
    """

    problem: Problem
    known_x: np.ndarray
    known_values: np.ndarray
    rounds: list[Round] = field(default_factory=list)
    known_designs: np.ndarray | None = None
    guides: Sequence[Guide] = ()

    @property
    def count(self) -> int:
        """The number of runs that were asked for."""
        return sum(len(r.values) for r in self.rounds)

    @property
    def is_pooled(self) -> bool:
        return self.known_designs is not None

    @property
    def stage(self) -> int:
        """It differs from one batch to the next."""
        return len(self.rounds) + len(self.known_x) * self.is_pooled

    @property
    def can_answer(self) -> bool:
        """Known runs alone give no answer, unless they are pooled."""
        return bool(self.rounds) or self.is_pooled

    @property
    def _design(self) -> tuple[float, ...]:
        return self.problem.design if isinstance(self.problem, EventProblem) else ()

    @property
    def designs(self) -> np.ndarray:
        """Each run's."""
        own = np.tile(self._design, (self.count + len(self.known_x) * (not self.is_pooled), 1))
        return own if self.known_designs is None else np.vstack([self.known_designs, own])

    @property
    def is_own(self) -> np.ndarray:
        """Whether each run is of the problem's design."""
        return (self.designs == self._design).all(axis=1)

    def with_known(self, runs: Pooled) -> "Evaluations":
        return replace(self, known_x=runs.x, known_values=runs.values, known_designs=runs.designs)

    @property
    def x(self) -> np.ndarray:
        return np.concatenate([self.known_x, *(r.batch.x for r in self.rounds)])

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([self.known_values, *(r.values for r in self.rounds)])

    @property
    def completed(self) -> np.ndarray:
        return ~np.isnan(self.values).any(axis=1)

    @property
    def known_share(self) -> float:
        """The imported runs' share of all those that gave a result."""
        return float(self.completed[: len(self.known_x)].sum() / self.completed.sum())

    @property
    def failure(self) -> np.ndarray:
        """Each run's failure probability, or whether it failed; NaN if it gave no result."""
        values, problem = self.values, self.problem
        failure = values[:, 0] if problem.simulator is None else (values > problem.levels).any(axis=1)
        return np.where(self.completed, failure, np.nan)

    @property
    def failures_seen(self) -> int:
        return int(np.sum(self.failure[self.is_own] > 0))

    @property
    def survey_draws(self) -> float:
        """How many of the completed runs the survey is expected to have placed."""
        return sum(
            r.batch.survey_share * np.sum(_drawn(r) & ~np.isnan(r.values).any(axis=1)) for r in self.rounds
        )

    @property
    def for_other_ends(self) -> int:
        """How many of the completed runs came in batches that this design had no part in."""
        return sum(int(np.isfinite(r.values).all(axis=1).sum()) for r in self.rounds if not _drawn(r).any())

    def at_levels(self, levels: np.ndarray) -> "Evaluations":
        """The runs under these critical levels, with each run that gave no result put far past them."""

        def filled(values: np.ndarray) -> np.ndarray:
            return np.where(np.isnan(values).any(axis=1, keepdims=True), far_past(levels), values)

        rounds = [told._replace(values=filled(told.values)) for told in self.rounds]
        problem = replace(self.problem, critical=levels.tolist())
        return replace(self, problem=problem, known_values=filled(self.known_values), rounds=rounds)

    def only(self, responses: Sequence[int], levels: Sequence[float]) -> "Evaluations":
        """The runs with just these responses, which have these critical levels."""
        rounds = [told._replace(values=told.values[:, responses]) for told in self.rounds]
        problem = replace(self.problem, critical=list(levels))
        known, guides = self.known_values[:, responses], self.guides and [self.guides[i] for i in responses]
        return replace(self, problem=problem, known_values=known, rounds=rounds, guides=guides)

    def _round_shares(self) -> np.ndarray:
        """Later rounds are better aimed, and count for more. Shares that ignore the results add no bias."""
        sizes = np.array([_drawn(r).sum() for r in self.rounds], dtype=float)
        return shares(sizes * (np.cumsum(sizes) - sizes + numerics.ROUNDING))

    def weights(self) -> np.ndarray:
        """sum(weights * g) estimates the integral of density * g."""
        each = [
            share * r.density / r.batch.proposal / max(_drawn(r).sum(), 1)
            for share, r in zip(self._round_shares(), self.rounds, strict=True)
        ]
        return np.concatenate([np.zeros(len(self.known_x)), *each])

    def unbiased_estimate(self) -> tuple[float, float]:
        """Importance sampling with each round's forecast as a control variate: estimate and standard error.

        It is unbiased however wrong the emulator is, since a forecast never sees the batch that corrects it.
        """
        if not self.rounds:
            return np.nan, np.nan
        own = slice(len(self.known_x), None)
        forecasts = [r.forecast for r in self.rounds]
        weights = self.weights()[own] * np.concatenate([forecast.effect for forecast in forecasts])
        errors = self.failure[own] - np.concatenate([forecast.mean for forecast in forecasts])
        terms = weights * np.nan_to_num(errors)
        totals = self._round_shares() @ [forecast.total for forecast in forecasts]
        # Rare large terms may not have come up, so the forecasts' own variance is a floor.
        variance = max(
            terms @ terms, weights**2 @ np.concatenate([forecast.variance for forecast in forecasts])
        )
        return float(totals + terms.sum()), float(np.sqrt(variance))


def _drawn(told: Round) -> np.ndarray:
    return told.batch.proposal < NOT_DRAWN
