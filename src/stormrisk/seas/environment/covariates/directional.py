"""The law of storm peaks with their direction (4). A row holds the variables that have tails, then the direction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.seas.environment.covariates import rose
from stormrisk.seas.environment.covariates.effects import Effects, Standard, Terms
from stormrisk.seas.environment.covariates.kinds import Kinds, terms_of
from stormrisk.seas.environment.fit import fit_environment
from stormrisk.seas.environment.model import all_rows, complete_rows
from stormrisk.seas.environment.priors import shape_priors
from stormrisk.seas.environment.uncertainty import EnvironmentDraws
from stormrisk.seas.storms.lost_values import of_like_storms
from stormrisk.seeds import stream
from stormrisk.variables import HEIGHT, TURN, Space

_HEIGHTS = 60  # at which the box's top is sought
_BEYOND_THE_BOX = 1e-8  # per storm
_FARTHEST = 2.0  # times the limit on Hs, at which the law is cut off. Up to there, a peak is run at the limit
_DIRECTIONS = np.arange(0, TURN, 10)


@dataclass(frozen=True, eq=False)
class DirectionalLaw:
    """`common` is the law of the peaks once the `effects` of their direction are removed."""

    common: EnvironmentDraws
    effects: Effects
    rose: rose.Rose
    seed: int

    @property
    def weights(self) -> np.ndarray:
        return self.common.weights

    @cached_property
    def _coefficients(self) -> list[list[np.ndarray]]:
        rng, count = stream(self.seed, "effects of direction"), len(self.weights)
        each = [shift.posterior.draws(count, rng) for shift in self.effects.shifts]
        return [[draws[i] for draws in each] for i in range(count)]

    def _each_draw(self, terms: Terms) -> Iterator[Standard]:
        rarities = cycle(self.effects.rarities.draws(terms.excess, terms.direction))
        return (
            self.effects.removed(terms, *draw) for draw in zip(rarities, self._coefficients, strict=False)
        )

    def _in_the_mean(self, terms: Terms) -> Standard:
        return self.effects.removed(terms, self.effects.rarities.mean(terms.excess, terms.direction))

    @cached_property
    def _roses(self) -> np.ndarray:
        return self.rose.draws(len(self.weights), stream(self.seed, "rose"))

    @cached_property
    def _heights(self) -> np.ndarray:
        return self.rose.heights

    def _terms(self, peaks: np.ndarray) -> Terms:
        return self.effects.terms(peaks[:, :-1], peaks[:, -1])

    def density(self, peaks: np.ndarray) -> np.ndarray:
        x, jacobian = self.effects.removed(self._terms(peaks))
        return self.common.density(x) * jacobian * rose.at(self._heights, peaks[:, -1])

    def predictive_density(self, peaks: np.ndarray) -> np.ndarray:
        x, jacobian = self._in_the_mean(self._terms(peaks))
        return self.common.predictive_density(x) * jacobian * rose.at(self._heights, peaks[:, -1])

    def densities(self, peaks: np.ndarray) -> np.ndarray:
        """The doubt in the effects moves the tails. The body's kernels are too slow to move for each draw."""
        terms = self._terms(peaks)
        x, jacobian = self.effects.removed(terms)
        each = self.common.body_densities(x) * jacobian
        for draw, (x, jacobian) in enumerate(self._each_draw(terms)):
            each[draw] += self.common.tail_density(x, draw) * jacobian
            each[draw] *= rose.at(self._roses[draw], peaks[:, -1])
        return each

    def _around(self, x: np.ndarray) -> Terms:
        """The terms of each of these peaks, from each side in turn."""
        return self.effects.terms(np.repeat(x, len(_DIRECTIONS), axis=0), np.tile(_DIRECTIONS, len(x)))

    def _largest(self) -> np.ndarray:
        x = np.array([margin.sample[-1] for margin in self.common.environment.margins])
        if (height := self.effects.height) is not None:
            x[height] = self.effects.threshold + self.effects.rarities.kinds.excess.max()
        return x

    def above(self, limits: Sequence[float]) -> np.ndarray:
        """For each draw, the chance of a peak over these limits.

        For a variable other than Hs, the effect of direction is taken as in the largest storm.
        """
        total = np.zeros(len(self.weights))
        for j in np.flatnonzero(np.isfinite(limits[:-1])).tolist():
            total += self._above(j, limits[j])
            if j == self.effects.height:
                total -= self._above(j, max(self._farthest(j), limits[j]))
        return np.clip(total, 0, 1)

    def _above(self, column: int, limit: float) -> np.ndarray:
        x = self._largest()
        x[column] = limit
        draws = zip(
            _by_side(self._roses), self.common.margins, self._each_draw(self._around(x[None])), strict=True
        )
        return np.array([shares @ laws[column].survival(peaks.x[:, column]) for shares, laws, peaks in draws])

    def _farthest(self, height: int) -> float:
        return _FARTHEST * self.common.environment.margins[height].limit

    def _highest(self, height: int) -> float:
        environment, x = self.common.environment, np.tile(self._largest(), (_HEIGHTS, 1))
        x[:, height] = np.linspace(1.1 * x[0, height], self._farthest(height), _HEIGHTS)
        chances = environment.posteriors[height].predictive.survival(
            self._in_the_mean(self._around(x)).x[:, height]
        )
        rare = chances.reshape(_HEIGHTS, -1) @ _by_side(self._heights) < _BEYOND_THE_BOX
        return float(np.ceil(x[np.argmax(rare) if rare.any() else -1, height]))

    @cached_property
    def bounds(self) -> list[tuple[float, float]]:
        """The common law's box, as far as any direction moves it."""
        effects, box = self.effects, np.array(self.common.bounds)
        if effects.height is not None:
            box[effects.height] = effects.threshold, self._highest(effects.height)
        for shift in effects.shifts:
            j, corners = shift.column, np.repeat(box.T, 2, axis=0)
            corners[:, j] = np.tile(np.maximum(box[j], shift.least), 2)
            terms = self._around(corners)
            before, after = terms.x[:, j], effects.removed(terms).x[:, j]
            if shift.by_ratio:
                box[j] /= 2 * max((after / before).max(), 1), min((after / before).min(), 1)
            else:
                box[j] += abs(after - before).max() * np.array([-1, 1])
        return [*((float(f"{lower:.6g}"), float(f"{upper:.3g}")) for lower, upper in box), (0.0, TURN)]


