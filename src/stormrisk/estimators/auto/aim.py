"""Where the next runs should go (6)."""

import numpy as np

from stormrisk.estimators.auto.view import View
from stormrisk.estimators.weights import shares

# The parts of an aimed batch: for the next result's own spread, for where the failures are, for the emulator's
# doubt, and for what the spread would be if the emulator were too sure of itself.
_FOR_SPREAD, _FOR_FAILURES, _FOR_DOUBT, _FOR_OVERCONFIDENCE = 0.25, 0.3, 0.3, 0.15
_OVERCONFIDENCE = 2.5
_LEVELS_IN_A_RANGE = 4


def aim(view: View, level_range: np.ndarray | None) -> np.ndarray:
    """A share for each point of the pool. With a range, the critical level is one of several that share it."""
    views = [view]
    if level_range is not None:
        levels = np.linspace(level_range[:, 0], level_range[:, 1], _LEVELS_IN_A_RANGE)
        views += [view.under(view.surrogate.at_levels(row)) for row in levels]
    return np.mean([_aim_at_one_level(served) for one in views for served in one.served()], axis=0)


def _aim_at_one_level(view: View) -> np.ndarray:
    pairs = zip(view.surrogate.models, view.beliefs, strict=True)
    # A run that is sure to give the floor of a clipped response teaches nothing.
    mass = view.pool.mass * np.max([model.unclipped(belief) for model, belief in pairs], axis=0)
    doubting = np.sqrt(view.surrogate.moments(view.beliefs, _OVERCONFIDENCE)[1])
    responses = view.surrogate.models[0].level is not None  # for which the variance is P (1 - P)
    return (
        _FOR_SPREAD * shares(mass * view.deviation)
        + _FOR_FAILURES * shares(mass * view.deviation ** (2 if responses else 1))
        + _FOR_DOUBT * shares(mass * view.uncertainty)
        + _FOR_OVERCONFIDENCE * shares(mass * doubting)
    )
