"""A ledger as a table."""

import json
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk import storage
from stormrisk.errors import InputError
from stormrisk.labels import apart_from, label
from stormrisk.simulators.ledger.file import read_ledger
from stormrisk.simulators.ledger.store import Ledger
from stormrisk.storage import write_csv
from stormrisk.variables import variable

_LABELS = {
    "run": label("run"),
    "attempt": label("attempt at the run"),
    "batch": label("batch"),
    "seed": label("seed of the run"),
    "status": label("ok, how the attempt failed, or why it does not count"),
    "message": label("what went wrong"),
    "seconds": label("duration", "s"),
    "finished": label("when it was recorded, in UTC"),
    "model": label("digest of the simulator that ran it, or the file that it came from"),
}
_QUERY = """
SELECT run, attempt, x, result, batch, seed, seconds, finished, coalesce(digest, '') AS model,
    CASE standing WHEN 'counts' THEN status ELSE standing END AS status, message
FROM attempts JOIN runs USING (run) LEFT JOIN models USING (model)
UNION ALL SELECT 0, entry, x, result, NULL, 0, NULL, added, source, 'imported', '' FROM imported
ORDER BY run, attempt
"""


def columns_of(variables: Sequence[str], outputs: Sequence[str] = ()) -> dict[str, str]:
    """What the table calls each variable."""
    return apart_from([*_LABELS, *outputs, "entry"], variables)


def ledger_dataset(source: str | Path | Ledger) -> xr.Dataset:
    """One entry for each finished attempt. Imported simulations are the attempts of run 0."""
    with nullcontext(source) if isinstance(source, Ledger) else read_ledger(source) as ledger:
        about = ledger.about
        table = pd.read_sql(_QUERY, ledger.db)
    data = xr.Dataset(attrs={"data_source": f"simulated by {about.get('simulator', 'nothing yet')}"})
    variables, outputs = about.get("variables", []), about.get("outputs", [])
    own = columns_of(variables, outputs)
    for name, values in zip(variables, _columns(table["x"], len(variables)), strict=True):
        data[own[name]] = ("entry", values, variable(name).attributes)
    for name, values in zip(outputs, _columns(table["result"], len(outputs)), strict=True):
        data[name] = ("entry", values, label(f"simulated {name}", "as given"))
    for name, attributes in _LABELS.items():
        kind = float if name in ("batch", "seconds") else int if name in ("run", "attempt", "seed") else str
        data[name] = ("entry", table[name].to_numpy(kind), attributes)
    return data[["run", "attempt", *(name for name in data if name not in ("run", "attempt"))]]


def _columns(cells: pd.Series, count: int) -> np.ndarray:
    """From a list in JSON for each attempt, or nothing, to shape (count, attempts)."""
    rows = [json.loads(cell) if isinstance(cell, str) else [np.nan] * count for cell in cells]
    return np.reshape(rows, (len(cells), count)).T


def export_ledger(ledger: str | Path, target: str | Path) -> None:
    """Write every attempt to a .csv or .nc file. This is safe while a run is using the ledger."""
    if Path(target).suffix not in (".csv", ".nc") or Path(target).resolve() == Path(ledger).resolve():
        raise InputError(f"The export must be another file that ends in .csv or .nc, not {target}.")
    data = ledger_dataset(ledger)
    if Path(target).suffix == ".nc":
        storage.save(data, target)
    else:
        write_csv(data.to_dataframe(), Path(target), "simulated")
