"""The largest peaks of a series, which say more of its tail than its maximum does."""

import numpy as np

KEPT = 20  # of a run's peaks


def largest_peaks(values: np.ndarray, statistic: str) -> tuple[np.ndarray, int]:
    """The most extreme ones first, so that the first is the `statistic` itself; and the number of cycles.

    A cycle runs from one crossing of the mean to the next in the same direction, and has one peak.
    """
    sign = -1 if statistic == "min" else 1
    signed = sign * values
    above = signed >= signed.mean()
    starts = np.flatnonzero(~above[:-1] & above[1:]) + 1
    peaks = np.maximum.reduceat(abs(values) if statistic == "abs_max" else signed, np.append(0, starts))
    return sign * -np.sort(-peaks)[:KEPT], len(peaks)
