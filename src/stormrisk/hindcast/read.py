"""Read a wave record from CSV or NetCDF."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.labels import VARIABLES, variable_label


def read_hindcast(paths: str | Path | Sequence[str | Path]) -> xr.Dataset:
    """A dataset on `time` with `hs`, and `te`, `tp`, `tm01` and `tz` where present."""
    files = [Path(paths)] if isinstance(paths, str | Path) else [Path(p) for p in paths]
    tables = []
    for file in files:
        if not file.is_file():
            raise InputError(f"{file} does not exist. Check the path.")
        table = (
            xr.load_dataset(file).to_dataframe().reset_index() if file.suffix == ".nc" else pd.read_csv(file)
        )
        if missing := {"time", "hs"} - set(table):
            raise InputError(f"{file} has no column {missing.pop()}.")
        tables.append(table.set_index(pd.to_datetime(table["time"]))[[n for n in VARIABLES if n in table]])
    record = pd.concat(tables).dropna(subset="hs").sort_index().to_xarray()
    for name in record:
        record[name].attrs = variable_label(str(name))
    return record.assign_attrs(data_source=", ".join(file.name for file in files))
