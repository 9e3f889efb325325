import os
from pathlib import Path

import numpy as np
import pandas as pd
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


@pytest.fixture(scope="session")
def two_seas():
    """Twelve simulated years, 3-hourly: winter storms from the west, and rarer summer ones from the south-east."""
    rng, hours = np.random.default_rng(0), np.arange(0, 12 * 8766.0, 3)
    slot, since = np.divmod(hours, 120)
    slot, since, winter = slot.astype(int), since - 60, np.cos(2 * np.pi * np.unique(slot) * 120 / 8766)
    chance = rng.random(len(winter))
    western, southern = chance < 0.35 + 0.35 * winter, chance > 0.9 + 0.1 * winter
    peak = (western | southern) * (
        3 + stats.genpareto.ppf(rng.random(len(winter)), -0.1, 0, np.where(western, 1.1, 1.5))
    )
    side = np.where(western | (~southern & (chance < 0.7)), 280, 130) + 20 * rng.standard_normal(len(winter))
    hs = np.maximum(peak[slot] * (1 - abs(since) / 50), rng.uniform(0.5, 1.5, len(hours)))
    direction = side[slot] + 0.5 * since
    columns = {
        "hs": hs,
        "tp": 4.3 * np.sqrt(hs) * rng.lognormal(0, 0.1, len(winter))[slot] + 1,
        "direction": direction % 360,
        "wind": 7.5 * np.sqrt(hs) * rng.lognormal(0, 0.12, len(winter))[slot],
        "wind_direction": (direction + 30 + 10 * rng.standard_normal(len(hours))) % 360,
        "water_level": 2 * np.cos(2 * np.pi * hours / 12.4206)
        + 0.1 * hs
        + 0.05 * rng.standard_normal(len(hours)),
    }
    table = pd.DataFrame(columns, pd.Timestamp("2000-01-01") + pd.to_timedelta(hours, "h"))
    table.attrs["data_source"] = "a simulated record"
    return table
