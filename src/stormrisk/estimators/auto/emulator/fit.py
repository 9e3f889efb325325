"""One output on one scale: a smooth mean, plus noise whose spread varies (3). Equations are those of docs/auto.md."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import log_ndtr, ndtri_exp

from stormrisk.estimators.auto.emulator import gp, kernel, noise
from stormrisk.estimators.auto.emulator.censoring import Censored
from stormrisk.estimators.auto.emulator.hyperparameters import fit_theta
from stormrisk.estimators.auto.emulator.repeats import Repeats
from stormrisk.estimators.auto.emulator.scales import Scale

_ROUNDING = 1e-3  # of the output's range: smaller noise is the numerics of a deterministic output
# About the prior's centre, in a fresh search.
_LOG_LENGTH_STARTS = (-1.5, -0.5, 0.7)
_LOG_NOISE_STARTS = (-3, 2)
_STEPS_FRESH, _STEPS_WARM, _STEPS_SPARSE = 12, 5, 2  # of Newton's method for the hyperparameters
_FIRST_OVERSHOOT = 0.5  # how far past its bound a censored value starts, and the deviation of that guess
_SWEEPS, _DAMPING = 3, 0.4  # of expectation propagation
_OUTLYING = 4.0  # robust deviations from the mean
# Outliers are an extra load of their own if, beyond so many deviations, there are this share and this many.
# A Gumbel law puts under 1% beyond the first, and 0.01% beyond the second.
_EXTRA_LOADS = ((_OUTLYING, 0.025, 5), (2 * _OUTLYING, 0.004, 3))
_LEAST_SPREAD = 0.02  # of their size: they are measured in spreads, even where there is no other noise
_FASTEST_SHRINKING = 0.2  # of the spread, in one pass
_FEWEST_USUAL, _ROBUST_PASSES = 40, 3
_SURELY_AT_THE_FLOOR = 2.0  # deviations by which a run's forecast is under it
_GOLDEN = (5**0.5 - 1) / 2


class Prediction(NamedTuple):
    """On the standardised scale: the mean, the emulator's variance about it, and the noise's deviation.

    `tail` is how much likelier than elsewhere the noise is to reach its upper tail.
    """

    mean: np.ndarray
    variance: np.ndarray
    spread: np.ndarray
    tail: np.ndarray

    def at(self, points: np.ndarray) -> "Prediction":
        return Prediction(*(part[..., points] for part in self))

    def shifted(self, deviations: float) -> "Prediction":
        return self._replace(mean=self.mean + deviations * np.sqrt(self.variance))


class Fit:
    """Made by `fit_on_scale`. `y` holds the standardised values, and `pseudo` what the Gaussian process sees.

    A censored value or an outlier enters with a variance of its own, in `extra`.
    """

    theta: np.ndarray
    posterior: gp.Posterior

    def __init__(
        self, scale: Scale, x: np.ndarray, data: Censored, overshoot: np.ndarray | float = 0.0
    ) -> None:
        """`overshoot` is how far past its bound each censored value is thought to lie, on the scale."""
        self.scale, self.x, self.data, self.exact = scale, x, data, data.side == 0
        t = scale.forward(data.value)
        # By the likely values and not the bounds, or the prior would hold a long run of zeros just under its bound.
        likely = t + data.side * overshoot
        size = abs(likely).max() or 1.0  # divided out first, since squares of a sentinel would overflow
        self.offset = likely.mean()
        self.unit = size * (likely / size).std() if np.ptp(t) > 1e-12 * abs(t).max() else 1.0
        self.y = (t - self.offset) / self.unit
        self.pseudo, self.extra = self.y + _FIRST_OVERSHOOT * data.side, (_FIRST_OVERSHOOT * data.side) ** 2
        self.field: noise.Field | None = None
        self.outlier, self.least_spread = np.zeros(len(t), dtype=bool), 0.0
        self.level, self.shape = self.pseudo.copy(), np.ones(len(t))  # the noise depends on both

    @property
    def lengths(self) -> np.ndarray:
        return np.exp(self.theta[kernel.LENGTHS])

    @property
    def noise_variance(self) -> np.ndarray:
        """Under a floor no run shows the noise, so there it is at most the largest that a value has shown."""
        variance = np.maximum(
            kernel.noise_variance(self.level, self.theta) * self.shape, self.least_spread**2
        )
        shown = variance[self.exact].max() if self.exact.any() else np.inf
        return np.where(self.data.side < 0, np.minimum(variance, shown), variance)

    @property
    def in_reach(self) -> np.ndarray:
        """All but the runs that were sure to give the floor. Their made-up residuals would only echo the spread."""
        return (self.data.side >= 0) | (self.bounds() < _SURELY_AT_THE_FLOOR)

    @property
    def noisy(self) -> np.ndarray:
        """The points at which noise makes most of the residual, or at which an extra load would stand out."""
        telling = np.maximum(self.noise_variance, (self.least_spread / _LEAST_SPREAD / _OUTLYING) ** 2)
        return self.outlier | (telling > np.maximum(self.posterior.held_out_variance, _ROUNDING**2))

    @property
    def only_extras(self) -> bool:
        """Whether the outliers are all the noise that there is."""
        return bool(np.median(abs(self.pseudo - self.posterior.held_out_mean)) < self.least_spread / 2)

    def held_out(self) -> Prediction:
        mean, variance = self.posterior.held_out_mean, self.posterior.held_out_variance
        return Prediction(mean, variance, np.sqrt(self.noise_variance), np.ones(len(mean)))

    def predict(self, x: np.ndarray) -> Prediction:
        mean, variance = self.posterior.predict(x)
        level = np.clip(mean, self.level.min(), self.level.max())
        relative = 0.0 if self.field is None else self.field.at(x, level)
        spread = np.sqrt(kernel.noise_variance(level, self.theta)) * np.exp(relative)
        # Noise is never extrapolated above the largest that the data have shown.
        shown = self.noise_variance[self.noisy] if self.noisy.any() else self.noise_variance
        return Prediction(
            mean, variance, np.clip(spread, self.least_spread, np.sqrt(shown.max())), np.ones(len(x))
        )

    def bounds(self) -> np.ndarray:
        """Held-out, standardised residuals. That of a censored value is its bound's."""
        held_out = self.held_out()
        return (self.y - held_out.mean) / np.sqrt(held_out.variance + held_out.spread**2)

    def residuals(self) -> np.ndarray:
        """The same, but a censored value gets a fixed quantile of its truncated normal law."""
        z, side = self.bounds(), self.data.side
        quantiles = (np.arange(1, len(z) + 1) * _GOLDEN) % 1
        return np.where(self.exact, z, -side * ndtri_exp(np.log(quantiles) + log_ndtr(-side * z)))

    def standardise(self, value: np.ndarray | float) -> np.ndarray:
        with np.errstate(invalid="ignore", divide="ignore"):
            return (self.scale.forward(np.asarray(value)) - self.offset) / self.unit

    def restore(self, t: np.ndarray) -> np.ndarray:
        return self.scale.inverse(self.offset + self.unit * t)


