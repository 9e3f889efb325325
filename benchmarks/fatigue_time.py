"""The processor time of fatigue alone beside that of extremes alone: 120 runs of a Python function, and the report.

python benchmarks/fatigue_time.py OUTPUT.csv
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fatigue_structures import STRUCTURES

import stormrisk
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.storage import atomic

_CASES: dict[str, dict[str, Any]] = {
    "Extremes alone": {"responses": {"load": {"critical": 12}}, "target": 1e-3},
    "Fatigue alone": {"fatigue": {"weld": {"design_factor": 2}}, "design_life_years": 25},
}


def _simulator(x: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    return {"load": x[:, 0] * rng.gumbel(1, 0.05, len(x)), "weld": STRUCTURES["monopile"].simulate(x, rng)}


def seconds(case: dict[str, Any], seed: int) -> float:
    record = stand_in_record(0)
    with tempfile.TemporaryDirectory() as folder:
        own = {"environment": {"variables": ["hs", "tp"]}, "budget": 120, "seed": seed, "output": folder}
        start = time.process_time()
        stormrisk.assess(case | own, record, _simulator)
        return time.process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    rows = [(name, seed, seconds(case, seed)) for seed in range(3) for name, case in _CASES.items()]
    with atomic(Path(sys.argv[1])) as written:
        pd.DataFrame(rows, columns=["case", "seed", "seconds"]).to_csv(written, index=False)
