"""IFORM environmental contours, from cell probabilities of two variables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from stormrisk.grid import Grid
from stormrisk.seas.environment.fit import fit_environment
from stormrisk.seas.environment.model import Environment, per_storm


def iform_contour(grid: Grid, cells: np.ndarray, probability: float) -> np.ndarray:
    """The circle of this exceedance probability in normal space, mapped back by the Rosenblatt transform."""
    angle = np.linspace(0, 2 * np.pi, 361)
    first, second = ndtr(-ndtri(probability) * np.array([np.cos(angle), np.sin(angle)]))
    margin = cells.sum(axis=1)
    held = np.flatnonzero(margin > 0)
    edges = np.append(grid.edges[0][held[0]], grid.edges[0][held + 1])
    x = np.interp(first, np.append(0, np.cumsum(margin[held])) / margin.sum(), edges)
    conditional = np.cumsum(np.pad(cells[held], [(0, 0), (1, 0)]), axis=1) / margin[held, None]
    quantiles = np.array([np.interp(second, row, grid.edges[1]) for row in conditional]).T
    return np.column_stack(
        [x, [np.interp(at, grid.axes[0][held], q) for at, q in zip(x, quantiles, strict=True)]]
    )


def return_contours(
    environment: Environment,
    periods: Sequence[float],
    weight: Callable[[np.ndarray], np.ndarray] | None = None,
) -> list[np.ndarray]:
    """The contours of the storm peaks' first two variables, for each return period.

    A season gives each pair a `weight`.
    """
    grid = Grid.of(environment.fitted_bounds()[:2], (240, 240))
    cells, rate = _first_two(environment).cell_probabilities(grid), environment.storms_per_year
    if weight is not None:
        cells = cells * weight(grid.centres).reshape(grid.shape)
        rate *= cells.sum()
    return [iform_contour(grid, cells, min(per_storm(years, rate), 0.4)) for years in periods]


def _first_two(environment: Environment) -> Environment:
    if len(environment.variables) == 2:
        return environment
    pair, settings = environment.variables[:2], environment.settings
    own: dict[str, Any] = {
        **{
            key: {name: value for name, value in settings[key].items() if name in pair}
            for key in ("marginal_quantile", "shape_prior", "upper_limit")
        },
        "condition_on": [name for name in settings["condition_on"] if name in pair] or None,
    }
    return fit_environment(environment.peaks, pair, **settings | own)
