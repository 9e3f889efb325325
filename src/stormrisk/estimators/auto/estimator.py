"""The public face of the method: ask for points, tell their results, read the answer."""

import numpy as np
import xarray as xr

from stormrisk.errors import InputError, number, whole_number
from stormrisk.estimators.auto import checks, curve, modes
from stormrisk.estimators.auto.design import FEWEST_RUNS, LARGEST_BATCH, Design
from stormrisk.estimators.auto.event_design import EventDesign
from stormrisk.estimators.auto.posterior import Summary, relevance_of_runs
from stormrisk.estimators.evaluator import Batch, Evaluator, checked
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.result import Estimate, history_of
from stormrisk.estimators.threads import one_thread
from stormrisk.labels import label
from stormrisk.seeds import stream

SMALLEST_BUDGET, LARGEST_BUDGET, MOST_RESPONSES = 10, 100_000, 32


class Auto:
    """`method="auto"`, driven from outside. The problem's own expensive function is never called.

        auto = Auto(problem, budget=200)
        while not auto.done:
            auto.tell(simulate(auto.ask()))
        result = auto.result()

    With `relative_error`, it stops once the 95% interval lies within that share of the estimate. `batch` is
    the least number of points to ask for at once.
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
    ) -> None:
        self._budget = whole_number("budget", budget, SMALLEST_BUDGET, LARGEST_BUDGET)
        self._least = whole_number("batch", batch, 1, LARGEST_BATCH)
        self._target = None if relative_error is None else number("relative_error", relative_error, 1e-4, 10)
        if problem.simulator is not None:
            whole_number("The number of responses", len(problem.levels), 1, MOST_RESPONSES)
        kind = EventDesign if isinstance(problem, EventProblem) else Design
        self._design = kind(problem, whole_number("seed", seed, 0))
        self._pending: Batch | None = None
        self._result: Estimate | None = None
        self._spent, self._precise = 0, False

    @property
    def done(self) -> bool:
        return self._precise or self._spent >= self._budget

    def ask(self) -> np.ndarray:
        """The next points, shape (n, d): the same ones until they are told, and none once done."""
        return np.empty((0, self._design.problem.dimensions)) if self.done else self._next_batch().x.copy()

    @one_thread()
    def _next_batch(self) -> Batch:
        if self._pending is None:
            self._pending = self._design.ask(self._design.batch_size(self._budget - self._spent, self._least))
        return self._pending

    def tell(self, values: np.ndarray) -> None:
        """The results at the points last asked, in their order. NaN marks a run that gave none."""
        if self._pending is None:
            raise InputError("There are no points to tell about. Call ask first.")
        values = checked(self._design.problem, self._pending.x, values, allow_nan=True)
        self._record(self._pending, values, self._spent + len(values))

    @one_thread()
    def _record(self, batch: Batch, values: np.ndarray, spent: int) -> None:
        design = self._design
        design.tell(batch, values)
        self._pending, self._result, self._spent = None, None, spent
        if design.surrogate is None and design.count >= 2 * design.first_size:
            self.result()  # raises: nothing works, so stop spending
        if self._target is not None and design.count >= 2 * design.first_size and len(design.history) >= 3:
            # One narrow interval may be luck, so the one before it must be close too.
            before, latest = (_relative_error(summary) for _, summary in design.history[-2:])
            if latest <= self._target and before <= 1.5 * self._target:
                result = self.result()
                doubted = any(message.startswith("Do not trust") for message in result.warnings)
                self._precise = not doubted and result.checks["relative_error"] <= self._target

    @one_thread()
    def result(self) -> Estimate:
        """The answer from everything told so far."""
        if self._result is None:
            self._result = self._build_result()
        return self._result

    def _build_result(self) -> Estimate:
        design, rng = self._design, stream(self._design.seed, "result", len(self._design.rounds))
        if design.surrogate is None:
            done = int(design.completed.sum()) if design.rounds else 0
            raise InputError(
                f"Only {done} of {design.count} runs gave a result, and an estimate needs {FEWEST_RUNS}."
            )
        view = design.final_view(rng)
        emulated = design.summary(view, 800, rng)
        summary = design.bounded(emulated)
        relevance = relevance_of_runs(design.surrogate, design.run_weights(view))
        measures = checks.measure(design, view, summary, relevance)
        measures |= {"relative_error": _relative_error(summary), "emulator_upper": float(emulated.upper)}
        warnings = checks.doubts(design, summary, measures)
        if (
            self._target is not None
            and self._spent >= self._budget
            and measures["relative_error"] > self._target
        ):
            warnings.append(f"The budget ran out before the relative error fell to {self._target:.3g}.")

        counts = [count for count, _ in design.history[:-1]] + [self._spent]
        steps = np.array([step[:3] for _, step in design.history[:-1]] + [summary[:3]])
        history = history_of(np.array(counts), steps[:, 0])
        for name, values in (("lower", steps[:, 1]), ("upper", steps[:, 2])):
            history[name] = ("evaluations", values, label(f"{name} limit of the 95% interval"))
        simulated = design.problem.simulator is not None
        nodes, node_weights = design.cubature(view)
        result = Estimate(
            probability=float(summary.probability),
            interval=(float(summary.lower), float(summary.upper)),
            evaluations=self._spent,
            cde=modes.gridded_cde(design, view, summary.probability),
            history=history,
            warnings=tuple(warnings),
            modes=modes.find_modes(design, view, rng),
            exceedance=curve.exceedance_curves(view, design.curve_levels(view), relevance, emulated, rng)
            if simulated
            else None,
            checks=measures,
            details=xr.Dataset(
                {
                    "points": (("run", "variable"), design.column("x"), label("evaluated points")),
                    "values": (("run", "output"), design.column("values"), label("their results")),
                    "failure": ("run", design.column("failure"), label("their failure probabilities")),
                    "pool": (
                        ("node", "variable"),
                        nodes,
                        label("cubature nodes"),
                    ),
                    "pool_weight": (
                        "node",
                        node_weights,
                        label("volume of each node, times its failure probability"),
                    ),
                },
                attrs={"scales": ", ".join(model.fit.name for model in design.surrogate.models)},
            ),
        )
        return design.extended(result, view)


def _relative_error(summary: Summary) -> float:
    return float(
        max(summary.upper - summary.probability, summary.probability - summary.lower) / summary.probability
    )


def run(evaluator: Evaluator, *, relative_error: float | None = None, batch: int = 1) -> Estimate:
    auto = Auto(
        evaluator.problem,
        budget=evaluator.budget,
        seed=evaluator.seed,
        relative_error=relative_error,
        batch=batch,
    )
    while not auto.done:
        points, values = evaluator.next_batch(auto._next_batch)
        auto._record(points, values, evaluator.count)
        if auto._design.history:
            p, lower, upper, _ = auto._design.history[-1][1]
            evaluator.show(f"p = {p:.2e} ({lower:.1e} to {upper:.1e})")
    return auto.result()
