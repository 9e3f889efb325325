"""What a record leaves unknown about one variable's tail: its threshold, its share, its scale and its shape."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.special import softmax

from stormrisk.errors import InputError
from stormrisk.numerics import bisect
from stormrisk.seas.environment.margins import LOWEST_SHAPE, Law, Margin, fit_margin, grouped, starts_at
from stormrisk.seas.environment.second_kind import Tails, second_kind
from stormrisk.seeds import GOLDEN

DRAWS = 400
# The thresholds pooled, over the range of the automatic search, and the storms that each needs above it.
_QUANTILES = {0.0: 10, 0.4: 10, 0.55: 15, 0.7: 20, 0.8: 25, 0.9: 40, 0.95: 100, 0.98: 100}
POOR_FIT = (
    0.3  # Cramer and von Mises's statistic. With both parameters fitted, chance passes it once in a hundred
)
_HIGHEST_SHAPE = 0.8
_FAR = 1e-5  # per storm. The draws are spread evenly over the value exceeded this rarely
_CROWDING = 1.5  # and crowd towards its top, where most of a rare failure's mean probability lies
_BEYOND_THE_BOX = 1e-8  # per storm, in the mean over the posterior
_WIDEST_BOX = 5  # times the storms' range, unless the 10,000-year value may lie beyond
_EXACT_EXCESSES = 200
_MOST_FOR_KINDS = 300  # storms of the tail in which a second kind is sought


@dataclass(frozen=True, eq=False)
class TabulatedLaw(Law):
    knots: np.ndarray
    log_survival: np.ndarray
    log_density: np.ndarray

    def survival(self, x: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(x, self.knots, self.log_survival))

    def density(self, x: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(x, self.knots, self.log_density, -np.inf, -np.inf))


@dataclass(frozen=True, eq=False)
class MarginPosterior:
    """Weighted draws of a margin, from the lightest tail to the heaviest. `quantiles` are the thresholds pooled.

    `second_kind` is the chance that the tail holds a rarer and severer kind of storm.
    """

    draws: list[Margin]
    weights: np.ndarray
    quantiles: list[float]
    second_kind: float

    def limits(self, survival: np.ndarray, levels: Sequence[float] = (0.025, 0.975)) -> np.ndarray:
        """Posterior quantiles of the values exceeded with these probabilities, shape (levels, survival)."""
        values = np.array([draw.exceeded_with(survival) for draw in self.draws])
        return np.quantile(values, levels, axis=0, weights=self.weights, method="inverted_cdf")

    @property
    def cut_off(self) -> float:
        """The chance of a value over the variable's upper limit, if there were no limit."""
        return float(self.weights @ [draw.cut_off for draw in self.draws])

    @cached_property
    def predictive(self) -> TabulatedLaw:
        """The mean of the draws."""
        first = self.draws[0]
        top = max(float(draw.exceeded_with(1e-12)) for draw in self.draws)
        width = first.sample[-1] - first.knots[0]
        knots = first.knots[0] + width * np.sinh(
            np.linspace(0, np.arcsinh((top - first.knots[0]) / width), 800)
        )
        survival = self.weights @ [draw.survival(knots) for draw in self.draws]
        density = self.weights @ [draw.density(knots) for draw in self.draws]
        return TabulatedLaw(knots, np.log(np.clip(survival, 1e-300, 1)), np.log(np.maximum(density, 1e-300)))

    @cached_property
    def reach(self) -> float:
        """How far a box must go, to hold the seas that the posterior allows."""
        law, (least, most) = self.predictive, self.draws[0].sample[[0, -1]]
        negligible = float(np.interp(-np.log(_BEYOND_THE_BOX), -law.log_survival, law.knots))
        needed = float(self.limits(np.array([_FAR / 10]), [0.99])[0, 0])
        return max(min(negligible, least + _WIDEST_BOX * (most - least)), needed)


def misfit(margin: Margin) -> float:
    survival = margin.survival(margin.sample[margin.sample > margin.threshold]) / margin.tail_probability
    return float(stats.cramervonmises(survival, "uniform").statistic)


