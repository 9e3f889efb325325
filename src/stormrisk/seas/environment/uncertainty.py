"""What the record leaves unknown about the joint law, as weighted draws of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stormrisk.errors import InputError, whole_number
from stormrisk.seas.environment.blended import BlendedLaw
from stormrisk.seas.environment.fit import fit_environment
from stormrisk.seas.environment.marginal_posterior import DRAWS
from stormrisk.seas.environment.margins import Margin
from stormrisk.seas.environment.model import Environment, complete_rows
from stormrisk.seas.environment.second_kind import MixedMargin
from stormrisk.seas.environment.tail import Tail, fit_tail
from stormrisk.seeds import stream

_DEPENDENCE_QUANTILES = (0.6, 0.7, 0.8, 0.9)
_FEWEST_DEPENDENT = 40  # storms above one of those, for it to be tried


@dataclass(frozen=True, eq=False)
class EnvironmentDraws:
    """Draws of what the record leaves unknown.

    Each draw has margins from their posteriors, a bootstrap of the dependence and of the body, and a storm rate.
    """

    environment: Environment
    resamples: int
    seed: int

    def __post_init__(self) -> None:
        whole_number("resamples", self.resamples, 20, 10_000)

    @cached_property
    def _joint(self) -> BlendedLaw:
        """The paper's construction has no form in which its parts can vary apart, so it borrows the continuous one."""
        own = self.environment
        if not isinstance(own.joint, BlendedLaw):
            settings: dict[str, Any] = own.settings | {"smooth_margins": True}
            own = fit_environment(own.peaks, own.variables, **settings)
        assert isinstance(own.joint, BlendedLaw)
        return own.joint

    @cached_property
    def _picks(self) -> np.ndarray:
        """For each variable, which draw of its margin each joint draw takes."""
        rng, count = stream(self.seed, "margins"), DRAWS * -(-self.resamples // DRAWS)
        return np.array([rng.permutation(count) % DRAWS for _ in self.environment.variables])

    @cached_property
    def margins(self) -> list[list[Margin]]:
        return [
            [p.draws[i] for p, i in zip(self.environment.posteriors, row, strict=True)]
            for row in self._picks.T
        ]

    @cached_property
    def weights(self) -> np.ndarray:
        each = [p.weights[picks] for p, picks in zip(self.environment.posteriors, self._picks, strict=True)]
        return np.prod(each, axis=0) / np.prod(each, axis=0).sum()

    @cached_property
    def second_kinds(self) -> np.ndarray:
        """For each draw, how many of its variables have a rarer and severer kind of storm."""
        return np.array([sum(isinstance(law, MixedMargin) for law in laws) for laws in self.margins])

    @cached_property
    def rate_factors(self) -> np.ndarray:
        """Each draw's storm rate over the record's, from Jeffreys's posterior for a Poisson count."""
        storms = self.environment.peaks[self.environment.variables[0]].size
        return stream(self.seed, "rate").gamma(storms + 0.5, 1 / storms, len(self.weights))

    def _refits(self, count: int) -> list[list[Tail]]:
        """To storms drawn with replacement, at the fit's own threshold and the usual ones in turn. Some may fail."""
        own, rng, settings = self.environment, stream(self.seed, "dependence"), self.environment.settings
        if len(own.variables) == 1:
            return []
        y = self._joint.observed(own.margins, complete_rows(own.peaks, own.variables))
        chosen, conditioning = settings["dependence_quantile"], [tail.index for tail in own.tails]
        quantiles = [
            chosen,
            *(q for q in _DEPENDENCE_QUANTILES if q > chosen and len(y) * (1 - q) >= _FEWEST_DEPENDENT),
        ]
        refits = []
        for i in range(count):
            options = (
                conditioning,
                quantiles[i % len(quantiles)],
                settings["bandwidth"],
                settings["constrained"],
            )
            storms = rng.choice(y, len(y))
            with suppress(InputError):  # ties left too few storms over the threshold
                refits.append([fit_tail(storms, j, *options) for j in conditioning])
        return refits

    @cached_property
    def _tails(self) -> list[list[Tail]]:
        own = self.environment
        if len(own.variables) == 1:
            return [self._joint.tails]
        if len(refits := self._refits(self.resamples)) < self.resamples / 3:
            storms = len(complete_rows(own.peaks, own.variables))
            raise InputError(f"{storms} storms are too few to resample. Use a longer record.")
        return refits

    @cached_property
    def _few_tails(self) -> list[list[Tail]]:
        """The fitted tails alone lack seas that the refits have, so no run would go there."""
        return [self._joint.tails, *self._refits(len(_DEPENDENCE_QUANTILES))]

    @cached_property
    def bounds(self) -> list[tuple[float, float]]:
        """The environment's box, down to where the fit starts, so that none of its probability is lost."""
        own = zip(self.environment.bounds(), self.environment.margins, strict=True)
        return [(min(lower, float(margin.knots[0])), upper) for (lower, upper), margin in own]

    def density(self, x: np.ndarray) -> np.ndarray:
        """The density under the best fit."""
        return self.environment.density(x)

    def tail_density(self, x: np.ndarray, draw: int) -> np.ndarray:
        return self._joint.tail_density(x, self.margins[draw], self._tails[draw % len(self._tails)])

    def body_densities(self, x: np.ndarray) -> np.ndarray:
        storms = stream(self.seed, "body").dirichlet(np.ones(len(self._joint.body.points)), len(self.weights))
        return self._joint.body_density(x, storms.T).T

    def densities(self, x: np.ndarray) -> np.ndarray:
        """Shape (draws, points)."""
        return np.array(
            [self.tail_density(x, draw) for draw in range(len(self.weights))]
        ) + self.body_densities(x)

    def body_density(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([self._joint.body_density(block) for block in self.environment.blocks(x)])

    def predictive_tail_density(self, x: np.ndarray) -> np.ndarray:
        joint, laws = self._joint, [posterior.predictive for posterior in self.environment.posteriors]
        blocks = self.environment.blocks(x)
        return np.concatenate([joint.tail_density(block, laws, *self._few_tails) for block in blocks])

    def predictive_density(self, x: np.ndarray) -> np.ndarray:
        """Near the mean of the draws, and far quicker: their mean margins, with a few of their dependences."""
        return self.predictive_tail_density(x) + self.body_density(x)

    def above(self, limits: Sequence[float]) -> np.ndarray:
        """For each draw, the chance that a peak is above the limit of some variable, or a little more."""
        each = [
            [law.survival(np.array(x)) for law, x in zip(laws, limits, strict=True) if x < np.inf]
            for laws in self.margins
        ]
        return np.minimum(np.sum(each, axis=1), 1)
