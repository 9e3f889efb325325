"""The record's own error, where the seas are not one steady kind of storm in a complete record.

python benchmarks/real_seas.py RECORDS OUTPUT.csv [--first-seed N] [--kinds NAME...] [--cores N]

The records are simulated, and the response is known exactly. Finished ones are kept beside the output, so the same
command resumes.
"""

import argparse
import shutil
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from exact_response import record_risk
from resuming import kept
from simulated_seas import KINDS, chance

import stormrisk
from stormrisk.climate.rare_kinds import rare_kind_findings
from stormrisk.climate.recorded import RecordedClimate
from stormrisk.storage import atomic

RARE = 2e-3  # each kind is also scored at this probability
MISS = 5  # the factor by which a design misses its target


@cache
def levels_of(kind: str) -> dict[float, float]:
    seas, annual = KINDS[kind]
    return {truth: seas.level_for(truth) for truth in (annual, RARE)}


def trial(kind: str, seed: int) -> list[dict[str, Any]]:
    """The probabilities are multiples of the truth."""
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    seas, levels = KINDS[kind][0], levels_of(kind)
    risk = record_risk(
        seas.config,
        seas.record(np.random.default_rng(seed)),
        lambda x: np.column_stack([chance(seas.load(x), level) for level in levels.values()]),
    )
    assert isinstance(risk.climate, RecordedClimate)
    codes, rows = {finding.code for finding in risk.climate.findings(None)}, []
    for truth, annual, by_draw, failing in zip(levels, risk.annual, risk.by_draw, risk.failing, strict=True):
        row = {"kind": kind, "seed": seed, "truth": truth}
        row |= {"second_kind": "second-kind-of-storm" in codes, "trend": "peaks-trend" in codes}
        row |= dict(zip(("best", "predictive", "lower", "upper"), annual / truth, strict=True))
        target = truth / MISS
        held = rare_kind_findings(risk.climate.fit, by_draw, risk.peaks, failing, target)
        rows.append(row | {"under": bool(annual[1] < target), "meets": bool(annual[1] < target and not held)})
    return rows


def resumed(kind_and_seed: tuple[str, int], folder: Path) -> list[dict[str, Any]]:
    return kept(folder / "{}-{}.json".format(*kind_and_seed), lambda: {"rows": trial(*kind_and_seed)})["rows"]


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Medians, and counts of the records."""
    table = table.assign(below=table["upper"] < 1, above=table["lower"] > 1)
    counts = dict.fromkeys(("below", "above", "under", "meets", "second_kind", "trend"), "sum")
    return table.groupby(["kind", "truth"], sort=False).agg(
        {"seed": "count", "best": "median", "predictive": "median", **counts}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=int)
    parser.add_argument("output", type=Path)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--cores", type=int, default=1)
    given = parser.parse_args()
    unfinished = given.output.with_suffix(".unfinished")
    work = product(given.kinds, range(given.first_seed, given.first_seed + given.records))
    with ProcessPoolExecutor(given.cores) as pool:
        results = pd.DataFrame(
            row for rows in pool.map(partial(resumed, folder=unfinished), work) for row in rows
        )
    with atomic(given.output) as written:
        results.assign(data="simulated").to_csv(written, index=False)
    shutil.rmtree(unfinished)
    print(scores(results).to_string(float_format="%.3g"))
