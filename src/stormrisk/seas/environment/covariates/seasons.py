"""The chance that a storm with a given peak is one of each month (5), and one of a structure's season (6)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit, log_softmax, logsumexp, ndtri, softmax

from stormrisk.seas.environment.covariates.periodic import (
    Block,
    Coefficients,
    Slopes,
    harmonics,
    penalised_fit,
    smooth,
)
from stormrisk.seeds import stream, systematic
from stormrisk.variables import TURN, Space

_WAVES = harmonics((np.arange(12) + 0.5) / 12)  # at the months' middles
_KNOTS = (0.5, 1, 2, 4)  # in mean excesses over the storm threshold: where the log odds may bend
# The usual size of each term in the log odds: the storm rate; for each mean excess of Hs, and each bend in that; for
# each deviation of another variable; and each harmonic of the direction.
_RATE, _HEIGHT, _BEND, _OTHER, _DIRECTION = 1.0, 0.5, 0.2, 0.2, 0.3
_OWN = 1.5  # times those sizes: how far a season may differ from what the smooth year gives it
_TRIED = 3000  # points, from which the season's posterior is drawn
_WIDER = 1.2  # their spread, over that of Laplace's method


@dataclass(frozen=True, eq=False)
class Seasons:
    """A multinomial regression that is smooth from month to month, and a binary one for the `exposed` months.

    `peaks` are the record's, and their `months` count from 0. `hours` is the time that it has in each calendar month,
    so the chances are those within the record.
    """

    space: Space
    peaks: np.ndarray
    months: np.ndarray
    hours: np.ndarray
    threshold: float
    exposed: np.ndarray
    seed: int

    def _terms(self, peaks: np.ndarray) -> np.ndarray:
        """A constant; a broken line in Hs; two harmonics of a direction; and each other variable's normal score."""
        scores, columns = ndtri((np.arange(len(self.peaks)) + 0.5) / len(self.peaks)), [np.ones(len(peaks))]
        for one, values, seen in zip(self.space, peaks.T, self.peaks.T, strict=True):
            if one.role == "angle":
                angle = 2 * np.pi * values / TURN
                columns += [np.cos(angle), np.sin(angle), np.cos(2 * angle) / 2, np.sin(2 * angle) / 2]
            elif one.role == "height":
                excess = np.maximum(values - self.threshold, 0) / (seen.mean() - self.threshold)
                columns += [excess - 1, *(np.maximum(excess - knot, 0) for knot in _KNOTS)]
            else:
                columns.append(np.interp(values, np.sort(seen), scores))
        return np.column_stack(columns)

    @property
    def _sizes(self) -> list[tuple[float, int]]:
        """The usual size of each group of the terms, and how many it has."""
        usual = {"height": [(_HEIGHT, 1), (_BEND, len(_KNOTS))], "angle": [(_DIRECTION, 4)]}
        return [(_RATE, 1), *(group for one in self.space for group in usual.get(one.role, [(_OTHER, 1)]))]

    def _log_odds(self, terms: np.ndarray, beta: np.ndarray) -> np.ndarray:
        """Shape (n, 12)."""
        return np.log(np.maximum(self.hours, 1e-9)) + terms @ (beta.reshape(terms.shape[1], -1) @ _WAVES.T)

    @cached_property
    def _year(self) -> Coefficients:
        terms, months = self._terms(self.peaks), self.months
        pairs = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)

        def likelihood(beta: np.ndarray) -> Slopes:
            logs = log_softmax(self._log_odds(terms, beta), axis=1)
            chances = np.exp(logs)
            means, products = chances @ _WAVES, (pairs.T @ chances).reshape(terms.shape[1], -1, 12)
            second = (_WAVES.T * products[:, :, None]) @ _WAVES
            first = (terms[:, :, None] * means[:, None]).reshape(len(terms), -1)
            gradient = (terms.T @ (_WAVES[months] - means)).ravel()
            information = second.transpose(0, 2, 1, 3).reshape(len(beta), -1) - first.T @ first
            return float(logs[np.arange(len(months)), months].sum()), gradient, information

        return penalised_fit(likelihood, [smooth(size, count) for size, count in self._sizes])

    def _in_the_smooth_year(self, terms: np.ndarray) -> np.ndarray:
        """The log odds of the exposed months."""
        logs = self._log_odds(terms, self._year.mean)
        return logsumexp(logs[:, self.exposed], axis=1) - logsumexp(logs[:, ~self.exposed], axis=1)

    @cached_property
    def _season(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best coefficients, and weighted points of their posterior. A lack of storms skews that."""
        terms, signs = self._terms(self.peaks), np.where(self.exposed[self.months], 1, -1)
        offset = self._in_the_smooth_year(terms)

        def likelihood(beta: np.ndarray) -> Slopes:
            odds = signs * (offset + terms @ beta)
            missed = expit(-odds)
            return (
                float(log_expit(odds).sum()),
                (signs * missed) @ terms,
                (terms.T * missed * (1 - missed)) @ terms,
            )

        fit = penalised_fit(likelihood, [Block(count, _OWN * size) for size, count in self._sizes])
        z = stream(self.seed, "season").standard_normal((_TRIED, len(fit.mean)))
        points = fit.mean + _WIDER * z @ fit.root.T
        logs = np.array([log_expit(signs * (offset + terms @ beta)).sum() for beta in points])
        return (
            fit.mean,
            points,
            softmax(logs + (np.sum(z**2, axis=1) - points**2 @ (1 / fit.prior_variance)) / 2),
        )

    def _chances(self, terms: np.ndarray, year: np.ndarray, in_season: np.ndarray | float) -> np.ndarray:
        logs = np.where(self.exposed, self._log_odds(terms, year), -np.inf)
        return softmax(logs, axis=1) * np.reshape(in_season, (-1, 1))

    def chances(self, peaks: np.ndarray) -> np.ndarray:
        """Each peak's chance to fall in each exposed month, shape (n, 12). The others have 0."""
        terms = self._terms(peaks)
        if self.exposed.all():
            return self._chances(terms, self._year.mean, 1.0)
        return self._chances(
            terms, self._year.mean, expit(self._in_the_smooth_year(terms) + terms @ self._season[0])
        )

    def drawn_totals(self, peaks: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
        """Posterior draws of `chances` @ `weights`, shape (count, n)."""
        terms, rng = self._terms(peaks), stream(self.seed, "seasons")
        if self.exposed.all():
            return np.array(
                [self._chances(terms, year, 1.0) @ weights for year in self._year.draws(count, rng)]
            )
        _, points, shares = self._season
        odds = (
            self._in_the_smooth_year(terms)
            + points[rng.permutation(systematic(shares, count, rng))] @ terms.T
        )
        return expit(odds) * (self._chances(terms, self._year.mean, 1.0) @ weights)
