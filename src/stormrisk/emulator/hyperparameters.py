"""The likeliest `theta` of a Gaussian process. The kernel's module says what that holds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, lapack

from stormrisk import numerics
from stormrisk.emulator import kernel, tuning
from stormrisk.emulator.shrinkage import damped_steps

_REACH = 4  # of the prior's deviations


class _Trial(NamedTuple):
    log_posterior: float
    theta: np.ndarray
    factor: np.ndarray
    alpha: np.ndarray


class _Likelihood:
    """The marginal likelihood times the prior (Rasmussen and Williams, section 5.4). A point's noise is scaled by
    `shape`, plus `extra`.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, shape: np.ndarray, extra: np.ndarray) -> None:
        self.x, self.y, self.shape, self.extra = x, y, shape, extra
        self.centre, self.spread = kernel.prior(x.shape[1])

    def at(self, theta: np.ndarray) -> _Trial:
        noise = np.exp(theta[kernel.NOISE]) * self.shape + self.extra
        factor = kernel.factor(self.x, noise, theta)
        alpha = cho_solve((factor, True), self.y, check_finite=False)
        penalty = np.sum(((theta - self.centre) / self.spread) ** 2)
        return _Trial(
            -0.5 * (self.y @ alpha + penalty) - np.log(factor.diagonal()).sum(), theta, factor, alpha
        )

    def slopes(self, trial: _Trial) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and the average information in place of the curvature."""
        _, theta, factor, alpha = trial
        inverse = lapack.dpotri(factor, lower=True)[0].T  # its upper triangle, and zeros
        pushed, traces = self._kernel_terms(theta, inverse, alpha)
        noise = np.exp(theta[kernel.NOISE]) * self.shape
        pushed = np.insert(pushed, kernel.NOISE, noise * alpha, axis=0)
        traces = np.insert(traces, kernel.NOISE, noise @ inverse.diagonal())
        gradient = 0.5 * (pushed @ alpha - traces) - (theta - self.centre) / self.spread**2
        information = 0.5 * pushed @ cho_solve((factor, True), pushed.T, check_finite=False)
        return gradient, information + np.diag(self.spread**-2.0)

    def _kernel_terms(
        self, theta: np.ndarray, inverse: np.ndarray, alpha: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each derivative D of the kernel: D alpha, and the trace of D times the inverse. Half of D suffices."""
        n, d = self.x.shape
        pushed, traces = np.zeros((2 + d, n)), np.zeros(2 + d)
        for rows in kernel.row_blocks(n, n):
            first, past = rows.start, rows.stop
            block = kernel.derivatives(self.x[rows], self.x[first:], theta)
            pushed[:, rows] += block @ alpha[first:]
            pushed[:, past:] += alpha[rows] @ block[:, :, past - first :]
            traces += 2 * (block.reshape(2 + d, -1) @ inverse[rows, first:].ravel())
            traces -= block.diagonal(0, 1, 2) @ inverse.diagonal()[rows]
        return pushed, traces

    def climbed(self, best: _Trial) -> _Trial:
        for _ in range(numerics.STEPS):
            if (better := self._improved(best)) is None:
                break
            best = better
        return best

    def _improved(self, best: _Trial) -> _Trial | None:
        """The trial after one damped Newton step, of at most 2 in any logarithm.

        None if there is nothing more to gain.
        """
        theta, reach = best.theta, _REACH * self.spread
        lowest, highest = self.centre - reach, self.centre + reach
        gradient, information = self.slopes(best)
        gradient[((theta <= lowest) & (gradient < 0)) | ((theta >= highest) & (gradient > 0))] = 0
        information += np.diag(np.maximum(abs(gradient) / 2 - information.diagonal(), 0))
        for step in damped_steps(gradient / 2, information / 2):
            trial = self.at(np.clip(theta + step / max(abs(step).max() / 2, 1), lowest, highest))
            if trial.log_posterior > best.log_posterior:
                return trial
        return None


def fit_theta(
    x: np.ndarray,
    y: np.ndarray,
    shape: np.ndarray,
    extra: np.ndarray,
    starts: list[np.ndarray],
) -> np.ndarray:
    """The posterior mode, from the best of the starts."""
    keep = np.unique(np.linspace(0, len(x) - 1, tuning.EXACT_POINTS).round()).astype(int)
    likelihood = _Likelihood(*(part[keep] for part in (x, y, shape, extra)))
    best = likelihood.climbed(max(map(likelihood.at, starts), key=lambda trial: trial.log_posterior))
    if (best.theta < likelihood.centre - 2 * likelihood.spread)[kernel.LENGTHS].any():
        other = likelihood.climbed(likelihood.at(_field_as_noise(best.theta, likelihood.centre)))
        best = max((best, other), key=lambda trial: trial.log_posterior)
    return best.theta


def _field_as_noise(theta: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """A field with very short lengths can pass for noise: a summit of its own, at which the spread is too small."""
    smooth = theta.copy()
    smooth[kernel.LENGTHS] = centre[kernel.LENGTHS]
    smooth[kernel.NOISE] = np.logaddexp(theta[kernel.NOISE], theta[kernel.FIELD])
    return smooth
