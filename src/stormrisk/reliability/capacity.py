"""An uncertain capacity. It belongs to the structure, so it is drawn once, and not in each storm.

docs/verdict.md gives the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, softmax
from scipy.stats import qmc

_SCORES = np.linspace(-8, 5, 105)  # of ln C. A steep exceedance curve takes its weight far below the median
_AIMED_SCORES = (-3.0, 0.5)
_REPEATS = 4  # of each response's scores, against different capacities of the others
_ROOT = 0.1  # curves are interpolated in this power: nearly a logarithm, but one that can reach zero
_DEPENDENCES = np.geomspace(1, 50, 200)


def exceeded(levels: np.ndarray, curves: np.ndarray, at: np.ndarray) -> np.ndarray:
    """`curves`, of shape (..., levels), at other levels. Under the first a storm always fails; the last one holds.

    A response that only passes or fails has no levels, and one chance.
    """
    if np.isnan(levels).any():
        return np.repeat(curves[..., :1], np.size(at), axis=-1).reshape(*curves.shape[:-1], *np.shape(at))
    position = np.interp(at, levels, np.arange(len(levels)))
    left = np.minimum(position.astype(int), len(levels) - 2)
    roots, along = curves**_ROOT, position - left
    return np.where(
        at < levels[0], 1.0, (roots[..., left] * (1 - along) + roots[..., left + 1] * along) ** (1 / _ROOT)
    )


def equivalent(p: np.ndarray, weights: np.ndarray, storms: float) -> np.ndarray:
    """The one probability per storm with the same chance of a failure in so many storms (1).

    The last axis of p runs over the capacities.
    """
    failing, holding = -np.expm1(-storms * p) @ weights, np.exp(-storms * p) @ weights
    with np.errstate(divide="ignore"):
        hazard = np.where(failing < 0.5, -np.log1p(-np.minimum(failing, 0.5)), -np.log(holding))
    return np.minimum(hazard / storms, p @ weights)


def any_response(each: np.ndarray, dependence: float) -> np.ndarray:
    """The chance that any response fails.

    It runs from the sum of their chances, at a dependence of 1, to the largest of them.
    """
    top = np.maximum(each.max(axis=0), 1e-300)
    return np.minimum(top * np.sum((each / top) ** dependence, axis=0) ** (1 / dependence), 1)


def dependence_of(each: np.ndarray, together: float) -> float:
    """The dependence at which `any_response` of the responses' probabilities is nearest to `together`."""
    return float(min(_DEPENDENCES, key=lambda dependence: abs(any_response(each, dependence) - together)))


@dataclass(frozen=True, eq=False)
class Capacity:
    """Independent lognormal capacities, one for each response. With `capped`, none counts as above its median.

    Nor does any count as above its `ceiling`. A negative median is a lower limit with its sign turned, so a larger
    size makes it weaker. `cov` is one coefficient of variation for all, or one for each.
    """

    medians: np.ndarray
    cov: np.ndarray | float
    capped: bool = False
    ceiling: np.ndarray | float = np.inf

    @property
    def critical(self) -> np.ndarray:
        """The levels at which a run fails."""
        return np.minimum(self.medians, self.ceiling)

    def _counted(self, scores: np.ndarray) -> np.ndarray:
        """Each response's capacity at these scores, shape (responses, scores)."""
        drawn = self._at(np.minimum(scores, 0) if self.capped else scores)
        return np.minimum(drawn, np.reshape(self.ceiling, (-1, 1)))

    @property
    def deviation(self) -> np.ndarray:
        """The standard deviation of each ln C."""
        return np.sqrt(np.log1p(np.broadcast_to(self.cov, len(self.medians)) ** 2))

    @property
    def is_uncertain(self) -> bool:
        return bool(np.any(self.cov))

    @property
    def level_range(self) -> np.ndarray:
        """The capacities that matter most, for each response."""
        return self._at(np.array(_AIMED_SCORES))

    @property
    def rough_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """A few capacities for each response, shape (responses, points), and their weights, by Gauss and Hermite."""
        scores, weights = np.polynomial.hermite_e.hermegauss(5)
        return self._counted(scores), weights / weights.sum()

    def _at(self, scores: np.ndarray) -> np.ndarray:
        medians = self.medians[:, None]
        return medians * np.exp(np.sign(medians) * self.deviation[:, None] * scores)

    def alone(self, response: int, levels: np.ndarray, curves: np.ndarray, storms: float) -> np.ndarray:
        """The equivalent probability per storm for one response's curves, of shape (..., levels)."""
        scores = _SCORES if self.deviation[response] else np.zeros(1)
        at = self._counted(scores)[response]
        return equivalent(exceeded(levels, curves, at), softmax(-(scores**2) / 2), storms)

    @cached_property
    def _joint_scores(self) -> tuple[np.ndarray, np.ndarray]:
        """The capacities' normal scores and their weights.

        Each response in turn runs over all its scores, while the others are drawn. Shape (responses, nodes).
        """
        count, size = len(self.medians), _REPEATS * len(_SCORES)
        scores = ndtri(qmc.Halton(count, rng=0).random(count * size)).T
        for response, row in enumerate(scores):
            row[response * size : (response + 1) * size] = np.tile(_SCORES, _REPEATS)
        weights = 1 / np.sum(np.exp(scores**2 / 2), axis=0)  # the normal density over that mixture's
        return scores, weights / weights.sum()

    def together(self, levels: np.ndarray, curves: np.ndarray, dependence: float, storms: float) -> float:
        """The probability that any response fails, from one curve for each."""
        scores, weights = self._joint_scores
        rows = zip(levels, curves, self._counted(scores), strict=True)
        return float(
            equivalent(any_response(np.array([exceeded(*row) for row in rows]), dependence), weights, storms)
        )
