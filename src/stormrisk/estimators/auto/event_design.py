"""The sequential design for events of many states: runs go to the states that matter to whole events."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter

from stormrisk.estimators.auto import curve
from stormrisk.estimators.auto.design import Design
from stormrisk.estimators.auto.event_view import EventView, FineEvents
from stormrisk.estimators.auto.pool import Mixture, Pool, Sampler, Survey
from stormrisk.estimators.auto.posterior import relevance_of_runs
from stormrisk.estimators.auto.runs import point_weights
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.event_result import EventEstimate, Limits, Parts
from stormrisk.estimators.events import EventProblem, Events, occupied_cells, single_states
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.estimators.weights import shares
from stormrisk.seeds import stream

_CELLS = 4000  # the states that the design works with
_FINE_STATES = 50_000  # and those that the answer is summed over
_CURVE_LEVELS, _RAREST = 61, 1e-10
_NEGLIGIBLE = 1e-18  # the mass of a peak that is not worth unfolding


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
        self._wide = self._events.merged(self._cell_of_state, rng)
        self._coarse = self._fitted(self._wide, self._peaks)
        volume = np.full(len(self._cells), self._grid.cell_volume / problem.volume)
        exposure = self._wide.weight @ self._wide.exposure
        cells = Pool(
            problem.to_unit(self._coarse.states), volume, exposure / volume, np.zeros(len(volume), int)
        )
        return _CellSurvey(cells, lambda u: problem.coordinates(problem.from_unit(u)))

    def _unfolded(self, peaks: Pool, rng: np.random.Generator) -> tuple[Pool, Events]:
        problem = self.problem
        peaks = Pool(*(column[peaks.mass > _NEGLIGIBLE] for column in peaks))
        events = problem.unfold(problem.peaks.from_unit(peaks.u), peaks.mass, rng).joined(problem.recorded)
        return peaks, problem.within_bounds(events)

    def _fitted(self, events: Events, peaks: Pool) -> Events:
        """Events are drawn under the wide density. These have the weights of the problem's own."""
        problem = self.problem
        if problem.wide_density is None:
            return events
        own = peaks.volume * problem.peaks.volume * problem.density_at(problem.peaks.from_unit(peaks.u))
        return replace(events, weight=np.append(own, events.weight[len(own) :]))

    def _aim(self, view: View) -> np.ndarray:
        """Half for each density."""
        assert isinstance(view, EventView)
        own = super()._aim(view)
        return own if self._wide is self._coarse else (own + super()._aim(view.over(self._wide))) / 2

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
        parts = [(None, 128), (self._sampler.wide, 32), (self._sampler.likely, 16)]
        for events in dict.fromkeys([self._coarse, self._wide]):
            failing = shares((events.weight * events.failure(self._view.expected))[: len(self._peaks.u)])
            if failing.any():
                parts.append(
                    (Mixture.covering(self._peaks.u, failing, rng), 32 if events is not self._coarse else 64)
                )
        peaks, events = self._unfolded(self._sampler.draw(parts, rng, replicas=10), rng)
        return self._view_of(self._coarse, self._fine(peaks, self._fitted(events, peaks), rng))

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

    @one_thread()
    def _at_peaks(self, view: EventView) -> Limits:
        problem, fine, rng = self.problem, _fine_of(view), stream(self.seed, "at peaks")
        cell = self._cell_at(problem.clipped(problem.peaks.from_unit(self._peaks.u)))[0]
        shape, rows = (len(cell), len(self._cells)), np.arange(len(cell))
        exposure = sparse.csr_array((np.ones(len(cell)), (rows, cell)), shape)
        coarse = Events(
            self._coarse.states, exposure, sparse.csr_array(shape), self._coarse.weight[: len(cell)]
        )
        peaks = single_states(
            problem.peaks.from_unit(fine.peaks.u), fine.events.weight[: len(fine.peaks.u)], rng
        )
        at_peaks = view.over(coarse, self._fine(fine.peaks, problem.within_bounds(peaks), rng))
        return self.bounded(self.summary(at_peaks, 400, rng))[:3]

    @one_thread()
    def _parts(self, result: Estimate, view: EventView) -> Parts:
        assert result.interval is not None and result.exceedance is not None
        fine, box, rng = _fine_of(view), self.problem.peaks, stream(self.seed, "parts")
        peaks, count, models = fine.peaks, len(fine.peaks.u), view.surrogate.models
        levels = [
            m.fit.standardise(row) for m, row in zip(models, result.exceedance["level"].values, strict=True)
        ]
        limits: Limits = (result.probability, *result.interval)
        bands = np.stack(
            [result.exceedance[name].values for name in ("probability", "lower", "upper")], axis=-1
        )
        if self._wide is not self._coarse:
            events = replace(fine.events, weight=np.append(peaks.mass, fine.events.weight[count:]))
            wide = view.over(self._wide, fine._replace(events=events))
            summary = self.summary(wide, 800, rng)
            relevance = relevance_of_runs(view.surrogate, self.run_weights(wide))
            limits = self.bounded(summary)[:3]
            bands = curve.bands(wide, levels, relevance, summary, rng).transpose(0, 2, 1)
        volume = peaks.volume * box.volume
        return Parts(
            box.from_unit(peaks.u),
            volume,
            fine.events.weight[:count] / volume,
            peaks.mass / volume,
            fine.events.weight[count:],
            fine.events.failure(view.fine_failure),
            np.nan_to_num([view.fine_curves(response, t) for response, t in enumerate(levels)]),
            limits,
            bands,
        )

    def curve_levels(self, view: View) -> list[np.ndarray]:
        """On to a level that is far rarer than any target, even under the wide density."""
        assert isinstance(view, EventView)
        wide = view.over(self._wide)
        return [curve.levels(wide, response, _CURVE_LEVELS, _RAREST) for response in range(len(view.beliefs))]

    def extended(self, result: Estimate, view: View) -> EventEstimate:
        assert isinstance(view, EventView) and result.interval is not None
        fine, own = _fine_of(view), (result.probability, *result.interval)
        parts = result.probability * shares(fine.events.weight * fine.events.failure(view.fine_failure))
        common: dict[str, Any] = {field.name: getattr(result, field.name) for field in fields(result)}
        return EventEstimate(
            **common,
            recorded_part=parts[len(fine.peaks.u) :],
            failing_states=fine.events.states,
            failing_share=view.failing.share,
            make_at_peaks=lambda: own if self.problem.unfold is single_states else self._at_peaks(view),
            make_parts=lambda: self._parts(result, view),
        )


def _fine_of(view: View) -> FineEvents:
    assert isinstance(view, EventView) and view.fine is not None
    return view.fine
