"""Posterior draws of the failure probability and of the exceedance curves (7).

A draw at every state would cost too much. So a sample of the events stands for the change that a draw makes, and
that change is added to the best total over all of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormrisk import numerics
from stormrisk.emulator.draws import mean_errors
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.surrogate import any_of
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration import merging
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.events import Events
from stormrisk.grid import grid_filled_by
from stormrisk.weights import shares, subsample

_DRAWN_LEVELS = 4  # a curve's draws are made at every fourth level, and interpolated between
_MOST_STATES = tuning.CELLS // 2  # of a sample


class _Sample(NamedTuple):
    """`states` says which of the integral's states these events are over. Draws are joint at the `anchors` of those."""

    events: Events
    states: np.ndarray
    anchors: np.ndarray


def draw_totals(integral: Integral, relevance: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """size // 2 draws, from a sample of `size` events. `relevance` weighs each run's held-out error."""
    sample = _sample(integral, [integral.uncertainty, integral.deviation], size, rng)
    each = [
        model.failure(_draw_at(sample, integral, response, relevance, size // 2, rng))
        for response, model in enumerate(integral.surrogate.models)
    ]
    drawn = sample.events.total(any_of(each, integral.surrogate.dependence).T)
    return _moved(drawn, float(sample.events.total(integral.failure[sample.states])), integral.best_total)


def draw_curves(
    integral: Integral, response: int, levels: np.ndarray, relevance: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draws of the chance to exceed each standardised level, shape (draws, levels)."""
    model, prediction = integral.surrogate.models[response], integral.predictions[response]
    doubts = [
        prediction.shifted(2).survival(t) - prediction.shifted(-2).survival(t)
        for t in levels[::_DRAWN_LEVELS]
    ]
    guesses = [prediction.survival(t) for t in levels[::_DRAWN_LEVELS]]
    sample = _sample(integral, [*(np.maximum(doubt, 0) for doubt in doubts), *guesses], tuning.SAMPLE, rng)

    critical = np.argmin(abs(levels - model.threshold))
    some = np.union1d(np.arange(0, len(levels), _DRAWN_LEVELS), [critical, len(levels) - 1])
    predictions = _draw_at(sample, integral, response, relevance, tuning.DRAWS, rng)

    by_event = integral.exceedance(response, levels)
    best = np.maximum(by_event @ integral.events.weight, numerics.TINY)
    changes = np.empty((tuning.DRAWS, len(some)))  # in log p
    for i, level in enumerate(some):
        rough = float(sample.events.total(prediction.at(sample.states).survival(levels[level])))
        totals = _moved(sample.events.total(predictions.survival(levels[level]).T), rough, best[level])
        error = min(np.sqrt(integral.quadrature.variance(by_event[level])) / best[level], 1.0)
        changes[:, i] = np.log(np.maximum(totals, numerics.TINY) / best[level])
        changes[:, i] += error * rng.standard_normal(tuning.DRAWS)
    return best * np.exp([np.interp(levels, levels[some], change) for change in changes])


def _sample(integral: Integral, doubts: list[np.ndarray], size: int, rng: np.random.Generator) -> _Sample:
    """Events in proportion to their part in each of the `doubts`, which are chances at the states."""
    events = integral.events
    importance = np.mean(
        [shares(events.weight * part) for part in events.failure(np.transpose(doubts)).T], axis=0
    )
    some = events.only(*subsample(importance, events.weight, size, rng))
    some, states = some.met()
    if len(states) > _MOST_STATES:
        cell = grid_filled_by(
            some.states, integral.quadrature.exposure.grid.bounds, tuning.CELLS // tuning.STATES_A_CELL
        ).cell_of(some.states)
        margin = merging.margins(integral.surrogate, [one.mean[states] for one in integral.predictions])
        some, kept = some.merged(merging.groups(merging.numbered(cell), margin, _MOST_STATES), rng)
        states = states[kept]
    if len(states) <= size:
        return _Sample(some, states, np.arange(len(states)))
    mass = some.weight @ some.exposure
    importance = np.mean([shares(mass * doubt[states]) for doubt in doubts], axis=0) + 1 / len(states)
    return _Sample(some, states, subsample(importance, mass, size, rng)[0])


def _draw_at(
    sample: _Sample,
    integral: Integral,
    response: int,
    relevance: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> Prediction:
    """Draws of the response's law at each of the sample's states.

    One that is no anchor departs from its best guess as the nearest anchor does.
    """
    model = integral.surrogate.models[response]
    own = integral.predictions[response].at(sample.states)
    z, anchors = integral.quadrature.z[sample.states], sample.anchors
    nearest = KDTree(z[anchors]).query(z)[1]
    errors = mean_errors(model.fit, z[anchors], relevance, draws, rng)[:, nearest]
    drawn = model.fit.noise.draws(z, own, draws, rng)
    return drawn._replace(mean=drawn.mean + errors * np.sqrt(own.variance / own.variance[anchors[nearest]]))


def _moved(drawn: np.ndarray, rough: float, best: float) -> np.ndarray:
    """Move draws about a sample's rough total to draws about the best one. A fall is scaled so as to end at zero."""
    change = drawn - rough
    return best + np.where(change < 0, change * min(best / max(rough, numerics.TINY), 1), change)
