"""The environment's density on a grid, as a dataset with the fit that made it."""

import json

import numpy as np
import xarray as xr

from stormrisk.grid import Grid
from stormrisk.labels import label, provenance
from stormrisk.seas.environment.model import Environment
from stormrisk.variables import variable


def density_dataset(environment: Environment, grid: Grid, cell_probabilities: np.ndarray) -> xr.Dataset:
    names, margins = list(environment.variables), environment.margins
    data = xr.Dataset(
        {
            "density": (names, cell_probabilities / grid.cell_volume, label("density of storm peaks", "m-1")),
            "mass_outside": (
                (),
                max(1 - cell_probabilities.sum(), 0),
                label("share of storms outside the box"),
            ),
            "storms_per_year": ((), environment.storms_per_year, label("storms per year of data", "year-1")),
        },
        {name: (name, axis, variable(name).attributes) for name, axis in zip(names, grid.axes, strict=True)},
        provenance(environment.peaks) | {"fitted_with": json.dumps(environment.settings)},
    )
    data.coords["variable"] = ("variable", names, label("variable"))
    data.coords["given"] = ("given", environment.settings["condition_on"], label("conditioning variable"))
    for part, units in (("threshold", "as the variable"), ("scale", "as the variable"), ("shape", "1")):
        values = [getattr(margin, part) for margin in margins]
        data[f"gpd_{part}"] = ("variable", values, label(f"generalised Pareto {part}", units))
    values = [margin.tail_probability for margin in margins]
    data["tail_probability"] = ("variable", values, label("share of storms above the marginal threshold"))
    for part in ("alpha", "beta", "log_likelihood"):
        table = [np.insert([getattr(f, part) for f in t.fits], t.index, np.nan) for t in environment.tails]
        data[part] = (("given", "variable"), table, label(f"conditional extremes {part.replace('_', '-')}"))
    return data
