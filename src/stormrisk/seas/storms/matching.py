"""Historical matching: a simulated peak takes its hours from an observed storm with a like peak."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormrisk.seas.storms.hours import RecordHours
from stormrisk.variables import TURN, Space

NEIGHBOURS = 15  # Feld and others, and Tendijck and others, take 10 to 20


class MatchedHours(NamedTuple):
    """The hours of many storms, one storm after another."""

    x: np.ndarray
    hours: np.ndarray
    storm: np.ndarray
    from_peak: np.ndarray


@dataclass(frozen=True, eq=False)
class StormLibrary:
    """The observed storms' hours over the threshold. Storm i has the rows from `first[i]` to `first[i + 1]`.

    `peaks` has the columns `space.of_peaks`. It and `rows` hold a water level less its `tide`.
    """

    space: Space
    peaks: np.ndarray
    first: np.ndarray
    rows: MatchedHours
    tide: np.ndarray
    never_negative: np.ndarray  # for each variable that has a tail

    def _for_matching(self, peaks: np.ndarray) -> np.ndarray:
        """The peaks in deviations of the observed ones.

        Hs goes by its ratio, and counts as much as all the rest together.
        """
        columns = []
        for j, values, observed in zip(self.space.of_peaks, peaks.T, self.peaks.T, strict=True):
            role, weight = self.space.variables[j].role, 1.0
            if role == "height":
                values, observed = np.log(np.maximum(values, 1e-3)), np.log(observed)
                weight = np.sqrt(max(peaks.shape[1] - 1, 1))
            elif role == "angle":
                values, observed = np.exp(1j * np.radians(values)), np.exp(1j * np.radians(observed))
            scaled = weight * values / max(observed.std(), 1e-12)
            columns += [scaled.real, scaled.imag] if role == "angle" else [scaled]
        return np.column_stack(columns)

    def match(self, peaks: np.ndarray, pick: np.ndarray) -> MatchedHours:
        """A storm for each peak. `pick`, from 0 to 1, chooses among its nearest observed storms."""
        space, count = self.space, min(NEIGHBOURS, len(self.peaks))
        near = KDTree(self._for_matching(self.peaks)).query(self._for_matching(peaks), range(1, count + 1))[1]
        donor = near[np.arange(len(peaks)), np.minimum(pick * count, count - 1).astype(int)]

        lengths = np.diff(self.first)[donor]
        storm = np.repeat(np.arange(len(peaks)), lengths)
        at = np.arange(len(storm)) + np.repeat(self.first[donor] - np.cumsum(lengths) + lengths, lengths)
        x, old, new, tails = self.rows.x[at], self.peaks[donor][storm], peaks[storm], len(space.with_tails)
        x[:, space.with_tails] = rescaled(
            x[:, space.with_tails], old[:, :tails], new[:, :tails], self.never_negative
        )
        if space.angles:  # the storm turns as a whole, so it keeps its veering and the wind its misalignment
            x[:, space.angles] = (x[:, space.angles] + new[:, -1:] - old[:, -1:]) % TURN
        if (level := space.column_of("level")) is not None:
            x[:, level] += self.tide[at]
        return MatchedHours(x, self.rows.hours[at], storm, self.rows.from_peak[at])

    def at_peaks(self) -> "StormLibrary":
        """The library with each storm's peak alone."""
        at = self.rows.from_peak == 0
        rows = MatchedHours(*(column[at] for column in self.rows))
        return replace(self, first=np.arange(at.sum() + 1), rows=rows, tide=self.tide[at])

    def reach(self, i: int, ends: tuple[float, float]) -> tuple[float, float]:
        """The least and the most that an hour can have of the peaks' variable i, if those lie between these ends."""
        column, at_peak = self.space.with_tails[i], np.repeat(self.peaks[:, i], np.diff(self.first))
        tide = self.tide * (column == self.space.column_of("level"))
        least, most = (
            rescaled(self.rows.x[:, column], at_peak, np.array(end), self.never_negative[i]) + tide
            for end in ends
        )
        return float(least.min()), float(most.max())


def rescaled(x: np.ndarray, old: np.ndarray, new: np.ndarray, never_negative: np.ndarray) -> np.ndarray:
    """Move a series so that its value at the peak goes from `old` to `new`.

    Below that value it is scaled, and so stays positive. Above it, it is shifted: scaling a wind that happened to
    drop at the peak would make the storm's other hours absurd.
    """
    scaled = never_negative & (x < old)
    return np.where(scaled, x * new / np.where(scaled, old, 1), x + (new - old))


def storm_library(hours: RecordHours, space: Space, topless: np.ndarray | None = None) -> StormLibrary:
    """Storms that lack a variable at their peak are left out. So are the `topless` ones, if enough remain."""
    whole = hours.peak if topless is None else hours.peak & ~topless[hours.storm]
    whole = whole if whole.sum() >= NEIGHBOURS else hours.peak
    rows = np.flatnonzero(hours.stormy & np.isin(hours.storm, hours.storm[whole]))
    # Rows under an hour apart are pooled into the first, which bounds the work. A peak stays by itself.
    storm, slot, peak = hours.storm[rows], np.floor(hours.from_peak[rows] + 0.5), hours.peak[rows]
    starts = np.flatnonzero(
        np.append(True, (np.diff(storm) > 0) | (np.diff(slot) > 0) | peak[1:] | peak[:-1])
    )
    kept = rows[starts]
    x = hours.x.copy()
    if (level := space.column_of("level")) is not None:
        x[:, level] -= hours.tide
    pooled = MatchedHours(
        x[kept], np.add.reduceat(hours.hours[rows], starts), hours.storm[kept], hours.from_peak[kept]
    )
    first = np.append(np.unique(pooled.storm, return_index=True)[1], len(kept))
    never_negative = np.array(
        [x[:, j].min() >= 0 and not space.variables[j].is_a_level for j in space.with_tails]
    )
    return StormLibrary(space, x[whole][:, space.of_peaks], first, pooled, hours.tide[kept], never_negative)