def margin_posterior(
    fitted: Margin, quantile: float, wall: float, prior: Sequence[float], ceiling: float | None = None
) -> MarginPosterior:
    """Pool, with equal weights, the posteriors at the fit's own threshold and at the usual ones that also fit.

    With a `ceiling`, which no real storm comes near, a tail of two kinds of storm joins them, by its evidence.
    """
    margins, n = {quantile: fitted}, len(fitted.sample)
    for usual, fewest in _QUANTILES.items():
        if usual != quantile and n * (1 - usual) >= fewest and (usual or starts_at(fitted.sample, wall)):
            with suppress(InputError):  # too many equal values
                margins[usual] = fit_margin(fitted.sample, usual, True, wall, fitted.limit)
    kept = [q for q in sorted(margins) if q in (quantile, max(margins)) or misfit(margins[q]) < POOR_FIT]

    mixed, chance = [], 0.0
    if ceiling is not None:
        lowest = min(q for q in margins if n * (1 - q) <= _MOST_FOR_KINDS or q == max(margins))
        two_kinds, chance = second_kind(margins[lowest], prior, ceiling)
        mixed = [two_kinds._replace(weight=chance * two_kinds.weight)]
    tails = [*(_one_kind(margins[q], prior, (1 - chance) / len(kept)) for q in kept), *mixed]

    which = np.repeat(np.arange(len(tails)), [len(one.weight) for one in tails])
    row = np.concatenate([np.arange(len(one.weight)) for one in tails])
    order = np.argsort(np.hstack([one.about_exceeded_with(_FAR) for one in tails]))
    weight = np.hstack([one.weight for one in tails])
    edges = 1 - np.linspace(1, 0, DRAWS + 1) ** _CROWDING
    at = order[np.searchsorted(np.cumsum(weight[order]) / weight.sum(), (edges[1:] + edges[:-1]) / 2)]

    # The tail's share has Jeffreys's beta posterior. Steps of the golden ratio spread it evenly over the draws.
    share = np.array([one.margin.tail_probability for one in tails])[which[at]]
    spread = (np.arange(DRAWS) * GOLDEN + 0.5) % 1
    share = np.where(share < 1, stats.beta.ppf(spread, n * share + 0.5, n * (1 - share) + 0.5), 1)
    draws = [tails[which[i]].draw(row[i], z) for i, z in zip(at, share, strict=True)]
    return MarginPosterior(draws, np.diff(edges), kept, chance)


def _one_kind(margin: Margin, prior: Sequence[float], total: float) -> Tails:
    """The posterior's tails with one kind of storm, whose weights add to `total`."""
    scale, shape, weight = _grid(margin, prior)
    return Tails(margin, scale, shape, scale, shape, np.zeros(len(weight)), total * weight)


def _grid(margin: Margin, prior: Sequence[float]) -> np.ndarray:
    """Rows of scales, shapes and posterior weights. The prior is flat in the log of the scale."""
    excess, counts = grouped(
        margin.sample[margin.sample > margin.threshold] - margin.threshold, _EXACT_EXCESSES
    )
    error = 1 / np.sqrt(counts.sum())  # about that of both the shape and the log scale
    precision = error**-2 + prior[1] ** -2
    centre = (min(margin.shape, _HIGHEST_SHAPE) * error**-2 + prior[0] * prior[1] ** -2) / precision
    ends = np.clip(centre + np.array([-6, 8]) / np.sqrt(precision), LOWEST_SHAPE, _HIGHEST_SHAPE)
    shapes = np.linspace(ends[0], ends[1], 90)[:, None] + 1e-9
    scales = _likeliest_scales(excess, counts, shapes) * np.exp(np.linspace(-6, 7, 50) * error)
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = np.log1p((shapes / scales)[..., None] * excess) @ counts
        fit = -counts.sum() * np.log(scales) - (1 + 1 / shapes) * logs
        if margin.limit < np.inf:
            cut = np.maximum(1 + shapes / scales * (margin.limit - margin.threshold), 0) ** (-1 / shapes)
            fit -= counts.sum() * np.log1p(-cut)
    log_weight = np.where(np.isfinite(fit), fit, -np.inf) - ((shapes - prior[0]) / prior[1]) ** 2 / 2
    return np.array([scales.ravel(), np.repeat(shapes, scales.shape[1]), softmax(log_weight).ravel()])


def _likeliest_scales(excess: np.ndarray, counts: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """The likeliest scale for each shape, by bisection of the likelihood equation."""

    def is_too_small(scales: np.ndarray) -> np.ndarray:
        return ((excess / (scales + shapes * excess)) @ counts)[:, None] * (1 + shapes) > counts.sum()

    low, high = np.maximum(-shapes * excess[-1], 0), np.full(shapes.shape, 2 * excess[-1])
    return bisect(is_too_small, low, high, 25)[1]
