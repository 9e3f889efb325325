"""What is read of one output in one run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stormrisk.damage.cycles import Cycles, count


class Response(NamedTuple):
    """One output of one run. If `value` is None, `fault` says why.

    `unit` is empty unless it follows from the file. A series has its largest `peaks`, from the largest down, out of so
    many `cycles`. `repeats_after` is in seconds, if it starts again part-way. `untimed` counts the values behind a
    statistic, where no time shows that they cover the run. A series whose range is wanted has its `rainflow` cycles.
    """

    value: float | None
    fault: str = ""
    unit: str = ""
    peaks: Sequence[float] = ()
    cycles: int | None = None
    repeats_after: float | None = None
    untimed: int | None = None
    rainflow: Cycles | None = None

    @classmethod
    def of_a_range(cls, values: np.ndarray, seconds: float | None = None) -> "Response":
        """The largest range of a series that lasts so many seconds, and all its cycles."""
        return cls(float(np.ptp(values)), rainflow=count(values, seconds))

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> "Response":
        response = cls(*fields)
        return response._replace(rainflow=response.rainflow and Cycles(*response.rainflow))
