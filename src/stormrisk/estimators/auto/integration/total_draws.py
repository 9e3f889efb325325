"""Posterior draws of the failure probability and of the exceedance curves (7).

A draw at every state would cost too much. So a sample of the events stands for the change that a draw makes, and
that change is added to the best total over all of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormrisk import numerics
from stormrisk.emulator.draws import Draws, law_draws, mean_errors
from stormrisk.emulator.output_model import OutputModel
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
    rivals = [integral.rivals(response) for response in range(len(integral.predictions))]
    failures = [[model.failure(prediction) for model, prediction in own] for own in rivals]
    others = [failure for own in failures for failure in own[1:]]
    sample = _sample(integral, [integral.uncertainty, integral.deviation, *others], size, rng)
    each, guesses, likeliest = [], np.zeros((size // 2, 2)), np.full(2, numerics.TINY)
    for response, own in enumerate(failures):
        which, draws = _draws(sample, integral, response, relevance, size // 2, rng)
        # Shuffled, so that the responses' rivals meet at random.
        order = rng.permutation(len(which)) if others else np.arange(len(which))
        each.append(
            np.vstack([model.failure(drawn.against(model.threshold)) for model, drawn in draws])[order]
        )
        totals = np.array([_totals(sample, integral, failure) for failure in own]) + numerics.TINY
        guesses, likeliest = guesses + totals[which[order]], likeliest + totals[0]
    drawn = sample.events.total(any_of(each, integral.surrogate.dependence).T)
    factors = guesses / likeliest if others else 1
    return _moved(drawn, *np.transpose(factors * _totals(sample, integral, integral.failure)))


def _totals(sample: _Sample, integral: Integral, failure: np.ndarray) -> np.ndarray:
    """The total of these chances over the sample, and over all the events."""
    return np.array([sample.events.total(failure[sample.states]), integral.total(failure)])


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
    (_, *others) = rivals = integral.rivals(response)
    guesses += [
        own.survival(_on_the_scale(other, model, t))
        for other, own in others
        for t in levels[:: _DRAWN_LEVELS**2]
    ]
    sample = _sample(integral, [*(np.maximum(doubt, 0) for doubt in doubts), *guesses], tuning.SAMPLE, rng)

    critical = np.argmin(abs(levels - model.threshold))
    some = np.union1d(np.arange(0, len(levels), _DRAWN_LEVELS), [critical, len(levels) - 1])
    which, draws = _draws(sample, integral, response, relevance, tuning.DRAWS, rng)

    by_event = integral.exceedance(response, levels)
    best = np.maximum(by_event @ integral.events.weight, numerics.TINY)
    changes = np.empty((tuning.DRAWS, len(some)))  # in log p
    for i, level in enumerate(some):
        t = levels[level]
        guessed = np.array(
            [_totals(sample, integral, own.survival(_on_the_scale(one, model, t))) for one, own in rivals]
        )
        own = [(drawn, _on_the_scale(one, model, t)) for one, drawn in draws]
        chances = np.vstack([drawn.against(at).survival(at) for drawn, at in own])
        totals = _moved(sample.events.total(chances.T), *guessed[which].T)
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


def _on_the_scale(rival: OutputModel, likeliest: OutputModel, level: float) -> float:
    return (
        level if rival is likeliest else float(rival.scale.forward(likeliest.scale.inverse(np.array(level))))
    )


def _draws(
    sample: _Sample,
    integral: Integral,
    response: int,
    relevance: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, list[tuple[OutputModel, Draws]]]:
    """Draws of the response's law at each of the sample's states. Each rival fit gives its share of them.

    First comes the number of each draw's rival.
    A state that is no anchor departs from its best guess as the nearest anchor does.
    """
    z, anchors, rivals = integral.quadrature.z[sample.states], sample.anchors, integral.rivals(response)
    z = rivals[0][0].inputs(z)
    nearest = KDTree(z[anchors]).query(z)[1]
    weights = shares(np.array([model.choice.weight for model, _ in rivals]) ** tuning.TEMPERING)
    ends = np.round(draws * np.cumsum(weights)).astype(int)
    counts, found = np.diff(ends, prepend=0), []
    for (model, prediction), count in zip(rivals, counts, strict=True):
        if count:
            own = prediction.at(sample.states)
            errors = mean_errors(model.fit, z[anchors], relevance, count, rng)[:, nearest]
            errors *= np.sqrt(own.variance / own.variance[anchors[nearest]])
            found.append((model, law_draws(model.fit, z, own, errors, rng)))
    return np.repeat(np.arange(len(rivals)), counts), found


def _moved(drawn: np.ndarray, rough: np.ndarray, best: np.ndarray) -> np.ndarray:
    """Move draws about a sample's rough total to draws about the best one. A fall is scaled so as to end at zero."""
    change = drawn - rough
    return best + np.where(
        change < 0, change * np.minimum(best / np.maximum(rough, numerics.TINY), 1), change
    )
