"""AGE: adaptive Gaussian emulation of the log-CDE (section 2.3), or of the logit of P (SM1.2)."""

import copy
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr
from scipy.special import log_expit, logit
from scipy.stats import qmc

from stormrisk.errors import InputError, choice, number, whole_number
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.registry import AGE_ENGINES, load
from stormrisk.estimators.result import CDE_NAME, CDE_UNITS, Estimate, history_of
from stormrisk.findings import Finding
from stormrisk.grid import Grid
from stormrisk.labels import label
from stormrisk.seeds import stream

FLOOR = -36.0
PAPER_WEIGHTS = {"variance": 0.8, "alc": 0.33, "logistic": 0.8}
MAX_EVALUATIONS = 3000
MAX_CELLS = 20_000
_LARGEST_LOGIT = 7.0


class AgeDesign:
    """One AGE run, from its initial Latin hypercube on. `variant` is variance, alc or logistic."""

    def __init__(
        self, evaluator: Evaluator, variant: str, size: int, initial: int | None, floor: float, engine: str
    ) -> None:
        problem = evaluator.problem
        whole_number("AGE's budget", size, 4, MAX_EVALUATIONS)
        initial = max(round(size * 144 / 244), 3) if initial is None else initial  # the paper's share
        self.initial = whole_number("initial", initial, 3, size)
        self.floor = number("floor", floor, -700, 0)
        if len(problem.grid.centres) > MAX_CELLS:
            raise InputError(f"AGE searches at most {MAX_CELLS:,} cells. Give the problem fewer cells.")
        self.evaluator, self.variant, self.size = evaluator, variant, size
        self.density = problem.density_at(problem.grid.centres)
        if not self.density.any():
            raise InputError("density is zero all over the box. Check bounds.")
        self.log_density = np.log(np.maximum(self.density, 1e-300))

        build = load(AGE_ENGINES[choice("engine", engine, AGE_ENGINES)])
        u = qmc.LatinHypercube(problem.dimensions, rng=stream(evaluator.seed, "design")).random(self.initial)
        self.start = problem.from_unit(u)
        self.cells: list[int] = []
        self.largest_cde = 0.0
        y = self._evaluate(self.start, problem.density_at(self.start))
        unit = Grid.of([(0, 1)] * problem.dimensions, problem.grid.shape)
        self.emulator = build(unit, u, y, size, variant == "alc")
        self.estimates: list[float] = []
        self._summarise()

    def _evaluate(self, x: np.ndarray, density: np.ndarray) -> np.ndarray:
        failure = self.evaluator.probabilities(x)
        cde = failure * density
        self.largest_cde = max(self.largest_cde, *cde.tolist())
        if self.variant == "logistic":
            return np.clip(logit(failure), self.floor, _LARGEST_LOGIT)
        return np.log(np.maximum(cde, np.exp(self.floor)))

    def _summarise(self) -> None:
        mean, variance = self.emulator.mean, self.emulator.variance
        if self.variant == "logistic":  # the probit approximation to the mean of a logistic
            self.log_cde = log_expit(mean / np.sqrt(1 + np.pi * variance / 8)) + self.log_density
        else:  # the mean of a log-normal
            self.log_cde = mean + 0.5 * variance
        self.cde = np.exp(self.log_cde.clip(-700, 300))
        self.estimates.append(min(float(self.cde.sum()) * self.evaluator.problem.grid.cell_volume, 1.0))

    def exploration(self) -> np.ndarray:
        return np.log(self.emulator.alc() if self.variant == "alc" else self.emulator.variance)

    def complete(self, weight: float) -> "AgeDesign":
        return next(self.complete_each([weight]))[1]

    def complete_each(self, weights: Sequence[float]) -> Iterator[tuple[float, "AgeDesign"]]:
        """The finished run at each weight. Weights share their steps for as long as they choose the same cells."""
        unfinished = [(self, list(weights))]
        while unfinished:
            design, together = unfinished.pop()
            while self.initial + len(design.cells) < self.size:
                (cell, together), *others = design._choices(together).items()
                unfinished += [(design._fork()._observe(other), apart) for other, apart in reversed(others)]
                design._observe(cell)
            yield from ((weight, design) for weight in together)

    def _choices(self, weights: list[float]) -> dict[int, list[float]]:
        """The cells of greatest utility, each with the weights that choose it."""
        exploration = self.exploration()
        choices: dict[int, list[float]] = {}
        for weight in weights:
            utility = weight * exploration + (1 - weight) * self.log_cde
            choices.setdefault(int(utility.argmax()), []).append(weight)
        return choices

    def _observe(self, cell: int) -> "AgeDesign":
        centres = self.evaluator.problem.grid.centres
        value = self._evaluate(centres[cell : cell + 1], self.density[cell : cell + 1])[0]
        self.cells.append(cell)
        self.emulator.observe(cell, float(value))
        self._summarise()
        return self

    def _fork(self) -> "AgeDesign":
        """An independent copy, with the same evaluations spent and the same noise to come."""
        shared = (self.evaluator.problem, self.emulator.grid)
        return copy.deepcopy(self, {id(part): part for part in shared})

    @property
    def diverged(self) -> bool:
        """The emulator's CDE rises far above anything that was evaluated."""
        return self.largest_cde > 0 and self.cde.max() > 10 * max(self.largest_cde, np.exp(self.floor))

    def findings(self) -> tuple[Finding, ...]:
        problem = self.evaluator.problem
        floor_share = np.exp(self.floor) * problem.volume / max(self.estimates[-1], 1e-300)
        checks = {
            DIVERGED: self.diverged,
            _NONE_FAILED: self.largest_cde == 0,
            _HIGH_FLOOR: self.variant != "logistic" and floor_share > 0.05,
            _SINGLE_RUNS: problem.simulator is not None,
        }
        return tuple(finding for finding, applies in checks.items() if applies)

    def details(self) -> xr.Dataset:
        problem = self.evaluator.problem
        points = np.vstack([self.start, problem.grid.centres[self.cells]])
        return xr.Dataset(
            {
                "mean": problem.on_grid(self.emulator.mean, "posterior mean of the emulator"),
                "deviation": problem.on_grid(np.sqrt(self.emulator.variance), "posterior standard deviation"),
                "points": (("point", "variable"), points, label("evaluated points")),
                "initial": ((), self.initial, label("size of the initial design")),
                "diverged": ((), int(self.diverged), label("1 if the emulator diverged")),
            }
        )


