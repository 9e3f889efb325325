"""AGE's observations, with the repeats at each point pooled. AGE returns to the same cells again and again."""

import numpy as np
from scipy.spatial.distance import cdist


class Sites:
    """Distinct points, and all that a Gaussian likelihood needs of the values seen there.

    Value `y[i]` was seen at `x[at[i]]`. With no `at`, each point has one value.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, at: np.ndarray | None = None) -> None:
        at = np.arange(len(y)) if at is None else at
        self.distance = cdist(x, x)
        self.count = np.bincount(at)
        self.mean = np.bincount(at, y) / self.count
        self.repeats = len(y) - len(x)
        self.scatter = float(np.sum((y - self.mean[at]) ** 2))
