"""What every way of running simulations has in common."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.problem import Expensive
from stormrisk.simulators.identity import Identity, identify
from stormrisk.simulators.ledger import Job, Outcome


class Runner(ABC):
    """Stands as a problem's simulator, but runs only under a ledger."""

    identity: Identity

    @abstractmethod
    def run(self, jobs: Sequence[Job], ledger_id: str) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job as it finishes. The ledger checks the result's shape."""

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        raise InputError("This simulator needs a ledger.")


class InProcess(Runner):
    """A Python callable, given one row at a time with that run's own generator."""

    def __init__(self, function: Expensive, identity: Identity | None = None) -> None:
        self.function, self.identity = function, identity or identify(function)

    def run(self, jobs: Sequence[Job], ledger_id: str) -> Iterator[tuple[Job, Outcome]]:
        for job in jobs:
            start = time.perf_counter()
            try:
                outcome = as_outcome(self.function(np.array([job.x]), np.random.default_rng(job.seed)))
            except (Exception, SystemExit) as error:
                outcome = Outcome("crash", message=f"{type(error).__name__}: {error}"[:500])
            yield job, outcome._replace(seconds=time.perf_counter() - start)


def as_outcome(output: Any) -> Outcome:
    try:
        values = np.asarray(output)
        if values.dtype.kind in "fiub":
            return Outcome("ok", values.astype(float).ravel().tolist())
    except ValueError:
        pass
    return Outcome("malformed", message=f"{output!r:.200} is not numbers")
