"""The paper's environment model, from the study's settings."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from stormrisk.grid import Grid
from stormrisk.paper.study.box import DIMS
from stormrisk.seas.environment.fit import fit_environment
from stormrisk.seas.environment.gridded import density_dataset
from stormrisk.seas.environment.model import Environment
from stormrisk.seeds import stream
from stormrisk.settings import without_auto


def fit_site(peaks: xr.Dataset, settings: Mapping[str, Any]) -> Environment:
    """The case study conditions on Hs alone."""
    options = {key: value for key, value in settings.items() if key not in ("cell_probabilities", "draws")}
    return fit_environment(peaks, condition_on=["hs"], **without_auto(options))


def site_density(
    peaks: xr.Dataset, settings: Mapping[str, Any], box: Mapping[str, Any], seed: int
) -> xr.Dataset:
    environment = fit_site(peaks, settings)
    bounds = [
        own if box[name] == "auto" else box[name]
        for name, own in zip(DIMS, environment.fitted_bounds(), strict=True)
    ]
    grid = Grid.of(bounds, box["cells"])
    if settings["cell_probabilities"] == "histogram":
        cells = environment.histogram_probabilities(grid, settings["draws"], stream(seed, "density"))
    else:
        cells = environment.cell_probabilities(grid)
    return density_dataset(environment, grid, cells)
