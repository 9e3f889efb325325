"""The emulator's draws of the noise's law, beside MCMC on the same posterior. The runs are simulated.

python benchmarks/posterior_check.py OUTPUT.csv

Each row has the quantiles of log p by both, less the median by MCMC. The mean and the bends are held.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pypesto
import pypesto.sample

from stormrisk.emulator.noise import Noise
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats
from stormrisk.storage import atomic

STEPS, DRAWS, QUANTILES = 120_000, 4000, (0.025, 0.5, 0.975)
CASES = {"Gumbel noise": (100, 0.0), "Gumbel noise, more runs": (300, 0.0), "A slam": (200, 0.08)}
LEVEL = 2.8


def chain(noise: Noise) -> np.ndarray:
    """Changes to the free coefficients, shape (free, DRAWS). The chain runs where Laplace's law is standard."""
    size = len(noise.root)
    objective = pypesto.Objective(fun=lambda u: -noise.log_posterior(noise.root @ u[:, None])[0])
    problem = pypesto.Problem(objective, np.full(size, -20), np.full(size, 20))
    sampler = pypesto.sample.MetropolisSampler({"std": 2.38 / np.sqrt(size), "show_progress": False})
    np.random.seed(0)  # noqa: NPY002  # pyPESTO draws from the global stream
    trace = pypesto.sample.sample(problem, STEPS, sampler, x0=np.zeros(size)).sample_result.trace_x[0]
    return noise.root @ trace[np.linspace(STEPS // 10, STEPS, DRAWS).astype(int)].T


def compared(runs: int, slams: float) -> dict[str, float]:
    rng = np.random.default_rng(runs)
    x, seas = rng.normal(size=(runs, 2)), rng.normal(size=(300, 2))
    values = np.exp(x[:, 0] / 3) * rng.gumbel(1, 0.08, runs) * np.where(rng.random(runs) < slams, 1.5, 1)
    model = fit_output(x, values, LEVEL, Repeats(True, False, np.zeros(runs, dtype=bool)), None)
    noise, best = model.fit.noise, model.predict(seas)
    laws = (
        noise.draws(seas, best, DRAWS, rng),
        replace(noise, root=0 * noise.root).draws(seas, best, DRAWS, rng, chain(noise)),
    )
    ours, theirs = (np.quantile(np.log(model.failure(law).mean(axis=1)), QUANTILES) for law in laws)
    return {
        f"{method} {quantile}": value - theirs[1]
        for method, found in (("ours", ours), ("mcmc", theirs))
        for quantile, value in zip(QUANTILES, found, strict=True)
    }


if __name__ == "__main__":
    table = pd.DataFrame([{"case": name, "runs": case[0]} | compared(*case) for name, case in CASES.items()])
    with atomic(Path(sys.argv[1])) as written:
        table.assign(data="simulated").to_csv(written, index=False)
    print(table.to_string(float_format="%.2f"))
