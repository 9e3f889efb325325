import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import settings
from scipy import stats

import stormrisk

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Tests run side by side, so further threads would only wait for each other. Workers and commands inherit this.
os.environ.setdefault("OMP_NUM_THREADS", "1")

SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the public data in ../shared/data is not here")
    return SHARED


@pytest.fixture(scope="session")
def buoy_peaks(shared):
    return stormrisk.storm_peaks(stormrisk.read_hindcast(shared / "ndbc-46022.csv.gz"))


@pytest.fixture(scope="session")
def known_peaks():
    """Storms from a Gaussian copula, with generalised Pareto Hs, log-normal Se and Gumbel wind."""

    def draw(n, seed):
        correlation = [[1, 0.5, 0.7], [0.5, 1, 0.4], [0.7, 0.4, 1]]
        u = stats.norm.cdf(np.random.default_rng(seed).multivariate_normal(np.zeros(3), correlation, n))
        columns = {
            "hs": stats.genpareto.ppf(u[:, 0], -0.1, 4, 1.2),
            "se": stats.lognorm.ppf(u[:, 1], 0.2, scale=0.025),
            "wind": stats.gumbel_r.ppf(u[:, 2], 15, 2.5),
        }
        attrs = {
            "storms_per_year": 25.0,
            "years_of_data": n / 25,
            "threshold": 4.0,
            "data_source": "simulated",
        }
        return xr.Dataset({name: ("storm", values) for name, values in columns.items()}, attrs=attrs)

    return draw


@pytest.fixture(scope="session")
def probit():
    """Standard normal x, and failure when x1 + noise of deviation 0.5 is over 3: p has a closed form."""

    def density(x):
        return np.exp(-(x**2).sum(axis=1) / 2) / (2 * np.pi)

    problem = stormrisk.Problem([(-6, 6)] * 2, density, lambda x, rng: stats.norm.cdf((x[:, 0] - 3) / 0.5))
    return problem, stats.norm.sf(3 / np.hypot(1, 0.5))
