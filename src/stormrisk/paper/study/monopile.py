"""The brute-force answer for the monopile (section 4.5), and the problems that are scored against it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from stormrisk.errors import InputError
from stormrisk.estimators.problem import Expensive, Problem
from stormrisk.findings import Finding, warn
from stormrisk.grid import Grid, edge_share
from stormrisk.labels import label
from stormrisk.paper.study.box import DIMS, grid_of
from stormrisk.seas.environment.margins import gpd_quantile
from stormrisk.seas.environment.model import per_storm

EDGE_LIMIT = 0.01


def brute_force_truth(environment: xr.Dataset, response: xr.Dataset, return_period: float) -> xr.Dataset:
    """The critical response, the CDE and p, from the gridded density and the simulated maxima."""
    grid, maxima, density = grid_of(environment), response["maximum"].values, environment["density"].values
    rate, hours = float(environment["storms_per_year"]), maxima.shape[-1]
    mass = density * grid.cell_volume
    order = np.argsort(-maxima, axis=None, kind="stable")
    levels, survival = maxima.reshape(-1)[order], np.cumsum(mass.reshape(-1)[order // hours]) / hours
    at = np.searchsorted(survival, per_storm(return_period, rate))
    if at >= len(levels) - 1:
        raise InputError(
            f"The box holds {mass.sum():.2g} of the storms, too few for a {return_period:g}-year response. "
            "Move grid.hs and grid.se over the site's storms."
        )
    critical = float(levels[at + 1])
    failure = (maxima > critical).mean(axis=-1)
    cde = failure * density
    error = np.sqrt(np.sum(mass**2 * failure * (1 - failure)) / hours)
    curve = np.linspace(levels[np.searchsorted(survival, survival[-1] * 0.99)], levels[0], 200)
    annual = np.exp(-rate * np.interp(-curve, -levels, survival))  # Poisson storms

    # Marginal return values, at the same return period.
    ratio = per_storm(return_period, rate) / environment["tail_probability"].values
    excess = gpd_quantile(ratio, environment["gpd_scale"].values, environment["gpd_shape"].values)
    marginal = environment["gpd_threshold"].values + excess
    widths = scott_widths(grid, cde)
    smoothed = smoother(grid, widths, cde)(grid.centres).reshape(grid.shape)
    data = xr.Dataset(
        {
            "density": environment["density"],
            "mass_outside": environment["mass_outside"],
            "failure": (DIMS, failure, label("share of simulated hours over the critical response")),
            "cde": (DIMS, cde, label("conditional density of the environment", "m-1")),
            "smoothed_cde": (DIMS, smoothed, label("kernel-smoothed conditional density", "m-1")),
            "bandwidth": ("variable", widths, label("width of the smoothing kernel", "as the variable")),
            "marginal_return_value": ("variable", marginal, label("return value", "as the variable")),
            "return_period": ((), return_period, label("return period", "year")),
            "critical": ((), critical, label("simulated response at the return period", "N")),
            "probability": ((), cde.sum() * grid.cell_volume, label("failure probability per storm")),
            "probability_error": ((), error, label("standard error of p from the finite number of hours")),
            "edge_share": ((), edge_share(cde), label("share of the CDE in the outermost cells")),
            "annual_maximum": ("response", annual, label("distribution function of the annual maximum")),
        },
        {
            "response": ("response", curve, label("simulated response", "N")),
            "variable": environment["variable"],
        },
        {
            "data_source": f"simulated responses; environment from {environment.attrs['data_source']}",
            "hours_per_cell": hours,
        },
    )
    if data["edge_share"] > EDGE_LIMIT:
        finding = Finding(
            "failures-at-edge",
            f"The box cuts off the CDE: {float(data['edge_share']):.0%} of it lies in cells on the edge, and "
            f"{float(data['mass_outside']):.2%} of storms fall outside the box. The {return_period:g}-year "
            "response is too low.",
            "Widen grid.hs or grid.se.",
        )
        data.attrs["warning"] = str(finding)
        warn(finding)
    return data


def scott_widths(grid: Grid, weights: np.ndarray) -> np.ndarray:
    """Scott's rule for the cell centres as a weighted sample, and at least half a cell."""
    w = weights.reshape(-1) / weights.sum()
    variance = w @ (grid.centres - w @ grid.centres) ** 2
    return np.maximum(np.sqrt(variance) * (w @ w) ** (1 / 6), grid.step / 2)


def smoother(grid: Grid, widths: np.ndarray, *fields: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Gaussian smoothings of cell values, a row for each field. Kernels keep their mass in the box, so p is kept."""
    masses = [
        (ndtr((upper - centres) / width) - ndtr((lower - centres) / width)) * width * np.sqrt(2 * np.pi)
        for centres, width, (lower, upper) in zip(grid.axes, widths, grid.bounds, strict=True)
    ]
    values = np.stack(fields) * (grid.cell_volume / np.outer(*masses))

    def at(x: np.ndarray) -> np.ndarray:
        first, second = (
            np.exp(-0.5 * np.minimum(((x[:, i, None] - grid.axes[i]) / widths[i]) ** 2, 400)) for i in (0, 1)
        )
        return ((first @ values) * second).sum(axis=-1)

    return at


def monopile_problem(truth: xr.Dataset, surface: str) -> Problem:
    """One evaluation reads P(failure given x) from the `raw` grid, or from the `smoothed` one."""
    grid, widths = grid_of(truth), truth["bandwidth"].values
    density, failure, cde = (truth[name].values for name in ("density", "failure", "cde"))
    if surface == "raw":
        return Problem(
            grid.bounds,
            lambda x: grid.lookup(density, x),
            lambda x, rng: grid.lookup(failure, x),
            cells=grid.shape,
            names=DIMS,
        )
    # Smoothing the density alike keeps the ratio a probability.
    smooth_density, both = smoother(grid, widths, density), smoother(grid, widths, cde, density)
    return Problem(
        grid.bounds,
        lambda x: smooth_density(x)[0],
        lambda x, rng: np.divide(*both(x)),
        cells=grid.shape,
        names=DIMS,
    )


def single_run_problem(truth: xr.Dataset, simulator: Expensive) -> Problem:
    """One evaluation simulates one hour, at the centre of its cell as the brute-force truth does."""
    grid, density = grid_of(truth), truth["density"].values
    return Problem(
        grid.bounds,
        lambda x: grid.lookup(density, x),
        simulator=lambda x, rng: simulator(grid.centres[grid.cell_of(x)], rng),
        critical=float(truth["critical"]),
        cells=grid.shape,
        names=DIMS,
    )


def stored_hours(response: xr.Dataset) -> Expensive:
    """A simulator that draws one of a cell's stored hours: it costs nothing, and its p is the truth's."""
    grid, maxima = grid_of(response), response["maximum"].values.reshape(-1, response.sizes["hour"])
    return lambda x, rng: maxima[grid.cell_of(x), rng.integers(maxima.shape[1], size=len(x))]


def problem_of(case: Mapping[str, Any], truth: xr.Dataset, response: xr.Dataset | None) -> Problem:
    if case["surface"] == "single runs":
        assert response is not None
        return single_run_problem(truth, stored_hours(response))
    return monopile_problem(truth, case["surface"])
