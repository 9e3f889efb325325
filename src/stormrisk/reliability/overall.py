"""One answer from the record and the simulations together. docs/environment.md gives the method."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.weights import weighted_limits
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.record_error import Draws, totals_by_draw
from stormrisk.seeds import stream

_SCORES = ndtri((np.arange(60) + 0.5) / 60) / 1.96  # the simulations' error, in half-widths of its interval


class Annual(NamedTuple):
    """Annual probabilities. `simulated_*` are the limits that the simulations alone put on `predictive`."""

    predictive: float
    lower: float
    upper: float
    simulated_lower: float
    simulated_upper: float


@dataclass(frozen=True, eq=False)
class Overall:
    """`beyond` is each draw's chance of a storm above the box, and `rate` the storms in a year."""

    result: EventEstimate
    draws: Draws
    beyond: np.ndarray
    rate: float
    seed: int

    @cached_property
    def _by_draw(self) -> np.ndarray:
        """Failures per storm, shape (draws, rows). The rows are the critical level, then each response's curve."""
        parts, storms = self.result.parts, len(self.result.parts.volume)
        failure = np.vstack([parts.failure, *parts.curves])
        weight = failure[:, :storms] * parts.volume
        totals = totals_by_draw(self.draws, parts.peaks, weight, parts.wide_density, parts.density, self.seed)
        totals = totals * self.draws.rate_factors[:, None]
        # A Bayesian bootstrap of the recorded spells, with half a spell more that is as bad as the worst.
        recorded, rng = failure[:, storms:] * parts.recorded_weight, stream(self.seed, "spells")
        if recorded.size:
            totals += rng.exponential(size=(len(totals), recorded.shape[1])) @ recorded.T
            totals += rng.gamma(0.5, size=(len(totals), 1)) * recorded.max(axis=1)
        # The estimator's own totals have its held-out correction, and the median of its doubt.
        plain = weight @ parts.wide_density + recorded.sum(axis=1)
        known = plain > 1e-250
        return np.where(known, totals / np.where(known, plain, 1), 1) * self._wide[:, 0]

    @cached_property
    def _wide(self) -> np.ndarray:
        """For each row, the estimator's probability and limits under the mean density."""
        return np.nan_to_num(np.vstack([self.result.parts.wide[:3], *self.result.parts.wide_curves]))

    @cached_property
    def _fitted(self) -> np.ndarray:
        """The same under the fitted density."""
        result = self.result
        assert result.interval is not None and result.exceedance is not None
        curves = np.stack(
            [result.exceedance[name].values for name in ("probability", "lower", "upper")], axis=-1
        )
        return np.nan_to_num(np.vstack([[result.probability, *result.interval], *curves]))

    def annual(self, row: int = 0) -> Annual:
        """A storm above the box counts as a failure, except in the lower limits."""
        weights, (p, lower, upper) = self.draws.weights, np.maximum(self._wide[row], 1e-300)
        within, beyond = self._by_draw[:, row], self.beyond
        # The simulations' error is lognormal on each side of its median.
        errors = np.exp(
            np.minimum(_SCORES * np.where(_SCORES < 0, np.log(p / lower), np.log(upper / p)), 690)
        )
        both, each = np.outer(np.minimum(within, 1), errors), np.repeat(weights, len(errors))
        least = min(weighted_limits(both.ravel(), each)[0], self._fitted[row, 1])
        most = max(weighted_limits((both + beyond[:, None]).ravel(), each)[1], self._fitted[row, 2])

        def mean(factor: float, outside: np.ndarray | float) -> float:
            return float(weights @ per_year(np.minimum(within * factor + outside, 1), self.rate))

        predictive = mean(1, beyond)
        least, most = per_year(np.minimum([least, most], 1), self.rate)
        return Annual(
            predictive,
            min(least, predictive),
            max(most, predictive),
            mean(lower / p, 0),
            mean(upper / p, beyond),
        )

    def curve(self, response: int) -> np.ndarray:
        """`Annual` at each level of a response's exceedance curve, shape (levels, 5)."""
        levels = self.result.parts.curves.shape[1]
        return np.minimum.accumulate([self.annual(1 + response * levels + i) for i in range(levels)])

    @cached_property
    def from_the_record(self) -> tuple[float, float]:
        """Per storm at the record's rate, with the emulator held at its best guess."""
        within, p = self._by_draw[:, 0], self.result.probability
        lower = weighted_limits(within, self.draws.weights)[0]
        return min(lower, p), min(max(weighted_limits(within + self.beyond, self.draws.weights)[1], p), 1.0)

    @property
    def beyond_per_year(self) -> float:
        return float(self.draws.weights @ per_year(self.beyond, self.rate))

    @property
    def dominated_by(self) -> str:
        """The source that alone would put the upper limit higher."""
        within = self._by_draw[:, 0] + self.beyond
        median = np.quantile(within, 0.5, weights=self.draws.weights, method="inverted_cdf")
        record = weighted_limits(within, self.draws.weights)[1] / max(median, 1e-300)
        p, _, upper = self._wide[0]
        beyond = self.draws.weights @ self.beyond
        return "record" if record > (upper + beyond) / max(p + beyond, 1e-300) else "simulations"
