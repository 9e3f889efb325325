"""The sequential design, as ask and tell."""

import numpy as np
from scipy.spatial import KDTree

from stormrisk.estimators.auto.pool import Mixture, Pool, Survey, draw_pool, spread_sample
from stormrisk.estimators.auto.posterior import Summary, View, shares, summarise
from stormrisk.estimators.auto.runs import Round, point_weights
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.problem import Problem
from stormrisk.seeds import stream

LARGEST_BATCH = 2000
FEWEST_RUNS = 4
_FEWEST_EFFECTIVE_POINTS = 150


class Design:
    """Its state follows from the seed and the batches told, so telling them again restores it."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.survey = Survey(problem, stream(seed, "survey"))
        self.rounds: list[Round] = []
        self.history: list[tuple[int, Summary]] = []
        self.surrogate: Surrogate | None = None
        self._focus: list[Mixture] = []
        self._view: View | None = None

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
            pool = self.survey.pool if not self.rounds else self._pool(rng, 4)
            weights, survey_share = self.survey.weights(pool), 1.0
        else:
            view = (
                self._view
                if size < 200
                else self.view(self._pool(rng, 2 ** int(np.log2(size / 100) / 1.5 + 0.5)))
            )
            pool, survey_share = view.pool, self._survey_share()
            aimed = shares(self._aim(view) * np.where(self.near_a_lost_run(pool), 0.2, 1))
            if not self.seen_failure:  # go where one is likeliest, however rare the sea
                aimed = shares(2 * aimed + shares(self.survey.weights(pool) * view.expected))
            weights = shares((1 - survey_share) * aimed + survey_share * self.survey.weights(pool))
        # Shuffled, so that the start of a batch is a fair sample too.
        at = rng.permutation(spread_sample(self.survey.standardise(pool.u), weights, size, rng))
        proposal = weights[at] / pool.volume[at] / self.problem.volume
        return Batch(self.problem.from_unit(pool.u[at]), proposal, survey_share)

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
            total = float(self._view.pool.mass @ self._view.expected)
        # A stored batch may have been drawn in a larger box.
        inside = problem.grid.contains(batch.x)
        density = inside * problem.density_at(np.clip(batch.x, problem.grid.lower, problem.grid.upper))
        self.rounds.append(Round(batch, values, failure, density / batch.proposal, *forecast, total))

        done = self.completed
        if done.sum() < FEWEST_RUNS:
            return
        levels: list[float | None] = [None] if problem.simulator is None else list(problem.levels)
        self.surrogate = Surrogate(
            self.standardise(self.column("x")[done]), self.column("values")[done], levels, self.surrogate
        )
        rng = stream(self.seed, "tell", len(self.rounds))
        for _ in range(3):
            self._view = view = self.view(self._pool(rng))
            targets = [t for t in (shares(view.pool.mass * view.expected), self._aim(view)) if t.any()]
            self._focus = [Mixture.covering(view.pool.u, target, rng) for target in targets]
            if all(1 / (target @ target) > _FEWEST_EFFECTIVE_POINTS for target in targets):
                break
        self.history.append((self.count, self.bounded(self.summary(view, 200, rng))))

    def standardise(self, x: np.ndarray) -> np.ndarray:
        return self.survey.standardise(self.problem.to_unit(x))

    def _pool(self, rng: np.random.Generator, times: int = 1, replicas: int = 1) -> Pool:
        parts = [
            (None, 256),
            (self.survey.wide, 64),
            (self.survey.likely, 32),
            *((m, 128) for m in self._focus),
        ]
        return draw_pool(self.problem, [(mixture, n * times) for mixture, n in parts], rng, replicas)

    def view(self, pool: Pool) -> View:
        assert self.surrogate is not None
        return View.of(self.surrogate, pool, self.survey.standardise(pool.u))

    def final_view(self, rng: np.random.Generator) -> View:
        return self.view(self._pool(rng, replicas=10))

    def summary(self, view: View, points: int, rng: np.random.Generator) -> Summary:
        assert self.surrogate is not None
        done = self.completed
        return summarise(
            self.surrogate, view, point_weights(self.rounds)[done], self.column("failure")[done], points, rng
        )

    def bounded(self, summary: Summary) -> Summary:
        """With no failure seen, the interval is one that does not rely on the emulator."""
        if self.seen_failure:
            return summary
        draws = sum(r.batch.survey_share * np.sum(~np.isnan(r.failure)) for r in self.rounds)
        return summary._replace(lower=0.0, upper=max(summary.upper, self.survey.unseen_bound(draws)))

    def near_a_lost_run(self, pool: Pool) -> np.ndarray:
        """The pool's points whose nearest run gave no result."""
        if self.completed.all():
            return np.zeros(len(pool.u), dtype=bool)
        nearest = KDTree(self.standardise(self.column("x"))).query(self.survey.standardise(pool.u))[1]
        return ~self.completed[nearest]
