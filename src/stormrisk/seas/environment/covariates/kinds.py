"""The law of a peak's Hs given its direction or its date: mild and severe kinds of storm, in smooth shares (1).

A scale that varied smoothly would miss the severe storms that stray to a mild side, and those set its risk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, softmax

from stormrisk.seas.environment.covariates.periodic import (
    HARMONICS,
    Block,
    Coefficients,
    Slopes,
    harmonics,
    penalised_fit,
    refitted,
    smooth,
)
from stormrisk.seas.environment.margins import fit_gpd, grouped
from stormrisk.seeds import stream

KINDS = 3
REFITS, _TAILS_A_REFIT = 24, 4  # refits are slow, so the draws are few, and serve the joint draws in turn
# Before the record is seen, the kinds are nearly alike, and most directions have one kind alone. So a mixture is
# fitted only where the record shows one.
_SCALES_APART, _SCALE_DOUBT = 0.1, 0.35  # in the log of the scale
# The log odds of two kinds from opposite sides, each within about 25 degrees, are of these sizes.
_MEAN_ODDS, _VARYING_ODDS = 6.0, 10.0
# From where its local scale is this share of the first, a bounded tail is exponential, and so has no end.
_LEAST_LOCAL_SCALE = 0.4
_POINTS, _REACH = 400, 3.5  # over a tail's posterior, and how many of its deviations they span each way
_EXACT = 30  # about so many of a kind's largest storms are taken one by one
_FOLDS = 20
_STEP = 1e-5


def pareto_hazard(z: np.ndarray, shape: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Minus the log survival of a generalised Pareto law with a scale of 1, and its local scale."""
    shape = np.where(np.abs(shape) < 1e-9, 1e-9, shape)
    within = np.minimum(z, np.where(shape < 0, (_LEAST_LOCAL_SCALE - 1) / shape, np.inf))
    return np.log1p(shape * within) / shape + (z - within) / _LEAST_LOCAL_SCALE, 1 + shape * within


def pareto_excess(hazard: np.ndarray, shape: float) -> np.ndarray:
    """The inverse of that hazard."""
    within = np.minimum(hazard, np.log(_LEAST_LOCAL_SCALE) / shape if shape < 0 else 100)
    return within * exprel(shape * within) + (hazard - within) * _LEAST_LOCAL_SCALE


