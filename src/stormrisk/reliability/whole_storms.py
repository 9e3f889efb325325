"""From one sea state to a storm: the events that a site's estimate adds up. docs/storms.md gives the method."""

import numpy as np

from stormrisk.estimators.events import Events, Unfold
from stormrisk.seas.storms.hours import RecordHours
from stormrisk.seas.storms.matching import StormLibrary
from stormrisk.seeds import GOLDEN

Bounds = list[tuple[float, float]]


def matched_storms(library: StormLibrary, duration_hours: float, least: np.ndarray) -> Unfold:
    """Gives each peak the hours of an observed storm. One run lasts `duration_hours`.

    The fit's smoothing spills to far under the least peak on record, so peaks are held at `least`.
    """

    def unfold(peaks: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> Events:
        # Peaks that are close in the first variable take turns among the observed storms.
        rank = np.argsort(np.argsort(peaks[:, 0]))
        hours = library.match(np.maximum(peaks, least), (rng.random() + GOLDEN * rank) % 1)
        return Events.of(hours.x, hours.storm, hours.hours / duration_hours, weight)  # (1)

    return unfold


def hour_weights(hours: RecordHours, month_weights: np.ndarray) -> np.ndarray:
    """What an event in each of the record's hours counts for, beside the fitted storms, whose weights add to 1."""
    return month_weights[hours.month] / (hours.storms * hours.complete_share)


def milder_seas(hours: RecordHours, duration_hours: float, month_weights: np.ndarray) -> Events:
    """For each observed storm, the milder hours around it. They count if the storm's own hours hold (3).

    `month_weights` say how much an hour of each calendar month counts. A spell has the mean weight of its hours.
    """
    weights = hour_weights(hours, month_weights)
    at = weights > 0
    storm, spans = hours.storm[at], hours.hours[at]
    weighted, plain = (np.bincount(storm, w, hours.storms) for w in (spans * weights[at], spans))
    weight = weighted / np.maximum(plain, 1e-300)
    return Events.of(hours.x[at], storm, spans / duration_hours, weight, elsewhere=hours.stormy[at])
