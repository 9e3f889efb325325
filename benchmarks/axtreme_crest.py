"""DNV's axtreme on its own North Sea case: the 10-year crest, from 30 seeds in each of 18 sea states.

python benchmarks/axtreme_crest.py sobol|look-ahead|stormrisk REPLICATES

axtreme needs NumPy 1 and an older PyTorch, and so an environment of its own: pip install axtreme==0.1.1 "torch<2.9".
Each method imports what it uses.
"""

import sys
import time
import warnings
from typing import Any

import crest
import numpy as np
from scipy import stats

YEARS, SEAS_A_YEAR, POINTS, SEEDS = 10, 2922, 18, 30
_WARM_UP, _CANDIDATES = 3, 40  # Sobol points to start from; and those that each look-ahead step chooses among


def weighted_seas(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Even in Hs, so that the highest seas are there."""
    model: dict[str, Any] = crest.METOCEAN
    (a, b, c), (d, e, f), law = model["log_mean"], model["log_variance"], model["hs"]
    u = stats.qmc.Sobol(2, seed=seed).random(1024)
    hs = law["location"] + 24 * u[:, 0]
    tp = np.exp(a + b * hs**c + np.sqrt(d + e * np.exp(f * hs)) * stats.norm.ppf(u[:, 1]))
    return np.column_stack([hs, tp]), stats.weibull_min.pdf(hs, law["shape"], law["location"], law["scale"])


def by_axtreme(seed: int, look_ahead: bool) -> float:
    import ax
    import torch
    from ax.modelbridge.registry import Models
    from axtreme.acquisition import QoILookAhead
    from axtreme.experiment import make_experiment
    from axtreme.qoi import MarginalCDFExtrapolation
    from axtreme.simulator.utils import simulator_from_func
    from axtreme.utils.transforms import ax_to_botorch_transform_input_output

    torch.set_default_dtype(torch.float64)
    torch.manual_seed(seed)
    rng, real = np.random.default_rng(seed), ax.ParameterType.FLOAT
    space = ax.SearchSpace(
        [ax.RangeParameter("hs", real, 0.1, 30), ax.RangeParameter("tp", real, 1, 30)],
        [ax.ParameterConstraint({"hs": 1, "tp": -1.5}, -1)],
    )
    simulator = simulator_from_func(lambda x: crest.simulator(x, rng)[:, None])
    experiment, sobol = (
        make_experiment(simulator, space, stats.gumbel_r, SEEDS),
        Models.SOBOL(space, seed=seed),
    )
    seas = [list(map(torch.tensor, weighted_seas(seed)))]
    level = MarginalCDFExtrapolation(seas, YEARS * SEAS_A_YEAR, quantile=torch.tensor(np.exp(-1)))

    def fitted() -> Any:
        bridge = Models.BOTORCH_MODULAR(experiment=experiment, data=experiment.fetch_data())
        level.input_transform, level.outcome_transform = ax_to_botorch_transform_input_output(
            list(bridge.transforms.values()), bridge.outcomes
        )
        return bridge.model.surrogate.model

    for point in range(POINTS):
        arms = sobol.gen(_CANDIDATES if look_ahead and point >= _WARM_UP else 1).arms
        if len(arms) > 1:
            gain = QoILookAhead(fitted(), level)
            x = torch.tensor([[arm.parameters["hs"], arm.parameters["tp"]] for arm in arms])
            arms = [arms[int(gain(level.input_transform.transform(x)[:, None]).argmax())]]
        experiment.new_trial().add_arm(arms[0]).run().mark_completed()
    return float(level.mean(level(fitted())))


def by_stormrisk(seed: int) -> float:
    import stormrisk

    config = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "return_period": YEARS}
    site = stormrisk.assess(config | {"budget": POINTS * SEEDS, "seed": seed}, simulator=crest.simulator)
    return site.summary["return_value"]["estimate"]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    method, errors, start = sys.argv[1], [], time.process_time()
    for seed in range(int(sys.argv[2])):
        found = by_stormrisk(seed) if method == "stormrisk" else by_axtreme(seed, method == "look-ahead")
        errors.append(found / crest.LEVELS[YEARS] - 1)
        print(f"Seed {seed}: {found:.3f} m, simulated", flush=True)
    rms, seconds = np.sqrt(np.mean(np.square(errors))), (time.process_time() - start) / len(errors)
    print(f"{method}: RMS error {rms:.2%}, bias {np.mean(errors):+.2%}, {seconds:.0f} s each")
