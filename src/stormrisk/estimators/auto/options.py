"""Checks of the options that hold arrays."""

import numpy as np
from numpy.typing import ArrayLike

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import checked
from stormrisk.estimators.problem import Problem, floats

MOST_KNOWN = 100_000
Known = tuple[ArrayLike, ArrayLike]


def checked_known(problem: Problem, known: Known | None) -> tuple[np.ndarray, np.ndarray]:
    """The points, and a row of results for each. A run whose result is NaN gave none."""
    d, outputs = problem.dimensions, 1 if problem.simulator is None else len(problem.levels)
    if known is None:
        return np.empty((0, d)), np.empty((0, outputs))
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise InputError(f"known must be a pair (x, values), not {known!r:.60}.")
    x = floats(known[0])
    x = x.reshape(-1, d) if x.ndim == 1 and (d == 1 or x.size == 0) else x
    if x.ndim != 2 or x.shape[1] != d or not np.isfinite(x).all():
        raise InputError(f"known: x must hold finite numbers, in shape (n, {d}). Its shape is {x.shape}.")
    if len(x) > MOST_KNOWN:
        raise InputError(
            f"known has {len(x):,} runs, over the limit of {MOST_KNOWN:,}. Give a sample of them."
        )
    try:
        values = checked(problem, x, known[1], allow_nan=True)
    except InputError as error:
        raise InputError(f"known: the values must be as the expensive function gives them. {error}") from None
    order = shuffled_order(len(x))
    return x[order], values.reshape(len(x), outputs)[order]


def shuffled_order(runs: int) -> np.ndarray:
    """A fixed shuffle: the emulator thins many runs by their order, and a grid's order would leave stripes."""
    return np.random.default_rng(0).permutation(runs)


def checked_range(problem: Problem, level_range: ArrayLike | None) -> np.ndarray | None:
    """A lower and an upper level for each response."""
    if level_range is None:
        return None
    if problem.simulator is None:
        raise InputError("level_range needs a problem with a simulator, since a probability has no levels.")
    ends = np.atleast_2d(floats(level_range))
    if (
        ends.shape != (len(problem.levels), 2)
        or not np.isfinite(ends).all()
        or (ends[:, 0] > ends[:, 1]).any()
    ):
        raise InputError(
            f"level_range must be a lower and an upper level for each response, not {level_range!r:.80}."
        )
    return ends
