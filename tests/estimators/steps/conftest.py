"""One small problem for every step: standard normal x, and a response x1 with normal noise of deviation 0.5."""

import numpy as np
import pytest
from scipy import stats

from stormrisk import Problem
from stormrisk.estimators.auto.design.runs import Evaluations
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.threads import one_thread


def density(x):
    return stats.norm.pdf(x).prod(axis=1)


def simulator(x, rng):
    return x[:, 0] + 0.5 * rng.standard_normal(len(x))


@pytest.fixture(scope="session")
def problem():
    return Problem([(-6, 6)] * 2, density, simulator=simulator, critical=3)


@pytest.fixture(scope="session")
def truth():
    """The chance to exceed any level."""
    return lambda level=3: stats.norm.sf(level / np.hypot(1, 0.5))


@pytest.fixture(scope="session")
@one_thread()
def design(problem):
    """After 184 runs, in three batches."""
    rng = np.random.default_rng(0)
    design = Design(Evaluations(problem, np.empty((0, 2)), np.empty((0, 1))), seed=0)
    for size in (24, 60, 100):
        batch = design.ask(size)
        design.tell(batch, simulator(batch.x, rng))
    return design


@pytest.fixture(scope="session")
def final(design):
    quadrature = design.domain.quadrature(design.integral.surrogate, np.random.default_rng(1), final=True)
    return Integral.of(design.integral.surrogate, quadrature)
