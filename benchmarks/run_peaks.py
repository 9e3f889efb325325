"""Would a run's other peaks sharpen a return value? The emulator is fitted to 100 runs, with and without them.

python benchmarks/run_peaks.py REPLICATES OUTPUT.csv

`hydrodyn_driver` must be on the path. The seas are invented, and the responses simulated. The runs are drawn with no
adaptation. Each is cut into parts that count as shorter runs, or its largest peaks are dealt at random among them.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import floater_model as floater
import hydrodyn_pile as pile
import numpy as np
import pandas as pd

from stormrisk import numerics
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import NUDGE, Repeats
from stormrisk.io.results.peaks import KEPT, largest_peaks
from stormrisk.storage import atomic

RUNS, PARTS, POOL = 100, 4, 1024
_SECONDS_A_WAVE = 10


class Pool(NamedTuple):
    """One series in each of the seas `x`. Under the `weight`s, a run passes the level `truth` with this `chance`."""

    x: np.ndarray
    weight: np.ndarray
    series: np.ndarray
    waves: float
    chance: float
    truth: float


def passed_with(chance: float, values: np.ndarray, weight: np.ndarray) -> float:
    order = np.argsort(-values)
    return float(np.interp(chance, np.cumsum(weight[order]) - weight[order] / 2, values[order]))


def hydrodyn(rng: np.random.Generator) -> dict[str, Pool]:
    blocks = pd.concat(pd.DataFrame(pile.sampled_block(number, POOL)) for number in range(4))
    chance = -np.log1p(-1 / pile.YEARS) / pile.STATES_A_YEAR
    truth = passed_with(chance, blocks["shear"].to_numpy(), blocks["weight"].to_numpy() / len(blocks))
    seas = blocks[:POOL]
    shear = [pile.series(hs, tp, int(rng.integers(1, 2**31)))[2, :-1] for hs, tp in seas[["hs", "tp"]].values]
    x, weight = np.log(seas[["hs", "tp"]].to_numpy()), seas["weight"].to_numpy() / POOL
    waves = pile.SECONDS / _SECONDS_A_WAVE
    return {"HydroDyn's shear": Pool(x, weight, np.abs(shear) / 1e6, waves, chance, truth)}


def moored(rng: np.random.Generator) -> dict[str, Pool]:
    hs, (period, side, gust) = 4 + 5 * rng.random(POOL) ** 1.5, rng.standard_normal((3, POOL))
    seas = np.column_stack(
        [hs, 3.9 * hs**0.5 * np.exp(period / 10), 25 * side, 8 * hs**0.5 * np.exp(gust / 10)]
    )
    weight, chance, seeds = np.exp(-hs / 0.9) / np.exp(-hs / 0.9).sum(), 2e-3, 8
    series = np.array([floater.series(h, t, d, w, rng) for h, t, d, w in seas])
    extremes = np.array([floater.extremes(h, t, d, w, rng) for h, t, d, w in np.tile(seas, (seeds, 1))])
    x = np.column_stack([np.log(seas[:, [0, 1, 3]]), side])
    pools = {}
    for name in ("north", "offset"):
        at = floater.RESPONSES.index(name)
        truth = passed_with(chance, extremes[:, at], np.tile(weight, seeds) / seeds)
        pools[f"The floater's {name}"] = Pool(x, weight, series[:, at], 3600 / _SECONDS_A_WAVE, chance, truth)
    return pools


def dealt(series: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The largest peak of each part. A part that gets none has the least of those that are kept."""
    peaks = largest_peaks(series, "max")[0]
    part = rng.integers(PARTS, size=KEPT)[: len(peaks)]
    return np.array([peaks[part == number].max(initial=peaks[-1]) for number in range(PARTS)])


def error(pool: Pool, runs: np.ndarray, maxima: np.ndarray, rng: np.random.Generator) -> float:
    """`maxima` has shape (runs, parts)."""
    parts, z = maxima.shape[1], (pool.x - pool.x.mean(axis=0)) / pool.x.std(axis=0)
    x = np.repeat(z[runs], parts, axis=0)
    x += NUDGE * rng.standard_normal(x.shape)
    repeats = Repeats(True, False, np.ones(len(x), dtype=bool))
    model = fit_output(x, maxima.ravel(), pool.truth, repeats, None, pool.waves / parts)
    law = model.predict(z)
    level, _ = numerics.bisect(
        lambda t: np.array(pool.weight @ (1 - (1 - law.survival(t)) ** parts) > pool.chance),
        law.reach[0].min(),
        law.reach[1].max(),
    )
    return float(model.scale.inverse(level)) / pool.truth - 1


def trial(pool: Pool, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    runs = rng.choice(POOL, RUNS, replace=False)
    series = pool.series[runs]
    maxima = {
        "maximum": series.max(axis=1, keepdims=True),
        "parts": series.reshape(RUNS, PARTS, -1).max(axis=2),
        "peaks": np.array([dealt(one, rng) for one in series]),
    }
    return {name: error(pool, runs, own, rng) for name, own in maxima.items()}


if __name__ == "__main__":
    pools = moored(np.random.default_rng(0)) | hydrodyn(np.random.default_rng(0))
    seeds = range(int(sys.argv[1]))
    table = pd.DataFrame(
        [{"series": name} | trial(pool, seed) for name, pool in pools.items() for seed in seeds]
    )
    with atomic(Path(sys.argv[2])) as written:
        table.assign(data="simulated").to_csv(written, index=False)
    print(table.groupby("series").agg(lambda own: np.sqrt(np.mean(own**2))).to_string(float_format="%.3f"))
