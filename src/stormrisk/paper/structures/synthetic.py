"""The paper's synthetic scenario: a Weibull response with two resonances (section 3.1, corrected)."""

import numpy as np
import xarray as xr

from stormrisk.grid import Grid
from stormrisk.labels import label

BOUNDS = [(0.0, 30.0), (0.0, 30.0)]
CRITICAL = 175.0
SOURCE = "simulated: the synthetic Weibull scenario"


def log_normal_parameters(x1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return 0.933 + 0.578 * x1**0.395, 0.055 + 0.336 * np.exp(-0.585 * x1)


def density(x: np.ndarray) -> np.ndarray:
    """Rayleigh in x1 and conditionally log-normal in x2; not renormalised to the box."""
    x1, x2 = np.maximum(x[:, 0], 0.0), np.maximum(x[:, 1], 1e-100)
    mu, sigma = log_normal_parameters(x1)
    exponent = -(x1**2) / (2 * 12.0**2) - 0.5 * ((np.log(x2) - mu) / sigma) ** 2
    return x1 / 12.0**2 * np.exp(exponent) / (x2 * sigma * np.sqrt(2 * np.pi))


def weibull_scale(x: np.ndarray) -> np.ndarray:
    first = np.maximum(np.hypot(x[:, 0] - 5.0, x[:, 1] - 5.0), 0.5)
    second = np.maximum(np.hypot(x[:, 0] - 20.0, x[:, 1] - 20.0), 0.5)
    return 100.0 * (1.3 / first + 1.5 / second)


def exceedance(scale: np.ndarray) -> np.ndarray:
    return np.exp(-((CRITICAL / scale) ** 2))


def synthetic_truth(noise: float = 0.05, cells: int = 600) -> xr.Dataset:
    """The scenario on a fine grid, with p by the midpoint rule, without noise and averaged over it."""
    grid = Grid.of(BOUNDS, (cells, cells))
    f, scale = density(grid.centres), weibull_scale(grid.centres)
    nodes, weights = np.polynomial.hermite_e.hermegauss(16)
    averaged = sum(w * exceedance(scale * (1 + noise * z)) for z, w in zip(nodes, weights, strict=True))
    dims = ("x1", "x2")
    return xr.Dataset(
        {
            "density": (dims, f.reshape(grid.shape), label("environment density")),
            "failure": (dims, exceedance(scale).reshape(grid.shape), label("failure probability given x")),
            "probability": (
                (),
                f @ exceedance(scale) * grid.cell_volume,
                label("failure probability without noise"),
            ),
            "mean_probability": (
                (),
                f @ averaged / weights.sum() * grid.cell_volume,
                label("failure probability averaged over the noise"),
            ),
        },
        {name: (name, axis, label(name)) for name, axis in zip(dims, grid.axes, strict=True)},
        {"data_source": SOURCE},
    )
