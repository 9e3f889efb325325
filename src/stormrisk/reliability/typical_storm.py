"""One storm that stands for those in which the structure fails, hour by hour."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import hazard
from stormrisk.seas.storms.hours import RecordHours
from stormrisk.seas.storms.matching import NEIGHBOURS, StormLibrary
from stormrisk.seeds import stream, systematic

_CANDIDATES = 300
_SPELL_HOURS = 36  # shown on each side of a mild spell's worst hour


class TypicalStorm(NamedTuple):
    """`failed` is the chance to have failed by the end of each row. `recorded` dates hour 0, if it is a real one."""

    hours: np.ndarray
    x: np.ndarray
    failed: np.ndarray
    recorded: np.datetime64 | None = None


def matched_storm(result: EventEstimate, library: StormLibrary, duration_hours: float) -> TypicalStorm:
    """The most central of the failing peaks, with the middle one of its observed storms, by chance to fail."""
    parts = result.parts
    weight = parts.volume * parts.density * parts.failure[: len(parts.volume)]
    peaks = parts.peaks[systematic(weight, _CANDIDATES, stream(0, "typical storm"))]
    z = library.space.only(library.space.of_peaks).embedded(peaks)
    z = z / np.maximum(z.std(axis=0), 1e-12)
    peak = peaks[np.argmin(cdist(z, z).sum(axis=1))]

    storms = library.match(np.tile(peak, (NEIGHBOURS, 1)), (np.arange(NEIGHBOURS) + 0.5) / NEIGHBOURS)
    hazards = hazard(result.emulator.failure(storms.x)) * storms.hours / duration_hours
    chances = -np.expm1(-np.bincount(storms.storm, hazards))
    order = np.argsort(chances)
    rows = storms.storm == order[np.searchsorted(np.cumsum(chances[order]), chances.sum() / 2)]
    return TypicalStorm(storms.from_peak[rows], storms.x[rows], -np.expm1(-np.cumsum(hazards[rows])))


def recorded_spell(
    parts: np.ndarray,
    result: EventEstimate,
    hours: RecordHours,
    peak_times: np.ndarray,
    duration_hours: float,
    exposed: np.ndarray,
) -> TypicalStorm:
    """The record's spell of milder seas with the largest of the `parts`. `exposed` marks the calendar months."""
    spell = int(np.argmax(parts))
    rows = np.flatnonzero((hours.storm == spell) & exposed[hours.month])
    hazards = hazard(result.emulator.failure(hours.x[rows])) * hours.hours[rows] / duration_hours
    worst = hours.from_peak[rows[np.argmax(hazards * ~hours.stormy[rows])]]
    since = hours.from_peak[rows] - worst
    near = abs(since) <= _SPELL_HOURS
    time = peak_times[spell] + np.timedelta64(round(3600 * worst), "s")
    return TypicalStorm(since[near], hours.x[rows[near]], -np.expm1(-np.cumsum(hazards[near])), time)
