"""P(failure given x), from one emulator for each output."""

import numpy as np

from stormrisk.estimators.auto.output_model import Belief, OutputModel

_LIKENESS = (1.0, 1.2, 1.5, 2.0, 3.0, 6.0, 30.0)


def any_of(probabilities: list[np.ndarray], likeness: float) -> np.ndarray:
    """P(some response fails) under a Gumbel copula: 1 is independence, and a large value the largest P."""
    if len(probabilities) == 1:
        return probabilities[0]
    hazards = -np.log1p(-np.clip(probabilities, 1e-200, 1 - 1e-12))
    top = hazards.max(axis=0)
    return -np.expm1(-top * np.sum((hazards / top) ** likeness, axis=0) ** (1 / likeness))


class Surrogate:
    def __init__(
        self, x: np.ndarray, values: np.ndarray, levels: list[float | None], previous: "Surrogate | None"
    ) -> None:
        earlier = [None] * len(levels) if previous is None else previous.models
        self.models: list[OutputModel] = [
            OutputModel(x, column, level, old)
            for column, level, old in zip(values.T, levels, earlier, strict=True)
        ]
        self.held_out = [model.fit.held_out() for model in self.models]
        self.likeness = self._fit_likeness(values) if len(levels) > 1 else 1.0

    def _fit_likeness(self, values: np.ndarray) -> float:
        """Responses that share their waves tend to fail together."""
        each = [model.moments(belief)[0] for model, belief in zip(self.models, self.held_out, strict=True)]
        failed = values > [model.level for model in self.models]
        # Match the share of single failures that remains when runs are counted once.
        once = failed.any(axis=1).sum() / failed.sum() if failed.any() else 1.0
        return min(_LIKENESS, key=lambda likeness: abs(any_of(each, likeness).sum() - once * np.sum(each)))

    def predict(self, x: np.ndarray) -> list[Belief]:
        return [model.fit.predict(x) for model in self.models]

    def failure(self, beliefs: list[Belief], shift: float = 0.0) -> np.ndarray:
        """With every mean `shift` of the emulator's deviations above its best guess."""
        each = [
            model.failure(b.mean + shift * np.sqrt(b.variance), b.spread)
            for model, b in zip(self.models, beliefs, strict=True)
        ]
        return any_of(each, self.likeness)

    def moments(self, beliefs: list[Belief], doubt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the next evaluation."""
        each = [model.moments(belief, doubt) for model, belief in zip(self.models, beliefs, strict=True)]
        if len(each) == 1:
            return each[0]
        p = any_of([mean for mean, _ in each], self.likeness)
        return p, p * (1 - p)

    def uncertainty(self, beliefs: list[Belief]) -> np.ndarray:
        """The part of P's deviation that more evaluations would remove."""
        return abs(self.failure(beliefs, 1.5) - self.failure(beliefs, -1.5)) / 3
