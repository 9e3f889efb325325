"""A simulator given as `file.py:function`. As a script, it makes one run for `Command`.

python -m stormrisk.runs.python_file FILE FUNCTION OUTPUT SEED VALUE...
"""

import importlib.util
import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from stormrisk.errors import InputError


def load_function(file: Path, name: str) -> Any:
    if not file.is_file():
        raise InputError(f"simulator.python: the file {file} does not exist.")
    specification = importlib.util.spec_from_file_location("stormrisk_user_simulator", file)
    if specification is None or specification.loader is None:
        raise InputError(f"simulator.python: {file} is not a Python file.")
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    sys.path.insert(0, str(file.parent))  # so that it can import its neighbours
    try:
        specification.loader.exec_module(module)
    except Exception as error:
        raise InputError(
            f"simulator.python: {file} fails when imported. {type(error).__name__}: {error}"
        ) from None
    if not callable(getattr(module, name, None)):
        raise InputError(f"simulator.python: {file} has no function {name}.")
    return getattr(module, name)


def numbers_in(returned: Any) -> list[float] | dict[str, list[float]] | None:
    """What a function returned for one run: its numbers, or those of each name in a mapping. Otherwise None."""
    if isinstance(returned, Mapping):
        each = {str(name): numbers_in(value) for name, value in returned.items() if _is_flat(value)}
        return {name: own for name, own in each.items() if isinstance(own, list)}
    with suppress(ValueError):
        if (values := np.asarray(returned)).dtype.kind in "fiub":
            return values.astype(float).ravel().tolist()
    return None


def _is_flat(value: Any) -> bool:
    """Several series side by side must not pass for one long one."""
    with suppress(ValueError):
        return np.squeeze(value).ndim <= 1
    return False


if __name__ == "__main__":
    path, function, output, seed, *state = sys.argv[1:]
    result = load_function(Path(path), function)(
        np.array([state], dtype=float), np.random.default_rng(int(seed))
    )
    numbers = numbers_in(result)
    Path(output).write_text(f"result {result!r}" if numbers is None else json.dumps(numbers))
