"""The chance that a storm with a given peak is one of each month (5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np
from scipy.special import log_softmax, ndtri, softmax

from stormrisk.environment.covariates.kinds import Kinds, Mix, terms_of
from stormrisk.environment.covariates.periodic import Posterior, Slopes, harmonics, penalised_fit, smooth
from stormrisk.environment.priors import shape_priors
from stormrisk.seeds import stream
from stormrisk.variables import HEIGHT, TURN, Space

_MONTHS = (np.arange(12) + 0.5) / 12  # their middles, in turns
_WAVES = harmonics(_MONTHS)
# The usual size of each term in the log odds: the storm rate; for each deviation of Hs, besides its scale; for each
# of another variable; and each harmonic of the direction.
_RATE, _HEIGHT, _OTHER, _DIRECTION = 1.0, 0.05, 0.2, 0.3


@dataclass(frozen=True, eq=False)
class Features:
    """What the month's odds depend on. `ordered` holds the storms' peaks, with each column sorted."""

    space: Space
    ordered: np.ndarray

    def of(self, peaks: np.ndarray) -> np.ndarray:
        """A constant, each variable's normal score within the record, and two harmonics of a direction."""
        scores = ndtri((np.arange(len(self.ordered)) + 0.5) / len(self.ordered))
        columns = [np.ones(len(peaks))]
        for one, values, ordered in zip(self.space, peaks.T, self.ordered.T, strict=True):
            if one.role == "angle":
                angle = 2 * np.pi * values / TURN
                columns += [np.cos(angle), np.sin(angle), np.cos(2 * angle) / 2, np.sin(2 * angle) / 2]
            else:
                columns.append(np.interp(values, ordered, scores))
        return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class Seasons:
    """A multinomial regression, on top of what each month's own law of Hs implies by Bayes's rule.

    `peaks` are the record's, and their `months` count from 0. `hours` is the time that it has in each calendar month,
    so the chances are those within the record.
    """

    space: Space
    peaks: np.ndarray
    months: np.ndarray
    hours: np.ndarray
    threshold: float
    seed: int

    @cached_property
    def _features(self) -> Features:
        return Features(self.space, np.sort(self.peaks, axis=0))

    def _excess(self, peaks: np.ndarray) -> np.ndarray:
        return np.maximum(peaks[:, self.space.column_of("height")] - self.threshold, 0)

    @cached_property
    def _kinds(self) -> Kinds | None:
        if self.space.column_of("height") is None:
            return None
        prior = shape_priors([HEIGHT.name], None)[HEIGHT.name]
        return Kinds(self._excess(self.peaks), terms_of(_MONTHS[self.months]), prior, self.seed)

    def _offset(self, peaks: np.ndarray, mix: Mix | None) -> np.ndarray:
        """In the log odds, shape (n, 12)."""
        seen = np.broadcast_to(np.log(np.maximum(self.hours, 1e-9)), (len(peaks), 12))
        if mix is None:
            return seen
        by_kind = softmax(mix.log_densities(self._excess(peaks)), axis=1)
        return seen + np.log(by_kind @ mix.shares(terms_of(_MONTHS)).T + 1e-300)

    def _best_offset(self, peaks: np.ndarray) -> np.ndarray:
        return self._offset(peaks, None if self._kinds is None else self._kinds.best)

    @cached_property
    def _odds(self) -> Posterior:
        offset, terms, months = self._best_offset(self.peaks), self._features.of(self.peaks), self.months
        pairs = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)

        def likelihood(beta: np.ndarray) -> Slopes:
            logs = log_softmax(offset + _log_odds(terms, beta), axis=1)
            chances = np.exp(logs)
            means, products = chances @ _WAVES, (pairs.T @ chances).reshape(terms.shape[1], -1, 12)
            second = np.einsum("fgm,mh,mk->fhgk", products, _WAVES, _WAVES).reshape(len(beta), -1)
            first = (terms[:, :, None] * means[:, None]).reshape(len(terms), -1)
            gradient = (terms.T @ (_WAVES[months] - means)).ravel()
            return float(logs[np.arange(len(months)), months].sum()), gradient, second - first.T @ first

        usual = {"height": smooth(_HEIGHT), "angle": smooth(_DIRECTION, 4)}
        return penalised_fit(
            likelihood, [smooth(_RATE), *(usual.get(one.role, smooth(_OTHER)) for one in self.space)]
        )

    def chances(self, peaks: np.ndarray) -> np.ndarray:
        """Shape (n, 12)."""
        return softmax(
            self._best_offset(peaks) + _log_odds(self._features.of(peaks), self._odds.mean), axis=1
        )

    def drawn_totals(self, peaks: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
        """Posterior draws of `chances` @ `weights`, shape (count, n)."""
        mixes: Sequence[Mix | None] = [None] if self._kinds is None else self._kinds.draws[:count]
        offsets, terms = cycle([self._offset(peaks, mix) for mix in mixes]), self._features.of(peaks)
        draws = zip(offsets, self._odds.draws(count, stream(self.seed, "seasons")), strict=False)
        return np.array(
            [softmax(offset + _log_odds(terms, beta), axis=1) @ weights for offset, beta in draws]
        )


def _log_odds(terms: np.ndarray, beta: np.ndarray) -> np.ndarray:
    return terms @ (beta.reshape(terms.shape[1], -1) @ _WAVES.T)
