"""What every rule's script shares: its log, plain messages, and the settings that its outputs record."""

import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

# A conda environment has only the dependencies. The library is beside this folder in a clone, and around it in a wheel.
_ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(_ROOT.parents[1] if _ROOT.name == "_study" else _ROOT / "src"))

from stormrisk import storage  # noqa: E402
from stormrisk.errors import InputError, StormriskWarning  # noqa: E402


@contextmanager
def logged(snakemake: Any) -> Iterator[None]:
    """Send warnings and bad-input errors, as one line each, to the log and the terminal."""
    # The imports are done. From here garbage holds large arrays, so it is collected as often as usual.
    gc.freeze()
    gc.set_threshold(700)
    with open(snakemake.log[0], "w", encoding="utf-8") as log, warnings.catch_warnings():

        def say(line: str) -> None:
            for stream in (log, sys.stderr):
                print(line, file=stream, flush=True)

        def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
            say(f"{'Warning' if category is StormriskWarning else category.__name__}: {message}")

        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            say(f"Error: {error}")
            sys.exit(1)


def save(snakemake: Any, data: xr.Dataset, source: xr.Dataset | None = None) -> None:
    """Write the job's output with its parameters. A stage with no seed of its own records its source's."""
    settings = {key: value for key, value in snakemake.params.items() if key != "code"}
    seeds = [
        part["seed"] for part in (settings, *settings.values()) if isinstance(part, dict) and "seed" in part
    ]
    if source is not None:
        data = data.assign_attrs({key: source.attrs[key] for key in ("data_source", "seed")} | data.attrs)
    storage.save(data, snakemake.output[0], settings, seeds[0] if seeds else None)


def block(snakemake: Any) -> range:
    return range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