def fit_on_scale(
    scale: Scale,
    x: np.ndarray,
    data: Censored,
    previous: Fit | None,
    fresh: bool,
    repeats: Repeats,
    suspects: np.ndarray,
) -> Fit:
    """`previous` gives a start, and with `fresh` others are tried too.

    `suspects` are the runs that another fit took for extra loads. A fresh fit starts with them set aside.
    """
    fit, sparse = _started(scale, x, data, previous, repeats.differ), len(x) > gp.EXACT_POINTS
    starts = [] if previous is None else [previous.theta]
    if previous is None or (fresh and not sparse):
        starts += _spread_starts(x.shape[1])
    fit.theta = starts[0]
    _condition(fit)
    if fresh and repeats.differ and len(suspects):
        gaps = fit.y - fit.posterior.held_out_mean
        _mark_outliers(fit, (fit.outlier | np.isin(np.arange(len(x)), suspects)) & (gaps > 0), gaps)
        _condition(fit)
    fit.level = _fitted(fit)
    # A fresh fit starts with no field, since one that has swollen where extra loads are common would hide them.
    if previous is not None and previous.field is not None and not (fresh or repeats.agree):
        fit.shape = np.exp(2 * previous.field.at(x, fit.level))
    steps = _STEPS_FRESH if len(starts) > 1 else _STEPS_SPARSE if sparse and not fresh else _STEPS_WARM
    fit.theta = fit_theta(x, fit.pseudo, fit.level, fit.shape, fit.extra, starts, steps)
    _condition(fit)
    if repeats.differ:
        _set_outliers_aside(fit)
    # Given a spread of its own, one whole side of a deterministic jump could pass for noise.
    if not repeats.agree:
        _fit_noise(fit)
    return fit


