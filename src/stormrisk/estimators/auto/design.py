"""The sequential design, as ask and tell."""

import numpy as np
from scipy.spatial import KDTree

from stormrisk.estimators.auto import curve
from stormrisk.estimators.auto.pool import Mixture, Pool, Sampler, Survey, at_edge, spread_sample
from stormrisk.estimators.auto.posterior import Summary, summarise
from stormrisk.estimators.auto.runs import Round, point_weights
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.weights import shares
from stormrisk.seeds import stream

LARGEST_BATCH = 2000
FEWEST_RUNS = 4
_FEWEST_EFFECTIVE_POINTS = 150


class Design:
    """Its state follows from the seed and the batches told, so telling them again restores it."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.survey = self._make_survey()
        self.rounds: list[Round] = []
        self.history: list[tuple[int, Summary]] = []
        self.surrogate: Surrogate | None = None
        self._focus: list[Mixture] = []
        self._view: View | None = None

    def _make_survey(self) -> Survey:
        self._sampler = Sampler(self.problem, stream(self.seed, "survey"))
        return self._sampler

    @property
    def count(self) -> int:
        return sum(len(r.weight) for r in self.rounds)

    def column(self, name: str) -> np.ndarray:
        return np.concatenate([r.batch.x if name == "x" else getattr(r, name) for r in self.rounds])

    @property
    def completed(self) -> np.ndarray:
        return ~np.isnan(self.column("failure"))

    @property
    def seen_failure(self) -> bool:
        return any((r.failure > 0).any() for r in self.rounds)

    @property
    def first_size(self) -> int:
        return 10 * self.problem.dimensions + 4

    def batch_size(self, remaining: int, least: int = 1) -> int:
        """Batches grow with the data: a fixed share more teaches about as much each time."""
        n = self.count
        size = (
            max(4, n // (6 if n < 150 else 3 if n < 500 else 2))
            if n
            else min(self.first_size, max(remaining // 4, 6))
        )
        size = min(max(size, least), LARGEST_BATCH)
        return remaining if remaining < 1.3 * size else size

    def ask(self, size: int) -> Batch:
        rng = stream(self.seed, "ask", len(self.rounds))
        if self.surrogate is None or self._view is None:
            pool = self._survey_pool(rng)
            weights, survey_share = self.survey.weights(pool), 1.0
        else:
            view = self._view_for_batch(size, rng)
            pool, survey_share = view.pool, self._survey_share()
            aimed = shares(self._aim(view) * np.where(self.near_a_lost_run(pool), 0.2, 1))
            if not self.seen_failure:  # go where one is likeliest, however rare the sea
                aimed = shares(2 * aimed + shares(self.survey.weights(pool) * view.expected))
            weights = shares((1 - survey_share) * aimed + survey_share * self.survey.weights(pool))
        # Shuffled, so that the start of a batch is a fair sample too.
        at = rng.permutation(spread_sample(self.survey.standardise(pool.u), weights, size, rng))
        proposal = weights[at] / pool.volume[at] / self.problem.volume
        return Batch(self._states_at(pool, at, rng), proposal, survey_share)

    def _survey_pool(self, rng: np.random.Generator) -> Pool:
        return self._pool(rng, 4) if self.rounds else self.survey.pool

    def _view_for_batch(self, size: int, rng: np.random.Generator) -> View:
        """A large batch needs more points to choose from."""
        assert self._view is not None
        return (
            self._view
            if size < 200
            else self.view(self._pool(rng, 2 ** int(np.log2(size / 100) / 1.5 + 0.5)))
        )

    def _states_at(self, pool: Pool, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.problem.from_unit(pool.u[at])

    def _survey_share(self) -> float:
        """More goes to looking around when there is no failure yet, or nothing left to learn about those found."""
        p, lower, upper, _ = self.history[-1][1]
        return 0.4 if not self.seen_failure else 0.6 if upper - lower < 0.005 * p else 0.1

    def _aim(self, view: View) -> np.ndarray:
        """Where to look: at what the integral is unsure of, and at what it would be if the emulator is too sure."""
        assert self.surrogate is not None
        mass, doubting = view.pool.mass, np.sqrt(self.surrogate.moments(view.beliefs, 2.5)[1])
        return (
            0.45 * shares(mass * view.deviation)
            + 0.35 * shares(mass * view.uncertainty)
            + 0.2 * shares(mass * doubting)
        )

    def tell(self, batch: Batch, values: np.ndarray) -> None:
        """`values` has a row for each point: its failure probability or its responses, or NaN if it has none."""
        problem, values = self.problem, values.reshape(len(batch.x), -1)
        failure = values[:, 0] if problem.simulator is None else (values > problem.levels).any(axis=1)
        failure = np.where(np.isnan(values).any(axis=1), np.nan, failure)
        forecast, total = (np.zeros(len(values)), np.zeros(len(values))), 0.0
        if self.surrogate is not None and self._view is not None:
            forecast = self.surrogate.moments(self.surrogate.predict(self.standardise(batch.x)))
            total = self._view.expected_total
        weight = self._density_at(batch.x) / batch.proposal
        self.rounds.append(Round(batch, values, failure, weight, *forecast, total))

        done = self.completed
        if done.sum() < FEWEST_RUNS:
            return
        levels: list[float | None] = [None] if problem.simulator is None else list(problem.levels)
        self.surrogate = Surrogate(
            self.standardise(self.column("x")[done]), self.column("values")[done], levels, self.surrogate
        )
        rng = stream(self.seed, "tell", len(self.rounds))
        self._view = self._refocused_view(rng)
        self.history.append((self.count, self.bounded(self.summary(self._view, 200, rng))))

    def _density_at(self, x: np.ndarray) -> np.ndarray:
        """A stored batch may have been drawn in a larger box."""
        grid = self.problem.grid
        return grid.contains(x) * self.problem.density_at(np.clip(x, grid.lower, grid.upper))

    def _refocused_view(self, rng: np.random.Generator) -> View:
        for _ in range(3):
            view = self.view(self._pool(rng))
            targets = [t for t in (shares(view.pool.mass * view.expected), self._aim(view)) if t.any()]
            self._focus = [Mixture.covering(view.pool.u, target, rng) for target in targets]
            if all(1 / (target @ target) > _FEWEST_EFFECTIVE_POINTS for target in targets):
                break
        return view

    def standardise(self, x: np.ndarray) -> np.ndarray:
        return self.survey.standardise(self.problem.to_unit(x))

    def _pool(self, rng: np.random.Generator, times: int = 1, replicas: int = 1) -> Pool:
        parts = [
            (None, 256),
            (self._sampler.wide, 64),
            (self._sampler.likely, 32),
            *((m, 128) for m in self._focus),
        ]
        return self._sampler.draw([(mixture, n * times) for mixture, n in parts], rng, replicas)

    def view(self, pool: Pool) -> View:
        assert self.surrogate is not None
        return View(self.surrogate, pool, self.survey.standardise(pool.u))

    def final_view(self, rng: np.random.Generator) -> View:
        return self.view(self._pool(rng, replicas=10))

    def run_weights(self, view: View) -> np.ndarray:
        """The importance weights of the runs that gave a result."""
        return point_weights(self.rounds)[self.completed]

    def summary(self, view: View, points: int, rng: np.random.Generator) -> Summary:
        return summarise(view, self.run_weights(view), self.column("failure")[self.completed], points, rng)

    def bounded(self, summary: Summary) -> Summary:
        """With no failure seen, the interval is one that does not rely on the emulator."""
        if self.seen_failure:
            return summary
        draws = sum(r.batch.survey_share * np.sum(~np.isnan(r.failure)) for r in self.rounds)
        return summary._replace(lower=0.0, upper=max(summary.upper, self.survey.unseen_bound(draws)))

    def cde_shape(self, view: View, probability: float) -> np.ndarray:
        """The CDE in each cell of the problem's grid, to any scale."""
        problem, grid = self.problem, self.problem.grid
        if problem.dimensions <= 2:
            failure = view.surrogate.failure(view.surrogate.predict(self.standardise(grid.centres)))
            cde = problem.density_at(grid.centres) * failure
            if abs(cde.sum() * grid.cell_volume - probability) <= 0.25 * probability:
                return cde
        return self._binned_cde(view)  # centres do not represent coarse cells

    def _binned_cde(self, view: View) -> np.ndarray:
        grid = self.problem.grid
        return np.bincount(
            grid.cell_of(self.problem.from_unit(view.failing.u)), view.failing.share, np.prod(grid.shape)
        )

    def box_masses(self, view: View) -> tuple[float, float]:
        """The density's mass in the box, and at its edge."""
        return float(view.pool.mass.sum()), float(view.pool.mass @ at_edge(view.pool.u))

    def cubature(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """Nodes, and weights that give the failure probability under any density."""
        return self.problem.from_unit(view.pool.u), view.pool.volume * self.problem.volume * view.failure

    def curve_levels(self, view: View) -> list[np.ndarray]:
        return [curve.levels(view, response) for response in range(len(view.beliefs))]

    def extended(self, result: Estimate, view: View) -> Estimate:
        """The result, with whatever more this kind of problem has to say."""
        return result

    def near_a_lost_run(self, pool: Pool) -> np.ndarray:
        """The pool's points whose nearest run gave no result."""
        if self.completed.all():
            return np.zeros(len(pool.u), dtype=bool)
        nearest = KDTree(self.standardise(self.column("x"))).query(self.survey.standardise(pool.u))[1]
        return ~self.completed[nearest]
