"""An emulator of one output: on a warped scale, a smooth mean plus noise whose spread varies."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from stormrisk.estimators.auto import gp, noise, residual_law, warps
from stormrisk.estimators.auto.warps import Censored, Warp

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(10)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_ROUNDING = 1e-3  # of the output's range: smaller noise is the numerics of a deterministic output
_HEAD_START = 3.0  # in log score, for the usual scale: a choice made on less is mostly noise
_HOPELESS = 30.0  # in log score: a scale this far behind on plenty of data is not tried again
_RECHOOSE_GROWTH = 2  # of the data, between comparisons of the scales


class Belief(NamedTuple):
    """On the standardised scale: the mean, the emulator's variance about it, and the noise's deviation."""

    mean: np.ndarray
    variance: np.ndarray
    spread: np.ndarray

    def at(self, points: np.ndarray) -> "Belief":
        return Belief(*(part[points] for part in self))


@dataclass
class Fit:
    """The output on one scale."""

    name: str
    warp: Warp
    x: np.ndarray
    data: Censored
    previous: "Fit | None"
    thorough: bool

    def __post_init__(self) -> None:
        t = self.warp.forward(self.data.value)
        self.offset, self.unit = t.mean(), (t.std() if np.ptp(t) > 1e-12 * abs(t).max() else 1.0)
        self.y, self.exact = (t - self.offset) / self.unit, self.data.side == 0
        self.field: noise.NoiseField | None = None
        previous, self.previous = self.previous, None

        starts = [] if previous is None else [previous.theta]
        large = len(t) > gp.EXACT_POINTS
        if previous is None or (self.thorough and not large):
            centre = gp.prior(self.x.shape[1])[0]
            shorter, louder = np.arange(len(centre)) > gp.SLOPE, np.arange(len(centre)) == gp.NOISE
            starts += [centre + a * shorter + b * louder for a in (-1.5, -0.5, 0.7) for b in (-3, 2)]
        self.theta: np.ndarray = starts[0]
        # A censored value enters as a pseudo-observation with a variance of its own.
        self._pseudo, self._extra = self.y + 0.5 * self.data.side, 0.25 * abs(self.data.side)
        self._level, self._shape = self._pseudo.copy(), np.ones(len(t))
        self._condition()
        self._level = self._fitted()
        if previous is not None and previous.field is not None:
            self._shape = np.exp(2 * previous.field.log_spread(self.x, self._level))
        steps = 12 if len(starts) > 1 else 2 if large else 5
        self.theta = gp.fit_theta(self.x, self._pseudo, self._level, self._shape, self._extra, starts, steps)
        self._condition()
        self._fit_noise()

    @property
    def noise_variance(self) -> np.ndarray:
        return gp.noise_variance(self._level, self.theta) * self._shape

    def _fitted(self) -> np.ndarray:
        mean, variance = self.posterior.held_out_mean, self.posterior.held_out_variance
        return mean + (self._pseudo - mean) * variance / (variance + self.noise_variance + self._extra)

    def _condition(self) -> None:
        """With censored values, by damped parallel expectation propagation."""
        side, censored = self.data.side[~self.exact], ~self.exact
        for _ in range(4 if censored.any() else 0):
            posterior = gp.Posterior(self.x, self._pseudo, self.noise_variance + self._extra, self.theta)
            mean = posterior.held_out_mean[censored]
            variance = (posterior.held_out_variance + self.noise_variance)[censored]
            z = np.clip(side * (mean - self.y[censored]) / np.sqrt(variance), -30, 6)
            mills = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
            shrink = np.clip(mills * (z + mills), 1e-6, 1 - 1e-6)
            precision = shrink / (1 - shrink) / variance
            target = mean + side * np.sqrt(variance) / (z + mills)
            old = 0.4 / self._extra[censored]
            self._extra[censored] = 1 / (old + 0.6 * precision)
            self._pseudo[censored] = (old * self._pseudo[censored] + 0.6 * precision * target) * self._extra[
                censored
            ]
        self.posterior = gp.Posterior(self.x, self._pseudo, self.noise_variance + self._extra, self.theta)

    def residuals(self) -> np.ndarray:
        """Held-out and standardised. A censored value gets a fixed quantile of its truncated normal law."""
        held_out = self.held_out()
        z = (self.y - held_out.mean) / np.sqrt(held_out.variance + held_out.spread**2)
        side, levels = self.data.side, (np.arange(1, len(z) + 1) * 0.6180339887) % 1
        return np.where(self.exact, z, -side * ndtri_exp(np.log(levels) + log_ndtr(-side * z)))

    def noisy(self) -> np.ndarray:
        """The points at which noise, and not the emulator's error, makes most of the residual."""
        return self.noise_variance > np.maximum(self.posterior.held_out_variance, _ROUNDING**2)

    def _fit_noise(self) -> None:
        """With enough noisy runs, refine the spread from all their held-out residuals."""
        if np.sum(self.noisy() & self.exact) < noise.FEWEST_POINTS:
            self._shape[:] = 1
            return
        _, variance, spread = self.held_out()
        residual = self.residuals() * np.sqrt(variance + spread**2)
        self._level = self._fitted()
        base = gp.noise_variance(self._level, self.theta)
        start = np.log(self._shape) / 2
        self.field, log_spread = noise.fit_noise(
            self.x, self._level, residual / np.sqrt(base), variance / base, start
        )
        self._shape = np.exp(2 * self.field.log_spread(self.x, self._level))
        self.theta = self.theta.copy()
        self.theta[gp.NOISE] += 2 * log_spread
        if len(self.y) > gp.EXACT_POINTS and self.noisy().any():  # theta saw only some of the points
            self.theta[gp.NOISE] += np.log(np.mean(self.residuals()[self.noisy()] ** 2))
        self._condition()

    def held_out(self) -> Belief:
        return Belief(
            self.posterior.held_out_mean, self.posterior.held_out_variance, np.sqrt(self.noise_variance)
        )

    def predict(self, x: np.ndarray) -> Belief:
        mean, variance = self.posterior.predict(x)
        level = np.clip(mean, self._level.min(), self._level.max())
        relative = 0.0 if self.field is None else self.field.log_spread(x, level)
        spread = np.sqrt(gp.noise_variance(level, self.theta)) * np.exp(relative)
        # Noise is never extrapolated above the largest that the data have shown.
        shown = self.noise_variance[self.noisy()] if self.noisy().any() else self.noise_variance
        return Belief(mean, variance, np.minimum(spread, np.sqrt(shown.max())))

    def score(self) -> float:
        """Held-out log density of the data on their own scale, with Student tails against outliers."""
        mean, variance, spread = self.held_out()
        deviation = np.sqrt(variance + spread**2)
        z = (self.y - mean) / deviation
        exact = (
            -4.5 * np.log1p(z * z / 8) - np.log(deviation * self.unit) + self.warp.log_slope(self.data.value)
        )
        return float(np.where(self.exact, exact, np.maximum(log_ndtr(-self.data.side * z), -10)).sum())

    def standardise(self, value: np.ndarray | float) -> np.ndarray:
        with np.errstate(invalid="ignore", divide="ignore"):
            return (self.warp.forward(np.asarray(value)) - self.offset) / self.unit

    def restore(self, t: np.ndarray) -> np.ndarray:
        return self.warp.inverse(self.offset + self.unit * t)