def _spread_starts(d: int) -> list[np.ndarray]:
    centre = kernel.prior(d)[0]
    lengths = np.arange(len(centre)) > kernel.SLOPE
    noise_level = np.arange(len(centre)) == kernel.NOISE
    return [centre + a * lengths + b * noise_level for a in _LOG_LENGTH_STARTS for b in _LOG_NOISE_STARTS]


def _fitted(fit: Fit) -> np.ndarray:
    mean, variance = fit.posterior.held_out_mean, fit.posterior.held_out_variance
    return mean + (fit.pseudo - mean) * variance / (variance + fit.noise_variance + fit.extra)


def _condition(fit: Fit) -> None:
    """With censored values, by damped parallel expectation propagation (Rasmussen and Williams, section 3.6)."""
    posterior = None
    for _ in range(0 if fit.exact.all() else _SWEEPS):
        posterior = fit.posterior = gp.Posterior(
            fit.x, fit.pseudo, fit.noise_variance + fit.extra, fit.theta, posterior
        )
        held_out = fit.held_out()
        _update_censored(fit, held_out.mean, held_out.variance + held_out.spread**2, _DAMPING)
    fit.posterior = gp.Posterior(fit.x, fit.pseudo, fit.noise_variance + fit.extra, fit.theta, posterior)


def _update_censored(fit: Fit, mean: np.ndarray, variance: np.ndarray, damping: float) -> None:
    """Give each censored value the normal observation that moves this forecast of it as its bound does."""
    censored = ~fit.exact
    side, mean, variance = fit.data.side[censored], mean[censored], variance[censored]
    z = np.clip(side * (mean - fit.y[censored]) / np.sqrt(variance), -30, 6)
    mills = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
    shrink = np.clip(mills * (z + mills), 1e-6, 1 - 1e-6)
    old, new = damping / fit.extra[censored], (1 - damping) * shrink / (1 - shrink) / variance
    target = mean + side * np.sqrt(variance) / (z + mills)
    fit.extra[censored] = 1 / (old + new)
    fit.pseudo[censored] = (old * fit.pseudo[censored] + new * target) / (old + new)


def _started(scale: Scale, x: np.ndarray, data: Censored, previous: Fit | None, random: bool) -> Fit:
    """With the censored values and the outliers where an earlier fit on a like scale had them."""
    if (
        previous is None
        or previous.scale.name != scale.name
        or not (data.side.any() or previous.outlier.any())
    ):
        return Fit(scale, x, data)
    prediction, before = previous.predict(x), previous.standardise(data.value)
    if not np.isfinite(before).all():
        return Fit(scale, x, data)
    stretch = np.ptp(scale.forward(data.value)) / np.ptp(before) if np.ptp(before) > 0 else 1.0
    gaps = stretch * (before - prediction.mean)
    deviation = stretch * np.sqrt(prediction.variance + prediction.spread**2)
    fit = Fit(scale, x, data, np.maximum(-data.side * gaps, 0))
    _update_censored(fit, fit.y - gaps / fit.unit, (deviation / fit.unit) ** 2, 0.0)
    _mark_outliers(fit, (random and previous.outlier.any()) & (gaps > _OUTLYING * deviation), gaps / fit.unit)
    return fit


