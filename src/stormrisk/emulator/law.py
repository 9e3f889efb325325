"""The law of a run's response in one sea state (4), (5). Equations are those of docs/auto.md."""

from typing import NamedTuple

import numpy as np
from scipy.special import beta, expit, stdtr
from scipy.stats import gumbel_r

from stormrisk import numerics
from stormrisk.emulator import tuning

_LOG_PEAKS = 7.0  # of the waves in a run: about a thousand. The shape makes up for any other number
USUAL_PEAKS, _FEWEST_PEAKS = float(np.exp(_LOG_PEAKS)), 20
NORMAL_SHAPE = -1.0  # at which the law has no skew, and is close to the normal
_GUMBEL = 1.0  # the shape of an extra load's own scatter, of which too little is seen to fit one
SHAPES = (-3.0, 2.0)
_NORMAL_VARIATE = 2.2  # less z^2 / 2, from 3 to 5 deviations out
_CAP_RATE = 8.0  # in the variate
_REACH, _FARTHEST = 60.0, 1e3  # in spreads: of a search for a quantile, and of any residual
_GUMBEL_DEVIATION = np.pi / np.sqrt(6)
_EPSILON = np.finfo(float).eps


def _from_gumbel(variate: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """(4): a power of the largest of many exponential peaks."""
    return _LOG_PEAKS * np.expm1(shape * np.log1p(variate / _LOG_PEAKS)) / shape


def _moments() -> tuple[np.ndarray, np.ndarray]:
    """Polynomials in the shape, for the mean and the deviation of (4)."""
    count, shapes = 1000, np.linspace(*SHAPES)
    values = _from_gumbel(gumbel_r.ppf((np.arange(count) + 0.5) / count)[:, None], shapes)
    return np.polyfit(shapes, values.mean(axis=0), 2), np.polyfit(shapes, np.log(values.std(axis=0)), 2)


_MEAN, _LOG_DEVIATION = _moments()


def _quadratic(coefficients: np.ndarray, x: np.ndarray) -> np.ndarray:
    return (coefficients[0] * x + coefficients[1]) * x + coefficients[2]


def _to_gumbel(z: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The standard Gumbel variate with the same survival as the standardised z, and log(1 + variate / ln N)."""
    shape = np.where(shape == 0, _EPSILON, shape)
    unit = shape / _LOG_PEAKS
    bent = unit * np.exp(_quadratic(_LOG_DEVIATION, shape)) * z + unit * _quadratic(_MEAN, shape)
    log_ratio = np.log1p(np.maximum(bent, _EPSILON - 1)) / shape
    return _LOG_PEAKS * np.expm1(np.minimum(log_ratio, _LOG_PEAKS)), log_ratio


def shape_on_log_scale(deviation: float, peaks: float) -> float:
    """The likely shape of a response's logarithm, which has this deviation.

    The largest of few `peaks` has a lighter tail. It also scatters more, so a narrow scatter overrules their number.
    """
    by_number = 1 - (1 - tuning.LOG_SHAPE) * _LOG_PEAKS / np.log(max(peaks, _FEWEST_PEAKS))
    by_scatter = tuning.SHAPE - _LOG_PEAKS * deviation / _GUMBEL_DEVIATION
    return min(max(by_number, by_scatter), tuning.LOG_SHAPE)


def _held(z: np.ndarray) -> np.ndarray:
    return np.clip(z, -_FARTHEST, _FARTHEST)


def _steepest(z: np.ndarray) -> np.ndarray:
    """A negative shape would end the law, and no runs can show an end. So its far tail is at least a normal one."""
    return z * z / 2 + _NORMAL_VARIATE


def _survival(z: np.ndarray, shape: np.ndarray) -> np.ndarray:
    z = _held(z)
    return -np.expm1(-np.exp(-np.minimum(_to_gumbel(z, shape)[0], _steepest(z))))


def _likelihood(z: np.ndarray, shape: np.ndarray, side: np.ndarray) -> np.ndarray:
    """The density of z, or where it is censored the chance to lie past it."""
    variate, log_ratio = _to_gumbel(z, shape)
    log_slope = _quadratic(_LOG_DEVIATION, shape) + (1 - shape) * log_ratio
    # The cap comes in gradually. A jump in the density would stop the search for its mode.
    capped = expit(_CAP_RATE * (variate - _steepest(z)))
    variate = np.minimum(variate, _steepest(z))
    rate = np.exp(-variate)
    density = np.exp(log_slope + capped * (np.log(abs(z) + numerics.TINY) - log_slope) - variate - rate)
    if not side.any():
        return density
    return np.where(side == 0, density, np.where(side > 0, -np.expm1(-rate), np.exp(-rate)))


def _student(z: np.ndarray, freedom: np.ndarray, side: np.ndarray) -> np.ndarray:
    """The density under Student's law, or its tail for a censored value."""
    density = (1 + z * z / freedom) ** (-(freedom + 1) / 2) / np.sqrt(freedom) / beta(0.5, freedom / 2)
    return np.where(side == 0, density, stdtr(freedom, -side * z)) if side.any() else density


def _misfit(z: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Student's density, or its tail for a censored value, with 2 degrees of freedom.

    Its closed form is far quicker.
    """
    root = np.sqrt(2 + z * z)
    return np.where(side == 0, 1 / (root * root * root), (1 - side * z / root) / 2)


class Prediction(NamedTuple):
    """The law of a response on a standardised scale: the mean, the emulator's variance about it, and the noise's
    deviation and shape.

    Where `heaviness` is over 0, the noise has Student's law instead, with its inverse as the degrees of freedom.
    With a chance of `extra_share`, a run has an extra load of `extra_size`, with a deviation of its own.
    """

    mean: np.ndarray
    variance: np.ndarray
    spread: np.ndarray
    shape: np.ndarray
    heaviness: np.ndarray
    extra_share: np.ndarray
    extra_size: np.ndarray
    extra_spread: np.ndarray

    def at(self, points: np.ndarray) -> "Prediction":
        return Prediction(*(part[..., points] for part in self))

    def shifted(self, deviations: float) -> "Prediction":
        return self._replace(mean=self.mean + deviations * np.sqrt(self.variance))

    def rescaled(self, offset: float, unit: float) -> "Prediction":
        """The prediction of offset + unit times the response."""
        return self._replace(
            mean=offset + unit * self.mean,
            variance=unit**2 * self.variance,
            spread=unit * self.spread,
            extra_size=unit * self.extra_size,
            extra_spread=unit * self.extra_spread,
        )

    def of_next_run(self, doubt: float = 1.0) -> "Prediction":
        """The law of the next run, with the emulator's error, times `doubt`, as a part of the noise.

        It is normal, so it dilutes the skew.
        """
        total = np.sqrt(doubt**2 * self.variance + self.spread**2)
        kept = self.spread / total
        shape = NORMAL_SHAPE + (self.shape - NORMAL_SHAPE) * kept * kept * kept
        return self._replace(variance=np.zeros_like(self.variance), spread=total, shape=shape)

    @property
    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        """Levels between which any quantile that matters lies."""
        far = _REACH * np.hypot(self.spread, self.extra_spread) + abs(self.extra_size)
        return self.mean - far, self.mean + far

    def survival(self, t: np.ndarray | float) -> np.ndarray:
        """The chance of a response over t, if the mean is right (5)."""
        z = (t - self.mean) / self.spread
        if self.heaviness.any():
            return stdtr(1 / self.heaviness, -z)
        usual = _survival(z, self.shape)
        if not self.extra_share.any():
            return usual
        centre, spread, shape = self._loaded()
        return usual + self.extra_share * (_survival((t - centre) / spread, shape) - usual)

    def _loaded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The centre, spread and shape of a run with an extra load. Each scatter shapes it by its share of the sum."""
        spread = np.hypot(self.spread, self.extra_spread)
        own = (self.extra_spread / spread) ** 2
        return self.mean + self.extra_size, spread, self.shape + own * np.maximum(_GUMBEL - self.shape, 0)

    def likelihoods(self, t: np.ndarray, side: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The density of held-out values t, in two parts: without an extra load, and with one.

        A run far under its forecast, or far from an unsure one, may be the emulator's fault and not the noise's.
        """
        own = self.of_next_run()
        unsure = tuning.MISFIT * (self.variance / own.spread**2) ** 2

        def part(centre: np.ndarray, spread: np.ndarray, shape: np.ndarray) -> np.ndarray:
            z = _held((t - centre) / spread)
            value = (
                _student(z, 1 / self.heaviness, side) if self.heaviness.any() else _likelihood(z, shape, side)
            )
            misfit = unsure + tuning.LOW_MISFIT * (1 - np.tanh(z)) / 2
            return (value + misfit * (_misfit(z, side) - value)) / np.where(side == 0, spread, 1)

        usual = part(own.mean, own.spread, own.shape) + numerics.TINY
        if not self.extra_share.any():
            return usual, np.zeros_like(usual)
        extra = part(*own._loaded())
        return (1 - self.extra_share) * usual, self.extra_share * extra

    def log_likelihood(self, t: np.ndarray, side: np.ndarray) -> np.ndarray:
        return np.log(np.add(*self.likelihoods(t, side)) + numerics.TINY)
