"""The tuned engines against their plain oracles, timed side by side in one process.

python benchmarks/speed.py OUTPUT.csv
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from stormrisk.estimation import estimate
from stormrisk.estimators.registry import AGE_ENGINES, METHODS, load
from stormrisk.paper.structures.linear_sea import draw_components
from stormrisk.paper.structures.monopile import Monopile, fast_maxima
from stormrisk.paper.structures.monopile_reference import reference_maxima
from stormrisk.paper.study.synthetic import synthetic_problem
from stormrisk.storage import atomic


def seconds(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def age(method: str, runs: int) -> dict[str, Any]:
    times = {}
    load(METHODS[method])
    for engine in ("sklearn", "tuned"):
        load(AGE_ENGINES[engine])  # imports are not timed
        times[engine] = np.mean(
            [
                seconds(estimate, synthetic_problem(), method, budget=244, seed=s, engine=engine)[0]
                for s in range(runs)
            ]
        )
    return {
        "case": f"{method}, one run of 244 evaluations",
        "plain_s": times["sklearn"],
        "tuned_s": times["tuned"],
    }


def response() -> dict[str, Any]:
    """A 4 x 4 lattice over the paper's box. The bias compares the two schemes on shared records."""
    pile, rng, plain, tuned, biases = Monopile(), np.random.default_rng(0), [], [], []
    for hs in 3 + 9 * (np.arange(4) + 0.5) / 4:
        for se in 0.01 + 0.04 * (np.arange(4) + 0.5) / 4:
            tp = pile.peak_period(hs, se)
            drawing, amplitudes = seconds(draw_components, pile.variances(hs, tp), 100, rng)
            solving, reference = seconds(reference_maxima, pile, tp, amplitudes)
            plain.append((drawing + solving) / 100)
            tuned.append(seconds(pile.hourly_maxima, hs, se, 1000, rng)[0] / 1000)
            biases.append(
                fast_maxima(pile, tp, amplitudes.astype(np.complex64)).mean() / reference.mean() - 1
            )
    times = {"plain_s": np.mean(plain), "tuned_s": np.mean(tuned)}
    return {"case": "monopile, one simulated hour", **times, "worst_bias": max(biases, key=abs)}


if __name__ == "__main__":
    with threadpool_limits(1):
        table = pd.DataFrame([age("age-variance", 3), age("age-alc", 2), response()])
    table["speed_up"] = table["plain_s"] / table["tuned_s"]
    with atomic(sys.argv[1]) as partial:
        table.to_csv(partial, index=False, float_format="%.4g")
    print(table.to_string(index=False))
