"""What every job inherits from the run that starts it. None of it changes a result."""

import os
from pathlib import Path

# Otherwise glibc hands freed arrays back to the system, and each batch of a loop pays to fault them in again.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def prepare_jobs() -> None:
    folders = [str(Path(__file__).with_name("job_startup")), os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    for name, size in _KEEP_FREED_MEMORY.items():
        os.environ.setdefault(name, size)
