"""Read back what `Environment.save` and `Estimate.save` wrote."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from stormrisk import storage
from stormrisk.errors import InputError
from stormrisk.estimators.result import DATASETS, Estimate
from stormrisk.findings import Finding, from_dicts, warn
from stormrisk.io.tables.files import naming
from stormrisk.seas.environment.fit import fit_environment
from stormrisk.seas.environment.model import Environment


def load(path: str | Path) -> Environment | Estimate:
    """Read what an environment's or an estimate's `save` wrote.

    Args:
        path: The NetCDF file.

    Returns:
        The `Estimate`, or the environment, which is fitted again from its stored peaks and settings.
    """
    if not Path(path).is_file():
        raise InputError(f"The file {path} does not exist.")
    with naming(str(path)):
        holds = xr.load_dataset(path, engine="netcdf4", decode_cf=False).attrs.get("holds")
    if holds not in ("environment", "estimate"):
        raise InputError(
            f"{path} was not written by the save of an environment or an estimate. Open it with xarray."
        )
    return (_environment if holds == "environment" else _estimate)(storage.load(path), path)


def _environment(fit: xr.Dataset, path: str | Path) -> Environment:
    variables, settings = fit["variable"].values.tolist(), json.loads(fit.attrs["settings"])
    environment = fit_environment(storage.load_group(path, "peaks"), variables, **settings)
    if not np.allclose(environment.tail_parameters.to_dataframe(), fit.to_dataframe(), rtol=1e-3, atol=1e-6):
        message = f"This release fits the storms in {path} with other tails than those stored in it."
        warn(Finding("fit-changed", message, "Repeat any estimate that was made with it."), stacklevel=3)
    return environment


def _estimate(numbers: xr.Dataset, path: str | Path) -> Estimate:
    groups = {name: storage.load_group(path, name) for name in numbers.attrs["groups"].split()}
    lower, upper = numbers["interval"].values.tolist()
    return Estimate(
        probability=float(numbers["probability"]),
        interval=None if np.isnan(lower) else (lower, upper),
        evaluations=int(numbers["evaluations"]),
        reused=int(numbers["reused"]),
        cde=next(iter(groups["cde"].values())).rename("cde"),
        warnings=tuple(json.loads(numbers.attrs["warnings"])),
        findings=from_dicts(json.loads(numbers.attrs.get("findings", "[]"))),
        checks=json.loads(numbers.attrs["checks"]),
        **{name: groups[name] for name in DATASETS if name in groups},  # type: ignore[arg-type]
    )
