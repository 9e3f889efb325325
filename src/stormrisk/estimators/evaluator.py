"""The one door to the expensive function: it checks, counts and records every call."""

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.threads import callers_threads
from stormrisk.seeds import stream


class BudgetSpent(RuntimeError):
    """An estimator asked for more evaluations than it has left."""


class Evaluator:
    def __init__(self, problem: Problem, budget: int, seed: int) -> None:
        self.problem, self.budget, self.seed = problem, budget, seed
        self.count = 0
        self._noise = stream(seed, "evaluations")

    @property
    def remaining(self) -> int:
        return self.budget - self.count

    def values(self, x: np.ndarray) -> np.ndarray:
        """Failure probabilities of shape (n,), or a simulator's responses of shape (n, m)."""
        if len(x) > self.remaining:
            raise BudgetSpent(f"{len(x)} evaluations were asked for, and {self.remaining} are left.")
        self.count += len(x)
        with callers_threads():
            return self._call(x)

    def _call(self, x: np.ndarray) -> np.ndarray:
        function = (
            self.problem.failure_probability if self.problem.simulator is None else self.problem.simulator
        )
        assert function is not None
        return checked(self.problem, x, function(x.copy(), self._noise))

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """P(failure given x); for a simulator, whether the run failed."""
        if len(x) == 0:
            return np.zeros(0)
        values = self.values(x)
        if self.problem.simulator is None:
            return values
        return np.asarray((values > self.problem.levels).any(axis=1), dtype=float)


def checked(problem: Problem, x: np.ndarray, output: object) -> np.ndarray:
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
    if not good.all():
        row = int(np.argmin(good.all(axis=1)))
        rule = "finite" if simulated else "from 0 to 1"
        raise InputError(f"{name} gave {values[row].tolist()} at x = {x[row].tolist()}. It must be {rule}.")
    return values if simulated else np.minimum(values[:, 0], 1.0)
