"""Bends in an output's scale, which undo a kink or a stiffening. The held-out residuals are linear in its slopes."""

from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.emulator import tuning
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.gp import Residuals
from stormrisk.emulator.scales import Scale, bent


class Warps(NamedTuple):
    """The doubt about a bent scale, whose knots are at `heights`.

    Times the same normal deviates, `of_slopes` gives a change in each segment's log slope, and `of_noise` the change
    in the noise's free coefficients that goes with it.
    """

    heights: np.ndarray
    of_slopes: np.ndarray
    of_noise: np.ndarray


def lengths_below(u: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """How far each segment reaches towards u, but for a constant. The segments are the last axis."""
    return np.clip(u[..., None], np.append(-np.inf, knots[1:-1]), np.append(knots[1:-1], np.inf))


class Bends:
    """Straight segments on `base`. The logarithm of their slopes is a parabola, with a step at each knot.

    Its mean over the exact values stays that of `current`, so the residuals keep their size.
    `standing` is how far the value that the Gaussian process has for each run lies over the run's own.
    """

    def __init__(
        self,
        base: Scale,
        current: Scale,
        data: Censored,
        standing: np.ndarray,
        level: float,
        residuals: Residuals,
    ) -> None:
        values, exact = data.value, data.side == 0
        u = base.forward(values)
        kink = np.nan if base.kink is None else float(base.forward(base.kink))
        self._base, self._knots = base, _knots(u[exact], float(base.forward(np.asarray(level))), kink)
        knots, widths = self._knots, np.diff(self._knots)
        segment = np.searchsorted(knots[1:-1], u)
        heights = current.forward(base.inverse(knots))
        slopes = np.log(np.maximum(np.diff(heights), np.finfo(float).eps) / widths)
        counts = np.bincount(segment[exact], minlength=len(widths)) / exact.sum()
        self._mean_slope, self._foot = counts @ slopes, heights[0]

        middles = 2 * (2 * np.cumsum(counts) - counts - 1)  # in rank, from -2 to 2
        features = np.column_stack([middles, middles**2 / 2, np.tri(len(widths), len(widths) - 1, -1)])
        self._features = features - counts @ features
        self.jacobian = self._features[segment] * exact[:, None]
        self.start = np.append([0, 0], np.diff(slopes))
        self.group = np.append([0, 0], np.arange(1, len(widths)))
        self.usual = np.append(
            tuning.LOG_PATTERN, np.where(knots[1:-1] == kink, tuning.KINK_BEND, tuning.BEND)
        )

        lengths = lengths_below(u, knots)
        self._gaps = residuals(lengths - lengths.mean(axis=0))
        self._fixed = residuals(standing[:, None])[:, 0] - standing

    def _slopes(self, coefficients: np.ndarray) -> np.ndarray:
        return np.exp(
            self._mean_slope + np.clip(self._features @ coefficients, -tuning.LARGEST_LOG, tuning.LARGEST_LOG)
        )

    def gaps(self, coefficients: np.ndarray) -> np.ndarray:
        """Each value less its held-out mean."""
        return self._fixed + self._gaps @ self._slopes(coefficients)

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        """The gradient of the gaps, shape (runs, coefficients)."""
        return self._gaps @ (self._slopes(coefficients)[:, None] * self._features)

    def _heights(self, coefficients: np.ndarray) -> np.ndarray:
        rises = self._slopes(coefficients) * np.diff(self._knots)
        rises += numerics.RESOLUTION * rises.sum()  # or a segment could vanish beside a huge one
        return np.cumsum(np.append(self._foot, rises))

    def scale(self, coefficients: np.ndarray) -> Scale:
        return bent(self._base, self._knots, self._heights(coefficients))

    def warps(self, coefficients: np.ndarray, shifts: np.ndarray) -> Warps:
        """`shifts` is a root of a covariance, with rows for the noise's coefficients and then for these."""
        of_noise, own = np.split(shifts, [-len(coefficients)])
        return Warps(self._heights(coefficients), self._features @ own, of_noise)


def _knots(values: np.ndarray, level: float, kink: float) -> np.ndarray:
    """Quantiles of the values, closer towards the top. One is moved to the critical level, and one to any kink."""
    segments = int(np.sqrt(min(len(values), tuning.SEGMENTS**2)))
    knots = np.unique(np.quantile(values, np.sin(np.linspace(0, np.pi / 2, segments + 1)), method="nearest"))
    if len(knots) > 2 and knots[1] < level < knots[-2]:
        knots[np.argmin(abs(knots - level))] = level
    if len(knots) > 2 and knots[0] < kink < knots[-1]:
        knots[1 + np.argmin(abs(knots[1:-1] - kink))] = kink
    return knots
