"""Where failures happen: the CDE on the problem's grid, and its separate peaks."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from stormrisk.estimators.auto.view import View
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.weights import systematic
from stormrisk.labels import label

_POINTS, _NEIGHBOURS = 2500, 14
_PROMINENCE = np.log(2.5)  # a mode stands this far above the saddle to a higher one


def find_modes(problem: Problem, view: View, rng: np.random.Generator) -> xr.Dataset:
    """Climb a nearest-neighbour graph of draws from the CDE, and merge peaks that do not stand out."""
    failing = view.failing
    at, counts = np.unique(systematic(failing.share, _POINTS, rng), return_counts=True)
    z, k = failing.z[at], min(_NEIGHBOURS, len(at))
    near = KDTree(z).query(z, list(range(1, k + 1)))[1]
    raw = view.log_cde(at, counts)
    height = raw[near].mean(axis=1)  # a histogram density is too rough to climb as it is

    peaks = _peaks(near, height)
    groups = sorted((np.flatnonzero(peaks == p) for p in np.unique(peaks)), key=lambda g: -counts[g].sum())
    location = problem.from_unit(failing.u[[at[g[np.argmax(raw[g] + height[g])]] for g in groups]])
    return xr.Dataset(
        {
            "location": (
                ("mode", "variable"),
                location,
                label("most likely failing state", "as the variable"),
            ),
            "share": (
                "mode",
                [counts[g].sum() / _POINTS for g in groups],
                label("share of the failure probability"),
            ),
        },
        {"variable": problem.variables},
    )


def _peaks(near: np.ndarray, height: np.ndarray) -> np.ndarray:
    """For each point of a graph, the peak that it belongs to."""
    order, neighbours, heights = np.argsort(-height, kind="stable").tolist(), near.tolist(), height.tolist()
    parent = [-1] * len(heights)

    def peak_of(point: int) -> int:
        while parent[point] != point:
            point = parent[point]
        return point

    for point in order:
        higher = [q for q in neighbours[point] if parent[q] >= 0]
        parent[point] = peak_of(max(higher, key=heights.__getitem__)) if higher else point
        for other in dict.fromkeys(map(peak_of, higher)):
            low, high = sorted((peak_of(point), peak_of(other)), key=heights.__getitem__)
            if heights[low] - heights[point] < _PROMINENCE:
                parent[low] = high

    return np.array([peak_of(point) for point in range(len(height))])
