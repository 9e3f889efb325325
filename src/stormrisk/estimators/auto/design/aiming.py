"""Runs for a design that is stronger than its target. Its verdict must rest on a level that they pass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.weights import shares


class Aim(NamedTuple):
    """`level_range` is as `acquisition` takes it. `to_pass` has a level for each response that is under its target."""

    level_range: np.ndarray | None
    to_pass: dict[int, float]


def aim_at(target: float, integral: Integral, level_range: np.ndarray | None) -> Aim:
    """A level that is a hundred times rarer than the target's return level leaves room for the interval.

    A critical level under that serves as it is. The responses share the target equally.
    """
    models, wide, share = integral.surrogate.models, integral.wide, target / len(integral.predictions)
    critical = np.array([model.level for model in models], dtype=float)
    asked = np.column_stack([critical] * 2) if level_range is None else level_range
    aimed, to_pass = asked.copy(), {}
    for response, model in enumerate(models):
        if model.fit.exact.any() and wide.exceeded(response, model.threshold) < share:
            enough = _level_passed(wide, response, tuning.NEGLIGIBLE * share)
            aimed[response] = np.fmin(asked[response], enough)
            to_pass[response] = float(np.fmin(critical[response], enough))
    return Aim(level_range if (aimed == asked).all() else aimed, to_pass)


def quoted_levels(integral: Integral, probabilities: Sequence[float]) -> list[np.ndarray]:
    """For each probability, the level that each response passes with it. One with no such level keeps its own."""
    return [
        np.array(
            [
                _level_passed(integral, response, probability) if model.fit.exact.any() else model.level
                for response, model in enumerate(integral.surrogate.models)
            ]
        )
        for probability in probabilities
    ]


def _level_passed(integral: Integral, response: int, probability: float) -> float:
    """The level, in the response's own units, that it passes with this probability."""
    scale = integral.surrogate.models[response].scale
    return float(scale.inverse(np.array(integral.level_for(response, probability))))


def with_passing_runs(
    weights: np.ndarray, aim: Aim, integral: Integral, survey: np.ndarray, values: np.ndarray, size: float
) -> np.ndarray:
    """A batch's shares, with up to half moved to the seas in which the aim is likeliest to be passed, however rare.

    It takes twice the runs that the `values` so far still lack.
    """
    wanted = np.zeros(len(weights))
    for response, level in aim.to_pass.items():
        if (lacking := tuning.RUNS_OVER - np.sum(values[:, response] > level)) <= 0:
            continue
        chance = integral.surrogate.models[response].at_level(level).failure(integral.predictions[response])
        if (likeliest := shares(survey * chance**2)).any():
            wanted += likeliest * min(2 * lacking / (likeliest @ chance), size)
    moved = min(wanted.sum() / size, 0.5)
    return (1 - moved) * weights + moved * shares(wanted)
