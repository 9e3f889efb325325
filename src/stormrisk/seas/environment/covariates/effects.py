"""How each variable of a storm's peak depends on its direction. Without that, all storms share one law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stormrisk.seas.environment.covariates.kinds import Kinds, terms_of
from stormrisk.seas.environment.covariates.periodic import Block, Coefficients, penalised_fit, smooth
from stormrisk.seas.environment.covariates.rarity import Rarities, Rarity
from stormrisk.variables import TURN

_USUAL_SHIFT, _USUAL_TILT = 0.4, 0.15  # in deviations of the variable, and those for each deviation of log Hs
_LEAST = 0.05  # of a variable's median: a calm has no logarithm


class Shift(NamedTuple):
    """The shift of one variable, or of its logarithm if it is `by_ratio` (3). The posterior is in units of `spread`."""

    column: int
    by_ratio: bool
    spread: float
    posterior: Coefficients


class Standard(NamedTuple):
    """Peaks with their direction's effect removed, and the Jacobian of that map."""

    x: np.ndarray
    jacobian: np.ndarray


class Terms(NamedTuple):
    """What the effects at some peaks are made of, whatever their coefficients."""

    x: np.ndarray
    excess: np.ndarray
    direction: np.ndarray
    shift: np.ndarray


@dataclass(frozen=True, eq=False)
class Effects:
    """`height` is the column of Hs, if it is a variable."""

    height: int | None
    threshold: float
    rarities: Rarities
    shifts: list[Shift]

    @classmethod
    def fitted(
        cls, x: np.ndarray, directions: np.ndarray, kinds: Kinds, height: int | None, threshold: float
    ) -> Self:
        bare = cls(height, threshold, Rarities(kinds), [])
        terms = bare.terms(x, directions)
        size = bare._size(terms.excess)
        return replace(
            bare, shifts=[_shift(j, x[:, j], terms.shift, size) for j in range(x.shape[1]) if j != height]
        )

    def _size(self, excess: np.ndarray) -> np.ndarray:
        """Log Hs in deviations about the storms' mean. With no Hs among the variables, it is 0."""
        if self.height is None:
            return np.zeros(len(excess))
        logs = np.log(self.threshold + self.rarities.kinds.excess)
        return (np.log(self.threshold + np.maximum(excess, 0)) - logs.mean()) / logs.std()

    def terms(self, x: np.ndarray, directions: np.ndarray) -> Terms:
        kinds, own = self.rarities.kinds, terms_of(directions / TURN)
        excess = np.zeros(len(x)) if self.height is None else x[:, self.height] - self.threshold
        waves = (own - kinds.terms.mean(axis=0))[:, 1:]
        # The slope that differs by direction is not carried past the largest storm on record.
        tilts = waves * self._size(np.minimum(excess, kinds.excess.max()))[:, None]
        return Terms(x, excess, own, np.hstack([waves, tilts]))

    def removed(
        self, terms: Terms, rarity: Rarity | None = None, coefficients: Sequence[np.ndarray] | None = None
    ) -> Standard:
        """The peaks without the effects, under the best fit, or with another `rarity` and other `coefficients` for
        each shift.

        Hs becomes the threshold, plus its rarity times the storms' mean excess.
        """
        x, jacobian = terms.x.copy(), np.ones(len(terms.x))
        rarity, unit = (
            rarity or self.rarities.best(terms.excess, terms.direction),
            self.rarities.kinds.excess.mean(),
        )
        if self.height is not None:
            x[:, self.height], jacobian = self.threshold + unit * rarity.value, unit * rarity.slope
        # Each other variable goes to what it would be in a storm as rare from any side, along its trend with Hs.
        fall = self._size(terms.excess) - self._size(self.rarities.usual_excess(rarity.value))
        for shift, beta in zip(
            self.shifts, coefficients or [one.posterior.mean for one in self.shifts], strict=True
        ):
            change = shift.spread * (terms.shift @ beta[2:] + shift.posterior.mean[1] * fall)
            if shift.by_ratio:
                x[:, shift.column] *= np.exp(-change)
                jacobian = jacobian * np.exp(-change)
            else:
                x[:, shift.column] -= change
        return Standard(x, jacobian)


def _shift(column: int, values: np.ndarray, waves: np.ndarray, size: np.ndarray) -> Shift:
    """A normal regression on a constant, the storm's size, and the periodic terms."""
    values, waves, size = (part[np.isfinite(values)] for part in (values, waves, size))
    by_ratio = bool(values.min() >= 0 and np.median(values) > 0)
    y = np.log(np.maximum(values, _LEAST * np.median(values))) if by_ratio else values
    spread = float(y.std()) or 1.0
    y, design = (y - y.mean()) / spread, np.column_stack([np.ones(len(y)), size, waves])
    products = design.T @ design

    def likelihood(beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        residuals = y - design @ beta
        variance = max(np.mean(residuals**2), 1e-4)
        return -len(y) / 2 * np.log(variance), residuals @ design / variance, products / variance

    blocks = [Block(2, 3.0), smooth(_USUAL_SHIFT), smooth(_USUAL_TILT)]
    return Shift(column, by_ratio, spread, penalised_fit(likelihood, blocks))
