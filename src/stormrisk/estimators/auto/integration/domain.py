"""What the failure probability is summed over, and where runs may be placed."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.inputs import beside
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration import merging
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.mixture import Mixture
from stormrisk.estimators.auto.integration.nodes import Nodes
from stormrisk.estimators.auto.integration.quadrature import Quadrature
from stormrisk.estimators.auto.integration.survey import Sampler, Survey
from stormrisk.estimators.events import EventProblem, Events, single_states
from stormrisk.grid import Histogram, grid_filled_by
from stormrisk.weights import shares

_MOST_STATES = tuning.CELLS * tuning.STATES_A_CELL


class Domain:
    """The seas over which the probability is summed.

    Each quadrature is drawn afresh: peaks that follow the failures, each unfolded into the states of its event.
    """

    def __init__(self, problem: EventProblem, rng: np.random.Generator) -> None:
        self.problem, self._sampler = problem, Sampler(problem.peaks, rng)
        self._focus: list[Mixture] = []
        self.design = np.array(problem.design)
        self._recorded = problem.recorded and problem.recorded.thinned(_MOST_STATES, rng)
        peaks, events = self._unfolded(self._sampler.nodes, self._recorded, rng)
        cells = min(tuning.CELLS, len(events.states) // tuning.STATES_A_CELL + 1)
        self._grid = grid_filled_by(events.states, problem.bounds, cells)
        # An event of many states costs far more to sum, so such a problem gets half the peaks.
        self._thinning = 2 if len(events.states) > len(events.weight) else 1
        self.first = self._merged(peaks, events, self._groups(events, None, final=False), rng)
        self.survey = Survey(self.candidates(self.first), lambda u: problem.inputs(problem.from_unit(u)))

    def with_target(self, target: float) -> "Domain":
        twin = copy.copy(self)
        twin.problem = replace(self.problem, target=target)
        return twin

    def at(self, design: np.ndarray) -> "Domain":
        """The same seas for the design with these standardised parameters."""
        twin = copy.copy(self)
        twin.design = design
        twin.first = replace(self.first, standardise=twin.standardise)
        return twin

    def standardise(self, x: np.ndarray, designs: np.ndarray | None = None) -> np.ndarray:
        """The emulator's inputs for these states, at its own design or at one of the `designs` for each."""
        z = self.survey.standardise(self.problem.to_unit(x))
        return beside(z, self.design if designs is None else designs)

    def quadrature(
        self,
        surrogate: Surrogate | None,
        rng: np.random.Generator,
        times: int = 1,
        final: bool = False,
        more: Sequence[Mixture] = (),
    ) -> Quadrature:
        """A quadrature with `times` the usual number of peaks, and any `more` focus.

        A final one has replicas, and merges less.
        """
        count = tuning.PEAKS * times // self._thinning
        parts = [(None, 2 * count), (self._sampler.wide, count), (self._sampler.likely, count // 2)]
        parts += [(mixture, 2 * count) for mixture in (*self._focus, *more)]
        drawn = self._sampler.draw(parts, rng, tuning.REPLICAS if final else 1)
        peaks, events = self._unfolded(drawn, self.problem.recorded if final else self._recorded, rng)
        return self._merged(peaks, events, self._groups(events, surrogate, final), rng)

    def _unfolded(
        self, peaks: Nodes, recorded: Events | None, rng: np.random.Generator
    ) -> tuple[Nodes, Events]:
        problem = self.problem
        kept = peaks.mass > numerics.RESOLUTION * problem.rarest
        peaks = Nodes(*(column[kept] for column in peaks))
        return peaks, problem.within_bounds(problem.events_of(peaks.u, peaks.mass, rng).joined(recorded))

    def _groups(self, events: Events, surrogate: Surrogate | None, final: bool) -> np.ndarray | None:
        """The states that one can stand for. None if there are no more states than events."""
        if len(events.states) <= len(events.weight):
            return None
        cell = merging.numbered(self._grid.cell_of(events.states))
        if surrogate is None:
            return cell
        margin = merging.margins(
            surrogate, merging.rough_means(surrogate, self.standardise(events.states), cell)
        )
        group = merging.groups(cell, margin, _MOST_STATES)
        matters = merging.matters(group, margin, events.weight @ events.exposure)
        if not final:  # only the critical level counts, so the other bands of a cell are one
            return merging.numbered(np.where(matters, group, -1 - cell))
        fine = grid_filled_by(events.states[matters], self.problem.bounds, _MOST_STATES // 2)
        within = np.zeros(len(group), int)
        within[matters] = merging.numbered(fine.cell_of(events.states[matters]))
        return merging.numbered(group * (within.max() + 1) + within)

    def _merged(
        self, peaks: Nodes, events: Events, group: np.ndarray | None, rng: np.random.Generator
    ) -> Quadrature:
        if group is None:
            merged, group = events, np.arange(len(events.states))
        else:
            merged = events.merged(group, rng)[0]
        exposure = Histogram.of(self._grid, merged.states, merged.weight @ merged.exposure)
        own = replace(merged, weight=self._own_weight(peaks, merged.weight))
        return Quadrature(peaks, own, merged.weight, exposure, events, group, self.standardise)

    def _own_weight(self, peaks: Nodes, wide_weight: np.ndarray) -> np.ndarray:
        problem = self.problem
        if problem.wide_density is None:
            return wide_weight
        own = peaks.volume * problem.peaks.volume * problem.density_at(problem.peaks.from_unit(peaks.u))
        return np.append(own, wide_weight[len(own) :])

    def focused(
        self, surrogate: Surrogate, acquisition: Callable[[Integral], np.ndarray], rng: np.random.Generator
    ) -> Integral:
        """Refocus until enough peaks lie on the failures, and on the states where the next runs will go."""
        for _ in range(tuning.ROUNDS):
            integral = Integral.of(surrogate, self.quadrature(surrogate, rng))
            peaks, events = integral.quadrature.peaks, integral.events
            failing = (events.weight * events.failure(integral.expected))[: len(peaks.u)]
            wanted = integral.quadrature.by_peak(acquisition(integral))
            targets = [target for target in (shares(failing), shares(wanted)) if target.any()]
            self._focus = [Mixture.covering(peaks.u, target, rng) for target in targets]
            if all(1 / (target @ target) > 2 * tuning.PEAKS for target in targets):
                break
        return integral

    def refined(self, final: Integral, rng: np.random.Generator) -> Integral:
        """A final integral again, with a further focus on the failures that this one found.

        Its many peaks also show ordinary ones whose events fail now and then, which a batch's few may miss.
        """
        peaks = final.quadrature.peaks
        failing = shares((final.events.weight * final.event_failure)[: len(peaks.u)])
        more = [Mixture.covering(peaks.u, failing, rng)]
        return Integral.of(final.surrogate, self.quadrature(final.surrogate, rng, final=True, more=more))

    def for_batch(self, integral: Integral, size: int, rng: np.random.Generator) -> Integral:
        """A large batch needs more candidates to choose from."""
        if (times := 2 ** round(np.log2(size / tuning.PEAKS) / 2)) <= 1:
            return integral
        return Integral.of(integral.surrogate, self.quadrature(integral.surrogate, rng, times))

    def at_peaks(self, quadrature: Quadrature, rng: np.random.Generator) -> Quadrature:
        """The quadrature as it would be if each event were one run at its peak, and none were recorded."""
        problem, peaks = self.problem, quadrature.peaks
        weight = quadrature.events.weight[: len(peaks.u)]
        events = problem.within_bounds(single_states(problem.states_of_peaks(peaks.u), weight, rng))
        return replace(
            quadrature, events=events, wide_weight=weight, unmerged=events, group=np.arange(len(weight))
        )

    def density_at(self, x: np.ndarray, quadrature: Quadrature) -> np.ndarray:
        """The runs that an event spends at x, for each unit of volume. A stored batch may lie outside the box."""
        problem = self.problem
        if problem.state_density is None:
            return quadrature.exposure.density(problem.wrapped(x))
        return problem.grid.contains(x) * problem.state_density(problem.clipped(x))

    def candidates(self, quadrature: Quadrature) -> Nodes:
        """The quadrature's states, each with the volume that it stands for."""
        problem, x = self.problem, quadrature.events.states
        density = np.maximum(self.density_at(x, quadrature) * problem.volume, numerics.TINY)
        return Nodes(problem.to_unit(x), quadrature.state_mass / density, density, np.zeros(len(x), int))

    def effect_at(self, x: np.ndarray, integral: Integral) -> np.ndarray:
        """The total's sensitivity to the states near x, over their exposure. For lone states it is 1.

        It is less where an event has failed already in its other states, or is rarer than under the wide density.
        """
        x = self.problem.wrapped(x)
        exposure = integral.quadrature.exposure.density(x)
        sensitivity = Histogram.of(self._grid, integral.events.states, integral.sensitivity).density(x)
        return np.divide(sensitivity, exposure, out=np.ones(len(x)), where=exposure > 0)
