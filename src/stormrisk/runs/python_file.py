"""A simulator given as `file.py:function`. As a script, it makes one run for `Command`.

python -m stormrisk.runs.python_file FILE FUNCTION OUTPUT SEED VALUE...
"""

import importlib.util
import sys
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


if __name__ == "__main__":
    path, function, output, seed, *values = sys.argv[1:]
    result = load_function(Path(path), function)(
        np.array([values], dtype=float), np.random.default_rng(int(seed))
    )
    Path(output).write_text(
        " ".join(str(int(v) if isinstance(v, bool) else v) for v in np.ravel(result).tolist())
    )