def _mark_outliers(fit: Fit, outlier: np.ndarray, gaps: np.ndarray) -> None:
    """An outlier's own variance is so large that the mean all but ignores it."""
    fit.extra[fit.exact] = 0
    fit.outlier = outlier & fit.exact
    fit.extra[fit.outlier] = (_OUTLYING * gaps[fit.outlier]) ** 2
    fit.least_spread = _LEAST_SPREAD * float(np.median(gaps[fit.outlier])) if fit.outlier.any() else 0.0


def _set_outliers_aside(fit: Fit) -> None:
    """An occasional extra load belongs to the noise's tail. Left in, it would bend the mean and swell the spread."""
    for _ in range(_ROBUST_PASSES):
        # The values over a floor are only the upper part of the noise, so the runs on it count too.
        z, usual = fit.residuals(), fit.noisy & fit.in_reach & (fit.data.side <= 0)
        if usual.sum() < _FEWEST_USUAL:
            return
        spread = max(stats.median_abs_deviation(z[usual], scale="normal"), _FASTEST_SHRINKING)
        height = usual * (z - np.median(z[usual])) / spread
        plain = any(
            np.sum(height > far) >= max(share * usual.sum(), fewest) for far, share, fewest in _EXTRA_LOADS
        )
        outlier = plain & fit.exact & (height > _OUTLYING)
        if np.sum(outlier != fit.outlier) <= outlier.sum() / 10:
            return
        _mark_outliers(fit, outlier, fit.y - fit.posterior.held_out_mean)
        fit.theta = fit.theta + 2 * np.log(spread) * (np.arange(len(fit.theta)) == kernel.NOISE)
        _condition(fit)


def _fit_noise(fit: Fit) -> None:
    """With enough noisy runs, refine the spread from all their held-out residuals."""
    if fit.only_extras:  # their size must not follow a pattern in what is only rounding
        fit.theta = fit.theta.copy()
        fit.theta[[kernel.NOISE, kernel.SLOPE]], fit.shape[:] = (2 * np.log(fit.least_spread), 0), 1
        _condition(fit)
        return
    if np.sum(fit.noisy & fit.exact) < noise.FEWEST_POINTS:
        fit.shape[:] = 1
        return
    held_out, kept = fit.held_out(), fit.in_reach & ~fit.outlier
    residual = fit.residuals() * np.sqrt(held_out.variance + held_out.spread**2)
    fit.level = _fitted(fit)
    # The field takes over the slope in the level. Two slopes that are fitted by turns drift apart.
    base = np.exp(fit.theta[kernel.NOISE])
    start = np.log(kernel.noise_variance(fit.level, fit.theta) * fit.shape / base) / 2
    columns = (fit.x, fit.level, residual / np.sqrt(base), held_out.variance / base, start)
    fit.field, log_spread = noise.fit_spread(*(column[kept] for column in columns))
    fit.shape = np.exp(2 * fit.field.at(fit.x, fit.level))
    fit.theta = fit.theta.copy()
    fit.theta[[kernel.NOISE, kernel.SLOPE]] = np.log(base) + 2 * log_spread, 0
    if len(fit.y) > gp.EXACT_POINTS and (fit.noisy & kept).any():  # theta saw only some of the points
        fit.theta[kernel.NOISE] += np.log(np.mean(fit.residuals()[fit.noisy & kept] ** 2))
    _condition(fit)
