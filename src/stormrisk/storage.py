"""Atomic, versioned NetCDF files."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from stormrisk.errors import InputError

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
    data: xr.Dataset, path: str | Path, settings: Mapping[str, Any] | None = None, seed: int | None = None
) -> None:
    """Write a dataset with the format version, and the settings and seed that made it."""
    data = data.drop_encoding().assign_attrs(
        format_version=FORMAT_VERSION,
        settings=json.dumps(dict(settings or {}), sort_keys=True),
        seed=data.attrs.get("seed", "none") if seed is None else seed,
    )
    with atomic(path) as partial:
        data.to_netcdf(partial, engine="netcdf4")


def load(path: str | Path) -> xr.Dataset:
    data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    version = data.attrs.get("format_version")
    if version is None:
        raise InputError(f"{path} has no format version, so stormrisk did not write it.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this stormrisk reads up to {FORMAT_VERSION}. "
            "Upgrade stormrisk."
        )
    return data
