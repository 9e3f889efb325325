"""The public face of the method: ask for points, tell their results, read the answer."""

import copy
from collections.abc import Sequence

import numpy as np

from stormrisk.errors import InputError, number, whole_number
from stormrisk.estimators.auto.answer.checks import DISTRUST_CODES, FEWEST_BATCHES, relative_error_of
from stormrisk.estimators.auto.answer.estimate import answer
from stormrisk.estimators.auto.design.joint import JointDesign
from stormrisk.estimators.auto.design.runs import Evaluations, Pooled, fewest_to_check
from stormrisk.estimators.auto.design.sequential import LARGEST_BATCH, Design
from stormrisk.estimators.auto.options import Known, checked_known, checked_range
from stormrisk.estimators.evaluator import Batch, Evaluator, checked
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import MOST_RESPONSES, Problem
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding

SMALLEST_BUDGET, LARGEST_BUDGET = 10, 100_000


class Auto:
    """`method="auto"`, driven from outside. The problem's own expensive function is never called.

        auto = Auto(problem, budget=200)
        while not auto.done:
            auto.tell(simulate(auto.ask()))
        result = auto.result()

    Args:
        problem: The box, the density and the critical levels.
        budget: The most evaluations to ask for.
        seed: From which all its random choices follow.
        relative_error: It stops once the 95% interval lies within this share of the estimate.
        batch: The least number of points to ask for at once.
        known: The points, shape (n, d), and the results of runs made earlier. They cost no budget.
        level_range: A lower and an upper level, or a pair for each response, between which the exceedance curve should
            be as sure as at the critical level.
    """

    @one_thread()
    def __init__(
        self,
        problem: Problem,
        *,
        budget: int,
        seed: int = 0,
        relative_error: float | None = None,
        batch: int = 1,
        known: Known | None = None,
        level_range: Sequence[float] | Sequence[Sequence[float]] | None = None,
    ) -> None:
        self._budget = whole_number("budget", budget, SMALLEST_BUDGET, LARGEST_BUDGET)
        self._least = whole_number("batch", batch, 1, LARGEST_BATCH)
        self._target = None if relative_error is None else number("relative_error", relative_error, 1e-4, 10)
        if problem.simulator is not None:
            whole_number("The number of responses", len(problem.levels), 1, MOST_RESPONSES)
        runs = Evaluations(problem, *checked_known(problem, known), guides=EventProblem.of(problem).guides)
        levels = checked_range(problem, level_range)
        kind = JointDesign if EventProblem.of(problem).concerns else Design
        self.design = kind(runs, whole_number("seed", seed, 0), levels)
        self._pending: Batch | None = None
        self._result: Estimate | None = None
        self._spent, self._precise = 0, False

    @property
    def done(self) -> bool:
        return self._precise or self._spent >= self._budget

    def ask(self) -> np.ndarray:
        """The next points, shape (n, d): the same ones until they are told, and none once done."""
        return np.empty((0, self.design.problem.dimensions)) if self.done else self.next_batch().x.copy()

    @one_thread()
    def next_batch(self, remaining: int | None = None) -> Batch:
        """The points that `ask` gives, with the density that they were drawn from.

        `remaining` is what is left of a budget that it shares.
        """
        if self._pending is None:
            size = self.design.batch_size(remaining or self._budget - self._spent, self._least)
            self._pending = self.design.ask(size)
        return self._pending

    def tell(self, values: np.ndarray) -> None:
        """The results at the points last asked, in their order. NaN marks a run that gave none."""
        if self._pending is None:
            raise InputError("There are no points to tell about. Call ask first.")
        values = checked(self.design.problem, self._pending.x, values, allow_nan=True)
        self.record(self._pending, values, self._spent + len(values))

    @one_thread()
    def record(self, batch: Batch, values: np.ndarray, spent: int) -> None:
        """Take the results of any batch, such as a stored one. `spent` counts all the evaluations so far."""
        design = self.design
        design.tell(batch, values)
        self._pending, self._result, self._spent = None, None, spent
        if design.runs.count >= fewest_to_check(design.problem.dimensions):
            if design.integral is None:
                self.result()  # raises: nothing works, so stop spending
            self._precise = self._is_precise()

    def for_design(self, problem: EventProblem, level_range: np.ndarray | None) -> "Auto":
        """A new one for the same seas at another design, which is quicker to make and to fit."""
        twin = copy.copy(self)
        twin.design = self.design.for_design(problem, level_range)
        twin._pending, twin._result, twin._spent, twin._precise = None, None, 0, False
        return twin

    @one_thread()
    def borrow(self, runs: Pooled) -> None:
        """Take these runs, of any designs, in place of the known ones."""
        self.design.borrow(runs)
        self._pending = self._result = None

    @property
    def progress_text(self) -> str | None:
        if not self.design.history:
            return None
        p, lower, upper, _ = self.design.history[-1][1]
        return f"p = {p:.2e} ({lower:.1e} to {upper:.1e})"

    def _is_precise(self) -> bool:
        if self._target is None or len(self.design.history) < FEWEST_BATCHES:
            return False
        before, latest = (relative_error_of(interval) for _, interval in self.design.history[-2:])
        # One narrow interval may be luck, so the one before it must be near the target too.
        if latest > self._target or before > 2 * self._target:
            return False
        result = self.result()
        doubted = any(finding.code in DISTRUST_CODES for finding in result.findings)
        return not doubted and result.checks["relative_error"] <= self._target

    @one_thread()
    def result(self) -> Estimate:
        """The answer from everything told so far."""
        if self._result is None:
            result = answer(self.design, self._spent)
            if (
                self._target
                and self._spent >= self._budget
                and result.checks["relative_error"] > self._target
            ):
                short = f"The budget ran out before the relative error fell to {self._target:.3g}."
                result = result.with_findings(Finding("budget-spent", short, "Raise the budget."))
            self._result = result
        return self._result


def run(
    evaluator: Evaluator,
    *,
    relative_error: float | None = None,
    batch: int = 1,
    known: Known | None = None,
    level_range: Sequence[float] | Sequence[Sequence[float]] | None = None,
) -> Estimate:
    """`Auto`, driven by an evaluator until it is done."""
    auto = Auto(
        evaluator.problem,
        budget=evaluator.budget,
        seed=evaluator.seed,
        relative_error=relative_error,
        batch=batch,
        known=known,
        level_range=level_range,
    )
    while not auto.done:
        points, values = evaluator.next_batch(auto.next_batch)
        auto.record(points, values, evaluator.count)
        evaluator.show(auto.progress_text)
    return auto.result()
