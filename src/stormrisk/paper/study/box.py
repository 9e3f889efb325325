"""The study's grid of sea states."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from stormrisk.grid import Grid

DIMS = ("hs", "se")


def grid_of(data: xr.Dataset) -> Grid:
    return Grid.from_centres([data[name].values for name in DIMS])


def study_grid(box: Mapping[str, Any], density: list[xr.Dataset]) -> Grid:
    """The study's grid from the config; or where that leaves the box automatic, from the density that chose it."""
    return grid_of(density[0]) if density else Grid.of([box[name] for name in DIMS], box["cells"])
