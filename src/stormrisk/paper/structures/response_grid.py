"""Hourly maximum responses at the centre of every cell of a grid."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormrisk.grid import Grid
from stormrisk.labels import label
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.seeds import stream
from stormrisk.variables import variable

_MAXIMUM = label("simulated hourly maximum response", "N")
_SOURCE = {"data_source": "simulated: the monopile response model"}


def simulate_cells(pile: Monopile, grid: Grid, cells: Sequence[int], hours: int, seed: int) -> xr.Dataset:
    """Simulate the hourly maxima in these cells.

    Each cell has its own random stream, so the split into chunks does not change the numbers.
    """
    maxima = np.empty((len(cells), hours), dtype=np.float32)
    for row, cell in enumerate(cells):
        hs, se = grid.centres[cell]
        maxima[row] = pile.hourly_maxima(hs, se, hours, stream(seed, "response", cell))
    coords = {"cell": ("cell", np.asarray(cells), label("flat cell index"))}
    return xr.Dataset({"maximum": (("cell", "hour"), maxima, _MAXIMUM)}, coords, _SOURCE)


def join_cells(chunks: Sequence[xr.Dataset], grid: Grid) -> xr.Dataset:
    maxima = xr.concat(chunks, "cell").sortby("cell")["maximum"].values.reshape(*grid.shape, -1)
    coords = {n: (n, axis, variable(n).attributes) for n, axis in zip(("hs", "se"), grid.axes, strict=True)}
    return xr.Dataset({"maximum": (("hs", "se", "hour"), maxima, _MAXIMUM)}, coords, _SOURCE)
