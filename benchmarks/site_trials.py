"""What a user gets from `assess`, on designs whose predictive probability is a quarter of the target.

python benchmarks/site_trials.py SEEDS OUTPUT.csv [--sites NAME...] [--budgets N...] [--cores N] ...

`--margin 0.333` makes each design three times too weak, so that every "meets" is false. With `--shared`, the runs
must also serve four other responses and a fatigue detail.
Finished trials are kept beside the output, so the same command resumes. `site_scores.py` sums them up.
"""

import argparse
import shutil
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import sites
import xarray as xr
from contour_peer import contour_response
from exact_response import Exact, exact, sea_of
from resuming import kept

import stormrisk
from stormrisk.seeds import stream
from stormrisk.storage import atomic

MARGIN, BUDGETS = 4, [100, 200, 500]
RETURN_PERIODS = {1e-2: 50, 1e-4: 10_000}  # the response that is scored with each target


def inputs(name: str, seed: int) -> tuple[dict[str, Any], xr.Dataset | None]:
    site = sites.SITES[name]
    config = site.seas | {"simulator": {"duration_hours": site.hours}, "seed": seed}
    return config, None if site.record is None else sites.record(site.record)


@cache
def known_response(name: str) -> Exact:
    """One fit of the seas serves all of a site's trials."""
    return exact(*inputs(name, 0), sites.SITES[name].structure)


def _others(sea: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Four responses that are each worst at a period of their own, and a damage."""
    hs, tuning = sea["hs"][:, None], np.log(sea["tp"][:, None] / [6, 9, 16, 22])
    responses = hs * np.exp(-2 * tuning**2) * rng.gumbel(1, 0.05, tuning.shape)
    return np.hstack([responses, 1e-7 * hs**3 * rng.lognormal(0, 0.3, hs.shape)])


def trial(
    name: str, seed: int, target: float, budget: int, margin: float = MARGIN, shared: bool = False
) -> dict[str, Any]:
    """The probabilities, the capacity and the responses are multiples of their truths."""
    site, (config, record), years = sites.SITES[name], inputs(name, seed), RETURN_PERIODS[target]
    known, truth, start = known_response(name), target / margin, time.process_time()

    def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One seed would give every site and target the same noise, and so much the same error."""
        own = stream(int(rng.integers(2**32)), name, years)
        sea = sea_of(known.problem, x)
        response = site.structure.run(sea, own)
        return np.column_stack([response, _others(sea, own)]) if shared else response

    level: dict[str, Any] = {"critical": known.capacity_for(truth)}
    if shared:
        level = {"responses": {"own": level} | dict.fromkeys("abcd"), "fatigue": {"weld": None}}

    # A site's trials would each fit the same seas again, which takes as long as all the rest.
    with patch("stormrisk.site.assess.climate_of", lambda *_: known.climate):
        summary = stormrisk.assess(
            config | level | {"target": target, "budget": budget},
            record,
            simulator,
        ).summary
    seconds, (needed,) = time.process_time() - start, summary["capacity"]["needed"] or [None]
    response = next(row["estimate"] for row in summary["return_values"] if row["years"] == years)
    by_contour = contour_response(known, site.structure, years, budget, stream(seed, name, years, budget))
    return {
        "site": name,
        "kind": site.kind,
        "held_out": name in sites.HELD_OUT,
        "seed": seed,
        "target": target,
        "budget": budget,
        "margin": margin,
        "shared": shared,
        "verdict": summary["verdict"],
        "held_by": " ".join(summary["settling"]["held_by"]),
        **{key: p / truth for key, p in summary["headline"]["probability_per_year"].items()},
        "proved": summary["proof"]["upper"] / truth,
        "resonance_odds": summary["proof"]["resonance_odds"],
        "capacity": (needed or np.inf) / known.capacity_for(target),
        "response": (response or np.inf) / known.return_value(years),
        "response_by_contour": by_contour / known.return_value(years),
        "seconds": seconds,
    }


def trials(seed_and_site: tuple[int, str], given: argparse.Namespace, folder: Path) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    seed, name = seed_and_site

    def one(target: float, budget: int) -> dict[str, Any]:
        file = folder / f"{name}-{seed}-{target:g}-{budget}-{given.margin:g}.json"
        return kept(file, lambda: trial(name, seed, target, budget, given.margin, given.shared))

    return [one(target, budget) for target, budget in product(given.targets, given.budgets)]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int)
    parser.add_argument("output", type=Path)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--sites", nargs="+", choices=sites.SITES, default=list(sites.DEVELOPMENT))
    parser.add_argument("--held-out", action="store_const", dest="sites", const=list(sites.HELD_OUT))
    parser.add_argument("--budgets", nargs="+", type=int, default=BUDGETS)
    parser.add_argument("--targets", nargs="+", type=float, choices=RETURN_PERIODS, default=[*RETURN_PERIODS])
    parser.add_argument("--margin", type=float, default=MARGIN, help="the target over the true probability")
    parser.add_argument("--shared", action="store_true")
    parser.add_argument("--cores", type=int, default=1)
    return parser.parse_args()


if __name__ == "__main__":
    given = arguments()
    unfinished = given.output.with_suffix(".unfinished")
    work = product(range(given.first_seed, given.first_seed + given.seeds), given.sites)
    with ProcessPoolExecutor(given.cores) as pool:
        rows = [
            row for some in pool.map(partial(trials, given=given, folder=unfinished), work) for row in some
        ]
    with atomic(given.output) as written:
        pd.DataFrame(rows).assign(data="simulated").to_csv(written, index=False)
    shutil.rmtree(unfinished)
