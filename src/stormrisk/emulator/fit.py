"""One output on one scale: a smooth mean, plus noise (3). Equations are those of docs/auto.md."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from stormrisk import numerics
from stormrisk.emulator import gp, kernel
from stormrisk.emulator.bends import Warps
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.noise import HeldOut, Noise
from stormrisk.emulator.scales import Scale

# What is known of an output. One that is "unknown" counts as random if most of its runs look noisy.
Kind = Literal["probability", "deterministic", "random", "unknown"]
Departure = Literal["none", "extra load", "heavy tails"]  # from the usual law of the noise
_CENSORED_WITHIN = (-30, 6)  # deviations of a forecast past its bound, within which the arithmetic holds


class Start(NamedTuple):
    """What an earlier fit hands on: its theta, and a forecast of each run, which times `unit` plus `offset` is on the
    scale.
    """

    forecast: Prediction
    offset: float
    unit: float
    theta: np.ndarray


class Fit:
    """`fitting.py` makes it. `scale` is `base`, with any bends.

    `y` holds the standardised values, and `pseudo` what the Gaussian process sees. A censored value or one with an
    extra load enters with a variance of its own, in `extra`.
    """

    theta: np.ndarray
    posterior: gp.Posterior
    noise: Noise
    cost = 0.0  # Occam's factor of the noise and the bends, in log
    warps: Warps | None = None  # the doubt about the bends
    kind: Kind = "unknown"
    departure: Departure = "none"

    def __init__(
        self, base: Scale, scale: Scale, x: np.ndarray, data: Censored, start: Start | None = None
    ) -> None:
        self.base, self.scale, self.x, self.data, self.exact = base, scale, x, data, data.side == 0
        t = scale.forward(data.value)
        # By the likely values and not the bounds, or the prior would hold a long run of zeros just under its bound.
        mean = t if start is None else start.offset + start.unit * start.forecast.mean
        likely = np.where(data.side * (mean - t) > 0, mean, t)
        size = abs(likely).max() or 1.0  # divided out first, since squares of a sentinel would overflow
        self.offset = size * (likely / size).mean()
        self.unit = size * (likely / size).std() if np.ptp(t / size) > numerics.RESOLUTION else 1.0
        self.y = (t - self.offset) / self.unit
        self.pseudo, self.extra = self.y + data.side / 2, (data.side / 2) ** 2
        self.noise_variance = np.ones(len(t))
        if start is not None:
            self._start_from(
                start.forecast.rescaled((start.offset - self.offset) / self.unit, start.unit / self.unit)
            )
            self.theta = start.theta.copy()
            self.theta[kernel.NOISE] = np.log(self.noise_variance).mean()

    def _start_from(self, forecast: Prediction) -> None:
        forecast = forecast._replace(spread=np.maximum(forecast.spread, numerics.ROUNDING**2))
        self.noise_variance = forecast.spread**2
        usual, extra = forecast.likelihoods(self.y, self.data.side)
        loaded = self.exact * extra / (usual + extra)
        self.pseudo -= loaded * forecast.extra_size
        self.extra += loaded * (forecast.extra_spread**2 + (1 - loaded) * forecast.extra_size**2)
        self._update_censored(forecast.mean, forecast.variance + self.noise_variance, 0.0)

    def _update_censored(self, mean: np.ndarray, variance: np.ndarray, damping: float) -> None:
        """Give each censored value the normal observation that moves this forecast of it as its bound does."""
        censored = ~self.exact
        side, mean, variance = self.data.side[censored], mean[censored], variance[censored]
        z = np.clip(side * (mean - self.y[censored]) / np.sqrt(variance), *_CENSORED_WITHIN)
        mills = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        shrink = mills * (z + mills)
        old, new = damping / self.extra[censored], (1 - damping) * shrink / (1 - shrink) / variance
        target = mean + side * np.sqrt(variance) / (z + mills)
        self.extra[censored] = 1 / (old + new)
        self.pseudo[censored] = (old * self.pseudo[censored] + new * target) / (old + new)

    def condition(self) -> None:
        """Condition on the runs.

        Censored values take damped parallel expectation propagation (Rasmussen and Williams, section 3.6).
        """
        theta = self.theta
        posterior = gp.Posterior(self.x, self.pseudo, self.noise_variance + self.extra, theta)
        for _ in range(0 if self.exact.all() else 2):
            variance = posterior.held_out_variance + self.noise_variance
            self._update_censored(posterior.held_out_mean, variance, 0.5)
            posterior = gp.Posterior(self.x, self.pseudo, self.noise_variance + self.extra, theta, posterior)
        self.posterior = posterior

    @property
    def random(self) -> bool:
        return self.kind == "random"

    @property
    def departs(self) -> bool:
        return self.departure != "none"

    @property
    def lengths(self) -> np.ndarray:
        return np.exp(self.theta[kernel.LENGTHS])

    @property
    def runs(self) -> HeldOut:
        posterior = self.posterior
        variance = posterior.held_out_variance + self.random * numerics.ROUNDING**2
        return HeldOut(self.x, self.y, self.data.side, posterior.held_out_mean, variance)

    @property
    def noisy(self) -> np.ndarray:
        """The runs at which noise makes most of the residual."""
        return self.noise_variance > np.maximum(self.posterior.held_out_variance, numerics.ROUNDING**2)

    @cached_property
    def held_out(self) -> Prediction:
        return self.noise.predict(self.x, self.runs.mean, self.runs.variance)

    def predict(self, x: np.ndarray) -> Prediction:
        return self.noise.predict(x, *self.posterior.predict(x))

    def residuals(self) -> np.ndarray:
        """Held out and standardised, less any extra load. A censored value gets a fixed quantile of its normal law."""
        mean, variance = self.posterior.held_out_mean, self.posterior.held_out_variance + self.noise_variance
        side, bounds = self.data.side, (self.y - mean) / np.sqrt(variance)
        quantiles = (np.arange(1, len(mean) + 1) * np.sqrt(2)) % 1
        censored = -side * ndtri_exp(np.log(quantiles) + log_ndtr(-side * bounds))
        return np.where(self.exact, (self.pseudo - mean) / np.sqrt(variance + self.extra), censored)

    def extra_loads(self) -> np.ndarray:
        """What `residuals` leaves out of each run, in deviations of the noise."""
        return self.exact * (self.y - self.pseudo) / np.sqrt(self.noise_variance)

    def log_evidence(self, bound: float = np.inf) -> float:
        """The log likelihood of the held-out values in their own units. A value over `bound` counts only as over it."""
        value = np.minimum(self.data.value, bound)
        side = np.where(self.data.value > bound, 1, self.data.side)
        held_out = self.held_out
        if not self.random:  # all that is not explained is misfit
            held_out = held_out._replace(
                variance=held_out.variance + held_out.spread**2, spread=0 * held_out.spread
            )
        jacobian = self.scale.log_slope(value[side == 0]) - np.log(self.unit)
        log_likelihood = held_out.log_likelihood(self.standardise(value), side)
        return float(log_likelihood.sum() + jacobian.sum() - self.cost)

    def standardise(self, value: np.ndarray | float) -> np.ndarray:
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            return (self.scale.forward(np.asarray(value)) - self.offset) / self.unit

    def standardised(self, name: str) -> Scale:
        """The scale that takes a value in its own units to `y`."""
        return Scale(name, self.standardise, self.restore, self.scale.log_slope)

    def restore(self, t: np.ndarray) -> np.ndarray:
        return self.scale.inverse(self.offset + self.unit * t)
