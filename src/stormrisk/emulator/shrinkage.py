"""The posterior of a regression whose coefficients come in groups, each small unless the runs insist.

A group is normal with a deviation of its own, under a prior that makes its coefficients follow Student's law with
2 degrees of freedom. The deviations take MacKay's steps, the coefficients take scoring steps, and Laplace's method
gives the covariance.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.optimize import minimize

from stormrisk import numerics
from stormrisk.emulator import tuning


class Shrunk(NamedTuple):
    """`prior` is each coefficient's precision before the runs.

    `cost` is what the log likelihood at the mode exceeds the log evidence by.
    """

    mode: np.ndarray
    precision: np.ndarray
    prior: np.ndarray
    cost: float


def inverse_root(precision: np.ndarray) -> np.ndarray:
    """R, for which R @ R.T is the covariance."""
    return lapack.dtrtri(cholesky(precision, check_finite=False))[0]


def damped_steps(gradient: np.ndarray, information: np.ndarray) -> Iterator[np.ndarray]:
    """Newton's step and then ever shorter ones, as Marquardt has them, while they promise a gain."""
    for damping in (4.0 ** np.arange(numerics.STEPS) - 1) / 20:
        step = np.linalg.solve(information + damping * np.diag(information.diagonal()), gradient)
        if gradient @ step < tuning.CONVERGED:
            return
        yield step


def _climbed(
    log_likelihood: Callable[[np.ndarray], float],
    scores: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    prior: np.ndarray,
) -> np.ndarray:
    """The mode by L-BFGS. Scoring steps zigzag where runs have like scores, as extra loads of one size do."""
    unit = (np.sum(scores(start) ** 2, axis=0) + prior) ** -0.5

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        trial = unit * scaled
        return prior @ trial**2 / 2 - log_likelihood(trial), unit * (
            prior * trial - scores(trial).sum(axis=0)
        )

    options = {"maxfun": 2 * numerics.STEPS}
    return unit * minimize(objective, start / unit, jac=True, method="L-BFGS-B", options=options).x


def shrunk(
    log_likelihood: Callable[[np.ndarray], float],
    scores: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    group: np.ndarray,
    usual: np.ndarray,
    fixed: np.ndarray,
    loose: np.ndarray,
) -> Shrunk:
    """`scores` gives each run's gradient, shape (runs, coefficients). `group` numbers each coefficient's group from
    0, and `usual` is each group's usual deviation. A `fixed` group keeps that.

    A coefficient's deviation starts `loose` above that. One that the runs say little of would otherwise stay small.
    """
    freedom, mode, best = 2, start, log_likelihood(start)
    variance = usual**2 + np.bincount(group, start**2 + loose**2) / np.bincount(group)
    for _ in range(numerics.STEPS):
        variance[fixed] = usual[fixed] ** 2
        each, prior = scores(mode), 1 / variance[group]
        precision = each.T @ each + np.diag(prior)
        # Rounding could otherwise make it indefinite.
        precision[np.diag_indices(len(mode))] *= 1 + numerics.RESOLUTION
        root, gradient = inverse_root(precision), each.sum(axis=0) - prior * mode
        gain = np.sum((gradient @ root) ** 2) / 2
        for step in damped_steps(gradient, precision):
            trial = mode + step
            found = log_likelihood(trial)
            if found - prior @ trial**2 / 2 > best - prior @ mode**2 / 2:
                mode, best = trial, found
                break
        determined = np.bincount(group, 1 - prior * np.sum(root**2, axis=1))
        used, variance = variance, (freedom * usual**2 + np.bincount(group, mode**2)) / (freedom + determined)
        if gain + np.log(variance / used) ** 2 @ (determined * ~fixed) / 2 < tuning.CONVERGED:
            break
    if gain > 1:
        mode = _climbed(log_likelihood, scores, mode, prior)
    ratio = used / usual**2
    occam = prior @ mode**2 / 2 - np.log(root.diagonal() * np.sqrt(prior)).sum()
    return Shrunk(mode, precision, prior, float(occam + freedom / 2 * np.sum(np.log(ratio) + 1 / ratio - 1)))
