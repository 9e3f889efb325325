"""The failure probability under one surrogate: its predictions at a quadrature's states, and their sums."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.output_model import OutputModel
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto.integration.quadrature import Quadrature
from stormrisk.estimators.events import Events
from stormrisk.weights import shares


@dataclass(frozen=True, eq=False)
class Integral:
    """`predictions` has each output's prediction at the quadrature's states. Arrays have one entry for each state."""

    surrogate: Surrogate
    quadrature: Quadrature
    predictions: list[Prediction]
    _others: dict[Fit, list[Prediction]] = field(default_factory=dict, repr=False)
    _curves: dict[tuple[int, bytes], np.ndarray] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, surrogate: Surrogate, quadrature: Quadrature) -> "Integral":
        return cls(surrogate, quadrature, surrogate.predict(quadrature.z))

    def only(self, responses: Sequence[int]) -> "Integral":
        """The integral in which only these responses can fail."""
        predictions = [self.predictions[response] for response in responses]
        return Integral(self.surrogate.only(responses), self.quadrature, predictions, self._others)

    @property
    def events(self) -> Events:
        return self.quadrature.events

    @cached_property
    def wide(self) -> "Integral":
        """The same under the wide density. With none, it is this one."""
        if self.events.weight is self.quadrature.wide_weight:
            return self
        return replace(self, quadrature=self.quadrature.widened())

    @cached_property
    def failure(self) -> np.ndarray:
        """The best guess of the chance that one run fails."""
        return self.surrogate.failure(self.predictions)

    @cached_property
    def uncertainty(self) -> np.ndarray:
        """The emulator's own deviation about `failure`."""
        return self.surrogate.uncertainty(self.predictions)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.surrogate.moments(self.predictions)

    @property
    def expected(self) -> np.ndarray:
        """The mean of `failure` over the emulator's doubt."""
        return self._moments[0]

    @cached_property
    def deviation(self) -> np.ndarray:
        """The standard deviation of the next evaluation."""
        return np.sqrt(self._moments[1])

    @cached_property
    def sensitivity(self) -> np.ndarray:
        """What the total gains for each unit of a state's chance to fail. For a lone state, that is its mass."""
        return self.events.sensitivity(self.expected)

    @cached_property
    def event_failure(self) -> np.ndarray:
        """One entry for each event."""
        return self.events.failure(self.failure)

    def total(self, q: np.ndarray) -> float:
        """The failure probability, if the states fail with probabilities q."""
        return float(self.events.total(q))

    @property
    def best_total(self) -> float:
        return float(self.events.weight @ self.event_failure)

    @property
    def expected_total(self) -> float:
        """The total's mean, to first order in the emulator's doubt."""
        return self.best_total + float(self.sensitivity @ (self.expected - self.failure))

    @cached_property
    def failing_share(self) -> np.ndarray:
        """The share of the failures that happen in each state.

        Where the emulator sees none, it follows the exposure.
        """
        mass = self.events.failing_states(np.maximum(self.failure, np.sqrt(numerics.TINY)))
        return mass / mass.sum()

    @cached_property
    def _turning(self) -> list[OutputModel]:
        """The outputs that turn within the failing region, as at a jump: they have a length under its width."""
        weights = shares(self.sensitivity * self.expected)

        def turns(model: OutputModel) -> bool:
            z = model.inputs(self.quadrature.z)
            return bool((model.fit.lengths < 2 * np.sqrt(weights @ (z - weights @ z) ** 2)).any())

        return list(filter(turns, self.surrogate.models))

    @property
    def rough(self) -> bool:
        """Whether a noisy response turns. Smoothing then shaves its peaks."""
        return any(model.fit.random for model in self._turning)

    @property
    def jumps(self) -> bool:
        """Whether a deterministic response is not smooth. A short length can pass through every run and hide that."""
        return self.surrogate.jumps or any(model.deterministic for model in self._turning)

    def rivals(self, response: int) -> list[tuple[OutputModel, Prediction]]:
        """Each fit of this response that may be right, with its prediction. The likeliest comes first."""
        model = self.surrogate.models[response]
        if model.fit not in self._others:
            self._others[model.fit] = [other.predict(self.quadrature.z) for other in model.others]
        return [(model, self.predictions[response]), *zip(model.others, self._others[model.fit], strict=True)]

    def at_worst(self) -> tuple["Integral", float]:
        """The integral with each response's rival that adds most to the mean total, and those rivals' share of it."""
        worst, added, whole = [], 0.0, numerics.TINY
        for response in range(len(self.predictions)):
            rivals = self.rivals(response)
            own_totals = np.array([self.total(model.failure(own)) for model, own in rivals])
            totals = np.maximum(own_totals, own_totals[0]) * [model.choice.weight for model, _ in rivals]
            at = 1 + int(np.argmax(totals[1:])) if len(rivals) > 1 else 0
            worst.append(rivals[at])
            added, whole = added + totals[at] * bool(at), whole + sum(totals)
        models, predictions = map(list, zip(*worst, strict=True))
        return Integral(replace(self.surrogate, models=models), self.quadrature, predictions), added / whole

    def exceeded(self, response: int, level: float) -> float:
        """The probability that this response exceeds a standardised level."""
        return self.total(self.predictions[response].survival(level))

    def level_for(self, response: int, probability: float) -> float:
        """The standardised level that this response exceeds with that probability, by bisection."""
        lowest, highest = self.predictions[response].reach
        low, _ = numerics.bisect(
            lambda level: np.array(self.exceeded(response, float(level)) > probability),
            lowest.min(),
            highest.max(),
        )
        return float(low)

    def exceedance(self, response: int, levels: np.ndarray) -> np.ndarray:
        """Each event's chance to exceed each standardised level, shape (levels, events)."""
        key = response, levels.tobytes()
        if key not in self._curves:  # the wide integral shares them, since weights do not enter
            chances = [self.predictions[response].survival(t) for t in levels]
            self._curves[key] = self.events.failure(np.column_stack(chances)).T
        return self._curves[key]
