"""IFORM environmental contours, from cell probabilities of two variables."""

import numpy as np
from scipy.special import ndtr, ndtri

from stormrisk.grid import Grid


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
