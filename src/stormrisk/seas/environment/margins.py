"""Marginal laws: empirical below a threshold, generalised Pareto above it, and the Laplace scale."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, logit, ndtr

from stormrisk.errors import InputError

FEWEST_EXCESSES = 10
LOWEST_SHAPE = -0.95  # the likelihood has no maximum below -1
_SMALLEST_TAIL = 1e-300
_WIDEST_GAP = 12


def _profile(log_gap: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minus the mean log likelihood, the scale and the shape, at each theta = shape / scale = exp(log_gap) - 1.

    The data y are on the last axis, and their largest is 1.
    """
    theta = np.expm1(log_gap)
    theta = np.where(abs(theta) < 1e-9, 1e-9, theta)
    mean_log = np.log1p(theta[..., None] * y).mean(axis=-1)
    shape = np.maximum(mean_log, LOWEST_SHAPE)
    return np.log(shape / theta) + (1 + 1 / shape) * mean_log, shape / theta, shape


def fit_gpd(excesses: np.ndarray) -> tuple[float, float]:
    """Maximum-likelihood scale and shape."""
    largest = excesses.max()
    y = excesses / largest
    scan = np.linspace(-_WIDEST_GAP, _WIDEST_GAP, 49)
    best = scan[np.argmin(_profile(scan, y)[0])]
    found = minimize_scalar(
        lambda t: float(_profile(t, y)[0]), bounds=(best - 0.5, best + 0.5), method="bounded"
    )
    _, scale, shape = _profile(found.x, y)
    return float(scale * largest), float(shape)


