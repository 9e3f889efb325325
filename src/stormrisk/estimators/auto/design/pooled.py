"""One emulator of runs that were made elsewhere, perhaps at several designs, and what it says of any one design."""

from typing import NamedTuple

import numpy as np

from stormrisk.emulator.inputs import Guide
from stormrisk.estimators.auto.design.joint import JointDesign
from stormrisk.estimators.auto.design.runs import Evaluations
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.events import EventProblem
from stormrisk.seeds import stream


class Pooled(NamedTuple):
    """Runs at the states `x`, each with the standardised parameters of its design, and a row of `values`."""

    x: np.ndarray
    designs: np.ndarray
    values: np.ndarray


def design_on(
    runs: Pooled,
    problem: EventProblem,
    design: np.ndarray,
    seed: int,
    level_range: np.ndarray | None,
    earlier: Design | None,
) -> Design:
    """What the runs say of the problem at this design. The fits start from those of an `earlier` one."""
    # A fixed shuffle, since the emulator thins many runs by their order.
    x, designs, values = (part[np.random.default_rng(0).permutation(len(runs.x))] for part in runs)
    own = Evaluations(problem, x, values, designs=designs, guides=problem.guides)
    if earlier is not None:
        return earlier.over(own, design, level_range)
    kind = JointDesign if problem.concerns else Design
    return kind(own, seed, level_range, Domain(problem, stream(seed, "survey")).at(design))


def guides_from(cheap: Design, design: np.ndarray) -> list[Guide]:
    """A guide for each response, for an emulator of the same problem and seed, whose inputs lack this design."""
    return [Guide(part.model.fit.posterior, design) for part in cheap.parts]
