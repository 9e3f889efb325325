"""The tide within a record of water levels, by harmonic analysis. The rest is taken as the surge."""

import numpy as np

from stormrisk.seas.coverage import HOURS_PER_YEAR

# In degrees an hour: M2, S2, N2, K2, 2N2, mu2, nu2, L2, K1, O1, P1, Q1, M4, MS4, MN4 and M6.
_SPEEDS = np.radians(
    [
        *(28.9841042, 30.0, 28.4397295, 30.0821373, 27.8953548, 27.9682084, 28.5125831, 29.5284789),
        *(15.0410686, 13.9430356, 14.9589314, 13.3986609, 57.9682084, 58.9841042, 57.4238337, 86.9523127),
    ]
)
_FEWEST_ROWS = 1000  # of a stretch: with fewer, the constituents would take up part of the surge


def tide_of(time: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The tide at each time, about the mean level.

    Each year is fitted apart, which follows the Moon's 18.6-year cycle.
    """
    hours, rows = (time - time[0]) / np.timedelta64(1, "h"), np.flatnonzero(np.isfinite(level))
    tide = np.zeros(len(time))
    if len(rows) < _FEWEST_ROWS:
        return tide
    stretches = int(np.clip(np.ptp(hours[rows]) / HOURS_PER_YEAR, 1, len(rows) // _FEWEST_ROWS))
    for at in np.array_split(rows, stretches):
        angles = np.outer(hours[at], _SPEEDS)
        waves = np.hstack([np.cos(angles), np.sin(angles)])
        waves -= waves.mean(axis=0)
        # A coarse step can make two constituents look alike, so the weakest combinations are left out.
        amplitudes = np.linalg.lstsq(waves.T @ waves, waves.T @ level[at], rcond=1e-6)[0]
        tide[at] = waves @ amplitudes
    return tide