def _by_side(heights: np.ndarray) -> np.ndarray:
    """The share of the storms around each of _DIRECTIONS, from a rose's heights on the last axis."""
    step = len(rose.DEGREES) // len(_DIRECTIONS)
    return np.roll(heights, step // 2, axis=-1).reshape(*heights.shape[:-1], -1, step).sum(axis=-1)


def fit_directional(
    peaks: xr.Dataset,
    names: Sequence[str],
    direction: str,
    options: Mapping[str, Any],
    resamples: int,
    seed: int,
) -> DirectionalLaw:
    """`names` are the variables that have tails, and `options` are those of `fit_environment`.

    The peaks' upper limits do not hold once the effects are removed, so the common law has the usual ones.
    """
    complete_rows(peaks, [*names, direction])
    x, heights, known = all_rows(peaks, names), peaks[HEIGHT.name].values, peaks[direction].values
    directions = of_like_storms(known, heights)
    height, threshold = Space.of(names).column_of("height"), peaks.attrs["threshold"]
    priors = shape_priors(list(dict.fromkeys([*names, HEIGHT.name])), options.get("shape_prior"))
    kinds = Kinds(heights - threshold, terms_of(directions / TURN), priors[HEIGHT.name], seed)
    effects = Effects.fitted(x, directions, kinds, height, threshold)
    priors[HEIGHT.name][0] = 0.0  # its rarity is exponential, if the kinds are right
    standard = effects.removed(effects.terms(x, directions), effects.rarities.of_the_storms()).x
    alike = xr.Dataset(
        {name: ("storm", column) for name, column in zip(names, standard.T, strict=True)}, attrs=peaks.attrs
    )
    own: dict[str, Any] = {"upper_limit": None, "shape_prior": {name: priors[name] for name in names}}
    common = fit_environment(alike, names, **{**options, **own})
    return DirectionalLaw(
        EnvironmentDraws(common, resamples, seed), effects, rose.Rose.fitted(known[np.isfinite(known)]), seed
    )
