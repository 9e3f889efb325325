"""What the limits on the seas take off the failure probability."""

import numpy as np

from stormrisk.estimators.auto.integration.survey import Sampler
from stormrisk.estimators.event_result import Emulator
from stormrisk.estimators.events import EventProblem
from stormrisk.seas.environment.limits import BY_DEPTH, SeaLimits

_FURTHEST = 2  # times past a limit, to which the emulator is carried


def taken_by_limits(
    problem: EventProblem, limits: SeaLimits, emulator: Emulator, rng: np.random.Generator
) -> list[float]:
    """For each limit, the chance per event that would be added if the seas past it were not held there.

    A higher sea may bring any load, so it counts as a failure. A steeper or a longer one gets the response that the
    runs point to. No recorded sea is past a limit.
    """
    nodes = Sampler(problem.peaks, rng).nodes
    events = problem.events_of(nodes.u, nodes.mass, rng)
    excesses = limits.excesses(problem.wrapped(events.states))
    at = np.flatnonzero(events.exposure @ (excesses > 1).any(axis=0).astype(float))
    if not len(at):
        return [0.0] * len(limits.limits)
    events, states = events.only(at, events.weight[at]).met()
    held, taken = problem.clipped(events.states), []
    as_held = emulator.failure(held)
    for limit, excess in zip(limits.limits, excesses[:, states], strict=True):
        past, freed = excess > 1, held.copy()
        for column, power in limit.powers.items():
            freed[:, column] /= np.clip(excess, 1, _FURTHEST) ** power
        failure = past if limit.key == BY_DEPTH else past * emulator.failure_outside(freed)
        taken.append(float(events.total(np.maximum(failure, as_held)) - events.total(as_held)))
    return taken
