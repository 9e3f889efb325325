"""Marginal return values with profile-likelihood intervals, which follow the skew of a tail estimate."""

import numpy as np
from scipy.special import boxcox

from stormrisk.environment.margins import LOWEST_SHAPE, Margin

_HALF_CHI_SQUARE = 1.92  # 95%, one degree of freedom


def return_band(margin: Margin, survival: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """95% limits for the values exceeded with these probabilities, which must lie in the fitted tail.

    They are the extremes of the return value over the region of (scale, shape) that the likelihood allows.
    """
    excess = margin.sample[margin.sample > margin.threshold] - margin.threshold
    reach = 5 / np.sqrt(len(excess))
    shapes = np.linspace(max(margin.shape - reach, LOWEST_SHAPE), margin.shape + 1.5 * reach, 120)
    scales = margin.scale * np.exp(np.linspace(-reach, reach, 160))
    likelihood = np.full((len(shapes), len(scales)), -np.inf)
    for row, shape in zip(likelihood, np.where(shapes == 0, 1e-9, shapes), strict=True):
        inside = shape * excess[-1] / scales > -1
        logs = np.log1p(shape * excess / scales[inside, None]).sum(axis=1)
        row[inside] = -len(excess) * np.log(scales[inside]) - (1 + 1 / shape) * logs
    i, j = np.nonzero(likelihood >= likelihood.max() - _HALF_CHI_SQUARE)
    values = margin.threshold - scales[j] * boxcox(survival[:, None] / margin.tail_probability, -shapes[i])
    return values.min(axis=1), values.max(axis=1)
