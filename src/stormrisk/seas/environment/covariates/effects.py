"""How each variable of a storm's peak depends on its direction. Without that, all storms share one law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stormrisk.seas.environment.covariates.kinds import Kinds, terms_of
from stormrisk.seas.environment.covariates.periodic import (
    HARMONICS,
    Block,
    Coefficients,
    penalised_fit,
    smooth,
)
from stormrisk.seas.environment.covariates.rarity import Rarities, Rarity
from stormrisk.variables import TURN

_USUAL_SHIFT, _USUAL_TILT = 0.4, 0.15  # in deviations of the variable, and those for each deviation of log Hs
_USUAL_WIDENING = 0.15  # in the logarithm of the scatter
_REACH = 3.0  # in deviations of the scatter
# The coefficients: a constant, the trend with Hs and the log scatter; then the shifts and tilts; then the widening.
_OWN, _MOVING, _WIDENING = slice(3), slice(3, -2 * HARMONICS), slice(-2 * HARMONICS, None)
_LEAST_VARIANCE = 1e-4  # of a variable's own, for one that follows Hs exactly
_LEAST = 0.05  # of a variable's median: a calm has no logarithm


class Shift(NamedTuple):
    """How direction moves one variable, or its logarithm if it is `by_ratio`, and how it widens its scatter (3).

    That is standardised by `centre` and `spread`. A value under `least` moves as that one does.
    """

    column: int
    by_ratio: bool
    least: float
    centre: float
    spread: float
    posterior: Coefficients

    def removed(
        self, values: np.ndarray, terms: "Terms", size: np.ndarray, fall: np.ndarray, beta: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values without the effects that the coefficients `beta` give, and the slope of that map."""
        constant, trend, log_scatter = self.posterior.mean[_OWN]
        held = np.maximum(values, self.least)
        moved = terms.shift @ beta[_MOVING]
        residual = ((np.log(held) if self.by_ratio else held) - self.centre) / self.spread
        residual -= constant + trend * size + moved
        # A scatter is known only as far out as that side's storms lie. Further out, the values are just shifted.
        widening = _waves(terms) @ beta[_WIDENING]
        reach = _REACH * np.exp(log_scatter + np.minimum(widening, 0))
        within, narrowing = np.tanh(residual / reach), -np.expm1(-widening)
        change = self.spread * (moved + trend * fall + narrowing * reach * within)
        slope = 1 - narrowing * (1 - within**2) * (values > self.least)
        if self.by_ratio:
            return values * np.exp(-change), slope * np.exp(-change)
        return values - change, slope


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
            bare, shifts=[_shift(j, x[:, j], terms, size) for j in range(x.shape[1]) if j != height]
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
        size = self._size(terms.excess)
        fall = size - self._size(self.rarities.usual_excess(rarity.value))
        for shift, beta in zip(
            self.shifts, coefficients or [one.posterior.mean for one in self.shifts], strict=True
        ):
            x[:, shift.column], slope = shift.removed(x[:, shift.column], terms, size, fall, beta)
            jacobian = jacobian * slope
        return Standard(x, jacobian)


def _waves(terms: Terms) -> np.ndarray:
    return terms.shift[:, : 2 * HARMONICS]


def _shift(column: int, values: np.ndarray, terms: Terms, size: np.ndarray) -> Shift:
    """A normal regression on a constant, the storm's size, and the periodic terms. Its scatter is periodic too."""
    known = np.isfinite(values)
    values, ones, zeros = values[known], np.ones(len(size)), np.zeros(len(size))
    by_ratio = bool(values.min() >= 0 and np.median(values) > 0)
    least = _LEAST * float(np.median(values)) if by_ratio else -np.inf
    y = np.log(np.maximum(values, least)) if by_ratio else values
    centre, spread = float(y.mean()), float(y.std()) or 1.0
    of_mean = np.column_stack([ones, size, zeros, terms.shift, 0 * _waves(terms)])[known]
    of_scatter = np.column_stack([zeros, zeros, ones, 0 * terms.shift, _waves(terms)])[known]

    def likelihood(beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        log_scatter = of_scatter @ beta
        precision, residuals = np.exp(-2 * log_scatter), (y - centre) / spread - of_mean @ beta
        squares = precision * (residuals**2 + _LEAST_VARIANCE)
        gradient = (precision * residuals) @ of_mean + (squares - 1) @ of_scatter
        information = (precision * of_mean.T) @ of_mean + 2 * of_scatter.T @ of_scatter
        return -np.sum(log_scatter + squares / 2), gradient, information

    blocks = [Block(3, 3.0), smooth(_USUAL_SHIFT), smooth(_USUAL_TILT), smooth(_USUAL_WIDENING)]
    return Shift(column, by_ratio, least, centre, spread, penalised_fit(likelihood, blocks))
