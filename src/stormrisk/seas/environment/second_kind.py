"""A rarer and severer kind of storm in a variable's tail, such as hurricanes among winter storms.

docs/environment.md gives the method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp, ndtri, softmax
from scipy.stats import qmc

from stormrisk.seas.environment.margins import LOWEST_SHAPE, Margin, gpd_logs, gpd_quantile, grouped

_PRIOR_CHANCE = 0.5  # before the kinds that no real sea could have are left out
_FEWEST, _LARGEST_SHARE = 3, 0.3  # storms of that kind that a record would hold; and their share of its tail
_RATIOS = (1.5, 30.0)  # of its scale to the usual kind's
_AT_THE_CEILING = 1e-3  # of the storms of any kind that can exist, at the most
_POINTS, _EXACT = 2**12, 25  # over the prior; and about so many of the largest storms are taken one by one
_MEDIAN_SPREAD = 3.0  # of the points' log medians, times the root of the storms: about two standard errors


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedMargin(Margin):
    """A `severe_share` of the tail has the law of `severe`, whose body is the same."""

    severe: Margin
    severe_share: float

    @classmethod
    def of(cls, usual: Margin, severe: Margin, share: float) -> "MixedMargin":
        own = {field.name: getattr(usual, field.name) for field in fields(Margin)}
        return cls(**own, severe=severe, severe_share=share)

    @property
    def cut_off(self) -> float:
        return (1 - self.severe_share) * super().cut_off + self.severe_share * self.severe.cut_off

    def survival(self, x: np.ndarray) -> np.ndarray:
        return (1 - self.severe_share) * super().survival(x) + self.severe_share * self.severe.survival(x)

    def density(self, x: np.ndarray) -> np.ndarray:
        return (1 - self.severe_share) * super().density(x) + self.severe_share * self.severe.density(x)

    def exceeded_with(self, survival: np.ndarray | float) -> np.ndarray:
        """The values that are exceeded with these chances, by interpolation between both kinds' own quantiles."""
        chances = self.tail_probability * np.geomspace(1, 1e-14, 100)
        x = np.union1d(super().exceeded_with(chances), self.severe.exceeded_with(chances))
        rarity = -np.log(np.maximum(self.survival(x), 1e-300))
        tail = np.interp(-np.log(np.maximum(survival, 1e-300)), rarity, x)
        return np.where(survival < self.tail_probability, tail, super().exceeded_with(survival))


class Tails(NamedTuple):
    """Weighted tails over one margin's threshold. Those of one kind of storm have a `severe_share` of 0."""

    margin: Margin
    scale: np.ndarray
    shape: np.ndarray
    severe_scale: np.ndarray
    severe_shape: np.ndarray
    severe_share: np.ndarray
    weight: np.ndarray

    def about_exceeded_with(self, survival: float) -> np.ndarray:
        """For each tail, the higher of its two kinds' values."""
        in_the_tail = survival / self.margin.tail_probability
        of_the_severe = in_the_tail / np.maximum(self.severe_share, in_the_tail)
        usual = gpd_quantile(in_the_tail, self.scale, self.shape)
        severe = gpd_quantile(of_the_severe, self.severe_scale, self.severe_shape)
        return self.margin.threshold + np.maximum(usual, severe)

    def draw(self, row: int, tail_probability: float) -> Margin:
        usual = self.margin.with_tail(self.scale[row], self.shape[row], tail_probability)
        if not self.severe_share[row]:
            return usual
        severe = self.margin.with_tail(self.severe_scale[row], self.severe_shape[row], tail_probability)
        return MixedMargin.of(usual, severe, self.severe_share[row])


@cache
def _points() -> np.ndarray:
    return qmc.Sobol(5, rng=0).random(_POINTS).T


def _log_density(excess: np.ndarray, scale: np.ndarray, shape: np.ndarray, span: float) -> np.ndarray:
    """The log density of generalised Pareto laws that are cut off at `span`, shape (laws, excesses)."""
    scale, shape = scale[:, None], shape[:, None]
    cut_off = np.exp(gpd_logs(np.array(min(span, 1e30)), scale, shape)[0])
    return gpd_logs(excess, scale, shape)[1] - np.log1p(-cut_off)


def second_kind(margin: Margin, shape_prior: Sequence[float], ceiling: float) -> tuple[Tails, float]:
    """The posterior of a tail of two kinds, by importance sampling; and the chance that there are two.

    Both kinds' shapes have the same prior, which is flat in the log of the usual scale.
    `ceiling` is a value that no real storm comes near.
    """
    sample = margin.sample[margin.sample > margin.threshold] - margin.threshold
    (excess, counts), span = grouped(sample, _EXACT), margin.limit - margin.threshold
    of_median, of_share, of_ratio, *of_shapes = _points()
    shape, severe_shape = (
        np.clip(shape_prior[0] + shape_prior[1] * ndtri(of_shapes), LOWEST_SHAPE, 0.8) + 1e-9
    )
    fewest = min(_FEWEST / len(sample), _LARGEST_SHARE / 2)
    share = fewest * (_LARGEST_SHARE / fewest) ** of_share
    ratio = _RATIOS[0] * (_RATIOS[1] / _RATIOS[0]) ** of_ratio

    # The median hardly feels the largest storms, so it places the usual scale whatever they are.
    z = ndtri(of_median)
    median = np.median(sample) * np.exp(_MEDIAN_SPREAD * z / np.sqrt(len(sample)))
    alone = median / gpd_quantile(0.5, 1, shape)
    scale = median / gpd_quantile((0.5 - share * 0.5 ** (1 / ratio)) / (1 - share), 1, shape)
    mixed = np.logaddexp(
        np.log1p(-share)[:, None] + _log_density(excess, scale, shape, span),
        np.log(share)[:, None] + _log_density(excess, scale * ratio, severe_shape, span),
    )
    one, two = (logs @ counts + z**2 / 2 for logs in (_log_density(excess, alone, shape, span), mixed))
    is_real = gpd_quantile(_AT_THE_CEILING, scale * ratio, severe_shape) < ceiling - margin.threshold
    two = np.where(is_real, two, two.min() - 1e3)
    chance = expit(logit(_PRIOR_CHANCE) + logsumexp(two) - logsumexp(one))
    return Tails(margin, scale, shape, scale * ratio, severe_shape, share, softmax(two)), float(chance)
