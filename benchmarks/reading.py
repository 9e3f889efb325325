"""The time to read one output and ten from a large series, beside pandas.

python benchmarks/reading.py OUTPUT.csv
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stormrisk.io.results.reading import Asked, Reading, read_file
from stormrisk.storage import write_text

ROWS, COLUMNS, STEP = 100_000, 200, 0.1
NAMES = ["Time", *(f"Load{i}" for i in range(1, COLUMNS))]
WANTED = NAMES[10::19]


def seconds(work: Callable[[], object]) -> float:
    """The least of three tries."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def outputs(file: Path, names: list[str], values: np.ndarray) -> None:
    responses = read_file(
        file, [(Reading(column=name, statistic="max"), Asked(ROWS * STEP)) for name in names]
    )
    largest = values[:, [NAMES.index(name) for name in names]].max(axis=0)
    np.testing.assert_allclose([response.value or np.nan for response in responses], largest, rtol=1e-4)


if __name__ == "__main__":
    values = np.random.default_rng(0).standard_normal((ROWS, COLUMNS))
    values[:, 0] = STEP * np.arange(ROWS)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, separator in (("commas", ","), ("tabs", "\t"), ("spaces", "  ")):
            file, formats = Path(folder, "series"), ["%.1f", *["%.4e"] * (COLUMNS - 1)]
            np.savetxt(file, values, formats, separator, header=separator.join(NAMES), comments="")
            by_pandas = partial(pd.read_csv, file, sep=r"\s+" if kind == "spaces" else separator)
            row = {
                "one output": seconds(partial(outputs, file, WANTED[:1], values)),
                "ten outputs": seconds(partial(outputs, file, WANTED, values)),
                "pandas, ten columns": seconds(partial(by_pandas, usecols=["Time", *WANTED])),
                "pandas, all columns": seconds(by_pandas),
            }
            rows.append(pd.Series(row, name=kind))
    table = pd.DataFrame(rows).rename_axis("separator")
    write_text(table.to_csv(float_format="%.3f"), Path(sys.argv[1]))
    print(table.to_string(float_format="%.2f"))
