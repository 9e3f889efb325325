"""Historical matching: a simulated peak takes its hours from an observed storm with a like peak."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormrisk.storms.hours import RecordHours

NEIGHBOURS = 15  # Feld and others, and Tendijck and others, take 10 to 20


class MatchedHours(NamedTuple):
    """The hours of many storms, one storm after another."""

    x: np.ndarray
    hours: np.ndarray
    storm: np.ndarray
    from_peak: np.ndarray


@dataclass(frozen=True, eq=False)
class StormLibrary:
    """The observed storms' hours over the threshold. Storm i has the rows from `first[i]` to `first[i + 1]`."""

    peaks: np.ndarray
    first: np.ndarray
    rows: MatchedHours
    never_negative: np.ndarray  # for each variable
    by_ratio: np.ndarray  # for each variable: true for Hs, whose peaks are alike if their ratio is near 1

    def _for_matching(self, peaks: np.ndarray) -> np.ndarray:
        return np.where(self.by_ratio, np.log(np.maximum(peaks, 1e-3)), peaks)

    def match(self, peaks: np.ndarray, pick: np.ndarray) -> MatchedHours:
        """A storm for each peak. `pick`, from 0 to 1, chooses among its nearest observed storms."""
        observed = self._for_matching(self.peaks)
        spread, count = np.maximum(observed.std(axis=0), 1e-12), min(NEIGHBOURS, len(observed))
        near = KDTree(observed / spread).query(self._for_matching(peaks) / spread, range(1, count + 1))[1]
        donor = near[np.arange(len(peaks)), np.minimum(pick * count, count - 1).astype(int)]

        lengths = np.diff(self.first)[donor]
        storm = np.repeat(np.arange(len(peaks)), lengths)
        at = np.arange(len(storm)) + np.repeat(self.first[donor] - np.cumsum(lengths) + lengths, lengths)
        x = rescaled(self.rows.x[at], self.peaks[donor][storm], peaks[storm], self.never_negative)
        return MatchedHours(x, self.rows.hours[at], storm, self.rows.from_peak[at])


def rescaled(x: np.ndarray, old: np.ndarray, new: np.ndarray, never_negative: np.ndarray) -> np.ndarray:
    """Move a series so that its value at the peak goes from `old` to `new`.

    Below that value it is scaled, and so stays positive. Above it, it is shifted: scaling a wind that happened to
    drop at the peak would make the storm's other hours absurd.
    """
    scaled = never_negative & (x < old)
    return np.where(scaled, x * new / np.where(scaled, old, 1), x + (new - old))


def storm_library(hours: RecordHours, variables: tuple[str, ...]) -> StormLibrary:
    """Storms that lack a variable at their peak are left out, as they are from the fit."""
    rows = np.flatnonzero(hours.stormy & np.isin(hours.storm, hours.storm[hours.peak]))
    # Rows under an hour apart are pooled into the first, which bounds the work. A peak stays by itself.
    storm, slot, peak = hours.storm[rows], np.floor(hours.from_peak[rows] + 0.5), hours.peak[rows]
    starts = np.flatnonzero(
        np.append(True, (np.diff(storm) > 0) | (np.diff(slot) > 0) | peak[1:] | peak[:-1])
    )
    kept = rows[starts]
    pooled = MatchedHours(
        hours.x[kept], np.add.reduceat(hours.hours[rows], starts), hours.storm[kept], hours.from_peak[kept]
    )
    first = np.append(np.unique(pooled.storm, return_index=True)[1], len(kept))
    return StormLibrary(
        hours.x[hours.peak], first, pooled, hours.x.min(axis=0) >= 0, np.array(variables) == "hs"
    )