def fit_gpds(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for each row, to about four figures. Halving the step for all at once is far quicker."""
    largest = samples.max(axis=1)
    y = samples / largest[:, None]
    scan = np.linspace(-_WIDEST_GAP, _WIDEST_GAP, 13)
    values = np.array([_profile(np.full(len(y), t), y)[0] for t in scan])
    best, least = scan[values.argmin(axis=0)], values.min(axis=0)
    for step in 0.5 ** np.arange(12):
        for trial in (best - step, best + step):
            value = _profile(trial, y)[0]
            best, least = np.where(value < least, trial, best), np.minimum(value, least)
    _, scale, shape = _profile(best, y)
    return scale * largest, shape


def gpd_quantile(
    survival: np.ndarray | float, scale: np.ndarray | float, shape: np.ndarray | float
) -> np.ndarray:
    return -scale * boxcox(survival, -shape)


def gpd_survival(excess: np.ndarray, scale: float, shape: float) -> np.ndarray:
    if shape == 0:
        return np.exp(-excess / scale)
    with np.errstate(divide="ignore"):
        return np.exp(-np.log1p(np.maximum(shape * excess / scale, -1)) / shape)


def gpd_logs(excess: np.ndarray, scale: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logs of the survival and of the density, for many laws at once. Past a law's end they stay finite."""
    log_local = np.log(np.maximum(1 + shape / scale * excess, 1e-30))
    log_survival = -log_local / shape
    return log_survival, log_survival - log_local - np.log(scale)


def laplace_of(survival: np.ndarray | float) -> np.ndarray:
    """The standard Laplace value that is exceeded with this probability."""
    s = np.asarray(survival)
    return np.where(s < 0.5, -1, 1) * np.log(2 * np.maximum(np.minimum(s, 1 - s), _SMALLEST_TAIL))


def laplace_survival(y: np.ndarray | float) -> np.ndarray:
    half = 0.5 * np.exp(-np.abs(y))
    return np.where(np.asarray(y) > 0, half, 1 - half)


def logistic_of(survival: np.ndarray | float) -> np.ndarray:
    """The same for the logistic law. It has Laplace's tails, without the cusp that would crease a density."""
    return -logit(np.clip(survival, _SMALLEST_TAIL, 1 - 1e-16))


def reflected_cdf(x: np.ndarray, centres: np.ndarray, width: float, lower: float, upper: float) -> np.ndarray:
    """Distribution functions of Gaussian kernels folded into [lower, upper], shape (x, centres)."""
    ends = np.concatenate([[lower, upper], np.clip(x, lower, upper)])[:, None]
    total = sum(ndtr((ends - image) / width) for image in mirror_images(centres, lower, upper))
    assert isinstance(total, np.ndarray)
    return (total[2:] - total[0]) / (total[1] - total[0])


def mirror_images(centres: np.ndarray, lower: float, upper: float) -> list[np.ndarray]:
    return [centres, *(2 * wall - centres for wall in (lower, upper) if np.isfinite(wall))]


class Law(ABC):
    """The law of one variable's storm peaks."""

    @abstractmethod
    def survival(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def density(self, x: np.ndarray) -> np.ndarray: ...

    def to_laplace(self, x: np.ndarray) -> np.ndarray:
        return laplace_of(self.survival(x))


@dataclass(frozen=True, eq=False)
class Margin(Law):
    """Below `threshold`, the distribution function joins (`knots`, `levels`). Above it the law is generalised Pareto.

    A bounded tail's local scale falls to zero at its end. From where it would be under `least_scale`, the tail is
    exponential instead. The law is cut off at `limit`. A smooth body has a density at each knot, `heights`.
    """

    sample: np.ndarray  # sorted
    threshold: float
    scale: float
    shape: float
    tail_probability: float
    knots: np.ndarray
    levels: np.ndarray
    heights: np.ndarray | None = None
    least_scale: float = 0.0
    limit: float = np.inf

    @property
    def end(self) -> float:
        """The upper end of the generalised Pareto law as it was fitted."""
        return self.threshold - self.scale / self.shape if self.shape < 0 else np.inf

    @cached_property
    def _softened_from(self) -> float:
        return (
            max((self.least_scale - self.scale) / self.shape, 0)
            if self.shape < 0 < self.least_scale
            else np.inf
        )

    def _excess_survival(self, excess: np.ndarray) -> np.ndarray:
        pareto = gpd_survival(np.minimum(excess, self._softened_from), self.scale, self.shape)
        return pareto * np.exp(-np.maximum(excess - self._softened_from, 0) / (self.least_scale or 1))

    @cached_property
    def _past_limit(self) -> float:
        return (
            float(self._excess_survival(np.array(self.limit - self.threshold)))
            if self.limit < np.inf
            else 0.0
        )

    @property
    def cut_off(self) -> float:
        """The chance of a value over `limit`, if there were no limit."""
        return self.tail_probability * self._past_limit

    def survival(self, x: np.ndarray) -> np.ndarray:
        kept = np.maximum(self._excess_survival(np.maximum(x - self.threshold, 0)) - self._past_limit, 0)
        tail = self.tail_probability * kept / (1 - self._past_limit)
        return np.where(x > self.threshold, tail, 1 - np.interp(x, self.knots, self.levels))

    def exceeded_with(self, survival: np.ndarray | float) -> np.ndarray:
        """The value that a storm exceeds with this probability."""
        ratio = np.minimum(survival / np.float64(self.tail_probability), 1)
        uncut = self._past_limit + ratio * (1 - self._past_limit)
        soft = self._excess_survival(np.array(self._softened_from)) if self._softened_from < np.inf else 0.0
        excess = gpd_quantile(np.maximum(uncut, soft), self.scale, self.shape)
        if soft:
            excess = excess + self.least_scale * np.log(np.maximum(soft / uncut, 1))
        return np.where(
            ratio < 1, self.threshold + excess, np.interp(1 - np.asarray(survival), self.levels, self.knots)
        )

    def density(self, x: np.ndarray) -> np.ndarray:
        if self.heights is None:
            slopes = np.concatenate([[0], np.diff(self.levels) / np.diff(self.knots), [0]])
            body = slopes[np.searchsorted(self.knots, x)]
        else:
            body = np.interp(x, self.knots, self.heights, left=0)
        excess = np.maximum(x - self.threshold, 0)
        local_scale = np.maximum(self.scale + self.shape * excess, self.least_scale)
        tail = self._excess_survival(excess) / np.where(
            (local_scale > 0) & (x <= self.limit), local_scale, np.inf
        )
        return np.where(x > self.threshold, self.tail_probability * tail / (1 - self._past_limit), body)

    def from_laplace(self, y: np.ndarray | float) -> np.ndarray:
        return self.exceeded_with(laplace_survival(y))

    def with_tail(self, scale: float, shape: float, tail_probability: float) -> "Margin":
        """The same body, under another tail."""
        body = (1 - tail_probability) / max(1 - self.tail_probability, 1e-12)
        heights = None if self.heights is None else self.heights * body
        return replace(
            self,
            scale=scale,
            shape=shape,
            tail_probability=tail_probability,
            levels=self.levels * body,
            heights=heights,
        )

    def span(self, wall: float, highest: float) -> tuple[float, float]:
        """Round limits for a box that reaches `highest`. With a `wall` at or above zero, it stays clear of zero."""
        least, most = self.sample[[0, -1]]
        width = most - least
        lower = max(self.knots[0] - 0.04 * width, least / 2 if wall >= 0 else -np.inf)
        step = 10 ** np.floor(np.log10(width / 15))
        rounded = np.floor(lower / step) * step
        return float(f"{rounded if rounded * lower > 0 else lower:.6g}"), float(
            f"{np.ceil(highest / step) * step:.6g}"
        )

    def observed_survival(self, x: np.ndarray) -> np.ndarray:
        """The survival used in fitting.

        Below the threshold it is from the step function (number of values <= x) / (n + 1).
        """
        n = len(self.sample)
        empirical = 1 - np.searchsorted(self.sample, x, side="right") / (n + 1)
        fitted = np.minimum(self.survival(x), n / (n + 1))  # where the tail starts at the least storm
        return np.where(x > self.threshold, fitted, empirical)


def threshold_at(sample: np.ndarray, quantile: float, lowest: float) -> float:
    """Quantile 0 is the storm threshold, for a variable whose storms start right there."""
    return float(lowest if quantile == 0 and starts_at(sample, lowest) else np.quantile(sample, quantile))


def starts_at(sample: np.ndarray, lowest: float) -> bool:
    """Whether sorted values crowd against a limit, as the peaks' Hs does against the storm threshold."""
    return bool(sample[0] - lowest < 0.1 * (np.median(sample) - lowest))


def fit_margin(
    values: np.ndarray, quantile: float, smooth: bool = True, lowest: float = -np.inf, limit: float = np.inf
) -> Margin:
    """`smooth` makes the density continuous. It stays from `lowest` to `limit`."""
    sample = np.sort(values)
    threshold = threshold_at(sample, quantile, lowest)
    above, below = sample[sample > threshold], sample[sample <= threshold]
    if len(above) < FEWEST_EXCESSES or len(np.unique(above)) < 3 or (quantile > 0 and below[0] == threshold):
        raise InputError(
            f"There are too few storms, or too many equal values, for a tail fit: {len(above)} of "
            f"{len(sample)} lie above the {quantile:g} quantile, and {FEWEST_EXCESSES} that vary are needed. "
            "Use a longer record, or lower the storm threshold or the marginal quantile."
        )
    scale, shape = fit_gpd(above - threshold)
    # A record cannot show an end that is sharper than about two standard errors of the tail's scale. The more
    # abrupt the end, the more of that is needed to keep the density from a cliff.
    least_scale = smooth * 4 * max(-shape, 0) * scale / np.sqrt(len(above))
    no_body = (np.array([threshold - scale, threshold]), np.zeros(2))
    margin = Margin(sample, threshold, scale, shape, 1.0, *no_body, None, least_scale, limit)
    if threshold <= lowest or (quantile == 0 and not smooth):
        return replace(margin, knots=np.array([threshold - 1e-9 * scale, threshold]))
    margin = replace(margin, tail_probability=len(above) / len(sample))
    body = 1 - margin.tail_probability
    if not smooth:
        knots, counts = np.unique(np.append(below[below < threshold], threshold), return_counts=True)
        return replace(
            margin, knots=knots, levels=np.append(0, np.cumsum(counts[1:])) / counts[1:].sum() * body
        )
    meets = float(margin.density(np.nextafter(threshold, np.inf)))
    knots, heights = _smooth_body(below, threshold, lowest, meets / body, 0.1 * sample.std())
    levels = cumulative_trapezoid(body * heights, knots, initial=0)
    return replace(margin, knots=knots, levels=levels, heights=body * heights)


def _smooth_body(
    below: np.ndarray, threshold: float, lowest: float, meets: float, least_width: float
) -> tuple[np.ndarray, np.ndarray]:
    """A kernel density of the values below the threshold, bent near it to end at the height `meets`."""
    width = max(max(below.std(), (threshold - below[0]) / 10) * len(below) ** -0.15, least_width)
    knots = np.linspace(max(lowest, below[0] - 5 * width), threshold, 500)
    images = mirror_images(thinned(below), knots[0], threshold)
    kernels = sum(
        np.exp(-0.5 * np.minimum(((knots[:, None] - c) / width) ** 2, 200)).sum(axis=1) for c in images
    )
    nearness = np.exp((knots - threshold) / (3 * width)) - 1

    def bent(tilt: float) -> np.ndarray:
        heights = kernels * np.exp(tilt * nearness)
        return heights / np.trapezoid(heights, knots)

    found = minimize_scalar(
        lambda tilt: np.log(bent(tilt)[-1] / meets) ** 2, bounds=(-30, 60), method="bounded"
    )
    return knots, bent(found.x)


def thinned(rows: np.ndarray, most: int = 1000) -> np.ndarray:
    """Evenly spaced rows. More kernels than this add time and no accuracy."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]


def grouped(excess: np.ndarray, exact: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorted excesses as values and counts. In a long record the smaller ones are taken in groups, for speed."""
    sizes = np.unique(np.geomspace(1, len(excess) + 1, 2 * exact).round().astype(int))
    starts = len(excess) + 1 - sizes[:0:-1]
    counts = np.diff(np.append(starts, len(excess)))
    return np.add.reduceat(excess, starts) / counts, counts
