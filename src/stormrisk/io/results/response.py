"""What is read of one output in one run."""

from collections.abc import Sequence
from typing import NamedTuple


class Response(NamedTuple):
    """One output of one run. If `value` is None, `fault` says why.

    `unit` is empty unless it follows from the file. A series has its largest `peaks`, from the largest down, out of so
    many `cycles`. `repeats_after` is in seconds, if it starts again part-way. `untimed` counts the values behind a
    statistic, where no time shows that they cover the run.
    """

    value: float | None
    fault: str = ""
    unit: str = ""
    peaks: Sequence[float] = ()
    cycles: int | None = None
    repeats_after: float | None = None
    untimed: int | None = None
