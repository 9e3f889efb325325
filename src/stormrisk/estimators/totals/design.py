"""Where the runs for some totals go, as ask and tell. Its state follows from the seed and the runs told."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from stormrisk.emulator.mean_model import MeanModel, fit_mean, mean_of
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS
from stormrisk.estimators.auto.design.stratified import spread_sample
from stormrisk.estimators.totals.periods import Band, largest_unsearched, probes
from stormrisk.estimators.totals.states import States
from stormrisk.estimators.totals.total import Total, total_of
from stormrisk.seeds import stream
from stormrisk.weights import shares

_FLOOR = 0.01  # of a run's mean value: one that is smaller matters too little to be fitted
_DOUBT = 2  # times the emulator's deviation, beside the noise's, in choosing the runs


class TotalsDesign:
    """`values` has a row for each run at `x`, and NaN for an output that it lacks. A run that is `lost` gave none.

    `totals` has each output's latest, or None until enough runs have given it, and one is over 0.
    `period` is that at which each state drives the structure, which may resonate.
    """

    def __init__(
        self, states: States, outputs: int, seed: int, period: Callable[[np.ndarray], np.ndarray] | None
    ) -> None:
        self.states, self.seed, self._period = states, seed, period
        self.x, self.values = np.empty((0, len(states.space))), np.empty((0, outputs))
        self.lost, self._z = np.empty(0, bool), states.candidates.z[:0]
        self.models: list[MeanModel | None] = [None] * outputs
        self.totals: list[Total | None] = [None] * outputs

    def tell(
        self, x: np.ndarray, values: np.ndarray, lost: np.ndarray, designs: np.ndarray | None = None
    ) -> None:
        """`designs` has the standardised parameters of each run, if they are not those of the states."""
        self.x, self.values = np.vstack([self.x, x]), np.vstack([self.values, values])
        self.lost = np.append(self.lost, lost)
        z = self._z = np.vstack([self._z, self.states.standardise(x, designs)])
        for output, column in enumerate(self.values.T):
            known = np.isfinite(column)
            if known.sum() >= FEWEST_RUNS and column[known].any() and np.isfinite(values[:, output]).any():
                floor = _FLOOR * self._usual(output, column[known])
                model = self.models[output] = fit_mean(z[known], column[known], floor, self.models[output])
                self.totals[output] = total_of(model, self.states.candidates, self._stream("tell", output))

    def _stream(self, *keys: str | int) -> np.random.Generator:
        return stream(self.seed, "totals", len(self.x), *keys)

    def _usual(self, output: int, values: np.ndarray) -> float:
        """The mean value of a run, as far as it is known."""
        if (total := self.totals[output]) is None:
            return float(np.median(values[values > 0]))
        return float(
            np.clip(total.estimate / total.sample.weight.sum(), values[values > 0].min(), values.max())
        )

    def near_a_lost_run(self, z: np.ndarray) -> np.ndarray:
        if not self.lost.any():
            return np.zeros(len(z), bool)
        return self.lost[KDTree(self._z).query(z)[1]]

    def ask(self, size: int, needs: np.ndarray) -> np.ndarray:
        """A state is drawn by its part in a total, times the error of a run there. `needs` weighs the outputs.

        The last of a batch go to periods that no run has been near.
        """
        states, rng = self.states, self._stream("ask")
        x, wanted = states.x[states.candidates.rows], tuning.SURVEY * states.survey
        for output, need in enumerate(shares(needs)):
            wanted = wanted + (1 - tuning.SURVEY) * need * self._wanted(output)
        worth = np.where(self.near_a_lost_run(states.candidates.z), tuning.NEAR_A_LOST_RUN, 1)
        chosen: list[int] = []
        for output in np.argsort(-needs, kind="stable"):
            if self._period and (total := self.totals[output]) and needs[output] > tuning.NEGLIGIBLE:
                periods, most = self._period(x), int(tuning.SEARCHING * size) - len(chosen)
                searched = np.append(self._searched(output), periods[chosen])
                chosen += probes(periods, total.parts * worth, searched, most, rng)
        drawn = spread_sample(states.candidates.z, wanted * worth, size - len(chosen), rng)
        return x[rng.permutation([*drawn, *chosen])]

    def _wanted(self, output: int) -> np.ndarray:
        """Near a run that lay far over its forecast, the total may well be as much larger."""
        total, model, candidates = self.totals[output], self.models[output], self.states.candidates
        if total is None or model is None:
            return self.states.survey
        error = np.sqrt(total.law.spread**2 + _DOUBT**2 * total.law.variance)
        residuals = np.log(model.fit.data.value) - model.held_out.mean
        is_far = residuals > tuning.SURPRISE * model.held_out.of_next_run().spread
        nearest = KDTree(model.fit.x / model.fit.lengths).query(candidates.z / model.fit.lengths)[1]
        return shares(total.parts * np.maximum(error, np.expm1(residuals * is_far)[nearest]))

    def _searched(self, output: int) -> np.ndarray:
        """The periods of the runs that gave, or might have given, enough for a resonance to have shown."""
        model, known = self.models[output], np.isfinite(self.values[:, output])
        assert self._period is not None and model is not None
        larger = np.maximum(model.fit.data.value, mean_of(model.held_out)) - model.floor
        return self._period(self.x[known][larger > model.floor / 10])

    def unsearched(self, output: int, total: Total) -> Band | None:
        """None if the states have no period."""
        if self._period is None:
            return None
        periods = self._period(self.states.x[total.sample.rows])
        return largest_unsearched(periods, total.parts, self._searched(output))

    def final(self, output: int) -> Total | None:
        """The total over a far larger sample."""
        if (model := self.models[output]) is None:
            return None
        rng = self._stream("final", output)
        return total_of(model, self.states.following(lambda z: mean_of(model.log_law(z)), rng), rng)
