"""How rare a peak's Hs is for its direction. On that scale all storms are alike, and can share one tail (2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from stormrisk.seas.environment.covariates.kinds import REFITS, Kinds, Mix, pareto_excess, pareto_hazard
from stormrisk.seas.environment.margins import fit_gpd


class Rarity(NamedTuple):
    """Minus the log of the chance of a higher storm from that direction, and its slope in Hs."""

    value: np.ndarray
    slope: np.ndarray


class _Map(NamedTuple):
    """A mix, and the generalised Pareto law that the record's rarities have under it."""

    mix: Mix
    scale: float
    shape: float

    def at(self, excess: np.ndarray, terms: np.ndarray) -> Rarity:
        value, slope = self.mix.rarity(np.maximum(excess, 0), terms)
        value, local = pareto_hazard(value / self.scale, self.shape)
        # Under the threshold there is no storm, and the map goes on in a straight line.
        slope = slope / (self.scale * local)
        return Rarity(value + np.minimum(excess, 0) * slope, slope)


@dataclass(frozen=True, eq=False)
class Rarities:
    """A draw of the kinds also changes the tail that all directions share, whose doubt is counted elsewhere. So each
    draw is bent until the record's rarities are exponential again, and it keeps only how directions differ.
    """

    kinds: Kinds

    def _map(self, mix: Mix) -> _Map:
        return _Map(mix, *fit_gpd(np.maximum(mix.rarity(self.kinds.excess, self.kinds.terms)[0], 1e-12)))

    @cached_property
    def _best(self) -> _Map:
        return self._map(self.kinds.best)

    @cached_property
    def _draws(self) -> list[_Map]:
        return [self._map(mix) for mix in self.kinds.draws]

    def best(self, excess: np.ndarray, terms: np.ndarray) -> Rarity:
        return self._best.at(excess, terms)

    def of_the_storms(self) -> Rarity:
        """Each storm's rarity under a fit that has not seen it. The fit itself explains its largest storms too well."""
        kinds, values = self.kinds, np.empty((2, len(self.kinds.excess)))
        for rows, mix in kinds.held_out():
            values[:, rows] = self._best._replace(mix=mix).at(kinds.excess[rows], kinds.terms[rows])
        return Rarity(*values)

    def draws(self, excess: np.ndarray, terms: np.ndarray) -> list[Rarity]:
        return [one.at(excess, terms) for one in self._draws]

    def mean(self, excess: np.ndarray, terms: np.ndarray) -> Rarity:
        """The rarity from the mean chance under one draw of each refit."""
        values, slopes = np.transpose([one.at(excess, terms) for one in self._draws[:REFITS]], (1, 0, 2))
        return Rarity(
            np.log(len(values)) - logsumexp(-values, axis=0),
            np.sum(softmax(-values, axis=0) * slopes, axis=0),
        )

    @cached_property
    def _pooled(self) -> tuple[float, float]:
        return fit_gpd(self.kinds.excess)

    def usual_excess(self, rarity: np.ndarray) -> np.ndarray:
        """The excess of a storm so rare among all directions."""
        scale, shape = self._pooled
        return scale * pareto_excess(np.maximum(rarity, 0), shape)
