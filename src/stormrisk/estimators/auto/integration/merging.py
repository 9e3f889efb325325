"""Which states one of them can stand for: those in one cell of a grid, with about the same chance to fail.

A grid alone is too coarse in many variables, or at a jump. So each cell is cut into bands of the emulator's mean.
"""

import numpy as np

from stormrisk.emulator.output_model import OutputModel
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto import tuning

_LEAST_DEVIATION = 0.01  # of a standardised response
_NEAREST_RUNS = 20  # to the critical level, whose deviation is the unit of a margin


def margins(surrogate: Surrogate, means: list[np.ndarray]) -> np.ndarray:
    """How many deviations each output's mean lies over its critical level, shape (outputs, states)."""
    return np.array([_margin(model, mean) for model, mean in zip(surrogate.models, means, strict=True)])


def _margin(model: OutputModel, mean: np.ndarray) -> np.ndarray:
    y = model.fit.y
    # Where no run has come near the level, the highest responses are those that matter.
    level = np.clip(np.nan_to_num(model.threshold, nan=np.inf), y.min(), y.max())
    held_out = model.fit.held_out.at(np.argsort(abs(y - level))[:_NEAREST_RUNS])
    deviation = np.sqrt(np.median(held_out.variance + held_out.spread**2))
    return (mean - level) / max(deviation, _LEAST_DEVIATION)


def rough_means(surrogate: Surrogate, z: np.ndarray, cell: np.ndarray) -> list[np.ndarray]:
    """Each output's mean at the inputs z, by its tangent plane at the centre of each cell. Cells count from 0."""
    centres = np.column_stack([np.bincount(cell, column) for column in z.T]) / np.bincount(cell)[:, None]
    offsets, means = z - centres[cell], []
    for model in surrogate.models:
        mean, gradient = model.tangent(centres)
        means.append(mean[cell] + np.einsum("ij,ij->i", offsets, gradient[cell]))
    return means


def numbered(keys: np.ndarray) -> np.ndarray:
    """Equal keys get one number, from 0 with no gaps."""
    return np.unique(keys, return_inverse=True)[1]


def groups(cell: np.ndarray, margin: np.ndarray, most: int) -> np.ndarray:
    """Each state's group, from its cell and its `margins`. Bands are widened until there are at most `most` groups."""
    # Near the critical level a band is half a deviation wide. Further out, the widths grow.
    heights = 2 * tuning.SURPRISE * np.arcsinh(margin / tuning.SURPRISE)
    for fineness in (*0.5 ** np.arange(tuning.ROUNDS), 0):
        group = cell
        for band in np.floor(fineness * heights).astype(int):
            group = numbered(group * (np.ptp(band) + 1) + band)
        if group.max() < most:
            break
    return group


def matters(group: np.ndarray, margin: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """For each state, whether its group may hold a part of the failures that is worth any care."""
    nearest = np.minimum(margin.max(axis=0), 0)
    weight = np.bincount(group, mass * np.exp((nearest - nearest.max()) / 2))
    return (weight >= min(tuning.WORTH_CARE * weight.sum(), weight.max()))[group]
