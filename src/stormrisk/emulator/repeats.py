"""Is an output random? A jump looks like noise to a smooth emulator, but only noise changes when a run is repeated."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import iqr

from stormrisk import numerics

_SAME = 1e-4  # of the values' spread: two runs that are closer agree
NUDGE = 1e-7  # of the way to the box's centre: a repeat is a sea state of its own, too close to differ


class Repeats(NamedTuple):
    """Whether runs in the same sea `differ` or `agree`.

    Both are false while it is not known. `repeated` marks the runs that have a twin.
    """

    differ: bool
    agree: bool
    repeated: np.ndarray


def find_repeats(u: np.ndarray, values: np.ndarray) -> list[Repeats]:
    """What runs in the same sea show, for each column of values.

    Twins that share their value with other runs, as zeros do, prove nothing.
    """
    distance, nearest = KDTree(u).query(u, [1, 2])
    repeated = distance[:, 1] < numerics.ROUNDING**2
    twin = np.where(nearest[:, 0] == np.arange(len(u)), nearest[:, 1], nearest[:, 0])
    found = []
    for column in values.T:
        distinct, which = np.unique(column, return_inverse=True)
        tolerance = _SAME * iqr(distinct)
        differ = bool((abs(column - column[twin]) > tolerance)[repeated].any())
        telling = repeated & (np.bincount(which, ~repeated)[which] == 0)
        found.append(Repeats(differ, not differ and int(telling.sum()) // 2 >= 2, repeated))
    return found
