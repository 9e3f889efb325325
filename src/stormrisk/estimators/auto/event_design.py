"""The sequential design for events of many states: runs go to the states that matter to whole events."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter

from stormrisk.estimators.auto.design import Design
from stormrisk.estimators.auto.event_view import EventView, FineEvents
from stormrisk.estimators.auto.pool import Mixture, Pool, Sampler, Survey, shares
from stormrisk.estimators.auto.posterior import Summary
from stormrisk.estimators.auto.runs import point_weights
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.events import EventProblem, Events, occupied_cells, single_states
from stormrisk.estimators.result import Estimate
from stormrisk.seeds import stream

_CELLS = 4000  # the states that the design works with
_FINE_STATES = 50_000  # and those that the answer is summed over
_NEGLIGIBLE = 1e-18  # the mass of a peak that is not worth unfolding


@dataclass(frozen=True, kw_only=True, eq=False)
class EventEstimate(Estimate):
    """`at_peaks` is the answer if each event were one run at its peak.

    `recorded_part` is what each recorded event adds to the probability. Failures happen in `failing_states`, in
    the proportions `failing_share`.
    """

    at_peaks: Summary
    recorded_part: np.ndarray
    failing_states: np.ndarray
    failing_share: np.ndarray


class _CellSurvey(Survey):
    def weights(self, pool: Pool) -> np.ndarray:
        """Every pool has the same cells, and the survey follows their exposure whatever is learnt."""
        return super().weights(self.pool)


class EventDesign(Design):
    """One fixed set of events is cut into cells. A run is one of the states in a cell, so it is a state that
    some event really meets, and the density that it was drawn from is even over that cell.
    """

    problem: EventProblem

    def _make_survey(self) -> Survey:
        problem, rng = self.problem, stream(self.seed, "survey")
        self._sampler = Sampler(problem.peaks, rng)
        self._peaks, self._events = self._unfolded(self._sampler.pool, rng)
        self._grid, self._cells, self._cell_of_state = occupied_cells(
            self._events.states, problem.bounds, _CELLS
        )
        self._coarse = self._events.merged(self._cell_of_state, rng)
        volume = np.full(len(self._cells), self._grid.cell_volume / problem.volume)
        exposure = self._coarse.weight @ self._coarse.exposure
        cells = Pool(
            problem.to_unit(self._coarse.states), volume, exposure / volume, np.zeros(len(volume), int)
        )
        return _CellSurvey(cells, lambda u: problem.coordinates(problem.from_unit(u)))

    def _unfolded(self, peaks: Pool, rng: np.random.Generator) -> tuple[Pool, Events]:
        problem = self.problem
        peaks = Pool(*(column[peaks.mass > _NEGLIGIBLE] for column in peaks))
        events = problem.unfold(problem.peaks.from_unit(peaks.u), peaks.mass, rng).joined(problem.recorded)
        return peaks, problem.within_bounds(events)

    def _survey_pool(self, rng: np.random.Generator) -> Pool:
        return self.survey.pool

    def _view_for_batch(self, size: int, rng: np.random.Generator) -> View:
        assert self._view is not None
        return self._view

    def _states_at(self, pool: Pool, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._events.states[self._events.members(self._cell_of_state, at, rng)]

    def _cell_at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of each state's cell, and whether it is in one."""
        key = self._grid.cell_of(x)
        at = np.minimum(np.searchsorted(self._cells, key), len(self._cells) - 1)
        return at, self._grid.contains(x) & (self._cells[at] == key)

    def _density_at(self, x: np.ndarray, view: View | None = None) -> np.ndarray:
        view, (at, found) = view or self._view, self._cell_at(x)
        return found * (self.survey if view is None else view).pool.density[at] / self.problem.volume

    def run_weights(self, view: View) -> np.ndarray:
        """By what each state means to the total now, and not when it was run."""
        rounds = [
            r._replace(weight=self._density_at(r.batch.x, view) / r.batch.proposal) for r in self.rounds
        ]
        return point_weights(rounds)[self.completed]

    def _view_of(self, events: Events, fine: FineEvents | None = None) -> EventView:
        assert self.surrogate is not None
        cells = self.survey.pool
        return EventView(self.surrogate, cells, self.survey.standardise(cells.u), events, fine)

    def _refocused_view(self, rng: np.random.Generator) -> View:
        return self._view_of(self._coarse)

    def _fine(self, peaks: Pool, events: Events, rng: np.random.Generator) -> FineEvents:
        assert self.surrogate is not None
        events = events.coarsened(self.problem.bounds, _FINE_STATES, rng)
        z = self.standardise(events.states)
        return FineEvents(events, peaks, self.problem.to_unit(events.states), z, self.surrogate.predict(z))

    def final_view(self, rng: np.random.Generator) -> View:
        """Over fresh events, most of them about the peaks that fail."""
        assert self._view is not None
        failing = shares(self._peaks.mass * self._coarse.failure(self._view.expected)[: len(self._peaks.u)])
        parts = [(None, 128), (self._sampler.wide, 32), (self._sampler.likely, 16)]
        if failing.any():
            parts.append((Mixture.covering(self._peaks.u, failing, rng), 64))
        peaks, events = self._unfolded(self._sampler.draw(parts, rng, replicas=10), rng)
        return self._view_of(self._coarse, self._fine(peaks, events, rng))

    def cde_shape(self, view: View, probability: float) -> np.ndarray:
        cde = self._binned_cde(view).reshape(self.problem.grid.shape)
        return (
            gaussian_filter(cde, 1.0) if cde.ndim <= 2 else cde
        ).ravel()  # a histogram of states is speckled

    def box_masses(self, view: View) -> tuple[float, float]:
        """States outside the box are moved to its edge, so the edge is never where the environment ends."""
        return float(_fine_of(view).peaks.mass.sum()), 0.0

    def cubature(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """Of the peaks, with the chance that each one's event fails."""
        assert isinstance(view, EventView)
        fine, peaks = _fine_of(view), self.problem.peaks
        failure = fine.events.failure(view.fine_failure)[: len(fine.peaks.u)]
        return peaks.from_unit(fine.peaks.u), fine.peaks.volume * peaks.volume * failure

    def _at_peaks(self, peaks: Pool, rng: np.random.Generator) -> Summary:
        problem = self.problem
        cell = self._cell_at(problem.clipped(problem.peaks.from_unit(self._peaks.u)))[0]
        shape, rows = (len(cell), len(self._cells)), np.arange(len(cell))
        exposure = sparse.csr_array((np.ones(len(cell)), (rows, cell)), shape)
        coarse = Events(self._coarse.states, exposure, sparse.csr_array(shape), self._peaks.mass)
        fine = problem.within_bounds(single_states(problem.peaks.from_unit(peaks.u), peaks.mass, rng))
        return self.bounded(self.summary(self._view_of(coarse, self._fine(peaks, fine, rng)), 400, rng))

    def extended(self, result: Estimate, view: View, rng: np.random.Generator) -> EventEstimate:
        assert isinstance(view, EventView) and result.interval is not None
        fine = _fine_of(view)
        parts = result.probability * shares(fine.events.weight * fine.events.failure(view.fine_failure))
        common: dict[str, Any] = {field.name: getattr(result, field.name) for field in fields(result)}
        return EventEstimate(
            **common,
            at_peaks=Summary(result.probability, *result.interval, 0.0)
            if self.problem.unfold is single_states
            else self._at_peaks(fine.peaks, rng),
            recorded_part=parts[len(fine.peaks.u) :],
            failing_states=fine.events.states,
            failing_share=view.failing.share,
        )


def _fine_of(view: View) -> FineEvents:
    assert isinstance(view, EventView) and view.fine is not None
    return view.fine