class Mix(NamedTuple):
    """One set of coefficients. `odds` has shape (1 + 2 HARMONICS, KINDS), and the others one entry for each kind."""

    odds: np.ndarray
    log_scales: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(cls, beta: np.ndarray) -> "Mix":
        """The mix whose parameters are in the order of the blocks in `Kinds`."""
        odds, log_scales, shapes = np.split(beta, np.cumsum([(1 + 2 * HARMONICS) * KINDS, KINDS + 1]))
        return cls(
            odds.reshape(-1, KINDS),
            log_scales[0] + log_scales[1:],
            np.clip(shapes, -0.9, 0.9),
        )

    def shares(self, terms: np.ndarray) -> np.ndarray:
        """Each kind's share, shape (n, KINDS), from `terms_of` the directions or dates."""
        return softmax(terms @ self.odds, axis=1)

    def log_densities(self, excess: np.ndarray) -> np.ndarray:
        """The log density of the excess over the storm threshold, for each kind: shape (n, KINDS)."""
        hazard, local = pareto_hazard(np.outer(excess, np.exp(-self.log_scales)), self.shapes)
        return -hazard - np.log(local) - self.log_scales

    def rarity(self, excess: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Minus the log of the chance of a larger excess at its own direction or date, and the slope of that."""
        hazard, local = pareto_hazard(np.outer(excess, np.exp(-self.log_scales)), self.shapes)
        least = hazard.min(axis=1, keepdims=True)
        parts = np.maximum(self.shares(terms), 1e-300) * np.exp(least - hazard)
        total = parts.sum(axis=1)
        return least[:, 0] - np.log(total), (parts / local) @ np.exp(-self.log_scales) / total


def terms_of(turns: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(turns)), harmonics(turns)])


@dataclass(frozen=True, eq=False)
class Kinds:
    """The kinds of the storms with these `excess`es over the threshold, whose directions or dates have
    these `terms`.
    """

    excess: np.ndarray
    terms: np.ndarray
    shape_prior: Sequence[float]
    seed: int

    def _each(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each storm's log likelihood, and its gradient."""
        mix, terms = Mix.of(beta), self.terms
        shares, logs = np.maximum(mix.shares(terms), 1e-300), mix.log_densities(self.excess)
        top = logs.max(axis=1, keepdims=True)
        joint = shares * np.exp(logs - top)
        belongs = joint / joint.sum(axis=1, keepdims=True)
        scores = [(terms[:, :, None] * (belongs - shares)[:, None]).reshape(len(terms), -1)]
        nudged = (mix._replace(log_scales=mix.log_scales + _STEP), mix._replace(shapes=mix.shapes + _STEP))
        in_scales, in_shapes = (belongs * (one.log_densities(self.excess) - logs) / _STEP for one in nudged)
        scores += [in_scales.sum(axis=1, keepdims=True), in_scales, in_shapes]
        return top[:, 0] + np.log(joint.sum(axis=1)), np.hstack(scores)

    def _slopes(self, weights: np.ndarray, beta: np.ndarray) -> Slopes:
        """The information is the scores' own product (Berndt, Hall, Hall and Hausman, 1974)."""
        values, scores = self._each(beta)
        return float(weights @ values), weights @ scores, (scores.T * weights) @ scores

    @cached_property
    def _posterior(self) -> Coefficients:
        blocks = [
            Block(KINDS, _MEAN_ODDS),
            smooth(_VARYING_ODDS, KINDS),
            Block(1, 1.0, float(np.log(self.excess.mean()))),
            *(Block(1, _SCALE_DOUBT, _SCALES_APART * (k - (KINDS - 1) / 2)) for k in range(KINDS)),
            Block(KINDS, self.shape_prior[1], self.shape_prior[0]),
        ]
        return penalised_fit(partial(self._slopes, np.ones(len(self.excess))), blocks)

    @cached_property
    def best(self) -> Mix:
        return Mix.of(self._posterior.mean)

    def held_out(self) -> Iterator[tuple[np.ndarray, Mix]]:
        """Each fold of the storms, with the fit to all the others, by one step of Newton's method."""
        posterior, fold = self._posterior, np.argsort(np.argsort(self.excess, kind="stable")) % _FOLDS
        scores = self._each(posterior.mean)[1]
        for rows in (np.flatnonzero(fold == k) for k in range(_FOLDS)):
            yield (
                rows,
                Mix.of(posterior.mean - posterior.root @ (posterior.root.T @ scores[rows].sum(axis=0))),
            )

    @cached_property
    def draws(self) -> list[Mix]:
        """One from each of REFITS, then another from each, and so on. A refit is to a Bayesian bootstrap."""
        rng, found = stream(self.seed, "kinds"), []
        for weights in rng.exponential(size=(REFITS, len(self.excess))):
            refit = Mix.of(refitted(partial(self._slopes, weights), self._posterior, rng))
            found.append(self._with_drawn_tails(refit, rng))
        return [mix for row in zip(*found, strict=True) for mix in row]

    def _with_drawn_tails(self, mix: Mix, rng: np.random.Generator) -> list[Mix]:
        """A step of Gibbs's sampler: each storm's kind, and then each kind's tail from its own posterior.

        A bootstrap holds no storm above the record's, so its tails are too light.
        """
        odds = np.log(np.maximum(mix.shares(self.terms), 1e-300)) + mix.log_densities(self.excess)
        kind = np.argmax(odds + rng.gumbel(size=odds.shape), axis=1)
        usual = np.log(self.excess.mean())
        tails = np.array(
            [_tail_draws(self.excess[kind == k], usual, self.shape_prior, rng) for k in range(KINDS)]
        )
        return [Mix(mix.odds, *tails[:, :, i].T) for i in range(_TAILS_A_REFIT)]


def _tail_draws(
    excess: np.ndarray, usual: float, shape_prior: Sequence[float], rng: np.random.Generator
) -> np.ndarray:
    """Rows of log scales and of shapes, by resampling points that are spread wider than their posterior."""
    error, (mean, deviation) = 1 / np.sqrt(len(excess) + _SCALE_DOUBT**-2), shape_prior
    values, counts = grouped(np.sort(excess), _EXACT) if len(excess) else (excess, excess)
    start = fit_gpd(excess)[1] if len(excess) >= _EXACT else mean
    precision = len(excess) + deviation**-2
    z = rng.uniform(-_REACH, _REACH, (2, _POINTS))
    shapes = np.clip(
        (len(excess) * start + mean / deviation**2) / precision + z[0] / np.sqrt(precision), -0.9, 0.9
    )
    # The mean excess is the scale over 1 - shape, and the record fixes it almost apart from the shape.
    log_mean = np.log(excess.mean()) if len(excess) else usual
    log_scales = usual + error**2 * len(excess) * (log_mean + np.log1p(-shapes) - usual) + error * z[1]
    hazard, local = pareto_hazard(np.outer(values, np.exp(-log_scales)), shapes)
    fit = -counts @ (hazard + np.log(local)) - len(excess) * log_scales
    prior = ((log_scales - usual) / _SCALE_DOUBT) ** 2 + ((shapes - mean) / deviation) ** 2
    at = rng.choice(_POINTS, _TAILS_A_REFIT, p=softmax(fit - prior / 2))
    return np.array([log_scales[at], shapes[at]])
