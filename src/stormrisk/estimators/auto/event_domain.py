"""Events of many states as a domain: runs go to the states that matter to whole events."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter

from stormrisk.estimators.auto import curve
from stormrisk.estimators.auto.domain import Domain
from stormrisk.estimators.auto.event_view import EventView, FineEvents
from stormrisk.estimators.auto.pool import Mixture, Pool, Sampler, Survey
from stormrisk.estimators.auto.runs import Runs
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.auto.view import REPLICAS, View
from stormrisk.estimators.events import EventProblem, Events, occupied_cells, single_states
from stormrisk.estimators.weights import shares

_CELLS = 4000  # the states that the design works with
_FINE_STATES = 50_000  # and those that the answer is summed over
# The final peaks for each component: uniform, over the survey, over the density, and over the failures under the
# fitted and the wide density.
_UNIFORM, _WIDE, _LIKELY, _FAILING = 128, 32, 16, (64, 32)
_CURVE_LEVELS, _RAREST = 61, 1e-10
_NEGLIGIBLE = 1e-18  # the mass of a peak that is not worth unfolding


class _CellSurvey(Survey):
    def weights(self, pool: Pool) -> np.ndarray:
        """Every pool has the same cells, and the survey follows their exposure whatever is learnt."""
        return super().weights(self.pool)


class EventDomain(Domain):
    """One fixed set of events is cut into cells. A run is one of the states in a cell, so it is a state that
    some event really meets, and the density that it was drawn from is even over that cell.
    """

    problem: EventProblem

    def __init__(self, problem: EventProblem, rng: np.random.Generator) -> None:
        super().__init__(problem, Sampler(problem.peaks, rng))
        self._peaks, self._events = self._unfolded(self.sampler.pool, rng)
        self._grid, self._cells, self._cell_of_state = occupied_cells(
            self._events.states, problem.bounds, _CELLS
        )
        wide = self._events.merged(self._cell_of_state, rng)
        self._coarse = self._fitted(wide, self._peaks)
        self.wide = None if problem.wide_density is None else wide
        volume = np.full(len(self._cells), self._grid.cell_volume / problem.volume)
        cells = Pool(
            problem.to_unit(wide.states),
            volume,
            wide.weight @ wide.exposure / volume,
            np.zeros(len(volume), int),
        )
        self.survey = _CellSurvey(cells, lambda u: problem.coordinates(problem.from_unit(u)))

    def _unfolded(self, peaks: Pool, rng: np.random.Generator) -> tuple[Pool, Events]:
        problem = self.problem
        peaks = Pool(*(column[peaks.mass > _NEGLIGIBLE] for column in peaks))
        events = problem.unfold(problem.states_of_peaks(peaks.u), peaks.mass, rng).joined(problem.recorded)
        return peaks, problem.within_bounds(events)

    def _fitted(self, events: Events, peaks: Pool) -> Events:
        """Events are drawn under the wide density. These have the weights of the problem's own."""
        problem = self.problem
        if problem.wide_density is None:
            return events
        own = peaks.volume * problem.peaks.volume * problem.density_at(problem.peaks.from_unit(peaks.u))
        return replace(events, weight=np.append(own, events.weight[len(own) :]))

    def _fine(
        self, surrogate: Surrogate, peaks: Pool, events: Events, rng: np.random.Generator
    ) -> FineEvents:
        events = events.coarsened(self.problem.bounds, _FINE_STATES, rng)
        z = self.standardise(events.states)
        return FineEvents(events, peaks, self.problem.to_unit(events.states), z, surrogate.predict(z))

    def _cell_at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of each state's cell, and whether it is in one."""
        key = self._grid.cell_of(x)
        at = np.minimum(np.searchsorted(self._cells, key), len(self._cells) - 1)
        return at, self._grid.contains(x) & (self._cells[at] == key)

    def survey_pool(self, first: bool, rng: np.random.Generator) -> Pool:
        return self.survey.pool

    def working_view(
        self, surrogate: Surrogate, aim: Callable[[View], np.ndarray], rng: np.random.Generator
    ) -> View:
        cells = self.survey.pool
        return EventView(surrogate, cells, self.survey.standardise(cells.u), self._coarse, self.wide)

    def view_for_batch(self, view: View, size: int, rng: np.random.Generator) -> View:
        return view

    def final_view(self, view: View, rng: np.random.Generator) -> View:
        """Over fresh events, most of them about the peaks that fail."""
        assert isinstance(view, EventView)
        parts = [(None, _UNIFORM), (self.sampler.wide, _WIDE), (self.sampler.likely, _LIKELY)]
        for events, points in zip((self._coarse, self.wide or self._coarse), _FAILING, strict=True):
            failing = shares((events.weight * events.failure(view.expected))[: len(self._peaks.u)])
            if failing.any():
                parts.append((Mixture.covering(self._peaks.u, failing, rng), points))
        peaks, events = self._unfolded(self.sampler.draw(parts, rng, REPLICAS), rng)
        return view.over(self._coarse, self._fine(view.surrogate, peaks, self._fitted(events, peaks), rng))

    def at_peaks(self, view: EventView, rng: np.random.Generator) -> EventView:
        """The final view, as it would be if each event were one run at its peak."""
        problem, fine = self.problem, view.final
        cell = self._cell_at(problem.clipped(problem.states_of_peaks(self._peaks.u)))[0]
        shape, rows = (len(cell), len(self._cells)), np.arange(len(cell))
        exposure = sparse.csr_array((np.ones(len(cell)), (rows, cell)), shape)
        coarse = Events(
            self._coarse.states, exposure, sparse.csr_array(shape), self._coarse.weight[: len(cell)]
        )
        peaks = single_states(
            problem.states_of_peaks(fine.peaks.u), fine.events.weight[: len(fine.peaks.u)], rng
        )
        return view.over(coarse, self._fine(view.surrogate, fine.peaks, problem.within_bounds(peaks), rng))

    def states_at(self, pool: Pool, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._events.states[self._events.members(self._cell_of_state, at, rng)]

    def density_at(self, x: np.ndarray, view: View | None) -> np.ndarray:
        at, found = self._cell_at(x)
        return found * (self.survey if view is None else view).pool.density[at] / self.problem.volume

    def run_weights(self, runs: Runs, view: View) -> np.ndarray:
        """By what each state means to the total now, and not when it was run."""
        return runs.weights(lambda x: self.density_at(x, view))[runs.completed]

    def cde_shape(self, view: View, probability: float) -> np.ndarray:
        """A histogram of states is speckled, so a map of it is smoothed."""
        cde = self.binned_cde(view).reshape(self.problem.grid.shape)
        return (gaussian_filter(cde, 1.0) if cde.ndim <= 2 else cde).ravel()

    def box_masses(self, view: View) -> tuple[float, float]:
        """States outside the box are moved to its edge, so the edge is never where the environment ends."""
        assert isinstance(view, EventView)
        return float(view.final.peaks.mass.sum()), 0.0

    def cubature(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """Of the peaks, with the chance that each one's event fails."""
        assert isinstance(view, EventView)
        peaks, box = view.final.peaks, self.problem.peaks
        return box.from_unit(peaks.u), peaks.volume * box.volume * view.event_failure[: len(peaks.u)]

    def curve_levels(self, view: View, level_range: np.ndarray | None) -> list[np.ndarray]:
        """On to a level that is far rarer than any target, even under the wide density."""
        return curve.levels(view.served()[-1], level_range, _CURVE_LEVELS, _RAREST)
