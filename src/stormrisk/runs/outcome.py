"""What a run is asked for, and what it gives."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.io.results.response import Response
from stormrisk.wording import counted

LARGEST_SEED = 2**31 - 1  # which fits any program's integer
PROBABILITY = "failure_probability"  # the output of a simulator that gives no response
_FEWEST_STEPS = 3  # of a series that can have a cycle


class Job(NamedTuple):
    """One attempt at one run. A retry keeps the seed, since a new one would favour the milder seas."""

    run: int
    x: list[float]
    seed: int
    attempt: int = 1


class Output(NamedTuple):
    """One number that is wanted of every run.

    `name` heads its column in tables. A ledger knows it by `reading`, the JSON that says how it is read: the keys of
    the config's `result`, or else its name or its place among the numbers that the simulator gives. A file in another
    unit is converted to `unit`. An earlier run may lack an output that is `of_fatigue`, and still give the others.
    """

    name: str
    reading: str
    unit: str = ""
    of_fatigue: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether it is one of the numbers that the simulator gives, and not read by the keys of `result`."""
        return bool({"place", "name"} & set(json.loads(self.reading)))

    @property
    def is_counted(self) -> bool:
        """Whether it is a series, whose cycles are wanted."""
        return json.loads(self.reading).get("statistic") == "range"


def output_names(responses: int) -> list[str]:
    return ["response"] if responses == 1 else [f"response_{i + 1}" for i in range(responses)]


def by_place(names: Sequence[str]) -> list[Output]:
    """The outputs of a simulator that gives just these numbers, in this order."""
    return [Output(name, json.dumps({"of": len(names), "place": i})) for i, name in enumerate(names, 1)]


def by_name(names: Sequence[str]) -> list[Output]:
    """The outputs of a simulator that gives its numbers by these names, or else in this order."""
    return [Output(name, json.dumps({"name": name})) for name in names]


class Outcome(NamedTuple):
    """`status` is ok, crash, timeout, not finite, malformed, void, stopped (by a scheduler) or failed (told by hand).

    It is ok only if every output had a value when it was made. `responses` has one for each output, or none if the
    run gave nothing to read. The first line of a message can stand alone. It is `in_order` if the numbers came with no
    names.
    """

    status: str
    responses: Sequence[Response] = ()
    message: str = ""
    seconds: float | None = None
    in_order: bool = False

    @property
    def result(self) -> list[float] | None:
        """The outputs' values, if it is ok. One that was asked for too late is NaN."""
        values = [math.nan if response.value is None else response.value for response in self.responses]
        return values if self.status == "ok" else None


def outcome_of(given: Sequence[float] | Mapping[str, Sequence[float]], outputs: Sequence[Output]) -> Outcome:
    """The outcome from the numbers that a simulator gave: one for each output, or any by their names.

    A name may have a whole series.
    """
    if not isinstance(given, Mapping):
        return _outcome_of([[number] for number in given], outputs)._replace(in_order=True)
    if lacking := [output.name for output in outputs if output.name not in given]:
        names = f"{', '.join(given) or 'nothing':.200}"
        message = f"it gave {names}, and no {lacking[0]}. Name each under responses or fatigue"
        return Outcome("malformed", message=message)
    return _outcome_of([given[output.name] for output in outputs], outputs)


def _outcome_of(given: Sequence[Sequence[float]], outputs: Sequence[Output]) -> Outcome:
    if len(given) != len(outputs):
        message = f"{len(given)} numbers, and {len(outputs)} were expected"
        if len(given) > len(outputs):
            message += (
                ". A comma parts two numbers, so for a decimal comma or thousands give simulator.result"
            )
        return Outcome("malformed", message=message)
    for numbers, output in zip(given, outputs, strict=True):
        if misfit := _misfit(numbers, output):
            return Outcome("malformed", message=misfit)
    finite = [bool(np.isfinite(numbers).all()) for numbers in given]
    fault = "" if all(finite) else f"the result is {[np.sum(numbers).item() for numbers in given]}"
    responses = [
        _response(numbers) if is_finite else Response(None, fault)
        for numbers, is_finite in zip(given, finite, strict=True)
    ]
    return Outcome("not finite" if fault else "ok", responses, fault)


def _misfit(numbers: Sequence[float], output: Output) -> str:
    """Why these cannot be this output, or nothing."""
    if output.is_counted:
        is_a_series = len(numbers) >= _FEWEST_STEPS
        remedy = (
            "Give the whole series by that name, or remove its series from the config and give the damage"
        )
        return "" if is_a_series else f"{output.name} has {counted(len(numbers), 'value')}. {remedy}"
    if len(numbers) != 1:
        return f"{output.name} has {len(numbers):,} values, and one was expected"
    if output.name == PROBABILITY and math.isfinite(numbers[0]) and not 0 <= numbers[0] <= 1:
        return f"{numbers[0]} is not a probability"
    return ""


def _response(numbers: Sequence[float]) -> Response:
    return Response(numbers[0]) if len(numbers) == 1 else Response.of_a_range(np.asarray(numbers))
