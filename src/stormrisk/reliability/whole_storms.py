"""From one sea state to a storm: the events that a site's estimate adds up. docs/storms.md gives the method."""

from dataclasses import replace

import numpy as np

from stormrisk.estimators.events import Events, Unfold
from stormrisk.storms.hours import RecordHours
from stormrisk.storms.matching import StormLibrary

_RECORDED_STATES = 25_000
_GOLDEN = (5**0.5 - 1) / 2
_PADDING = 0.03  # of the box, so that no recorded hour lies in its edge

Bounds = list[tuple[float, float]]


def matched_storms(library: StormLibrary, duration_hours: float) -> Unfold:
    """Gives each peak the hours of an observed storm. One run lasts `duration_hours`."""

    def unfold(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
        # Peaks that are close in the first variable take turns among the observed storms.
        rank = np.argsort(np.argsort(peaks[:, 0]))
        hours = library.match(peaks, (rng.random() + _GOLDEN * rank) % 1)
        return Events.of(hours.x, hours.storm, hours.hours / duration_hours, weight)  # (1)

    return unfold


def milder_seas(hours: RecordHours, duration_hours: float) -> Events:
    """For each observed storm, the milder hours around it. They count if the storm's own hours hold (3)."""
    weight = np.full(hours.storms, 1 / (hours.storms * hours.complete_share))
    return Events.of(hours.x, hours.storm, hours.hours / duration_hours, weight, elsewhere=hours.stormy)


def within(events: Events, bounds: Bounds, rng: np.random.Generator) -> Events:
    """Recorded events as the estimator takes them: inside the box, and over few enough states."""
    inside = replace(events, states=np.clip(events.states, *np.transpose(bounds)))
    return inside.thinned(bounds, _RECORDED_STATES, rng)[0]


def box_of_hours(peak_bounds: Bounds, hours: RecordHours) -> Bounds:
    """The peaks' box, grown to hold every recorded hour. A variable that is above zero stays there."""
    box = []
    for (lower, upper), least, most in zip(
        peak_bounds, hours.x.min(axis=0), hours.x.max(axis=0), strict=True
    ):
        room = _PADDING * (max(upper, most) - min(lower, least))
        below = max(least - room, least / 2) if least >= 0 else least - room
        box.append((min(lower, float(f"{below:.3g}")), max(upper, float(f"{most + room:.3g}"))))
    return box
