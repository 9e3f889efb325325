"""Results that lie far from those of their neighbours, as a slip of the hand or of a unit leaves them."""

import numpy as np
from scipy.spatial import KDTree

_FEWEST, _NEIGHBOURS, _MOST_FLAGGED = 10, 12, 10
_FAR = 5  # times the error that four results in five stay within
_LEAST_GAP = np.log(1.5)


def _by_ratio(column: np.ndarray) -> np.ndarray:
    """A logarithm, or one that passes through zero."""
    if (column > 0).all():
        return np.log(column)
    return np.arcsinh(column / (np.median(abs(column[column != 0])) / 3 if column.any() else 1))


def _gaps(z: np.ndarray, y: np.ndarray, trusted: np.ndarray) -> np.ndarray:
    """Each point's distance from a plane through its trusted neighbours, less the share that extrapolating explains."""
    others = np.flatnonzero(trusted)
    near = others[KDTree(z[others]).query(z, range(1, min(_NEIGHBOURS, len(others) - 1) + 2))[1]]
    design = np.concatenate([np.ones((*near.shape, 1)), z[near] - z[:, None]], axis=2)
    design *= (near != np.arange(len(z))[:, None])[..., None]
    weights = np.linalg.pinv(design)[:, 0]
    return abs(y - np.sum(weights * y[near], axis=1)) / np.sqrt(1 + np.sum(weights**2, axis=1))


def far_from_neighbours(x: np.ndarray, values: np.ndarray) -> list[int]:
    if len(x) < _FEWEST:
        return []
    z = np.column_stack([_by_ratio(column) for column in x.T])
    z, found = z / np.maximum(z.std(axis=0), 1e-12), set()
    for y in map(_by_ratio, values.T[np.isfinite(values).all(axis=0)]):
        trusted = np.ones(len(y), dtype=bool)
        gaps = _gaps(z, y, trusted)
        for _ in range(min(_MOST_FLAGGED, len(y) // 5)):
            trusted[worst := int(np.argmax(gaps * trusted))] = False
            gaps = _gaps(z, y, trusted)
            if gaps[worst] < max(_FAR * np.quantile(gaps[trusted], 0.8), _LEAST_GAP):
                break
            found.add(worst)
    return sorted(found)
