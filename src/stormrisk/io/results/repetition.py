"""A series that repeats itself, as a sea does once its simulation outlasts the period of its Fourier sum."""

import numpy as np
from scipy import fft

_SAME = 1e-3  # of the variance: the most by which two stretches differ if they are one
_LEAST_OVERLAP = 0.25  # of the series. A shorter repeat takes little from the maximum
_FEWEST_CYCLES = 12  # in a stretch, or two might agree by chance
_REGULAR = 0.1  # of the deviation: peaks that scatter less are those of a regular wave


def repeats_after(values: np.ndarray, time: np.ndarray | None = None) -> float | None:
    """The share of the series after which it starts again, or None. Regular waves do not count."""
    if time is not None and len(time) > 1:
        values = np.interp(np.linspace(time[0], time[-1], len(time)), time, values)
    x, count = values - values.mean(), len(values)
    crossings = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
    if len(crossings) < 2 * _FEWEST_CYCLES:
        return None
    x = x / abs(x).max()
    if np.maximum.reduceat(x, crossings)[:-1].std() < _REGULAR * x.std():
        return None
    cycle, gaps = count / len(crossings), _mean_square_gaps(x)
    lags = np.arange(1, int(count - max(_LEAST_OVERLAP * count, _FEWEST_CYCLES * cycle)))
    before, at, after = gaps[lags - 1], gaps[lags], gaps[lags + 1]
    dips = (at <= before) & (at < after)
    # The period need not be a whole number of steps, so each dip's depth is a parabola's.
    depths = at[dips] - (after - before)[dips] ** 2 / (8 * (before + after - 2 * at)[dips])
    found = lags[dips][depths < _SAME]
    return float(found[0] / count) if len(found) and found[0] >= _FEWEST_CYCLES * cycle else None


def _mean_square_gaps(x: np.ndarray) -> np.ndarray:
    """The mean square gap between the series and itself at each lag: 0 if they are the same, and about 1 if they are
    unrelated.
    """
    size = fft.next_fast_len(2 * len(x))
    products = fft.irfft(abs(fft.rfft(x, size)) ** 2, size)[: len(x)]
    squares = np.cumsum(x * x)[::-1] + np.cumsum(x[::-1] ** 2)[::-1]
    return 1 - 2 * products / np.maximum(squares, np.finfo(float).tiny)
