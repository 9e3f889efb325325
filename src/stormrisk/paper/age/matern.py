"""AGE's Gaussian process prior, zero mean with a Matern 5/2 kernel and white noise, and its likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from stormrisk.paper.age.sites import Sites

NUGGET = 1e-5
ROOT_5 = np.sqrt(5.0)
_NEAR_SUMMIT = 0.1  # in log-likelihood; a refit stops there


class Hyperparameters(NamedTuple):
    variance: float
    length: float
    noise: float


LOWEST = Hyperparameters(1e-3, 1e-2, 1e-6)
HIGHEST = Hyperparameters(1e6, 10.0, 1e3)
# In logarithms, each about two standard errors of a fit to 200 points.
ROUNDING = Hyperparameters(0.3, 0.2, 0.6)


def rounded(hyper: Hyperparameters) -> Hyperparameters:
    """The nearest on a coarse lattice, so that runs with like fits can share their algebra."""

    def nearest(value: float, step: float, origin: float = 1.0) -> float:
        return float(origin * np.exp(step * np.round(np.log(value / origin) / step)))

    length = nearest(hyper.length, ROUNDING.length)
    # What the data fix in a Matern 5/2 kernel is variance / length^5.
    variance = nearest(hyper.variance / hyper.length**5, ROUNDING.variance) * length**5
    noise = nearest(hyper.noise + NUGGET, ROUNDING.noise, LOWEST.noise + NUGGET) - NUGGET
    return Hyperparameters(*np.clip((variance, length, noise), LOWEST, HIGHEST))


def covariance(distance: np.ndarray, hyper: Hyperparameters) -> np.ndarray:
    s = distance * (-ROOT_5 / hyper.length)
    polynomial = s * (hyper.variance / 3)
    polynomial -= hyper.variance
    polynomial *= s
    polynomial += hyper.variance
    polynomial *= np.exp(s, out=s)
    return polynomial


def cholesky(sites: Sites, hyper: Hyperparameters) -> np.ndarray:
    """Lower factor of the covariance of the sites' means."""
    matrix = covariance(sites.distance, hyper)
    matrix.flat[:: len(matrix) + 1] += (hyper.noise + NUGGET) / sites.count
    factor, info = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if info:
        raise np.linalg.LinAlgError("The emulator's covariance is not positive definite.")
    return factor


class Likelihood:
    """The log marginal likelihood at one set of hyperparameters, less a constant."""

    def __init__(self, sites: Sites, hyper: Hyperparameters) -> None:
        self.sites, self.hyper, noise = sites, hyper, hyper.noise + NUGGET
        self.factor = cholesky(sites, hyper)
        self.alpha = lapack.dpotrs(self.factor, sites.mean, lower=True)[0]
        within_sites = -0.5 * (sites.scatter / noise + sites.repeats * np.log(noise))
        self.value = within_sites - 0.5 * sites.mean @ self.alpha - np.log(self.factor.diagonal()).sum()

    def _gradient_and_information(self) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and the information in the log hyperparameters.

        The information is the average of the observed and the expected.
        """
        sites, hyper, alpha, noise = self.sites, self.hyper, self.alpha, self.hyper.noise + NUGGET
        lower_inverse = lapack.dpotri(self.factor, lower=True)[0]
        s = sites.distance * (ROOT_5 / hyper.length)
        d_length = np.exp(-s)
        d_length *= s * (hyper.variance / 3)
        d_length *= s
        d_length *= np.add(s, 1, out=s)
        trace, shared = np.sum(lower_inverse.diagonal() / sites.count), alpha / sites.count
        # For each derivative D of the covariance K: D alpha, and the trace of K^-1 D.
        pushed = np.column_stack([sites.mean - noise * shared, d_length @ alpha, hyper.noise * shared])
        traces = [len(alpha) - noise * trace, 2 * np.vdot(lower_inverse.T, d_length), hyper.noise * trace]
        gradient = 0.5 * (alpha @ pushed - traces)
        information = 0.5 * pushed.T @ lapack.dpotrs(self.factor, pushed, lower=True)[0]
        # The scatter within sites tells of the noise alone.
        gradient[2] += 0.5 * (sites.scatter / noise - sites.repeats) * hyper.noise / noise
        information[2, 2] += 0.5 * sites.scatter / noise * (hyper.noise / noise) ** 2
        return gradient, information

    def newton_step(self) -> tuple[np.ndarray, float]:
        """A step in the log hyperparameters, and the gain that it predicts."""
        hyper, (gradient, information) = self.hyper, self._gradient_and_information()
        at_lowest, at_highest = np.less_equal(hyper, LOWEST), np.greater_equal(hyper, HIGHEST)
        free = ~((at_lowest & (gradient < 0)) | (at_highest & (gradient > 0)))
        step = np.zeros(3)
        # A scale cannot fall by more than itself: hold such a step at -1, and solve again for the rest.
        while free.any():
            block = information[np.ix_(free, free)]
            block = block + np.diag(1e-9 * block.diagonal() + 1e-300)
            step[free] = np.linalg.solve(block, (gradient - information[:, ~free] @ step[~free])[free])
            worst = int(np.argmin(np.where(free, step, 0)))
            if not free[worst] or step[worst] >= -1:
                break
            step[worst], free[worst] = (0 if at_lowest[worst] else -1), False
        return step, float(gradient @ step - 0.5 * step @ information @ step)


def maximise_likelihood(sites: Sites, start: Hyperparameters, worth: float = 0.0) -> Likelihood:
    """Climb from `start`, but stay there if the predicted gain in log-likelihood is under `worth`."""
    best = Likelihood(sites, start)
    for iteration in range(40):
        step, gain = best.newton_step()
        if gain < (max(worth, 1e-3) if iteration == 0 else (_NEAR_SUMMIT if worth else 1e-3)):
            break
        for shrink in (1, 0.4, 0.1, 0.01):
            factors = np.where(step > 0, 1 + shrink * step, np.exp(np.minimum(shrink * step, 0)))
            hyper = Hyperparameters(*np.clip(best.hyper * factors, LOWEST, HIGHEST))
            trial = Likelihood(sites, hyper)
            if trial.value > best.value:
                best = trial
                break
        else:
            break
    return best


def first_guess(sites: Sites) -> Hyperparameters:
    """The likeliest of a few settings, since the likelihood can have more than one summit."""
    power = float(np.mean(sites.mean**2))
    guesses = [
        Hyperparameters(*np.clip((power * scale, length, power * noise), LOWEST, HIGHEST))
        for length in (0.1, 0.3, 0.9)
        for scale in (0.3, 2.0)
        for noise in (1e-4, 1e-2)
    ]
    return max(guesses, key=lambda hyper: Likelihood(sites, hyper).value)
