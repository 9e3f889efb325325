"""How often is "meets" false, and how often is it withheld from a sound, strong design?

python benchmarks/verdicts.py SETUPS OUTPUT.csv [FIRST_SEED]

Each set-up is drawn at random, and goes through `assess`. Five in eight are designs whose true probability is 3 to 10
times the target, most of them with a flaw in the set-up. The others have no flaw, and a predictive probability of a
thirtieth of the target. For every 32 of those, there is also one of each kind in unreached.py.
Finished set-ups are kept beside the output, so the same command resumes.
"""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import setups
import unreached
import xarray as xr
from resuming import kept

import stormrisk
from stormrisk.estimators.auto.integration.survey import Sampler
from stormrisk.estimators.problem import Expensive
from stormrisk.estimators.threads import one_thread
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.storage import atomic
from stormrisk.waves import energy_period

FIRST_SEED, MARGIN = 20_000, 30
FLAWS = {
    "model": ("none", "none", "narrowed", "narrowed", "exponent's sign"),
    "table": ("none", "narrowed", "open top", "rows cut", "columns cut"),
    "record": ("none", "none", "narrowed", "summers only", "winters thinned", "tops cut"),
}
RESPONSES, BUDGETS, TARGETS = (
    ("smooth", "resonant", "kinked", "signed"),
    (50, 100, 200, 500),
    (1e-2, 1e-3, 1e-4),
)


def load_at(structure: setups.Structure, x: np.ndarray, recorded: bool) -> np.ndarray:
    return structure.load(x[:, 0], energy_period(*x.T) if recorded else x[:, 1])


@one_thread()
def exact_predictive(
    config: dict[str, Any], record: xr.Dataset | None, structure: setups.Structure
) -> Callable[[float], float]:
    """What the product would find if it knew the response exactly. It sets the sound designs' strength."""
    settings = site_config(config | {"critical": 1}, None, {"simulator", *(["record"] if record else [])})
    climate, rng = climate_of(Site.of(settings, None), Workspace(None), record), np.random.default_rng(0)
    problem = climate.problem(lambda x, rng: x[:, 0], [1])
    nodes = Sampler(problem.peaks, rng).nodes
    events = problem.events_of(nodes.u, nodes.mass, rng).joined(problem.recorded)
    beyond = climate.draws.weights @ climate.account(problem, outside_accepted=False).counted_as_failures
    loads, rate = load_at(structure, problem.clipped(events.states), bool(record)), climate.rate
    return lambda level: (
        -np.expm1(-rate * (events.total(-np.expm1(-structure.hazard(loads, level))) + beyond))
    )


def seas(
    climate: str, flaw: str, folder: Path, rng: np.random.Generator
) -> tuple[setups.Model | setups.Storms, dict[str, Any], xr.Dataset | None]:
    """The true law, and what the user gives of it: a part of a config, and perhaps a record."""
    config: dict[str, Any] = {"simulator": {"duration_hours": setups.HOURS}}
    if flaw == "narrowed":
        config["environment"] = {"bounds": setups.narrowed_box(climate == "record", rng)}
    if climate == "record":
        storms = setups.Storms(rng)
        return storms, config, storms.record(int(rng.integers(10, 41)), flaw, rng)
    model = setups.Model.drawn(rng)
    config["metocean"] = dict(model.metocean)
    if flaw == "exponent's sign":
        config["metocean"]["log_variance"] = [*model.variance[:2], -model.variance[2]]
    if climate == "table":
        model.write_table(folder / "table.csv", flaw, rng)
        config["metocean"] = {"table": folder / "table.csv", "period": "tp", "duration_hours": setups.HOURS}
    return model, config, None


def trial(seed: int, folder: Path) -> dict[str, Any]:
    rng, sound = np.random.default_rng(seed), seed % 8 >= 5
    climate, response = str(rng.choice(list(FLAWS))), str(rng.choice(RESPONSES))
    flaw = "none" if sound else str(rng.choice(FLAWS[climate]))
    budget, target = int(rng.choice(BUDGETS)), float(rng.choice(TARGETS))
    (law, config, record), structure = seas(climate, flaw, folder, rng), setups.structure(response, rng)
    truth, config["seed"] = law.annual(structure), seed
    if sound:
        predictive = exact_predictive(config, record, structure)
        target = max(target, 2 * MARGIN * predictive(1e12))  # a table cannot show a rarer one
        level = setups.level_for(predictive, target / MARGIN)
    else:
        level = setups.level_for(truth, target * np.exp(rng.uniform(np.log(3), np.log(10))))

    # A signed response is an air gap, or a compression. A careless user forgets to say that it fails below.
    offset, sign = (float(rng.choice([0, level])), -1) if response == "signed" else (0, 1)
    critical, careless = offset + sign * level, response == "signed" and not sound and rng.random() < 0.5
    config |= {"critical": critical, "target": target, "budget": budget}
    if careless:
        config["critical"] = level
    elif sign < 0:
        config["fails_when"] = "below"

    def simulator(x: np.ndarray, noise: np.random.Generator) -> np.ndarray:
        return offset + sign * load_at(structure, x, bool(record)) * noise.gumbel(
            1, structure.scatter, len(x)
        )

    row = {
        "seed": seed,
        "sound": sound,
        "climate": climate,
        "flaw": flaw,
        "response": response,
        "careless": careless,
    }
    row |= {"budget": budget, "target": target, "truth": truth(level)}
    return row | outcome(config, record, simulator)


def unreached_trial(kind: str, seed: int) -> dict[str, Any]:
    (config, simulator), budget = unreached.KINDS[kind](), (100, 200)[seed % 2]
    row = {"seed": seed, "sound": False, "climate": kind, "flaw": "none", "budget": budget}
    row |= {"target": unreached.TARGET, "truth": unreached.TRUTH}
    return row | outcome(config | {"seed": seed, "budget": budget}, None, simulator)


def outcome(config: dict[str, Any], record: xr.Dataset | None, simulator: Expensive) -> dict[str, Any]:
    start = time.process_time()
    try:
        summary = stormrisk.assess(config, record, simulator).summary
    except stormrisk.InputError as error:
        return {"verdict": "refused", "why": str(error)[:120]}
    settling, lost = summary["settling"], summary["lost_runs"]
    return {
        "verdict": summary["verdict"],
        "why": " ".join(settling["held_by"]) or settling["open_because"],
        **summary["headline"]["probability_per_year"],
        "proved": summary["proof"]["upper"],
        "resonance_odds": summary["proof"]["resonance_odds"],
        "if_lost_runs_fail": lost and lost["probability_per_year_if_they_fail"],
        "seconds": time.process_time() - start,
    }


def in_a_new_folder(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return trial(seed, Path(folder))


if __name__ == "__main__":
    warnings.simplefilter("ignore", stormrisk.StormriskWarning)
    count, output = int(sys.argv[1]), Path(sys.argv[2])
    first = int(sys.argv[3]) if len(sys.argv) > 3 else FIRST_SEED
    unfinished, seeds = output.with_suffix(".unfinished"), range(first, first + count)
    rows = [
        kept(unfinished / f"{kind}-{seed}.json", partial(unreached_trial, kind, seed))
        for kind in unreached.KINDS
        for seed in seeds[: count // 32]
    ]
    rows += [kept(unfinished / f"{seed}.json", partial(in_a_new_folder, seed)) for seed in seeds]
    table = pd.DataFrame(rows)
    with atomic(output) as written:
        table.assign(data="simulated").to_csv(written, index=False)
    shutil.rmtree(unfinished)
    print(pd.crosstab([table["sound"], table["climate"]], table["verdict"], margins=True))
