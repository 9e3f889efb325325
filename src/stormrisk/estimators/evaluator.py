"""The one door to the expensive function: it checks, counts and records every call."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.threads import callers_threads
from stormrisk.seeds import stream

if TYPE_CHECKING:
    from tqdm import tqdm


class BudgetSpent(RuntimeError):
    """An estimator asked for more evaluations than it has left."""


class Batch(NamedTuple):
    """Points to evaluate, the density that they were drawn from, and the survey's share of that density."""

    x: np.ndarray
    proposal: np.ndarray
    survey_share: float


class Evaluator:
    def __init__(self, problem: Problem, budget: int, seed: int, bar: "tqdm | None" = None) -> None:
        self.problem, self.budget, self.seed, self.bar = problem, budget, seed, bar
        self.count = 0
        self._noise = stream(seed, "evaluations")

    @property
    def remaining(self) -> int:
        return self.budget - self.count

    def fork(self) -> Self:
        """An independent copy, with the same evaluations spent and the same noise to come."""
        twin = copy.copy(self)
        twin._noise = copy.deepcopy(self._noise)
        return twin

    def show(self, status: str | None = None, finished: int = 0) -> None:
        if self.bar is not None:
            if status is not None:
                self.bar.set_postfix_str(status, refresh=False)
            self.bar.update(finished)

    def spend(self, evaluations: int) -> None:
        if evaluations > self.remaining:
            raise BudgetSpent(f"{evaluations} evaluations were asked for, and {self.remaining} are left.")
        self.count += evaluations

    def values(self, x: np.ndarray) -> np.ndarray:
        """Failure probabilities of shape (n,), or a simulator's responses of shape (n, m)."""
        self.spend(len(x))
        with callers_threads():
            values = checked(self.problem, x, self.problem.expensive(x.copy(), self._noise))
        self.show(finished=len(x))
        return values

    def next_batch(self, draw: Callable[[], Batch]) -> tuple[Batch, np.ndarray]:
        """A batch and its values. An evaluator with a memory may return a stored batch, and not draw."""
        batch = draw()
        return batch, self.values(batch.x)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """P(failure given x); for a simulator, whether the run failed."""
        if len(x) == 0:
            return np.zeros(0)
        values = self.values(x)
        if self.problem.simulator is None:
            return values
        return np.asarray((values > self.problem.levels).any(axis=1), dtype=float)


def checked(problem: Problem, x: np.ndarray, output: object, allow_nan: bool = False) -> np.ndarray:
    """The expensive function's output in its standard shape, or an error that names the bad row."""
    simulated = problem.simulator is not None
    name = "simulator" if simulated else "failure_probability"
    columns = len(problem.levels) if simulated else 1
    try:
        values = np.array(output, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must return numbers, not {output!r:.80}.") from None
    if values.shape != (len(x), columns) and (columns > 1 or values.shape != (len(x),)):
        wanted = (
            f"({len(x)}, {columns}), a column for each critical level," if columns > 1 else f"({len(x)},)"
        )
        raise InputError(f"{name} must return shape {wanted} for {len(x)} rows, not {values.shape}.")
    values = values.reshape(len(x), columns)
    good = np.isfinite(values) if simulated else (values >= 0) & (values <= 1 + 1e-12)
    if allow_nan:
        good |= np.isnan(values)
    if not good.all():
        row = int(np.argmin(good.all(axis=1)))
        rule = "finite" if simulated else "from 0 to 1"
        raise InputError(f"{name} gave {values[row].tolist()} at x = {x[row].tolist()}. It must be {rule}.")
    return values if simulated else np.minimum(values[:, 0], 1.0)
