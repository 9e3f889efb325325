"""AGE's Gaussian process prior, zero mean with a Matern 5/2 kernel and white noise, and its likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

NUGGET = 1e-5
ROOT_5 = np.sqrt(5.0)


class Hyperparameters(NamedTuple):
    variance: float
    length: float
    noise: float


LOWEST = Hyperparameters(1e-3, 1e-2, 1e-6)
HIGHEST = Hyperparameters(1e6, 10.0, 1e3)


def covariance(distance: np.ndarray, hyper: Hyperparameters) -> np.ndarray:
    s = distance * (-ROOT_5 / hyper.length)
    polynomial = s * (hyper.variance / 3)
    polynomial -= hyper.variance
    polynomial *= s
    polynomial += hyper.variance
    polynomial *= np.exp(s, out=s)
    return polynomial


def cholesky(distance: np.ndarray, hyper: Hyperparameters) -> np.ndarray:
    """Lower factor of the covariance of the observations."""
    matrix = covariance(distance, hyper)
    matrix.flat[:: len(matrix) + 1] += hyper.noise + NUGGET
    factor, info = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if info:
        raise np.linalg.LinAlgError("The emulator's covariance is not positive definite.")
    return factor


class Likelihood:
    """The log marginal likelihood at one set of hyperparameters."""

    def __init__(self, distance: np.ndarray, y: np.ndarray, hyper: Hyperparameters) -> None:
        self.distance, self.y, self.hyper = distance, y, hyper
        self.factor = cholesky(distance, hyper)
        self.alpha = lapack.dpotrs(self.factor, y, lower=True)[0]
        self.value = -0.5 * y @ self.alpha - np.log(self.factor.diagonal()).sum()

    def newton_step(self) -> tuple[np.ndarray, float]:
        """A step in the log hyperparameters, by average information, and the gain that it predicts."""
        hyper, alpha, noise = self.hyper, self.alpha, self.hyper.noise + NUGGET
        lower_inverse = lapack.dpotri(self.factor, lower=True)[0]
        s = self.distance * (ROOT_5 / hyper.length)
        d_length = s * s * (1 + s) * np.exp(-s) * (hyper.variance / 3)
        trace = lower_inverse.trace()
        # For each derivative D of the covariance K: D alpha, and the trace of K^-1 D.
        pushed = np.column_stack([self.y - noise * alpha, d_length @ alpha, hyper.noise * alpha])
        traces = [len(alpha) - noise * trace, 2 * np.vdot(lower_inverse.T, d_length), hyper.noise * trace]
        gradient = 0.5 * (alpha @ pushed - traces)
        information = 0.5 * pushed.T @ lapack.dpotrs(self.factor, pushed, lower=True)[0]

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


def maximise_likelihood(
    distance: np.ndarray, y: np.ndarray, start: Hyperparameters, worth: float = 0.0
) -> Likelihood:
    """Climb from `start`, but stay there if the predicted gain in log-likelihood is under `worth`."""
    best = Likelihood(distance, y, start)
    for iteration in range(40):
        step, gain = best.newton_step()
        if gain < (max(worth, 1e-3) if iteration == 0 else max(worth / 5, 1e-3)):
            break
        for shrink in (1, 0.4, 0.1, 0.01):
            factors = np.where(step > 0, 1 + shrink * step, np.exp(np.minimum(shrink * step, 0)))
            hyper = Hyperparameters(*np.clip(best.hyper * factors, LOWEST, HIGHEST))
            trial = Likelihood(distance, y, hyper)
            if trial.value > best.value:
                best = trial
                break
        else:
            break
    return best


def first_guess(distance: np.ndarray, y: np.ndarray) -> Hyperparameters:
    """The likeliest of a few settings, since the likelihood can have more than one summit."""
    power = float(np.mean(y**2))
    guesses = [
        Hyperparameters(*np.clip((power * scale, length, power * noise), LOWEST, HIGHEST))
        for length in (0.1, 0.3, 0.9)
        for scale in (0.3, 2.0)
        for noise in (1e-4, 1e-2)
    ]
    return max(guesses, key=lambda hyper: Likelihood(distance, y, hyper).value)