class OutputModel:
    """A simulator's response, which fails over `level`; or with no level, a conditional failure probability."""

    def __init__(
        self, x: np.ndarray, values: np.ndarray, level: float | None, previous: "OutputModel | None"
    ) -> None:
        if level is None and ((values < 1e-250) | (values > 1 - 1e-9)).all():
            values, level = values.round(), 0.5
        self.level = level
        if level is None:
            data, scales = warps.censor_probabilities(values), warps.LINKS
            # Beyond these, the evaluator returns exactly 0 or 1.
            self._zero_below = data.value.min() if (data.side < 0).any() else 0.0
            self._one_above = data.value.max() if (data.side > 0).any() else 1.0
        else:
            data = warps.censor_responses(values, level)
            scales = warps.response_scales(data.value, level) if (data.side == 0).sum() > 3 else warps.LINEAR

        self._fits: dict[str, Fit] = {} if previous is None else dict(previous._fits)
        self._ruled_out: set[str] = set() if previous is None else set(previous._ruled_out)
        self._chosen_at: int = len(x)
        names = [name for name in scales if name not in self._ruled_out] or list(scales)
        if (
            previous is not None
            and previous.fit.name in scales
            and len(x) < _RECHOOSE_GROWTH * previous._chosen_at
        ):
            names, self._chosen_at = [previous.fit.name], previous._chosen_at
        for name in names:
            self._fits[name] = Fit(
                name, scales[name], x, data, self._fits.get(name), self._chosen_at == len(x)
            )
        self.fit: Fit = max(
            (self._fits[name] for name in names),
            key=lambda fit: fit.score() + _HEAD_START * (fit.name in warps.USUAL),
        )

        if len(x) > 200:
            self._ruled_out |= {
                name for name in names if self._fits[name].score() < self.fit.score() - _HOPELESS
            }

        self.law: residual_law.NormalLaw | residual_law.PooledLaw = residual_law.NormalLaw()
        noisy = self.fit.noisy()
        if level is not None and np.sum(noisy & self.fit.exact) >= max(
            residual_law.FEWEST_POINTS, len(x) / 3
        ):
            self.law = residual_law.PooledLaw(self.fit.residuals()[noisy])

    def failure(
        self, mean: np.ndarray, spread: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """P(failure) for a known mean. With `rng`, each row has its own draw of the noise's law."""
        if self.level is None:
            terms = (w * self._probability(mean + z * spread) for z, w in zip(_NODES, _WEIGHTS, strict=True))
            return sum(terms, np.zeros(1))
        return self.exceedance(self.level, mean, spread, rng)

    def exceedance(
        self, level: float, mean: np.ndarray, spread: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        t = (self.fit.standardise(level) - mean) / spread
        return self.law.survival(t) if rng is None else self.law.survival_draws(t, rng)

    def survival(self, t: float, belief: Belief, shift: float = 0.0) -> np.ndarray:
        """P(over the standardised level t), with the mean `shift` of the emulator's deviations higher."""
        return self.law.survival((t - belief.mean - shift * np.sqrt(belief.variance)) / belief.spread)

    def _probability(self, t: np.ndarray) -> np.ndarray:
        p = self.fit.restore(t)
        return np.where(p < self._zero_below, 0, np.where(p > self._one_above, 1, p))

    def moments(self, belief: Belief, doubt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the next evaluation's P, with the emulator's deviation scaled by `doubt`."""
        total = np.sqrt(doubt**2 * belief.variance + belief.spread**2)
        if self.level is not None:
            p = self.failure(belief.mean, total)
            return p, p * (1 - p)
        values = self._probability(belief.mean + _NODES[:, None] * total)
        p = _WEIGHTS @ values
        return p, _WEIGHTS @ (values - p) ** 2
