"""A job's block of replicates, which holds a sweep, or all the cases of a family."""

from pathlib import Path

import xarray as xr

from stormrisk.errors import InputError
from stormrisk.storage import load


def block_of_case(path: str | Path, name: str) -> xr.Dataset:
    block = load(path)
    if "weight" in block.dims:
        return block
    # Without its records in .snakemake, Snakemake cannot tell that a block is out of date.
    if name not in block.indexes.get("case", ()):
        raise InputError(
            f"{path} is from another config or release, and lacks {name}. Delete it and run again."
        )
    return block.sel(case=name, drop=True)
