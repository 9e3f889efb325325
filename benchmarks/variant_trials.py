"""The choice among designs from one study with `variants`, beside a separate study of each.

python benchmarks/variant_trials.py chains SEEDS OUTPUT.csv FIRST_SEED BUOY-44014-DIRECTIONS.csv
python benchmarks/variant_trials.py piles|near-misses SEEDS OUTPUT.csv FIRST_SEED

The responses are simulated. The same command resumes unfinished work.
"""

import sys
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import families
import pandas as pd
from families import Family
from resuming import kept

import stormrisk
from stormrisk.storage import atomic

EACH, SHARE = 250, 0.4  # the runs of a separate study, and the share of all those that the one study gets
_NEAR_MISSES, _TIMES_OVER = 20, 2
_THEIR_SITES = ("jacket", "crest", "slam", "resonance")


def _scores(family: Family, chosen: int | None, runs: int, start: float) -> dict[str, Any]:
    usage = [truth / family.config["target"] for truth in family.truths]
    return {
        "right": next((i for i, ratio in enumerate(usage) if ratio <= 1), None),
        "chosen": chosen,
        "chosen_over_target": None if chosen is None else usage[chosen],
        "runs": runs,
        "seconds": time.process_time() - start,
    }


def together(family: Family, seed: int) -> dict[str, Any]:
    start, budget = time.process_time(), round(SHARE * 5 * EACH)
    rows = family.assessed(seed, budget)["variants"]
    chosen = next((i for i, row in enumerate(rows) if row["verdict"] == "meets"), None)
    pairs = list(zip(rows, family.truths, strict=True))
    # The curves of the truth end at 1e-5 and 0.1 a year.
    shared = [(row, truth) for row, truth in pairs if not row["checked"] and 1e-5 < truth < 0.1]
    return _scores(family, chosen, budget, start) | {
        "method": "together",
        "own_runs": " ".join(str(row["runs"]) for row in rows),
        "false_fails": sum(
            row["verdict"] == "fails" and truth < family.config["target"] for row, truth in pairs
        ),
        "shared": len(shared),
        "shared_held": sum(row["lower"] <= truth <= row["upper"] for row, truth in shared),
    }


def separately(family: Family, seed: int) -> dict[str, Any]:
    """The studies are made in order. Those after the first that meets could not change the choice, and are left out."""
    start = time.process_time()
    for number in range(len(family.sizes)):
        if family.only(number).assessed(1000 * seed + number, EACH)["verdict"] == "meets":
            return _scores(family, number, EACH * (number + 1), start) | {"method": "separately"}
    return _scores(family, None, EACH * len(family.sizes), start) | {"method": "separately"}


def family_of(kind: str, seed: int, folder: Path) -> Family:
    if kind == "chains":
        return families.chains(sys.argv[5], folder)
    if kind == "piles":
        return families.piles(seed % len(families.WALLS))
    name = _THEIR_SITES[seed % len(_THEIR_SITES)]
    return families.alike(name, _NEAR_MISSES, _TIMES_OVER * families.TARGET)


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    kind, count, output, first = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4])
    folder, rows = output.with_suffix(".trials"), []
    for seed in range(first, first + count):
        family = family_of(kind, seed, folder)
        for method in (together,) if kind == "near-misses" else (together, separately):
            row = kept(folder / f"{seed}-{method.__name__}.json", partial(method, family, seed))
            rows.append({"family": kind, "seed": seed} | row)
    with atomic(output) as written:
        pd.DataFrame(rows).assign(data="simulated responses").to_csv(written, index=False)
