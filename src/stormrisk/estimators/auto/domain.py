"""What the failure probability is summed over, and where runs may be placed."""

from collections.abc import Callable

import numpy as np

from stormrisk.estimators.auto import curve
from stormrisk.estimators.auto.pool import Mixture, Pool, Sampler, Survey, at_edge
from stormrisk.estimators.auto.runs import Runs
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.auto.view import REPLICAS, View
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.weights import shares

# A pool's points for each component: uniform, over the survey, over the density, and over each focus.
_UNIFORM, _WIDE, _LIKELY, _FOCUSED = 256, 64, 32, 128
_FEWEST_EFFECTIVE_POINTS, _REFOCUSINGS = 150, 3
_LARGE_BATCH = 200  # from here on, a batch needs a larger pool to choose from
_FAIR_CENTRES = 0.25  # the error in p at which cell centres no longer stand for their cells


class Domain:
    """A density over a box, integrated on pools of points that follow the failures."""

    def __init__(self, problem: Problem, sampler: Sampler) -> None:
        self.problem, self.sampler = problem, sampler
        self.survey: Survey = sampler
        self._focus: list[Mixture] = []

    def standardise(self, x: np.ndarray) -> np.ndarray:
        return self.survey.standardise(self.problem.to_unit(x))

    def _pool(self, rng: np.random.Generator, times: int = 1, replicas: int = 1) -> Pool:
        parts = [(None, _UNIFORM), (self.sampler.wide, _WIDE), (self.sampler.likely, _LIKELY)]
        parts += [(mixture, _FOCUSED) for mixture in self._focus]
        return self.sampler.draw([(mixture, n * times) for mixture, n in parts], rng, replicas)

    def _view(self, surrogate: Surrogate, pool: Pool) -> View:
        return View(surrogate, pool, self.survey.standardise(pool.u))

    def survey_pool(self, first: bool, rng: np.random.Generator) -> Pool:
        return self.survey.pool if first else self._pool(rng, times=4)

    def working_view(
        self, surrogate: Surrogate, aim: Callable[[View], np.ndarray], rng: np.random.Generator
    ) -> View:
        """Refocus until enough points lie on the failures, and where the next runs will go."""
        for _ in range(_REFOCUSINGS):
            view = self._view(surrogate, self._pool(rng))
            targets = [t for t in (shares(view.pool.mass * view.expected), shares(aim(view))) if t.any()]
            self._focus = [Mixture.covering(view.pool.u, target, rng) for target in targets]
            if all(1 / (target @ target) > _FEWEST_EFFECTIVE_POINTS for target in targets):
                break
        return view

    def view_for_batch(self, view: View, size: int, rng: np.random.Generator) -> View:
        if size < _LARGE_BATCH:
            return view
        return self._view(view.surrogate, self._pool(rng, 2 ** int(1 + np.log2(size / _LARGE_BATCH) / 1.5)))

    def final_view(self, view: View, rng: np.random.Generator) -> View:
        return self._view(view.surrogate, self._pool(rng, replicas=REPLICAS))

    def states_at(self, pool: Pool, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.problem.from_unit(pool.u[at])

    def density_at(self, x: np.ndarray, view: View | None) -> np.ndarray:
        """A stored batch may have been drawn in a larger box."""
        grid = self.problem.grid
        return grid.contains(x) * self.problem.density_at(np.clip(x, grid.lower, grid.upper))

    def run_weights(self, runs: Runs, view: View) -> np.ndarray:
        """The importance weights of the runs that gave a result."""
        return runs.weights()[runs.completed]

    def cde_shape(self, view: View, probability: float) -> np.ndarray:
        """The CDE in each cell of the problem's grid, to any scale."""
        problem, grid = self.problem, self.problem.grid
        if problem.dimensions <= 2:
            failure = view.surrogate.failure(view.surrogate.predict(self.standardise(grid.centres)))
            cde = problem.density_at(grid.centres) * failure
            if abs(cde.sum() * grid.cell_volume - probability) <= _FAIR_CENTRES * probability:
                return cde
        return self.binned_cde(view)

    def binned_cde(self, view: View) -> np.ndarray:
        grid, failing = self.problem.grid, view.failing
        return np.bincount(
            grid.cell_of(self.problem.from_unit(failing.u)), failing.share, np.prod(grid.shape)
        )

    def box_masses(self, view: View) -> tuple[float, float]:
        """The density's mass in the box, and at its edge."""
        return float(view.pool.mass.sum()), float(view.pool.mass @ at_edge(view.pool.u))

    def cubature(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """Nodes, and weights that give the failure probability under any density."""
        return self.problem.from_unit(view.pool.u), view.pool.volume * self.problem.volume * view.failure

    def curve_levels(self, view: View, level_range: np.ndarray | None) -> list[np.ndarray]:
        return curve.levels(view, level_range)
