"""Telling three faults apart: one that passes, seas in which the simulator always crashes, and an outage.

Attempts are seen in the order of their runs, never of their ending, so the cores make no difference.
"""

import numpy as np

from stormrisk.runs.outcome import Job

_SURPRISES = 5  # failures in a row before a control, in seas that are not known to crash
_LONGEST_STREAK = 20  # and in any seas
_FRUITLESS = 3  # more retries that failed than that worked: from then on, crashes belong to their seas
_NEIGHBOURS = 3


class Faults:
    def __init__(self) -> None:
        self.streak: list[Job] = []
        self.last_success: Job | None = None
        self._points: dict[int, list[float]] = {}
        self._worked: dict[int, bool] = {}  # of the runs that the streak's doubt does not touch
        self._surprises = self._fruitless = 0

    def observe(self, job: Job, worked: bool, is_retry: bool) -> None:
        self._points[job.run] = job.x
        self._fruitless += is_retry * (-1 if worked else 1)
        self._fruitless = min(max(self._fruitless, -_FRUITLESS), 2 * _FRUITLESS)
        if worked:
            self.simulator_is_up()
            self._worked[job.run], self.last_success = True, job
        else:
            self.streak.append(job)
            self._surprises += all(self._worked[run] for run in self._nearest(job, list(self._worked), 1))

    def simulator_is_up(self) -> None:
        self._worked |= {job.run: False for job in self.streak}
        self.streak, self._surprises = [], 0

    @property
    def suspects_outage(self) -> bool:
        return self._surprises >= _SURPRISES or len(self.streak) >= _LONGEST_STREAK

    def worth_retrying(self, failed: list[Job]) -> list[Job]:
        """A few at a time, until it is known whether retries help. If not, only a lone failure among good runs."""
        if self._fruitless < _FRUITLESS:
            return failed if self._fruitless < 0 else failed[: _FRUITLESS - self._fruitless]
        others = [[run for run in self._points if run != job.run] for job in failed]
        return [
            job
            for job, runs in zip(failed, others, strict=True)
            if all(self._worked.get(run) for run in self._nearest(job, runs, _NEIGHBOURS))
        ]

    def _nearest(self, job: Job, runs: list[int], count: int) -> list[int]:
        if not runs:
            return []
        x = np.array([self._points[run] for run in runs])
        distance = np.linalg.norm((x - job.x) / np.maximum(x.std(axis=0), 1e-12), axis=1)
        return [runs[i] for i in np.argsort(distance, kind="stable")[:count]]
