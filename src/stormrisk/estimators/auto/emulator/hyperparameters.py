"""The likeliest `theta` of a Gaussian process. The kernel's module says what that holds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, lapack

from stormrisk.estimators.auto.emulator import kernel
from stormrisk.estimators.auto.emulator.gp import EXACT_POINTS

_LOWEST, _HIGHEST, _LOG_LENGTH_LIMIT = (-12, -12, -18, -3), (8, 6, 2, 3), 4.5  # of theta
_SHORT = 2.0  # prior deviations under the usual length
# For Levenberg and Marquardt's method.
_DAMPINGS, _LARGEST_STEP, _CONVERGED = (0.0, 1.0, 8.0, 60.0), 2.0, 0.05


def _thinned(n: int) -> np.ndarray:
    """At most EXACT_POINTS indices, from every stage of the design."""
    return np.unique(
        (np.linspace(0, 1, min(n, EXACT_POINTS)) ** (1.5 if n > EXACT_POINTS else 1) * (n - 1)).round()
    ).astype(int)


class _Trial(NamedTuple):
    log_posterior: float
    theta: np.ndarray
    factor: np.ndarray
    alpha: np.ndarray


class _Likelihood:
    """The marginal likelihood times the prior (Rasmussen and Williams, section 5.4). A point's noise is scaled by
    `shape`, plus `extra`.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, level: np.ndarray, shape: np.ndarray, extra: np.ndarray
    ) -> None:
        self.x, self.y, self.level, self.shape, self.extra = x, y, level, shape, extra
        self.centre, self.spread = kernel.prior(x.shape[1])

    def at(self, theta: np.ndarray) -> _Trial:
        noise = kernel.noise_variance(self.level, theta) * self.shape + self.extra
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
        noise = kernel.noise_variance(self.level, theta) * self.shape
        diagonals = np.array([noise, noise * np.clip(self.level, -3, 3)])
        pushed = np.insert(pushed, kernel.NOISE, diagonals * alpha, axis=0)
        traces = np.insert(traces, kernel.NOISE, diagonals @ inverse.diagonal())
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

    def climbed(self, best: _Trial, steps: int) -> _Trial:
        for _ in range(steps):
            if (better := self._improved(best)) is None:
                break
            best = better
        return best

    def _improved(self, best: _Trial) -> _Trial | None:
        """After one damped Newton step. None if there is nothing more to gain."""
        theta, lengths = best.theta, np.full(self.x.shape[1], _LOG_LENGTH_LIMIT)
        lowest, highest = np.append(_LOWEST, -lengths), np.append(_HIGHEST, lengths)
        gradient, information = self.slopes(best)
        gradient[((theta <= lowest) & (gradient < 0)) | ((theta >= highest) & (gradient > 0))] = 0
        for damping in _DAMPINGS:
            extra_curvature = np.maximum(abs(gradient) / _LARGEST_STEP - information.diagonal(), 0) + damping
            step = np.linalg.solve(information + np.diag(extra_curvature), gradient)
            if gradient @ step < _CONVERGED:
                return None
            trial = self.at(np.clip(theta + step / max(abs(step).max() / _LARGEST_STEP, 1), lowest, highest))
            if trial.log_posterior > best.log_posterior:
                return trial
        return None


def fit_theta(
    x: np.ndarray,
    y: np.ndarray,
    level: np.ndarray,
    shape: np.ndarray,
    extra: np.ndarray,
    starts: list[np.ndarray],
    steps: int,
) -> np.ndarray:
    """The posterior mode, from the best of the starts."""
    keep = _thinned(len(x))
    likelihood = _Likelihood(*(part[keep] for part in (x, y, level, shape, extra)))
    best = likelihood.climbed(max(map(likelihood.at, starts), key=lambda trial: trial.log_posterior), steps)
    if (best.theta < likelihood.centre - _SHORT * likelihood.spread)[kernel.LENGTHS].any():
        other = likelihood.climbed(likelihood.at(_field_as_noise(best.theta, likelihood.centre)), steps)
        best = max((best, other), key=lambda trial: trial.log_posterior)
    return best.theta


def _field_as_noise(theta: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """A field with very short lengths can pass for noise: a summit of its own, at which the spread is too small."""
    smooth = theta.copy()
    smooth[kernel.LENGTHS] = centre[kernel.LENGTHS]
    smooth[kernel.NOISE] = min(np.logaddexp(theta[kernel.NOISE], theta[kernel.FIELD]), _HIGHEST[kernel.NOISE])
    return smooth
