"""An evaluator that looks in the ledger before it runs anything, and writes there as each run ends."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

import numpy as np
from tqdm import tqdm

from stormrisk.errors import InputError
from stormrisk.estimators.evaluator import Batch, Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.threads import callers_threads
from stormrisk.runs.faults import Faults
from stormrisk.runs.ledger import models
from stormrisk.runs.ledger.outputs import in_stored_units
from stormrisk.runs.ledger.store import HOPELESS, Ledger
from stormrisk.runs.outcome import PROBABILITY, Job, Outcome, Output, by_place, output_names
from stormrisk.runs.runner import InProcess, Runner
from stormrisk.wording import figure_text


class RecordingEvaluator(Evaluator):
    """Every attempt counts against the budget, whether it is new, stored or a retry. Those of an outage do not.

    A run that lacks an output gets NaN. By default, the `outputs` are the numbers that the simulator gives.
    Each point has the problem's variables, and then any `parameters` of a design.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        seed: int,
        bar: tqdm,
        ledger: Ledger,
        retries: int,
        simulator_id: str | None,
        outputs: Sequence[Output] = (),
        parameters: Sequence[str] = (),
    ) -> None:
        super().__init__(problem, budget, seed, bar)
        self.ledger, self.retries, self.batches = ledger, retries, 0
        self.runner = (
            problem.expensive if isinstance(problem.expensive, Runner) else InProcess(problem.expensive)
        )
        names = [PROBABILITY] if problem.simulator is None else output_names(len(problem.levels))
        self._wanted = outputs or by_place(names)
        self._identity = self.runner.identity
        self._variables = [*problem.variables, *parameters]
        given_id = None if simulator_id is None else str(simulator_id)
        self.outputs = models.claim(ledger, self.runner, self._variables, self._wanted, given_id)
        self.lost: list[tuple[Job, Outcome]] = []
        self.latest: list[Outcome] = []  # of the runs last asked for
        self._used: set[int] = set()
        self._faults = Faults()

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
        return Batch(batch.x[:n], batch.proposal[:n], batch.survey_share), self.results(jobs[:n])

    def values(self, x: np.ndarray) -> np.ndarray:
        """The responses at x, for the methods that plan their whole budget, and cannot do without a run."""
        values = self.results(self.ledger.runs_at(x, self._used, self.seed))
        if self.lost:
            raise InputError(f'Only method="auto" can go on without a run. {self.describe(*self.lost[0])}')
        return values if self.problem.simulator is not None else values[:, 0]

    def results(self, jobs: list[Job]) -> np.ndarray:
        """A row for each job. Those that the ledger lacks are run."""
        stored = {job.run: self.ledger.counted(job) for job in jobs}
        made: dict[int, list[tuple[Job, Outcome]]] = {job.run: [] for job in jobs}
        due = jobs
        while due:
            self.spend(len(due))
            self._try_each(due, stored, made)
            failed = [job for job in jobs if made[job.run][-1][1].status != "ok"]
            due = self._faults.worth_retrying([job for job in failed if len(made[job.run]) <= self.retries])
            due = due or [job for job in failed if len(stored[job.run]) > len(made[job.run])]
            due = due[: self.remaining]
        in_stored_units(self.ledger, self._wanted)  # the runs may have shown a unit that was not known
        latest = [made[job.run][-1] for job in jobs]
        self.lost += [(job, outcome) for job, outcome in latest if outcome.status != "ok"]
        self.latest = [outcome for _, outcome in latest]
        return np.array([outcome.result or [np.nan] * len(self._wanted) for outcome in self.latest])

    def _try_each(
        self,
        jobs: list[Job],
        stored: dict[int, list[tuple[Job, Outcome]]],
        made: dict[int, list[tuple[Job, Outcome]]],
    ) -> None:
        """Add each job's next try to `made`: from the ledger if it is there, and otherwise from the simulator."""
        ready = {job.run: tried for job in jobs for tried in stored[job.run][len(made[job.run]) :][:1]}
        self.show(finished=len(ready))
        missing = [self._next_attempt(job) for job in jobs if job.run not in ready]
        with closing(self._simulate(missing)) as arrivals:
            for run in (job.run for job in jobs):
                while run not in ready:
                    job, outcome = next(arrivals)
                    self.ledger.record([(job, outcome)])
                    self.show(finished=1)
                    ready[job.run] = job, outcome
                job, outcome = ready.pop(run)
                made[run].append((job, outcome))
                self._faults.observe(job, outcome.status == "ok", len(made[run]) > 1)
                if self._faults.suspects_outage and not self.runner.attended:
                    later = [job for job, outcome in ready.values() if outcome.status != "ok"]
                    self._rule_out_outage(job, outcome, len(made[run]), later, bool(missing))
            next(arrivals, None)  # lets the runner tidy up

    def _next_attempt(self, job: Job) -> Job:
        return self.ledger.job(job.run) or job

    def _simulate(self, jobs: list[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        if not jobs:
            return
        waiting, ledger_id = {job.run for job in jobs}, self.ledger.about["id"]
        with callers_threads(), closing(self.runner.run(jobs, ledger_id, self.outputs)) as finished:
            for job, outcome in finished:
                if name := self.runner.inputs.changed():
                    self.runner.discard([job for job in jobs if job.run in waiting], ledger_id)
                    raise InputError(
                        f"{name} changed while the simulations ran, so the last was not recorded. Put it back as it "
                        "was, and run again. If the simulator itself writes it, list it under simulator.copy."
                    )
                if self.runner.identity != self._identity:
                    self._identity = self.runner.identity
                    models.revise(self.ledger, self._identity)
                waiting.remove(job.run)
                yield job, outcome

    def _rule_out_outage(self, job: Job, outcome: Outcome, tries: int, later: list[Job], live: bool) -> None:
        """After failures in a row, repeat a run that worked. If that fails too, the seas are not the cause."""
        faults = self._faults
        if not self.ledger.was_controlled(job.run, tries):
            if not live:
                return
            if faults.last_success is None:
                if len(faults.streak) >= HOPELESS and not self.ledger.count(True):
                    raise InputError(
                        f"The first {HOPELESS} simulations all failed. Mend the simulator, and run again.\n"
                        + self.describe(job, outcome)
                    )
                return
            ((control, verdict),) = self._simulate([self._next_attempt(faults.last_success)])
            if verdict.status != "ok":
                self.ledger.record([(control, verdict)], "outage")
                self.ledger.blame_outage([*faults.streak, *later])
                raise InputError(
                    f"The simulator has stopped working: {len(faults.streak)} simulations in a row failed, and so did "
                    "one that had worked before. They cost no budget. Once it works again, the same command "
                    f"finishes the work.\n{self.describe(control, verdict)}"
                )
            self.ledger.add_control(job.run, tries, control, verdict)
        self.spend(min(self.remaining, 1))
        faults.simulator_is_up()

    def describe(self, job: Job, outcome: Outcome) -> str:
        pairs = zip(self._variables, job.x, strict=True)
        state = ", ".join(f"{name} = {figure_text(value, 4)}" for name, value in pairs)
        return f"Run {job.run} at {state} gave no result at attempt {job.attempt} ({outcome.status}): {outcome.message}"
