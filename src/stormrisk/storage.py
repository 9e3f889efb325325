"""Atomic, versioned NetCDF files."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.labels import apart_from

FORMAT_VERSION = 1


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def save(
    data: xr.Dataset,
    path: str | Path,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    groups: Mapping[str, xr.Dataset] | None = None,
) -> None:
    """Write a dataset with the format version, and the settings and seed that made it."""
    data = data.drop_encoding().assign_attrs(
        format_version=FORMAT_VERSION,
        settings=json.dumps(dict(settings or {}), sort_keys=True, default=lambda number: number.item()),
        seed=data.attrs.get("seed", "none") if seed is None else seed,
    )
    with atomic(path) as partial:
        try:
            data.to_netcdf(partial, engine="netcdf4")
            for name, group in (groups or {}).items():
                group.drop_encoding().to_netcdf(partial, "a", group=name, engine="netcdf4")
        except (OSError, RuntimeError) as error:
            cause = _why_unwritable(partial) or error
            raise OSError(f"{path} was not written: {cause}. Make room, or choose another place.") from None


def _why_unwritable(path: Path) -> str | None:
    """NetCDF calls a full disk an HDF error, or a denied permission. A plain write gets the system's own word."""
    try:
        with path.open("ab") as file:
            file.write(bytes(2**20))
    except OSError as error:
        return error.strerror
    return None


def load_group(path: str | Path, group: str | None = None) -> xr.Dataset:
    """Times are in nanoseconds where they fit, as the years 1678 to 2262 do."""
    options: dict[str, Any] = {"engine": "netcdf4", "group": group, "decode_timedelta": False}
    try:
        return xr.load_dataset(path, decode_times=xr.coders.CFDatetimeCoder(use_cftime=False), **options)
    except (ValueError, OverflowError):
        return xr.load_dataset(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="us"), **options)


def load(path: str | Path) -> xr.Dataset:
    data = load_group(path)
    version = data.attrs.get("format_version")
    if version is None:
        raise InputError(f"{path} has no format version, so stormrisk did not write it.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this stormrisk reads up to {FORMAT_VERSION}. "
            "Upgrade stormrisk."
        )
    return data


def write_text(text: str, path: Path) -> Path:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")
    return path


def write_csv(table: pd.DataFrame, path: Path, source: str) -> None:
    """Write a table, with the data's source and the format version in columns of their own."""
    own = {"data": source, "format_version": FORMAT_VERSION}
    table = table.rename(columns=apart_from(own, table.columns)).assign(**own)
    text = {
        name: table[name].map(_as_text) for name in table if not pd.api.types.is_numeric_dtype(table[name])
    }
    with atomic(path) as partial:
        table.assign(**text).rename(columns=_as_text).to_csv(partial, index=False)


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from reading it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
