"""Extremes of wind, current or surge in seas under the storm threshold, beyond the largest on record.

docs/storms.md gives the method.
"""

from typing import NamedTuple

import numpy as np

from stormrisk.climate.record_fit import RecordFit
from stormrisk.errors import InputError
from stormrisk.estimators.events import Events
from stormrisk.findings import Finding
from stormrisk.reliability.whole_storms import hour_weights
from stormrisk.seas.environment.marginal_posterior import MarginPosterior, margin_posterior
from stormrisk.seas.environment.margins import FEWEST_EXCESSES, fit_margin
from stormrisk.seas.environment.model import FEWEST_STORMS, Environment
from stormrisk.seas.environment.priors import ceiling_of
from stormrisk.seas.storms.hours import RecordHours
from stormrisk.seas.storms.matching import rescaled
from stormrisk.seas.storms.peaks import isolate
from stormrisk.seeds import GOLDEN, systematic
from stormrisk.variables import Space

_ROLES = ("wind", "current", "surge", "level")
# Tried in turn: a quantile of the milder hours, the squalls that must pass it, and the tail's quantile of their peaks.
_THRESHOLDS = ((0.98, FEWEST_STORMS, 0.7), (0.9, FEWEST_STORMS, 0.7), (0.9, FEWEST_EXCESSES, 0.0))
_SEPARATION_HOURS = 24
_LEVELS, _DONORS = 640, 40  # from the largest on record upwards; and the largest ones, which lend their hours


class Squalls(NamedTuple):
    """One variable's `events`, each with its calendar month from 0. Their weights are the posterior's mean.

    `factors`, of shape (draws, events), are each draw's weights over those. `cut_off` is the chance of a squall
    past the variable's upper limit, in the unit of the weights.
    """

    column: int
    events: Events
    months: np.ndarray
    factors: np.ndarray
    cut_off: float


def squalls_of(
    hours: RecordHours, space: Space, fit: RecordFit, run_hours: float, rng: np.random.Generator
) -> list[Squalls]:
    """The squalls of each variable that has them, in the months of exposure."""
    weights = hour_weights(hours, fit.law.month_weights / fit.law.events)
    rows, found = np.flatnonzero(~hours.stormy & (weights > 0)), []
    for column, one in enumerate(space):
        if one.role not in _ROLES or not len(rows):
            continue
        tide = hours.tide[rows] * (one.role == "level")
        values = hours.x[rows, column] - tide
        if (tail := _tail_of(hours.time[rows], values, fit.environment, one.name)) is None:
            continue
        posterior, peaks = tail.posterior, rows[tail.peak]
        edges = np.linspace(values.max(), min(posterior.reach, posterior.draws[0].limit), _LEVELS + 1)

        donor, event, at = _lent_hours(tail, values)
        x, old, new = hours.x[rows[at]], values[tail.peak[donor]], (edges[1:] + edges[:-1]) / 2
        x[:, column] = tide[at] + rescaled(values[at], old[event], new[event], np.array(not one.is_a_level))

        # The last level also stands for all above it.
        total, survivals = weights[peaks].sum(), [draw.survival(edges[:-1]) for draw in posterior.draws]
        by_draw = total * np.maximum(-np.diff(survivals, append=0), 1e-300)
        events = Events.of(x, event, hours.hours[rows[at]] / run_hours, posterior.weights @ by_draw)
        drawn = by_draw[rng.permutation(systematic(posterior.weights, len(fit.draws.weights), rng))]
        factors = drawn / (fit.draws.weights @ drawn)
        found.append(Squalls(column, events, hours.month[peaks[donor]], factors, total * posterior.cut_off))
    return found


def squall_findings(space: Space, squalls: list[Squalls]) -> list[Finding]:
    """One for each variable whose squalls could not be fitted."""
    fitted, found = {one.column for one in squalls}, []
    for column, one in enumerate(space):
        if one.role in _ROLES and column not in fitted:
            message = (
                f"No tail could be fitted to {one.name} in the seas under the storm threshold, so higher values than "
                "the record's are not counted there."
            )
            remedy = (
                "Use a longer record, and raise any environment.upper_limit that it passes. Accept this only if "
                f"{one.name} cannot fail the structure outside a storm."
            )
            found.append(Finding("milder-seas-unknown", message, remedy))
    return found


class _Tail(NamedTuple):
    """A variable's squalls on record.

    Each squall over `threshold` runs from its `first` row to its `last`. `posterior` is the law of their peaks.
    """

    threshold: float
    first: np.ndarray
    peak: np.ndarray
    last: np.ndarray
    posterior: MarginPosterior


def _lent_hours(tail: _Tail, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The squall that lends each level its hours, in an order that mixes them evenly; each hour's level; its row."""
    largest = np.argsort(values[tail.peak])[-_DONORS:]
    donor = largest[(len(largest) * (GOLDEN * np.arange(_LEVELS) % 1)).astype(int)]
    own = [
        tail.first[i] + np.flatnonzero(values[tail.first[i] : tail.last[i] + 1] > tail.threshold)
        for i in donor
    ]
    return donor, np.repeat(np.arange(_LEVELS), list(map(len, own))), np.concatenate(own)


def _tail_of(time: np.ndarray, values: np.ndarray, environment: Environment, name: str) -> _Tail | None:
    """None if the squalls are too few to have one, or pass the variable's upper limit."""
    limit, prior = environment.settings["upper_limit"][name], environment.settings["shape_prior"][name]
    if values.max() >= limit:
        return None
    for of_hours, fewest, of_peaks in _THRESHOLDS:
        threshold = float(np.quantile(values, of_hours))
        rows = isolate(time, values, threshold, _SEPARATION_HOURS)
        if len(rows[1]) >= fewest:
            try:
                margin = fit_margin(values[rows[1]], of_peaks, True, threshold, limit)
            except InputError:  # too many equal values
                continue
            posterior = margin_posterior(margin, of_peaks, threshold, prior, ceiling_of(name, limit))
            return _Tail(threshold, *rows, posterior) if posterior.reach > values.max() else None
    return None
