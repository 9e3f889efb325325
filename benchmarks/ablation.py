"""What each device and constant of `auto` earns: its benchmark, with that one switched off or made coarser.

python benchmarks/ablation.py SEEDS OUTPUT.csv [--only CHANGE...]

Finished trials are kept beside the output, so the same command resumes.
"""

import argparse
import shutil
import warnings
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import estimators
import numpy as np
import pandas as pd
import site_trials
from resuming import kept

from stormrisk import numerics
from stormrisk.emulator import tuning as emulator_tuning
from stormrisk.errors import StormriskWarning
from stormrisk.estimators.auto import tuning
from stormrisk.storage import atomic

NEVER = 10**9
AT_A_SITE = "site-"  # then a site of the scoreboard, with 100 runs and a target of 1e-4
# For each change: the benchmark to judge it on, and the constants that make it.
CHANGES: dict[str, tuple[str, dict[str, float]]] = {
    "no bends": ("wave-in-deck", {"FEWEST_TO_BEND": NEVER}),
    "bends start small": ("wave-in-deck", {"LOOSE_BEND": 0}),
    "5 segments": ("wave-in-deck", {"SEGMENTS": 5}),
    "an even spread": ("gong-pan-1", {"PATTERN": 0}),
    "4 bumps": ("gong-pan-1", {"BUMPS": 4}),
    "an even shape": ("site-turbine", {"SHAPE_PATTERN": 0}),
    "a Gumbel prior": ("site-crest", {"SHAPE": 1, "LOG_SHAPE": 1}),
    "a vague prior": ("site-crest", {"SHAPE_DOUBT": 1}),
    "no misfit": ("site-resonance", {"MISFIT": 0}),
    "no low misfit": ("cut-out", {"LOW_MISFIT": 0}),
    "no model error": ("cut-out", {"MODEL_ERROR": 1e-3}),
    "no extra load": ("site-slam", {"UNUSUAL": 1e-300}),
    "even odds for an extra load": ("site-crest", {"UNUSUAL": 1}),
    "no rivals": ("site-ringing", {"OUTWEIGHED": 0.499}),
    "a sure kink": ("site-deck-in-ten-minutes", {"KINK_BEND": 0.05}),
    "no runs to a sure failure": ("site-deck-in-ten-minutes", {"FEW_FAILURES": 0}),
    "no heavy tails": ("heavy-tail", {"FEWEST_FOR_TAILS": NEVER}),
    "no fresh scale": ("collapse", {"OFF_THE_SCALE": NEVER}),
    "no wild failures": ("collapse", {"TAME": NEVER}),
    "no clips": ("green-water", {"FEWEST_TIES": NEVER}),
    "16 neighbours": ("rp77", {"NEIGHBOURS": 16}),
    "a narrow survey": ("one-in-a-million", {"FLATTENING": 5}),
    "doubling batches": ("series-system", {"GROWTH": 1}),
    "16 peaks": ("series-system", {"PEAKS": 16}),
    "no search": ("three-modes", {"SEARCHING": tuning.SURVEY}),
    "4 components": ("three-modes", {"COMPONENTS": 4}),
    "a rough sparse basis": ("wave-in-deck", {"UNEXPLAINED": 0.05}),
    "a small sample": ("site-crest", {"SAMPLE": 200}),
}


def trial(benchmark: str, constants: dict[str, float], seed: int) -> list[float]:
    """The estimate and its limits, as multiples of the truth, and the seconds."""
    home = tuning if hasattr(tuning, next(iter(constants), "")) else emulator_tuning
    with patch.multiple(home, **constants) if constants else nullcontext():  # type: ignore[call-overload]
        if benchmark.startswith(AT_A_SITE):
            row = site_trials.trial(benchmark.removeprefix(AT_A_SITE), seed, 1e-4, 100)
            return [row[key] for key in ("predictive", "lower", "upper", "seconds")]
        row = estimators.replicate(estimators.named(benchmark), "auto", seed)
    return [*(row[key] / row["truth"] for key in ("estimate", "lower", "upper")), row["seconds"]]


def score(trials: list[list[float]]) -> dict[str, float]:
    estimate, lower, upper, seconds = np.transpose(trials)
    return {
        "log_error": np.sqrt(np.mean(np.log(np.maximum(estimate, numerics.TINY)) ** 2)),
        "cover": np.mean((lower <= 1) & (upper >= 1)),
        "log_reach": np.median(np.log(upper / estimate)),
        "seconds": seconds.mean(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int)
    parser.add_argument("output", type=Path)
    parser.add_argument("--only", nargs="+", choices=CHANGES, default=list(CHANGES))
    given = parser.parse_args()
    warnings.simplefilter("ignore", StormriskWarning)
    unfinished, rows = given.output.with_suffix(".unfinished"), []

    def scored(name: str, benchmark: str, constants: dict[str, float]) -> dict[str, float]:
        files = {seed: unfinished / f"{name}-{seed}.json" for seed in range(given.seeds)}
        return score([kept(file, partial(trial, benchmark, constants, seed)) for seed, file in files.items()])

    for change in given.only:
        benchmark, constants = CHANGES[change]
        as_it_is = {f"{key}_as_it_is": value for key, value in scored(benchmark, benchmark, {}).items()}
        rows.append(
            {"change": change, "benchmark": benchmark} | scored(change, benchmark, constants) | as_it_is
        )
        print(
            *(f"{value:.2g}" if isinstance(value, float) else value for value in rows[-1].values()), sep="\t"
        )
    with atomic(given.output) as written:
        pd.DataFrame(rows).assign(data="simulated").to_csv(written, index=False)
    shutil.rmtree(unfinished)
