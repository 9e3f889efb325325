"""The error in log p with a cheap model that is good, useless or misleading, and with none.

python benchmarks/cheap_trials.py SITE SEEDS OUTPUT.csv FIRST_SEED [BUOY-44014-DIRECTIONS.csv]

SITE is one of CASES, and the floater needs the buoy. The responses are simulated. The same command resumes.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import families
import numpy as np
import pandas as pd
import sites
from exact_response import sea_of
from families import Family
from resuming import kept

import stormrisk
from stormrisk.commands.mooring import floater
from stormrisk.storage import atomic

Model = Callable[[sites.Sea], np.ndarray]
_PERIOD, _WIDTH, _MISPLACED = 9, 0.03, 1.04  # of the narrow resonance
_WEAK = 3  # times the target: every "meets" is false


def _biased(name: str) -> Model:
    """The structure's own median, with the errors of a linearisation: 15% low, and by more in high, short seas."""
    law = sites.SITES[name].structure.law
    return lambda sea: 0.85 * law(sea).median() * (sea["hs"] / 8) ** -0.1 * (sea["tp"] / 12) ** 0.1


def _useless(sea: sites.Sea) -> np.ndarray:
    return 10 + 5 * np.sin(3 * np.log(sea["tp"])) * np.cos(sea["hs"] / 2)


def _at_a_longer_period(sea: sites.Sea) -> np.ndarray:
    return _biased("resonance")({**sea, "tp": sea["tp"] / 1.4})


def _narrow(period: float) -> Model:
    return lambda sea: sea["hs"] * (1 + 2 * 0.5 ** (2 * np.log(sea["tp"] / period) / _WIDTH) ** 2)


# For each site: the real runs and the cheap model of each arm. A biased model has no slam, and does not stiffen.
_GOOD = [(200, "none"), (100, "none"), (100, "good")]
CASES: dict[str, list[tuple[int, str]]] = {
    "floater": _GOOD,
    "stiffening-mooring": _GOOD,
    "resonance": [*_GOOD, (200, "wrong period")],
    "slam": [(200, "none"), (200, "no slam"), (200, "useless")],
    "narrow": [(150, "none"), (150, "misplaced")],
}


sites.SITES["narrow"] = sites.SITES["crest"]._replace(
    structure=sites.Structure(sites.gumbel(_narrow(_PERIOD)))
)


def cheap_model(name: str, kind: str) -> Any:
    if kind == "none":
        return None
    if name == "floater":
        return floater.linearised
    others = {
        "useless": _useless,
        "wrong period": _at_a_longer_period,
        "misplaced": _narrow(_MISPLACED * _PERIOD),
    }
    model, problem = others.get(kind) or _biased(name), families.known_site(name).problem
    return lambda x, rng: model(sea_of(problem, x[:, :-1]))


def trial(family: Family, name: str, seed: int, budget: int, kind: str) -> dict[str, Any]:
    """The probabilities are multiples of the truth."""
    start, periods = time.process_time(), []

    def logged(x: np.ndarray, rng: np.random.Generator) -> Any:
        periods.append(x[0, 1])
        return family.simulator(x, rng)

    (row,) = replace(family, simulator=logged).assessed(seed, budget, cheap_model(name, kind))["variants"]
    return {key: row[key] / family.truths[0] for key in ("predictive", "lower", "upper")} | {
        "verdict": row["verdict"],
        "over_target": family.truths[0] / family.config["target"],
        "on_the_peak": int(np.sum(abs(np.log(np.divide(periods, _PERIOD))) < _WIDTH / 2))
        * (name == "narrow"),
        "seconds": time.process_time() - start,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    name, count, output, first = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4])
    folder, rows = output.with_suffix(".trials"), []
    if name == "floater":
        family = families.chains(sys.argv[5], folder).only(1)
    else:
        family = families.alike(name, 1, _WEAK * families.TARGET)
    for seed in range(first, first + count):
        for budget, kind in CASES[name]:
            row = kept(
                folder / f"{seed}-{budget}-{kind}.json", partial(trial, family, name, seed, budget, kind)
            )
            rows.append({"site": name, "seed": seed, "budget": budget, "cheap": kind} | row)
    with atomic(output) as written:
        pd.DataFrame(rows).assign(data="simulated responses").to_csv(written, index=False)
