"""Where failures happen: the CDE on the problem's grid, and its separate peaks."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from stormrisk.estimators.auto.design import Design
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.result import CDE_NAME, CDE_UNITS
from stormrisk.estimators.weights import systematic
from stormrisk.labels import label

_POINTS, _NEIGHBOURS = 2500, 14
_PROMINENCE = np.log(2.5)  # a mode stands this far above the saddle to a higher one


def gridded_cde(design: Design, view: View, probability: float) -> xr.DataArray:
    problem, grid = design.problem, design.problem.grid
    cde = design.cde_shape(view, probability)
    return problem.on_grid(cde / cde.sum() * probability / grid.cell_volume, CDE_NAME, CDE_UNITS)


def find_modes(design: Design, view: View, rng: np.random.Generator) -> xr.Dataset:
    """Climb a nearest-neighbour graph of draws from the CDE, and merge peaks that do not stand out."""
    failing = view.failing
    at, counts = np.unique(systematic(failing.share, _POINTS, rng), return_counts=True)
    z, k = failing.z[at], min(_NEIGHBOURS, len(at))
    near = KDTree(z).query(z, list(range(1, k + 1)))[1]
    raw = view.log_cde(at, counts)
    height = raw[near].mean(axis=1)  # a histogram density is too rough to climb as it is

    parent = np.full(len(at), -1)

    def peak_of(point: int) -> int:
        while parent[point] != point:
            point = parent[point]
        return point

    for point in np.argsort(-height, kind="stable"):
        higher = [q for q in near[point] if parent[q] >= 0]
        parent[point] = peak_of(max(higher, key=lambda q: height[q])) if higher else point
        for other in higher:
            low, high = sorted((peak_of(point), peak_of(other)), key=lambda q: height[q])
            if height[low] - height[point] < _PROMINENCE:
                parent[low] = high

    peaks = np.array([peak_of(point) for point in range(len(at))])
    groups = sorted((np.flatnonzero(peaks == p) for p in np.unique(peaks)), key=lambda g: -counts[g].sum())
    location = design.problem.from_unit(failing.u[[at[g[np.argmax(raw[g] + height[g])]] for g in groups]])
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
        {"variable": design.problem.variables},
    )