DIVERGED = Finding(
    "emulator-diverged",
    "The emulator diverged: its CDE rises over ten times above any evaluated.",
    "Raise the floor.",
)
_NONE_FAILED = Finding(
    "design-missed", "No evaluation failed: the estimate reflects only the floor.", "Raise the budget."
)
_HIGH_FLOOR = Finding(
    "floor-dominates",
    "The floor makes up over 5% of the estimate: it is too high, or the design missed the CDE.",
    "Lower the floor, or raise the budget.",
)
_SINGLE_RUNS = Finding(
    "wrong-method",
    "AGE needs failure probabilities, and single runs give only 0 or 1. Do not trust it here.",
    'Use method="auto".',
)


def _run(
    variant: str,
    evaluator: Evaluator,
    *,
    initial: int | None = None,
    weight: float | None = None,
    floor: float = FLOOR,
    engine: str = "tuned",
) -> Estimate:
    weight = PAPER_WEIGHTS[variant] if weight is None else number("weight", weight, 0, 1)
    design = AgeDesign(evaluator, variant, evaluator.budget, initial, floor, engine).complete(weight)
    problem, probability = evaluator.problem, design.estimates[-1]
    cde = design.cde / design.cde.sum() * probability / problem.grid.cell_volume
    return Estimate(
        probability=probability,
        interval=None,
        evaluations=evaluator.count,
        cde=problem.on_grid(cde, CDE_NAME, CDE_UNITS),
        history=history_of(np.arange(design.initial, design.size + 1), np.array(design.estimates)),
        findings=design.findings(),
        details=design.details(),
    )


run_variance = partial(_run, "variance")
run_alc = partial(_run, "alc")
run_logistic = partial(_run, "logistic")
