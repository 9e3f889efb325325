"""Regressions on smooth periodic functions. The data choose how large each function is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

HARMONICS = 6
_ROUNDS, _HALVINGS, _CONVERGED = 40, 10, 1e-3
_REFIT_STEPS = 8
Slopes = tuple[float, np.ndarray, np.ndarray]  # a log likelihood, its gradient, and Fisher's information
Likelihood = Callable[[np.ndarray], Slopes]


def harmonics(turns: np.ndarray) -> np.ndarray:
    """Cosines and sines, shape (n, 2 HARMONICS), scaled so that standard normal coefficients give a function of
    variance 1. Each pair has one scale, so no direction or date is special. The k-th has a variance of k^-3.
    """
    order = np.arange(1, HARMONICS + 1)
    size = np.sqrt(order**-3.0 / np.sum(order**-3.0))
    angles = 2 * np.pi * np.outer(turns, order)
    return np.hstack([size * np.cos(angles), size * np.sin(angles)])


class Block(NamedTuple):
    """A normal prior on `size` coefficients. If it is `learnt`, its deviation is only a first guess."""

    size: int
    deviation: float
    mean: float = 0.0
    learnt: bool = False


def smooth(deviation: float, functions: int = 1) -> Block:
    """A block of parameters for periodic functions of about this size."""
    return Block(2 * HARMONICS * functions, deviation, learnt=True)


class Coefficients(NamedTuple):
    """Normal, by Laplace's method. `root` times its transpose is the covariance. The prior is as learnt."""

    mean: np.ndarray
    root: np.ndarray
    prior_mean: np.ndarray
    prior_variance: np.ndarray

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Shape (count, coefficients), in opposite pairs."""
        z = rng.standard_normal(((count + 1) // 2, 1, len(self.mean))) * [[1], [-1]]
        return self.mean + z.reshape(-1, len(self.mean))[:count] @ self.root.T


def penalised_fit(likelihood: Likelihood, blocks: Sequence[Block]) -> Coefficients:
    """Fisher scoring, by turns with MacKay's update of each learnt deviation, which raises the evidence.

    The first guess counts as one coefficient, so a function that the data do not show keeps some doubt.
    """
    sizes = [block.size for block in blocks]
    which, centre = (
        np.repeat(np.arange(len(blocks)), sizes),
        np.repeat([block.mean for block in blocks], sizes),
    )
    guess = np.array([block.deviation for block in blocks]) ** 2
    beta, variance, slopes = centre, guess, likelihood(centre)
    for _ in range(_ROUNDS):
        beta, slopes, gain = _scored(likelihood, beta, slopes, centre, variance[which])
        covariance = np.linalg.inv(slopes[2] + np.diag(1 / variance[which]))
        determined = np.bincount(which, 1 - covariance.diagonal() / variance[which])
        learnt = (np.bincount(which, (beta - centre) ** 2) + guess) / (determined + 1)
        previous, variance = variance, np.where([block.learnt for block in blocks], learnt, guess)
        if gain < _CONVERGED and np.allclose(variance, previous, rtol=0.01, atol=0):
            break
    return Coefficients(beta, np.linalg.cholesky((covariance + covariance.T) / 2), centre, variance[which])


def refitted(likelihood: Likelihood, posterior: Coefficients, rng: np.random.Generator) -> np.ndarray:
    """The mode under a prior whose mean is itself drawn from the prior.

    With the data's weights drawn too, that is a posterior draw which follows a likelihood that is far from normal.
    """
    centre = rng.normal(posterior.prior_mean, np.sqrt(posterior.prior_variance))
    beta, slopes = posterior.mean, likelihood(posterior.mean)
    for _ in range(_REFIT_STEPS):
        beta, slopes, gain = _scored(likelihood, beta, slopes, centre, posterior.prior_variance)
        if gain < 100 * _CONVERGED:
            break
    return beta


def _scored(
    likelihood: Likelihood, beta: np.ndarray, slopes: Slopes, centre: np.ndarray, variance: np.ndarray
) -> tuple[np.ndarray, Slopes, float]:
    """The parameters and their slopes after one step, which is halved until it gains.

    The last value is that gain, in the log posterior.
    """
    value, gradient, information = slopes
    step = np.linalg.solve(information + np.diag(1 / variance), gradient - (beta - centre) / variance)
    before = value - np.sum((beta - centre) ** 2 / variance) / 2
    for _ in range(_HALVINGS):
        trial = likelihood(beta + step)
        if (gain := trial[0] - np.sum((beta + step - centre) ** 2 / variance) / 2 - before) >= 0:
            return beta + step, trial, float(gain)
        step = step / 2
    return beta, slopes, 0.0
