"""Importance sampling from an emulator (SM1.1): uniform draws where AGE finds the CDE to be large."""

import numpy as np

from stormrisk.errors import number, whole_number
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.importance import importance_estimate
from stormrisk.estimators.result import Estimate
from stormrisk.findings import Finding
from stormrisk.paper.age.design import DIVERGED, FLOOR, PAPER_WEIGHTS, AgeDesign
from stormrisk.seeds import stream


def run(
    evaluator: Evaluator,
    *,
    draws: int | None = None,
    cutoff: float = 0.01,
    initial: int | None = None,
    weight: float = PAPER_WEIGHTS["variance"],
    floor: float = FLOOR,
    engine: str = "tuned",
) -> Estimate:
    """The region is where the emulated CDE is at least `cutoff` times its peak."""
    budget, grid = whole_number("budget", evaluator.budget, 8), evaluator.problem.grid
    draws = whole_number("draws", max(round(0.3 * budget), 2) if draws is None else draws, 2, budget - 4)
    number("cutoff", cutoff, 0, 1)
    number("weight", weight, 0, 1)
    design = AgeDesign(evaluator, "variance", budget - draws, initial, floor, engine).complete(weight)

    region = design.cde >= cutoff * design.cde.max()
    outside = design.cde[~region].sum() / design.cde.sum()
    note = Finding(
        "biased-low",
        f"Biased low by the CDE outside the sampled region, which the emulator puts at {outside:.1%}.",
        "Lower the cutoff to sample more of it.",
    )
    rng = stream(evaluator.seed, "draws")
    return importance_estimate(
        evaluator,
        grid.draw_within(rng.choice(np.flatnonzero(region), draws), rng),
        np.full(draws, 1 / (region.sum() * grid.cell_volume)),
        cde_shape=design.cde * region,
        details=design.details(),
        findings=(note, DIVERGED) if design.diverged else (note,),
    )
