"""A simulated wave climate whose failure probabilities can be computed, and records drawn from it.

There are 26 storms a year. A peak's steepness is lognormal. Around its peak a storm decays as exp(-|t| / decay),
at a constant period. The response in one hour is Hs sqrt(Se / 0.03) G, with G Gumbel.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize, stats

RATE, THRESHOLD = 26, 4.0
LAWS = {  # of a peak's Hs over the threshold
    "pareto -0.1": stats.genpareto(-0.1, scale=1.5),
    "weibull": stats.weibull_min(1.15, scale=1.45),
    "pareto -0.25": stats.genpareto(-0.25, scale=1.9),
}
_DECAY_HOURS = np.array([15.0, 25.0, 40.0, 60.0])  # equally likely
_STORM_HOURS = 336
_NOISE = 0.08


def steepness(hs: np.ndarray, z: np.ndarray) -> np.ndarray:
    return (0.026 + 0.0012 * np.minimum(hs - THRESHOLD, 8)) * np.exp(0.22 * z)


def load(hs: np.ndarray, se: np.ndarray) -> np.ndarray:
    return hs * np.sqrt(se / 0.03)


def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return load(x[:, 0], x[:, 1]) * rng.gumbel(1, _NOISE, len(x))


def hazard(loads: np.ndarray, level: float) -> np.ndarray:
    """Of one hour."""
    return np.exp(np.minimum((1 - level / loads) / _NOISE, 50))


def record(law: Any, uniform: np.ndarray, step_hours: int = 1) -> xr.Dataset:
    """A storm for each row of `uniform`, whose three columns set its height, steepness and decay."""
    peak = THRESHOLD + law.ppf(uniform[:, :1])
    te = np.sqrt(2 * np.pi * peak / (9.81 * steepness(peak, stats.norm.ppf(uniform[:, 1:2]))))
    decay = _DECAY_HOURS[(uniform[:, 2:] * len(_DECAY_HOURS)).astype(int)]
    offsets = np.arange(-_STORM_HOURS // 2, _STORM_HOURS // 2, step_hours)
    hs = np.maximum(peak * np.exp(-abs(offsets) / decay), 1.0)
    step = np.timedelta64(round(3600 * step_hours * 8766 / RATE / _STORM_HOURS), "s")
    time = np.datetime64("1700-01-01", "s") + step * np.arange(hs.size)
    columns = {"hs": ("time", hs.ravel()), "te": ("time", np.repeat(te, len(offsets)))}
    return xr.Dataset(
        columns, {"time": time.astype("datetime64[ns]")}, {"data_source": "a simulated climate"}
    )


def even_uniforms(storms: int, seed: int) -> np.ndarray:
    """Storms that follow their laws as closely as so many can, so that the record's own error is small."""
    rng, rank = np.random.default_rng(seed), np.arange(storms)
    others = (rng.random(2) + rank[:, None] * [0.7548776662, 0.5698402910]) % 1
    return rng.permutation(np.column_stack([(rank + 0.5) / storms, others]))


def annual_probability(law: Any, level: float, whole: bool = True, step_hours: int = 1) -> float:
    """By quadrature over a peak's height and steepness. Each row of the record stands for its whole step."""
    edges = np.linspace(0, 25, 501)
    hs = THRESHOLD + law.isf(np.exp(-(edges[1:] + edges[:-1]) / 2))[:, None]
    z, z_weights = np.polynomial.hermite_e.hermegauss(40)
    loads = load(hs, steepness(hs, z))
    if whole:
        offsets, hours = abs(np.arange(-60, 61, step_hours)), step_hours * 8766 / RATE / _STORM_HOURS
        hazards = [
            hours * hazard(loads[..., None] * np.exp(-1.5 * offsets / d), level).sum(2) for d in _DECAY_HOURS
        ]
    else:
        hazards = [hazard(loads, level)]
    per_storm = (
        -np.diff(np.exp(-edges)) @ np.mean(-np.expm1(-np.array(hazards)), 0) @ z_weights / z_weights.sum()
    )
    return float(-np.expm1(-RATE * per_storm))


def level_for(law: Any, annual: float, whole: bool = True, step_hours: int = 1) -> float:
    return optimize.brentq(
        lambda level: np.log(annual_probability(law, level, whole, step_hours) / annual), 6, 60, xtol=1e-4
    )
