"""An emulator of one output, and the failure probability that it gives a sea state (5)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from stormrisk import numerics
from stormrisk.emulator import censoring, tuning
from stormrisk.emulator.fit import Fit, Kind
from stormrisk.emulator.fitting import Traits
from stormrisk.emulator.inputs import Guide, guided
from stormrisk.emulator.law import USUAL_PEAKS, Prediction
from stormrisk.emulator.quantity import Exceedance, Mean, Quantity
from stormrisk.emulator.repeats import Repeats
from stormrisk.emulator.rivals import Rival, Rivals, rivals_for
from stormrisk.emulator.scales import Scale, bent

_LEAST_SPREAD = 0.01  # of the fitted one: what is left where the nearest runs show no misfit


@dataclass(frozen=True, eq=False)
class OutputModel:
    """A simulator's response, which fails over `level`; or with no level, a conditional failure probability.

    `scale` takes any value to the fit's standardised scale, and `threshold` is where failure starts there.
    The likeliest of the `rivals` stands for them all, and has the `others` for its doubt.
    With a `guide`, the fit has that as a last input.
    """

    level: float | None
    choice: Rival
    scale: Scale
    threshold: float
    deterministic: bool = False
    others: tuple["OutputModel", ...] = ()
    rivals: Rivals | None = None
    guide: Guide | None = None

    @property
    def fit(self) -> Fit:
        return self.choice.fit

    @property
    def hides_noise(self) -> bool:
        """The mean takes censored values' noise for normal, which the law of the others may not be."""
        return self.fit.random and not self.fit.exact.all()

    def at_level(self, level: float) -> "OutputModel":
        others = tuple(other.at_level(level) for other in self.others)
        return replace(
            self, level=level, threshold=float(self.scale.forward(np.asarray(level))), others=others
        )

    def _local(self, x: np.ndarray, prediction: Prediction, skipped: int) -> Prediction:
        """A deterministic output's noise is the emulator's misfit at a jump, so no more than nearby runs show."""
        fit = self.fit
        if not (self.deterministic and fit.noisy.any()):
            return prediction
        misfit = fit.residuals() * fit.held_out.of_next_run().spread
        near = KDTree(fit.x).query(x, range(1 + skipped, min(1 + skipped + tuning.NEIGHBOURS, len(fit.x))))[1]
        shown = np.sqrt(np.mean(misfit[near] ** 2, axis=1))
        return prediction._replace(
            spread=np.clip(shown, _LEAST_SPREAD * prediction.spread, prediction.spread)
        )

    def predict(self, x: np.ndarray) -> Prediction:
        inputs = self.inputs(x)
        return self._local(inputs, self.fit.predict(inputs), skipped=0)

    def inputs(self, x: np.ndarray) -> np.ndarray:
        return guided(x, self.guide)

    def tangent(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean at x, shape (n,), and its gradient, shape (n, d)."""
        if self.guide is None:
            return self.fit.posterior.tangent(x)
        cheap, its_gradient = self.guide.posterior.tangent(x)
        mean, gradient = self.fit.posterior.tangent(np.column_stack([x, cheap]))
        return mean, gradient[:, :-1] + gradient[:, -1:] * its_gradient

    def held_out(self) -> Prediction:
        return self._local(self.fit.x, self.fit.held_out, skipped=1)

    def unclipped(self, prediction: Prediction) -> np.ndarray:
        """The chance that a run gives a value, and not the floor under a response such as green water."""
        floor = self.fit.y[self.fit.data.side < 0]
        if self.level is None or not len(floor) or not self.fit.exact.any():
            return np.ones(len(prediction.mean))
        return prediction.of_next_run().survival(floor[0])

    def quantiles(self, prediction: Prediction, probabilities: np.ndarray) -> np.ndarray:
        """The quantiles of the next run's response, in its own units, by bisection.

        The shape is (probabilities, points).
        """
        prediction = prediction.of_next_run()
        low, high = (end + 0 * probabilities[:, None] for end in prediction.reach)
        low, high = numerics.bisect(lambda t: prediction.survival(t) > 1 - probabilities[:, None], low, high)
        return self.scale.inverse((low + high) / 2)

    @property
    def quantity(self) -> Quantity:
        """The one whose mean is the chance of failure."""
        return Mean(self._probability) if self.level is None else Exceedance(self.threshold)

    def failure(self, prediction: Prediction) -> np.ndarray:
        return self.quantity.mean(prediction)

    def moments(self, prediction: Prediction, doubt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the next evaluation's P, with the emulator's deviation scaled by `doubt`."""
        return self.quantity.moments(prediction.of_next_run(doubt))

    def _probability(self, t: np.ndarray) -> np.ndarray:
        """Past its censored values, the evaluator returns exactly 0 or 1."""
        p, (value, side) = self.fit.restore(t), self.fit.data
        least, most = value[side < 0].max(initial=0), value[side > 0].min(initial=1)
        return np.where(p < least, 0, np.where(p > most, 1, p))


def fit_output(
    x: np.ndarray,
    values: np.ndarray,
    level: float | None,
    repeats: Repeats,
    previous: OutputModel | None,
    peaks: float = USUAL_PEAKS,
    guide: Guide | None = None,
) -> OutputModel:
    """Fit one output to standardised inputs x, shape (n, d), and n values in their own units.

    `previous` gives a start. A response is the largest of about so many `peaks`.
    """
    if level is None and ((values < censoring.SURELY_ZERO) | (values > censoring.SURELY_ONE)).all():
        values, level = values.round(), 0.5
    level = None if level is None else censoring.between_steps(values, level)
    data = (
        censoring.censor_probabilities(values) if level is None else censoring.censor_clipped(values, level)
    )
    same_kind = previous is not None and (previous.level is None) == (level is None)
    kind: Kind = "deterministic" if repeats.agree else "random" if repeats.differ else "unknown"
    if level is None:
        kind = "probability"
    earlier = previous.rivals if previous and same_kind else None
    rivals = rivals_for(guided(x, guide), data, Traits(level or 0.0, kind, peaks), earlier)
    best, *others = (
        replace(_model_of(rival, values, level, repeats.agree), guide=guide) for rival in rivals.fits
    )
    return replace(best, others=tuple(others), rivals=rivals)


def _model_of(choice: Rival, values: np.ndarray, level: float | None, deterministic: bool) -> OutputModel:
    scale = choice.fit.standardised(choice.name)
    if level is None:
        return OutputModel(None, choice, scale, np.nan)
    model = OutputModel(level, choice, scale, float(choice.fit.standardise(level)), deterministic)
    return _continued(model, values) if choice.failures_censored else model


def _continued(model: OutputModel, values: np.ndarray) -> OutputModel:
    """Carry a scale that stops at the critical level on through the failures' values.

    Each of those goes to the height that the emulator expects as many runs to pass as did pass that value.
    """
    assert model.level is not None
    fit, held_out = model.fit, model.held_out()
    start = float(fit.standardise(fit.data.value.max()))
    failures = np.sort(values[values > model.level])
    ranks = np.unique(np.geomspace(1, max(len(failures), 1), tuning.SEGMENTS).astype(int))[: len(failures)]
    heights = (
        start
        + np.ptp(np.append(held_out.mean + tuning.SURPRISE * held_out.spread, start)) * np.linspace(0, 1) ** 2
    )
    passing = np.array([held_out.survival(t).sum() for t in heights]) + numerics.RESOLUTION
    matched = np.interp(
        -np.log((ranks[::-1] - 0.5) * passing[0] / max(len(failures), 1)), -np.log(passing), heights
    )

    below = float(fit.y.min())
    knots = fit.standardise(np.append(model.level, failures[-ranks[::-1]]))
    knots, heights = np.append([below, start], knots), np.append([below, start, start], matched)
    knots, heights = (
        np.maximum.accumulate(v) + numerics.RESOLUTION * np.arange(len(v)) * (1 + abs(v).max())
        for v in (knots, heights)
    )
    return replace(model, scale=bent(model.scale, knots, heights), threshold=start)
