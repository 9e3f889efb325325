"""Finished trials are kept as files, so that a long benchmark can be stopped and run again."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stormrisk.storage import write_text


def kept(file: Path, trial: Callable[[], Any]) -> Any:
    if not file.exists():
        write_text(json.dumps(trial()), file)
    return json.loads(file.read_text())
