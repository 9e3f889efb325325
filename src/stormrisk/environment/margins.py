"""Marginal laws: empirical below a threshold, generalised Pareto above it, and the Laplace scale."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, ndtr

from stormrisk.errors import InputError

FEWEST_EXCESSES = 10
LOWEST_SHAPE = -0.95  # the likelihood has no maximum below -1
_BEYOND_THE_BOX = 1e-7  # per storm: about once in 400,000 years
_SMALLEST_TAIL = 1e-300


def fit_gpd(excesses: np.ndarray) -> tuple[float, float]:
    """Maximum-likelihood scale and shape, profiled over theta = shape / scale on scaled data."""
    largest = excesses.max()
    y = excesses / largest

    def profile(log_gap: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        theta = np.expm1(log_gap)
        theta = np.where(abs(theta) < 1e-9, 1e-9, theta)
        mean_log = np.log1p(np.multiply.outer(theta, y)).mean(axis=-1)
        shape = np.maximum(mean_log, LOWEST_SHAPE)
        return np.log(shape / theta) + (1 + 1 / shape) * mean_log, shape / theta, shape

    scan = np.linspace(-12, 12, 49)
    best = scan[np.argmin(profile(scan)[0])]
    found = minimize_scalar(lambda t: float(profile(t)[0]), bounds=(best - 0.5, best + 0.5), method="bounded")
    _, scale, shape = profile(found.x)
    return float(scale * largest), float(shape)


def gpd_quantile(survival: np.ndarray | float, scale: float, shape: float) -> np.ndarray:
    return -scale * boxcox(survival, -shape)


def gpd_survival(excess: np.ndarray, scale: float, shape: float) -> np.ndarray:
    if shape == 0:
        return np.exp(-excess / scale)
    with np.errstate(divide="ignore"):
        return np.exp(-np.log1p(np.maximum(shape * excess / scale, -1)) / shape)


def laplace_of(survival: np.ndarray | float) -> np.ndarray:
    """The standard Laplace value that is exceeded with this probability."""
    s = np.asarray(survival)
    return np.where(s < 0.5, -1, 1) * np.log(2 * np.maximum(np.minimum(s, 1 - s), _SMALLEST_TAIL))


def laplace_survival(y: np.ndarray | float) -> np.ndarray:
    half = 0.5 * np.exp(-np.abs(y))
    return np.where(np.asarray(y) > 0, half, 1 - half)


def reflected_cdf(x: np.ndarray, centres: np.ndarray, width: float, lower: float, upper: float) -> np.ndarray:
    """Distribution functions of Gaussian kernels folded into [lower, upper], shape (x, centres)."""
    ends = np.concatenate([[lower, upper], np.clip(x, lower, upper)])[:, None]
    total = sum(ndtr((ends - image) / width) for image in mirror_images(centres, lower, upper))
    assert isinstance(total, np.ndarray)
    return (total[2:] - total[0]) / (total[1] - total[0])


def mirror_images(centres: np.ndarray, lower: float, upper: float) -> list[np.ndarray]:
    return [centres, *(2 * wall - centres for wall in (lower, upper) if np.isfinite(wall))]


@dataclass(frozen=True, eq=False)
class Margin:
    """One variable's law. Below `threshold`, its distribution function joins (`knots`, `levels`)."""

    sample: np.ndarray  # sorted
    threshold: float
    scale: float
    shape: float
    tail_probability: float
    knots: np.ndarray
    levels: np.ndarray

    def survival(self, x: np.ndarray) -> np.ndarray:
        tail = self.tail_probability * gpd_survival(np.maximum(x - self.threshold, 0), self.scale, self.shape)
        return np.where(x > self.threshold, tail, 1 - np.interp(x, self.knots, self.levels))

    def exceeded_with(self, survival: np.ndarray | float) -> np.ndarray:
        """The value that a storm exceeds with this probability."""
        ratio = np.minimum(survival / np.float64(self.tail_probability), 1)
        tail = self.threshold + gpd_quantile(ratio, self.scale, self.shape)
        return np.where(ratio < 1, tail, np.interp(1 - np.asarray(survival), self.levels, self.knots))

    def density(self, x: np.ndarray) -> np.ndarray:
        slopes = np.concatenate([[0], np.diff(self.levels) / np.diff(self.knots), [0]])
        local_scale = self.scale + self.shape * (x - self.threshold)
        tail = self.survival(x) / np.where(local_scale > 0, local_scale, np.inf)
        return np.where(x > self.threshold, tail, slopes[np.searchsorted(self.knots, x)])

    def to_laplace(self, x: np.ndarray) -> np.ndarray:
        return laplace_of(self.survival(x))

    def from_laplace(self, y: np.ndarray | float) -> np.ndarray:
        return self.exceeded_with(laplace_survival(y))

    def span(self, wall: float) -> tuple[float, float]:
        """Round limits for a box. A variable with a `wall` at or above zero stays clear of zero."""
        least, most = self.sample[[0, -1]]
        width = most - least
        # Room to spare keeps a bounded tail off the edge; the cap keeps a heavy one from absurd seas.
        upper = min(max(float(self.exceeded_with(_BEYOND_THE_BOX)), most) + 0.08 * width, least + 2.5 * width)
        lower = max(self.knots[0] - 0.04 * width, least / 2 if wall >= 0 else -np.inf)
        step = 10 ** np.floor(np.log10(width / 15))
        rounded = np.floor(lower / step) * step
        return float(f"{rounded if rounded * lower > 0 else lower:.6g}"), float(
            f"{np.ceil(upper / step) * step:.6g}"
        )

    def observed_to_laplace(self, x: np.ndarray) -> np.ndarray:
        """For fitting: the step function (number of values <= x) / (n + 1) below the threshold."""
        empirical = 1 - np.searchsorted(self.sample, x, side="right") / (len(self.sample) + 1)
        return laplace_of(np.where(x > self.threshold, self.survival(x), empirical))


def fit_margin(values: np.ndarray, quantile: float, smooth: bool = True, lowest: float = -np.inf) -> Margin:
    """`smooth` gives the part below the threshold a kernel density, which stays above `lowest`."""
    sample = np.sort(values)
    threshold = float(np.quantile(sample, quantile))
    above, below = sample[sample > threshold], sample[sample <= threshold]
    if len(above) < FEWEST_EXCESSES or len(np.unique(above)) < 3 or below[0] == threshold:
        raise InputError(
            f"There are too few storms, or too many equal values, for a tail fit: {len(above)} of "
            f"{len(sample)} lie above the {quantile:g} quantile, and {FEWEST_EXCESSES} that vary are needed. "
            "Use a longer record, or lower the storm threshold or the marginal quantile."
        )
    tail_probability = len(above) / len(sample)
    if smooth:
        width = max(below.std(), (threshold - below[0]) / 10) * len(below) ** -0.2
        knots = np.linspace(max(lowest, below[0] - 4 * width), threshold, 400)
        levels = reflected_cdf(knots, below, width, knots[0], threshold).mean(axis=1)
    else:
        knots, counts = np.unique(np.append(below[below < threshold], threshold), return_counts=True)
        levels = np.append(0, np.cumsum(counts[1:])) / counts[1:].sum()
    scale, shape = fit_gpd(above - threshold)
    return Margin(sample, threshold, scale, shape, tail_probability, knots, levels * (1 - tail_probability))
