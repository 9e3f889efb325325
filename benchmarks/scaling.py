"""Time and memory of `auto` and of the reader, as the work grows tenfold.

python benchmarks/scaling.py OUTPUT.csv

Memory is the peak that Python and NumPy allocate, traced in a second run.
"""

import gzip
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from stormrisk.errors import InputError, StormriskWarning
from stormrisk.estimation import estimate
from stormrisk.io.records.read import read_hindcast
from stormrisk.io.tables.files import LARGEST_TABLE
from stormrisk.paper.study.synthetic import synthetic_problem
from stormrisk.storage import atomic


def measure(case: str, work: Callable[[], Any], repeats: int = 1) -> dict[str, Any]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"case": case, "seconds": min(times), "peak_mb": peak / 1e6}


def write_csv(path: Path, rows: int, step: str) -> None:
    values = np.random.default_rng(0).uniform([1, 6, 7], [6, 12, 14], (rows, 3)).round(3)
    index = pd.date_range("1980", periods=rows, freq=step, name="time")
    pd.DataFrame(values, index, ["hs", "te", "tp"]).to_csv(path)


def write_grid(path: Path) -> None:
    """A month of hourly values on a global grid of one degree: 190 MB."""
    with netCDF4.Dataset(path, "w") as file:
        for name, values in (
            ("time", np.arange(744)),
            ("latitude", np.arange(-89, 90)),
            ("longitude", np.arange(360)),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].units = "hours since 2000-01-01"
        heights = file.createVariable("swh", "f4", ("time", "latitude", "longitude"))
        for hour in range(744):
            heights[hour] = 2.0


def refuse(path: Path) -> None:
    try:
        read_hindcast(path)
    except InputError as error:
        if "over the limit" in str(error):
            return
    raise AssertionError(f"{path} was not refused for its size")


if __name__ == "__main__":
    warnings.simplefilter("ignore", StormriskWarning)
    estimate(synthetic_problem(), budget=10)  # imports
    rows = [
        measure(f"auto, {n} evaluations", partial(estimate, synthetic_problem(), budget=n), 2)
        for n in (244, 2440)
    ]
    with tempfile.TemporaryDirectory() as folder:
        small, large, grid, packed = (
            Path(folder, name) for name in ("small.csv", "large.csv", "grid.nc", "large.gz")
        )
        write_csv(small, 350_640, "h")
        write_csv(large, 3_506_400, "6min")
        write_grid(grid)
        packed.write_bytes(gzip.compress(b"0,0\n" * 2**22) * (2 * LARGEST_TABLE // 2**24))
        rows += [
            measure("pandas.read_csv, 40 years hourly", partial(pd.read_csv, small, parse_dates=["time"]), 3),
            measure("read_hindcast, 40 years hourly", partial(read_hindcast, small), 3),
            measure("read_hindcast, ten times the rows", partial(read_hindcast, large)),
            measure(
                "read_hindcast, one point of a 190 MB grid",
                partial(read_hindcast, grid, latitude=50, longitude=-9),
            ),
            measure("refusing a gzip file that unpacks to 1 GB", partial(refuse, packed)),
        ]
    with atomic(sys.argv[1]) as output:
        pd.DataFrame(rows).to_csv(output, index=False, float_format="%.3g")
    print(pd.DataFrame(rows).to_string(index=False))
