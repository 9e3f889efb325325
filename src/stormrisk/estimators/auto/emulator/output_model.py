"""An emulator of one output, and the failure probability that it gives a sea state (5)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from stormrisk.estimators.auto.emulator import censoring, noise, residual_law
from stormrisk.estimators.auto.emulator.fit import Fit, Prediction
from stormrisk.estimators.auto.emulator.repeats import Repeats
from stormrisk.estimators.auto.emulator.residual_law import MixedLaw, NoiseLaw, NormalLaw, PooledLaw
from stormrisk.estimators.auto.emulator.scale_choice import Choice, Chooser
from stormrisk.estimators.auto.emulator.scales import Scale, bent

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(10)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_NOISY_SHARE = 1 / 3  # of the runs, for their residuals to show the noise's own law
_NEIGHBOURS, _LEAST_SPREAD = 4, 0.05
_REACH, _HALVINGS = (-10, 60), 20  # of the deviations about the mean, in the search for a quantile
_MATCHED_FAILURES = 12  # quantiles of the failures' values, through which a censored scale is continued


@dataclass(frozen=True, eq=False)
class OutputModel:
    """A simulator's response, which fails over `level`; or with no level, a conditional failure probability.

    `scale` takes any value to the fit's standardised scale, and `threshold` is where failure starts there.
    """

    level: float | None
    choice: Choice
    law: NoiseLaw
    tail: noise.TailField | None
    scale: Scale
    threshold: float
    deterministic: bool = False

    @property
    def fit(self) -> Fit:
        return self.choice.best.fit

    @property
    def noisy(self) -> bool:
        """Whether the runs show a law of noise."""
        return not isinstance(self.law, NormalLaw)

    @property
    def hides_noise(self) -> bool:
        """The fit takes censored values' noise for normal, which the law of the others may not be."""
        return self.noisy and not self.fit.exact.all()

    def at_level(self, level: float) -> "OutputModel":
        return replace(self, level=level, threshold=float(self.scale.forward(np.asarray(level))))

    def _local(self, x: np.ndarray, prediction: Prediction, skipped: int) -> Prediction:
        """A deterministic output's noise is the emulator's misfit at a jump, so no more than nearby runs show."""
        fit = self.fit
        if self.deterministic and fit.noisy.any():
            misfit = fit.residuals() * np.hypot(
                np.sqrt(fit.posterior.held_out_variance), fit.held_out().spread
            )
            near = KDTree(fit.x).query(x, range(1 + skipped, min(1 + skipped + _NEIGHBOURS, len(fit.x))))[1]
            shown = np.sqrt(np.mean(misfit[near] ** 2, axis=1))
            return prediction._replace(
                spread=np.clip(shown, _LEAST_SPREAD * prediction.spread, prediction.spread)
            )
        return (
            prediction
            if self.tail is None
            else prediction._replace(tail=self.tail.factor(x, prediction.mean))
        )

    def predict(self, x: np.ndarray) -> Prediction:
        return self._local(x, self.fit.predict(x), skipped=0)

    def held_out(self) -> Prediction:
        return self._local(self.fit.x, self.fit.held_out(), skipped=1)

    def unclipped(self, prediction: Prediction) -> np.ndarray:
        """The chance that a run gives a value, and not the floor under a response such as green water."""
        floor = self.fit.y[self.fit.data.side < 0]
        if self.level is None or not len(floor) or not self.fit.exact.any():
            return np.ones(len(prediction.mean))
        return self.survival(
            floor[0], prediction._replace(spread=np.sqrt(prediction.variance + prediction.spread**2))
        )

    def survival(
        self, t: np.ndarray | float, prediction: Prediction, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """P(over the standardised level t) for a known mean. With `rng`, each row has its own draw of the law."""
        z = (t - prediction.mean) / prediction.spread
        pooled = self.law.survival(z) if rng is None else self.law.survival_draws(z, rng)
        return pooled if self.tail is None else self.tail.applied(pooled, prediction.tail)

    def quantiles(self, prediction: Prediction, probabilities: np.ndarray) -> np.ndarray:
        """Of the next run's response, in its own units, by bisection. The shape is (probabilities, points)."""
        prediction = prediction._replace(spread=np.sqrt(prediction.variance + prediction.spread**2))
        low, high = (prediction.mean + z * prediction.spread + 0 * probabilities[:, None] for z in _REACH)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            under = self.survival(middle, prediction) > 1 - probabilities[:, None]
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return self.scale.inverse((low + high) / 2)

    def failure(self, prediction: Prediction, rng: np.random.Generator | None = None) -> np.ndarray:
        if self.level is not None:
            return self.survival(self.threshold, prediction, rng)
        terms = (
            w * self._probability(prediction.mean + z * prediction.spread)
            for z, w in zip(_NODES, _WEIGHTS, strict=True)
        )
        return sum(terms, np.zeros(1))

    def moments(self, prediction: Prediction, doubt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the next evaluation's P, with the emulator's deviation scaled by `doubt`."""
        total = np.sqrt(doubt**2 * prediction.variance + prediction.spread**2)
        if self.level is not None:
            p = self.failure(prediction._replace(spread=total))
            return p, p * (1 - p)
        values = self._probability(prediction.mean + _NODES[:, None] * total)
        p = _WEIGHTS @ values
        return p, _WEIGHTS @ (values - p) ** 2

    def _probability(self, t: np.ndarray) -> np.ndarray:
        """Past its censored values, the evaluator returns exactly 0 or 1."""
        p, (value, side) = self.fit.restore(t), self.fit.data
        least, most = value[side < 0].max(initial=0), value[side > 0].min(initial=1)
        return np.where(p < least, 0, np.where(p > most, 1, p))


def fit_output(
    x: np.ndarray, values: np.ndarray, level: float | None, repeats: Repeats, previous: OutputModel | None
) -> OutputModel:
    """From standardised inputs x, shape (n, d), and n values in their own units. `previous` gives a start."""
    if level is None and ((values < censoring.SURELY_ZERO) | (values > censoring.SURELY_ONE)).all():
        values, level = values.round(), 0.5
    level = None if level is None else censoring.between_steps(values, level)
    data = (
        censoring.censor_probabilities(values) if level is None else censoring.censor_clipped(values, level)
    )
    same_kind = previous is not None and (previous.level is None) == (level is None)
    suspects = np.flatnonzero(previous.fit.outlier if previous else [])
    if level is None:  # a probability has no extra loads, and no jump to keep apart from its noise
        repeats = repeats._replace(differ=False, agree=False)
    chooser = Chooser(x, data, level, repeats, suspects)
    choice = chooser.choose(previous.choice if previous and same_kind else None)
    fit = choice.best.fit
    scale = Scale(choice.best.name, fit.standardise, fit.restore, fit.scale.log_slope)
    if level is None:
        return OutputModel(None, choice, NormalLaw(), None, scale, np.nan)

    law, tail = _noise_law(fit, repeats)
    model = OutputModel(level, choice, law, tail, scale, float(fit.standardise(level)), repeats.agree)
    return _continued(model, values) if choice.best.failures_censored else model


def _noise_law(fit: Fit, repeats: Repeats) -> tuple[NoiseLaw, noise.TailField | None]:
    """Where repeated runs agree, the residuals are the emulator's own misfit. That stays near where it was seen."""
    noisy, above = fit.noisy, fit.data.side > 0
    enough = np.sum(noisy & fit.exact) >= residual_law.FEWEST_POINTS and noisy.mean() >= _NOISY_SHARE
    if repeats.agree or not (enough or fit.outlier.any()):
        return NormalLaw(), None
    residuals = fit.residuals()
    z, usual = np.where(above, fit.bounds(), residuals), noisy & ~fit.outlier
    law: NoiseLaw = (
        PooledLaw(z[usual], above[usual]) if usual.sum() >= residual_law.FEWEST_POINTS else NormalLaw()
    )
    if fit.outlier.any():
        law = MixedLaw(law, PooledLaw(z[fit.outlier]), int(fit.outlier.sum()), int(noisy.sum()))
        known = noisy & ~above
        tails = [fit.outlier[known]]
    else:  # without the censored failures, the tail would seem to thin wherever failures are common
        known, tails = noisy, noise.upper_tails(residuals[noisy])
    return law, noise.fit_tail_field(fit.x[known], fit.posterior.held_out_mean[known], tails)


def _continued(model: OutputModel, values: np.ndarray) -> OutputModel:
    """Carry a scale that stops at the critical level on through the failures' values.

    Each of those goes to the height that the emulator expects as many runs to pass as did pass that value.
    """
    assert model.level is not None
    fit, held_out = model.fit, model.held_out()
    start = float(fit.standardise(fit.data.value.max()))
    failures = np.sort(values[values > model.level])
    ranks = np.unique(np.geomspace(1, max(len(failures), 1), _MATCHED_FAILURES).astype(int))[: len(failures)]
    heights = (
        start + np.ptp(np.append(held_out.mean + 4 * held_out.spread, start)) * np.linspace(0, 1, 60) ** 2
    )
    passing = np.array([model.survival(t, held_out).sum() for t in heights]) + 1e-9
    matched = np.interp(
        -np.log((ranks[::-1] - 0.5) * passing[0] / max(len(failures), 1)), -np.log(passing), heights
    )

    below = float(fit.y.min())
    knots = fit.standardise(np.append(model.level, failures[-ranks[::-1]]))
    knots, heights = np.append([below, start], knots), np.append([below, start, start], matched)
    knots, heights = (
        np.maximum.accumulate(v) + 1e-9 * np.arange(len(v)) * (1 + abs(v).max()) for v in (knots, heights)
    )
    return replace(model, scale=bent(model.scale, knots, heights), threshold=start)
