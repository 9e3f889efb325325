"""The search for a resonance so narrow that the emulator smooths it away. docs/auto.md gives the method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from stormrisk import numerics
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.output_model import OutputModel
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.event_result import Resonance
from stormrisk.weights import shares

_WIDTH = 4  # of a peak, in the steps between the periods that are tried
_MISPLACED = 2  # widths, by which a cheap model's peak usually is
_STEP = tuning.RESONANCE / _WIDTH
_HEIGHTS = np.geomspace(0.05, 1, 12)[:, None]  # as shares of the height that would fail the mildest sea


class Peaks(NamedTuple):
    """The narrow peaks that would miss the target on their own.

    `odds`, of shape (responses, periods), is each period's prior share of those peaks, times how much likelier they
    make the runs. Each of the integral's states lies at a `step` of the periods, and has the chance `failure` under
    the lowest such peak there. `hint` is each period's share of where a cheap model has its highest responses.
    """

    periods: np.ndarray
    odds: np.ndarray
    step: np.ndarray
    failure: np.ndarray
    hint: np.ndarray

    @property
    def likeliest(self) -> Resonance:
        odds = self.odds[self.odds.sum(axis=1).argmax()]
        return Resonance(float(odds.sum()), float(self.periods[odds.argmax()]))

    def probes(
        self, density: np.ndarray, worth: np.ndarray, most: int, suspect: Sequence[float] = ()
    ) -> list[int]:
        """Up to `most` states: at the `suspect` periods, and then at the likeliest peaks until the rest do not matter.

        Each is the sea in which its peak would most often fail the structure. `worth` discounts a run in each state.
        """
        left, failing = self.odds.max(axis=0), density * worth * self.failure
        steps = [self.step[abs(self.periods[self.step] - period).argmin()] for period in suspect]
        chosen: list[int] = []
        while len(chosen) < most and (steps or left[np.unique(self.step)].sum() > tuning.UNSEARCHED):
            # The smoothing prefers the middle of a wide gap.
            wanted = (left * gaussian_filter1d(left, _WIDTH) * (1 + len(left) * self.hint))[self.step] * worth
            at = steps.pop() if steps else self.step[wanted.argmax()]
            near = np.flatnonzero(abs(self.step - at) <= 1)
            chosen.append(int(near[failing[near].argmax()]))
            left[abs(np.arange(len(left)) - at) < _WIDTH] = 0
        return chosen


def hidden_peaks(
    integral: Integral, of_states: np.ndarray, of_runs: np.ndarray, is_own: np.ndarray, target: float
) -> Peaks:
    """`of_states` and `of_runs` are the periods of the integral's states, and of the runs that gave a result.

    Another design resonates at other periods, so only the runs that are its own count.
    """
    shortest = of_states.min()
    step = np.rint(np.log(of_states / shortest) / _STEP).astype(int)
    steps, run_steps = step.max() + 1, np.log(of_runs / shortest) / _STEP
    odds, failure = [], np.zeros(len(step))
    surrogate = integral.surrogate
    for model, prediction, held_out in zip(
        surrogate.models, integral.predictions, surrogate.held_out, strict=True
    ):
        heights = _HEIGHTS * np.max(model.threshold - prediction.mean + tuning.SURPRISE * prediction.spread)
        raised = prediction.survival(model.threshold - heights)
        added = integral.sensitivity * (raised - prediction.survival(model.threshold))
        # Few states lie within one peak's width, so those of the periods around stand in for them.
        misses = _WIDTH * gaussian_filter1d([np.bincount(step, row) for row in added], _WIDTH) > target
        ratios = [_likelihood_ratios(model, held_out, run_steps, is_own, height, steps) for height in heights]
        odds.append(np.sum(misses * ratios, axis=0) / max(misses.sum(), 1))
        failure = np.maximum(failure, raised[misses.argmax(axis=0)[step], np.arange(len(step))])
    hint = _hint(integral, step, target)
    return Peaks(shortest * np.exp(_STEP * np.arange(steps)), np.array(odds), step, failure, hint)


def _hint(integral: Integral, step: np.ndarray, target: float) -> np.ndarray:
    """A cheap model's resonance may be a little misplaced, so the periods around it come first too.

    That orders the search, and rules nothing out.
    """
    hint = np.zeros(step.max() + 1)
    for guide in filter(None, (model.guide for model in integral.surrogate.models)):
        order = np.argsort(-guide.mean(integral.quadrature.z))
        highest = order[: np.searchsorted(np.cumsum(integral.sensitivity[order]), target) + 1]
        hint += np.bincount(step[highest], integral.sensitivity[highest], len(hint))
    return shares(gaussian_filter1d(hint, _MISPLACED * _WIDTH))


def _likelihood_ratios(
    model: OutputModel,
    held_out: Prediction,
    run_steps: np.ndarray,
    is_own: np.ndarray,
    height: float,
    steps: int,
) -> np.ndarray:
    """The likelihood of the runs with a bell of this height at each step, over that without one."""
    centres = np.rint(run_steps).astype(int) + np.arange(-2 * _WIDTH, 2 * _WIDTH + 1)[:, None]
    bell = height * 0.5 ** (2 * (centres - run_steps) / _WIDTH) ** 2
    y, side = model.fit.y, model.fit.data.side
    gains = held_out.log_likelihood(y - bell, side) - held_out.log_likelihood(y, side)
    inside = (centres >= 0) & (centres < steps) & is_own
    return np.exp(
        np.minimum(np.bincount(centres[inside], gains[inside], steps), -np.log(numerics.RESOLUTION))
    )
