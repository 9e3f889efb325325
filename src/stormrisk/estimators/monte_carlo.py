"""Plain Monte Carlo: the mean of P(failure given x) over draws of the environment."""

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.importance import importance_estimate
from stormrisk.estimators.result import Estimate
from stormrisk.grid import Grid
from stormrisk.seeds import stream

_CELLS = 2**17
_UNIFORM_SHARE = 0.002


def run(evaluator: Evaluator) -> Estimate:
    """A problem has a density but no sampler, so draw from a fine histogram of it and weight the draws.

    The weights are close to the mass in the box. A little uniform mass reaches any cell whose centre has
    no density, which keeps the estimate unbiased.
    """
    problem, rng = evaluator.problem, stream(evaluator.seed, "design")
    split = max(int((_CELLS / np.prod(problem.grid.shape)) ** (1 / problem.dimensions)), 1)
    fine = Grid.of(problem.bounds, [n * split for n in problem.grid.shape])
    mass = problem.density_at(fine.centres)
    if not mass.any():
        raise InputError("density is zero all over the box. Check bounds.")
    mass = (1 - _UNIFORM_SHARE) * mass / mass.sum() + _UNIFORM_SHARE / len(mass)
    # Two streams, so that a larger budget starts with the same draws.
    cells = rng.choice(len(mass), evaluator.remaining, p=mass)
    return importance_estimate(
        evaluator, fine.draw_within(cells, stream(evaluator.seed, "offsets")), mass[cells] / fine.cell_volume
    )
