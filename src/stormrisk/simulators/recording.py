"""An evaluator that looks in the ledger before it runs anything, and writes there as each run ends."""

from collections.abc import Callable

import numpy as np
from tqdm import tqdm

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Batch, Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.threads import callers_threads
from stormrisk.simulators.identity import Identity
from stormrisk.simulators.ledger import HOPELESS, Job, Ledger, Outcome
from stormrisk.simulators.runner import InProcess, Runner


class RecordingEvaluator(Evaluator):
    """Every attempt counts against the budget, whether it is new, stored or a retry."""

    def __init__(
        self,
        problem: Problem,
        budget: int,
        seed: int,
        bar: tqdm,
        ledger: Ledger,
        retries: int,
        simulator_id: str | None,
    ) -> None:
        super().__init__(problem, budget, seed, bar)
        self.ledger, self.retries = ledger, retries
        self.runner = (
            problem.expensive if isinstance(problem.expensive, Runner) else InProcess(problem.expensive)
        )
        self.outputs = output_names(problem)
        identity = self.runner.identity if simulator_id is None else Identity(str(simulator_id), {})
        ledger.claim(identity, problem.variables, self.outputs)
        self.lost: list[tuple[Job, Outcome]] = []
        self._used: set[int] = set()
        self.batches, self._works = 0, ledger.count(True) > 0

    @property
    def has_stored_batch(self) -> bool:
        """Whether the next batch is one that an earlier run planned."""
        return self.ledger.batch(self.batches + 1) is not None

    def next_batch(self, draw: Callable[[], Batch]) -> tuple[Batch, np.ndarray]:
        """Stored batches come first, whatever critical level they were aimed at."""
        self.batches += 1
        if (stored := self.ledger.batch(self.batches)) is None:
            batch = draw()
            stored = batch, self.ledger.add_batch(self.batches, batch, self.seed)
        (batch, jobs), n = stored, self.remaining
        return Batch(batch.x[:n], batch.proposal[:n], batch.survey_share), self._results(jobs[:n])

    def values(self, x: np.ndarray) -> np.ndarray:
        """For the methods that plan their whole budget, and cannot do without a run."""
        values = self._results(self.ledger.runs_at(x, self._used, self.seed))
        if self.lost:
            raise InputError(f'{self.describe(*self.lost[0])} Only method="auto" can go on without a run.')
        return values if self.problem.simulator is not None else values[:, 0]

    def _results(self, jobs: list[Job]) -> np.ndarray:
        """A row for each job; NaN where every attempt failed."""
        latest: dict[int, tuple[Job, Outcome]] = {}
        due = jobs
        while due:
            self.spend(len(due))
            latest |= {job.run: (job, outcome) for job, outcome in self._attempt(due)}
            again = [
                job._replace(attempt=job.attempt + 1) for job in due if latest[job.run][1].status != "ok"
            ]
            due = [job for job in again if job.attempt <= self.retries + 1 or self.ledger.outcome(job)][
                : self.remaining
            ]
        ordered = [latest[job.run] for job in jobs]
        self.lost += [(job, outcome) for job, outcome in ordered if outcome.status != "ok"]
        return np.array([outcome.result or [np.nan] * len(self.outputs) for _, outcome in ordered])

    def _attempt(self, jobs: list[Job]) -> list[tuple[Job, Outcome]]:
        stored = [(job, self.ledger.outcome(job)) for job in jobs]
        finished = [(job, outcome) for job, outcome in stored if outcome is not None]
        self.show(finished=len(finished))
        if missing := [job for job, outcome in stored if outcome is None]:
            with callers_threads():
                for job, outcome in self.runner.run(missing, self.ledger.about["id"]):
                    finished.append((job, screened(outcome, self.outputs)))
                    self.ledger.record(finished[-1:])
                    self.show(finished=1)
                    self._works |= finished[-1][1].status == "ok"
                    if not self._works and self.ledger.count(False) >= HOPELESS:
                        raise InputError(
                            f"The first {HOPELESS} simulations all failed. {self.describe(*finished[-1])} "
                            "Mend the simulator and run again."
                        )
        return finished

    def describe(self, job: Job, outcome: Outcome) -> str:
        state = ", ".join(
            f"{name} = {value:.4g}" for name, value in zip(self.problem.variables, job.x, strict=True)
        )
        why = f"{outcome.status}: {outcome.message}"
        return f"Run {job.run} at {state} gave no result at attempt {job.attempt} ({why})."


def output_names(problem: Problem) -> list[str]:
    if problem.simulator is None:
        return ["failure_probability"]
    return (
        ["response"]
        if len(problem.levels) == 1
        else [f"response_{i + 1}" for i in range(len(problem.levels))]
    )


def screened(outcome: Outcome, outputs: list[str]) -> Outcome:
    """Turn a result that cannot be right into a failure."""
    if (result := outcome.result) is None:
        return outcome
    if len(result) != len(outputs):
        status, message = "malformed", f"{len(result)} numbers, and {len(outputs)} were expected"
    elif not np.isfinite(result).all():
        status, message = "not finite", f"the result is {result}"
    elif outputs == ["failure_probability"] and not 0 <= result[0] <= 1:
        status, message = "malformed", f"{result[0]} is not a probability"
    else:
        return outcome
    return Outcome(status, None, message, outcome.seconds)
