"""P(failure given x), from one emulator for each output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stormrisk import numerics
from stormrisk.emulator import tuning
from stormrisk.emulator.inputs import Guide
from stormrisk.emulator.law import USUAL_PEAKS, Prediction
from stormrisk.emulator.output_model import OutputModel, fit_output
from stormrisk.emulator.repeats import Repeats

_DEPENDENCES = (1.0, 1.2, 1.5, 2.0, 3.0, 6.0, 30.0)


def any_of(probabilities: list[np.ndarray], dependence: float) -> np.ndarray:
    """P(some response fails) under a Gumbel copula: 1 is independence, and a large value the largest P."""
    if len(probabilities) == 1:
        return probabilities[0]
    hazards = -np.log1p(-np.clip(probabilities, numerics.TINY, 1 - numerics.RESOLUTION))
    top = hazards.max(axis=0)
    return -np.expm1(-top * np.sum((hazards / top) ** dependence, axis=0) ** (1 / dependence))


@dataclass(frozen=True, eq=False)
class Surrogate:
    models: list[OutputModel]
    repeats: list[Repeats]
    dependence: float = 1.0

    @cached_property
    def held_out(self) -> list[Prediction]:
        return [model.held_out() for model in self.models]

    def at_levels(self, levels: Sequence[float]) -> "Surrogate":
        return replace(
            self, models=[model.at_level(level) for model, level in zip(self.models, levels, strict=True)]
        )

    def only(self, responses: Sequence[int]) -> "Surrogate":
        return Surrogate([self.models[i] for i in responses], [self.repeats[i] for i in responses])

    def predict(self, x: np.ndarray) -> list[Prediction]:
        return [model.predict(x) for model in self.models]

    def failure(self, predictions: list[Prediction], shift: float = 0.0) -> np.ndarray:
        """The chance that any response fails, with every mean `shift` of the emulator's deviations above its best
        guess.
        """
        each = [model.failure(b.shifted(shift)) for model, b in zip(self.models, predictions, strict=True)]
        return any_of(each, self.dependence)

    def moments(self, predictions: list[Prediction], doubt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the next evaluation."""
        each = [
            model.moments(prediction, doubt)
            for model, prediction in zip(self.models, predictions, strict=True)
        ]
        if len(each) == 1:
            return each[0]
        p = any_of([mean for mean, _ in each], self.dependence)
        return p, p * (1 - p)

    def uncertainty(self, predictions: list[Prediction]) -> np.ndarray:
        """How far P moves within two of the emulator's deviations each way, which more evaluations would mend."""
        return abs(self.failure(predictions, 2) - self.failure(predictions, -2))

    @property
    def jumps(self) -> bool:
        """Whether a deterministic output is not smooth: it leaves misfits, or its failures' values were dropped."""
        return any(
            (model.deterministic and model.fit.noisy.any())
            or (model.choice.failures_censored and not model.fit.random)
            for model in self.models
        )

    @property
    def strained(self) -> bool:
        """Whether some output breaks the model of a smooth mean with one law of noise, or hides part of that law."""
        return self.jumps or any(model.hides_noise or model.fit.departs for model in self.models)

    def worth_repeating(self) -> int | None:
        """The run with the highest residual, while a response looks noisy and no repeat has shown that it is.

        If that residual was an occasional extra load, the repeat will lack it.
        """
        for model, repeats in zip(self.models, self.repeats, strict=True):
            fit = model.fit
            z = np.where(
                fit.exact & ~repeats.repeated,
                (fit.y - fit.held_out.mean) / fit.held_out.of_next_run().spread,
                -np.inf,
            )
            undecided = model.level is not None and not repeats.differ and fit.noisy.any()
            if (undecided or fit.random) and z.max() > (
                tuning.SURPRISE if repeats.agree or repeats.differ else 0
            ):
                return int(np.argmax(z))
        return None


def fit_surrogate(
    x: np.ndarray,
    values: np.ndarray,
    levels: list[float | None],
    repeats: list[Repeats],
    previous: Surrogate | None,
    peaks: float = USUAL_PEAKS,
    guides: Sequence[Guide] = (),
) -> Surrogate:
    """`values` has shape (n, outputs). Each output has a critical level, or None if it is a probability."""
    earlier = [None] * len(levels) if previous is None else previous.models
    outputs = zip(values.T, levels, repeats, earlier, strict=True)
    models = [fit_output(x, *own, peaks, guides[i] if guides else None) for i, own in enumerate(outputs)]
    return with_dependence(Surrogate(models, repeats), values)


def with_dependence(surrogate: Surrogate, values: np.ndarray) -> Surrogate:
    """Responses that share their waves tend to fail together. `values` are those that it was fitted to."""
    if len(surrogate.models) == 1:
        return surrogate
    each = [
        model.moments(prediction)[0]
        for model, prediction in zip(surrogate.models, surrogate.held_out, strict=True)
    ]
    failed = values > [model.level for model in surrogate.models]
    # Match the share of single failures that remains when runs are counted once.
    once = failed.any(axis=1).sum() / failed.sum() if failed.any() else 1.0
    best = min(_DEPENDENCES, key=lambda dependence: abs(any_of(each, dependence).sum() - once * np.sum(each)))
    return replace(surrogate, dependence=best)
