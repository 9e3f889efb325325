"""The law of the storms that a structure meets: those of a true year, or of some of its months (6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormrisk.seas.coverage import MONTH_HOURS
from stormrisk.seas.environment.covariates.directional import DirectionalLaw
from stormrisk.seas.environment.covariates.seasons import Seasons
from stormrisk.seas.environment.uncertainty import EnvironmentDraws

_SEEN = 0.5  # of one month, in the whole record: with less, a calendar month is unknown
_PEAKS_AT_ONCE = 4096  # each has a weight in every draw
_LIKE_STORMS = 20  # the largest in a variable, which stand for those above a limit


def month_weights(hours: np.ndarray, exposed: np.ndarray) -> np.ndarray:
    """How much each month's storms count, from the record's `hours` in it. In a record of whole years that is 1 or 0.

    The exposed months that are known stand for any that are not. With none known, all are 0.
    """
    known = exposed & (hours >= _SEEN * MONTH_HOURS)
    if not known.any():
        return np.zeros(12)
    in_a_year = known * MONTH_HOURS * MONTH_HOURS[exposed].sum() / MONTH_HOURS[known].sum()
    return in_a_year / MONTH_HOURS.sum() * hours.sum() / np.maximum(hours, 1e-9)


@dataclass(frozen=True, eq=False)
class ExposedLaw:
    """The record's `law`, with each peak weighted by the months in which such a storm comes.

    The densities are for one of `events` times as many events as it has in a year.
    """

    law: EnvironmentDraws | DirectionalLaw
    seasons: Seasons
    month_weights: np.ndarray
    least_events: float

    @property
    def weights(self) -> np.ndarray:
        return self.law.weights

    @property
    def common(self) -> EnvironmentDraws:
        """The law of the peaks, with any effect of their direction removed."""
        return self.law.common if isinstance(self.law, DirectionalLaw) else self.law

    @cached_property
    def storm_share(self) -> float:
        """The storms that the structure meets in a year, over those that the record has in one."""
        return float(self._mean_weight(self.seasons.peaks).mean())

    @property
    def events(self) -> float:
        return max(self.storm_share, self.least_events)

    def by_month(self, peaks: np.ndarray) -> np.ndarray:
        """Each peak's weight from each month, shape (n, 12)."""
        return self.seasons.chances(peaks) * self.month_weights

    def _drawn_weights(self, peaks: np.ndarray) -> np.ndarray:
        return self.seasons.drawn_totals(peaks, self.month_weights, len(self.weights))

    def _mean_weight(self, peaks: np.ndarray) -> np.ndarray:
        """Each peak's weight, as a mean over the draws.

        Over a whole year the draws hardly differ, so the best fit serves.
        """
        if self.seasons.exposed.all():
            return self.by_month(peaks).sum(axis=1)
        blocks = np.array_split(peaks, len(peaks) // _PEAKS_AT_ONCE + 1)
        return np.concatenate([self.weights @ self._drawn_weights(block) for block in blocks])

    def density(self, peaks: np.ndarray) -> np.ndarray:
        return self.law.density(peaks) * self.by_month(peaks).sum(axis=1) / self.events

    def predictive_density(self, peaks: np.ndarray) -> np.ndarray:
        return self.law.predictive_density(peaks) * self._mean_weight(peaks) / self.events

    def densities(self, peaks: np.ndarray) -> np.ndarray:
        """Shape (draws, n)."""
        return self.law.densities(peaks) * self._drawn_weights(peaks) / self.events

    def above(self, column: int, limit: float) -> np.ndarray:
        """For each draw, the chance of a peak over this limit. Most such peaks are near it, so it sets their weight."""
        storms = self.seasons.peaks
        like = storms[np.argsort(storms[:, column])[-_LIKE_STORMS:]]
        like[:, column] = limit
        limits: Sequence[float] = np.where(np.arange(like.shape[1]) == column, limit, np.inf).tolist()
        weight = self._drawn_weights(like).mean(axis=1)
        return np.minimum(self.law.above(limits) * weight / self.events, 1)
