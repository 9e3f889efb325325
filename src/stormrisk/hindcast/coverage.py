"""How much time a record covers."""

import numpy as np
from scipy.ndimage import median_filter

HOURS_PER_YEAR = 365.25 * 24


def hours_covered(time: np.ndarray) -> np.ndarray:
    """The hours that each row stands for: up to the next row, or one local time step before a gap."""
    if len(time) < 2:
        return np.ones(len(time))
    gaps = np.diff(time) / np.timedelta64(1, "h")
    step = median_filter(gaps, size=25, mode="mirror")
    return np.append(np.where(gaps <= 1.5 * step, gaps, step), step[-1])
