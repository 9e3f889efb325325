"""From one sea state to a storm: the events that a site's estimate adds up. docs/storms.md gives the method."""

import numpy as np

from stormrisk.estimators.events import Events, Unfold
from stormrisk.storms.hours import RecordHours
from stormrisk.storms.matching import StormLibrary

_GOLDEN = (5**0.5 - 1) / 2

Bounds = list[tuple[float, float]]


def matched_storms(library: StormLibrary, duration_hours: float, least: np.ndarray) -> Unfold:
    """Gives each peak the hours of an observed storm. One run lasts `duration_hours`.

    The fit's smoothing spills to far under the least peak on record, so peaks are held at `least`.
    """

    def unfold(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
        # Peaks that are close in the first variable take turns among the observed storms.
        rank = np.argsort(np.argsort(peaks[:, 0]))
        hours = library.match(np.maximum(peaks, least), (rng.random() + _GOLDEN * rank) % 1)
        return Events.of(hours.x, hours.storm, hours.hours / duration_hours, weight)  # (1)

    return unfold


def milder_seas(hours: RecordHours, duration_hours: float, month_weights: np.ndarray) -> Events:
    """For each observed storm, the milder hours around it. They count if the storm's own hours hold (3).

    `month_weights` say how much an hour of each calendar month counts. A spell has the mean weight of its hours.
    """
    at = month_weights[hours.month] > 0
    storm, spans = hours.storm[at], hours.hours[at]
    weighted, plain = (
        np.bincount(storm, w, hours.storms) for w in (spans * month_weights[hours.month[at]], spans)
    )
    weight = weighted / np.maximum(plain, 1e-300) / (hours.storms * hours.complete_share)
    return Events.of(hours.x[at], storm, spans / duration_hours, weight, elsewhere=hours.stormy[at])
