"""The sequential design, as ask and tell."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from stormrisk.emulator import repeats
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.design.runs import (
    FEWEST_RUNS,
    NOT_DRAWN,
    Evaluations,
    Pooled,
    Round,
    first_size,
)
from stormrisk.estimators.auto.design.stratified import spread_sample
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.nodes import Nodes
from stormrisk.estimators.auto.integration.quadrature import Quadrature
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.seeds import stream
from stormrisk.weights import shares

LARGEST_BATCH = 2000


class Design(LimitState):
    """The sequential choice of runs.

    Its state follows from the seed and the batches told, so telling them again restores it.
    """

    def __init__(self, runs: Evaluations, seed: int, level_range: np.ndarray | None = None) -> None:
        super().__init__(
            runs, Domain(EventProblem.of(runs.problem), stream(seed, "survey")), seed, level_range
        )
        self.learn()

    @property
    def parts(self) -> list[LimitState]:
        """The limit state of each response alone."""
        return [self]

    @property
    def system(self) -> LimitState | None:
        return self

    def for_design(self, problem: EventProblem, level_range: np.ndarray | None) -> Self:
        """A copy for another design and its levels. It has yet to borrow runs, and its fits start from these."""
        twin, runs = copy.copy(self), self.runs
        twin.runs = Evaluations(problem, runs.x[:0], runs.values[:0], guides=problem.guides)
        twin.domain, twin.level_range, twin.history = (
            self.domain.at(np.array(problem.design)),
            level_range,
            [],
        )
        if self.integral is not None:
            moved = replace(self.quadrature, standardise=twin.domain.standardise)
            twin.integral = replace(self.integral, quadrature=moved)
        return twin

    def borrow(self, runs: Pooled) -> None:
        """Take these as the known runs, and refit."""
        self.runs = self.runs.with_known(runs)
        self.learn()

    def batch_size(self, remaining: int, least: int = 1) -> int:
        """Batches grow with the data: a fixed share more teaches about as much each time."""
        made = self.runs.count
        first = min(first_size(self.problem.dimensions), max(remaining // 4, FEWEST_RUNS + 2))
        size = min(max(made // tuning.GROWTH if made else first, FEWEST_RUNS, least), LARGEST_BATCH)
        return remaining if remaining - size < size / tuning.GROWTH else size

    @property
    def quadrature(self) -> Quadrature:
        """The latest."""
        return self.integral.quadrature if self.integral else self.domain.first

    def learn(self) -> None:
        """Refit to all the runs that gave a result."""
        if self.runs.completed.sum() < FEWEST_RUNS:
            return
        surrogate, rng = self.refitted(), stream(self.seed, "tell", len(self.runs.rounds))
        if self.target or self.domain.problem.quoted:
            self.take_aim(Integral.of(surrogate, self.quadrature))
        self.adopt(self.domain.focused(surrogate, self.acquisition, rng), rng)

    def ask(self, size: int) -> Batch:
        domain, rng = self.domain, stream(self.seed, "ask", self.runs.stage)
        if self.integral is None:
            quadrature = domain.quadrature(None, rng, times=2) if self.runs.rounds else domain.first
            candidates = domain.candidates(quadrature)
            return self._drawn(quadrature, candidates, domain.survey.weights(candidates), size, 1.0, rng)
        integral, survey_share = domain.for_batch(self.integral, size, rng), self.survey_share()
        candidates = domain.candidates(integral.quadrature)
        survey = domain.survey.weights(candidates)
        worth = np.where(self.near_a_lost_run(integral.quadrature), tuning.NEAR_A_LOST_RUN, 1)
        aimed = self.aimed(integral, survey, worth, (1 - survey_share) * size)
        repeat = self._repeat(integral.surrogate)
        most = max(self.may_meet(integral) * int((tuning.SEARCHING - tuning.SURVEY) * size), len(repeat))
        probes = self._probes(integral, candidates.density, worth, most, repeat)
        # The probes are a part of the search.
        survey_share = max((survey_share * size - len(probes)) / (size - len(probes)), tuning.SURVEY)
        placed = np.vstack([repeat, probes, self._commonest(integral, candidates)])[: size - 1]
        weights = shares(((1 - survey_share) * aimed + survey_share * survey) * worth)
        drawn = self._drawn(integral.quadrature, candidates, weights, size - len(placed), survey_share, rng)
        return Batch(
            np.vstack([drawn.x, placed]), np.append(drawn.proposal, [NOT_DRAWN] * len(placed)), survey_share
        )

    def _drawn(
        self,
        quadrature: Quadrature,
        candidates: Nodes,
        weights: np.ndarray,
        size: int,
        survey_share: float,
        rng: np.random.Generator,
    ) -> Batch:
        """Shuffled, so that the start of a batch is a fair sample too."""
        at = rng.permutation(spread_sample(quadrature.z, weights, size, rng))
        proposal = weights[at] / candidates.volume[at] / self.problem.volume
        return Batch(quadrature.members(at, rng), proposal, survey_share)

    def _probes(
        self, integral: Integral, density: np.ndarray, worth: np.ndarray, most: int, repeat: np.ndarray
    ) -> np.ndarray:
        """The states in which a narrow resonance is looked for.

        The period of a `repeat` comes first: the emulator may take a surprise in a mild sea for a local bump.
        """
        states, period = integral.events.states, self.domain.problem.period
        if not most or period is None or (peaks := self.hidden_peaks(integral)) is None:
            return states[:0]
        return states[peaks.probes(density, worth, most, period(repeat).tolist())]

    def _commonest(self, integral: Integral, candidates: Nodes) -> np.ndarray:
        """The commonest state, in the second batch only.

        Recorded events lie around it, and a small survey can miss them.
        """
        is_due = self.domain.problem.recorded is not None and len(self.runs.rounds) == 1
        return integral.events.states[[int(candidates.density.argmax())] if is_due else []]

    def _repeat(self, surrogate: Surrogate) -> np.ndarray:
        """One state, or none."""
        run = surrogate.worth_repeating()
        x = self.runs.x[self.runs.completed][[] if run is None else [run]]
        x = x[self.problem.grid.contains(x)]
        return x + repeats.NUDGE * (self.problem.from_unit(np.array(0.5)) - x)

    def tell(self, batch: Batch, values: np.ndarray) -> None:
        """`values` has a row for each point: its failure probability or its responses, or NaN if it has none."""
        density = self.domain.density_at(batch.x, self.quadrature)
        self.record(Round(batch, values.reshape(len(batch.x), -1), density, self.forecast(batch.x)))
        self.learn()

    def record(self, told: Round) -> None:
        self.runs.rounds.append(told)
