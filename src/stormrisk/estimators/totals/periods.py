"""The search for a narrow resonance. A smooth emulator shows none until a run lies on it."""

from typing import NamedTuple

import numpy as np

from stormrisk.estimators.auto.tuning import RESONANCE, UNSEARCHED
from stormrisk.weights import shares


class Band(NamedTuple):
    """A resonance's width of periods about this one, and its `share` of a total."""

    period: float
    share: float


def largest_unsearched(periods: np.ndarray, parts: np.ndarray, searched: np.ndarray) -> Band:
    """The band with the most of these `parts` that is over a resonance's width from every period `searched`."""
    order = np.argsort(periods)
    logs, runs = np.log(periods[order]), np.sort(np.log(searched))
    is_unsearched = np.searchsorted(runs, logs - RESONANCE) == np.searchsorted(runs, logs + RESONANCE)
    running = np.append(0, np.cumsum(shares(parts)[order] * is_unsearched))
    first, last = (np.searchsorted(logs, logs + side * RESONANCE / 2) for side in (-1, 1))
    within = (running[last] - running[first]) * is_unsearched
    return Band(float(periods[order][np.argmax(within)]), float(within.max()))


def probes(
    periods: np.ndarray, parts: np.ndarray, searched: np.ndarray, most: int, rng: np.random.Generator
) -> list[int]:
    """The states to run, each drawn by its part from the largest band that is still unsearched."""
    chosen: list[int] = []
    while len(chosen) < most:
        band = largest_unsearched(periods, parts, np.append(searched, periods[chosen]))
        if band.share < UNSEARCHED:
            break
        is_near = abs(np.log(periods / band.period)) <= RESONANCE / 2
        chosen.append(int(rng.choice(len(parts), p=shares(parts * is_near))))
    return chosen
