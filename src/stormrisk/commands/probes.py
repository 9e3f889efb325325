"""A few runs that differ from a first one in one input each, to see whether the simulator heeds that input."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.findings import Finding
from stormrisk.runs.outcome import Job, Outcome
from stormrisk.variables import Space
from stormrisk.wording import figure_text

_STEP, _LEAST_STEP = 0.1, 0.02  # of a variable's value, and of its range
_SAME = 1e-9  # of a response: a smaller change is rounding


class Probe(NamedTuple):
    """`name` says what is moved. It is None for the seed."""

    name: str | None
    job: Job


def probes(
    first: Job, space: Space, bounds: Sequence[tuple[float, float]], variants: Mapping[str, Sequence[float]]
) -> list[Probe]:
    """The runs to try after the first: one with another seed, and then one with each variable or parameter moved.

    Their runs are numbered on from the first's.
    """
    found = [Probe(None, first._replace(run=first.run + 1, seed=first.seed + 1))]
    (lower, upper), sea, design = np.transpose(bounds), first.x[: len(space)], first.x[len(space) :]
    steepness = space.column_of("steepness")
    for i, name in enumerate(space.names):
        x, width = np.array(sea), upper[i] - lower[i]
        step = _STEP * width if i in space.angles else max(_STEP * abs(x[i]), _LEAST_STEP * width)
        x[i] += -step if x[i] - step >= lower[i] else step
        # At one steepness the period moves with the height, which would hide a deck that takes only the period.
        if i == space.column_of("height") and steepness is not None:
            x[steepness] *= x[i] / first.x[i]
        job = first._replace(run=first.run + 2 + i, x=np.clip(x, lower, upper).tolist() + design)
        found.append(Probe("period" if i == steepness else name, job))
    for i, (name, values) in enumerate(variants.items()):
        # A program may take only the listed designs, so this is the one that differs least in the others.
        others = [list(row) for row in zip(*variants.values(), strict=True) if row[i] != values[0]]
        if others:
            nearest = min(others, key=lambda row: np.count_nonzero(np.subtract(row, design)))
            found.append(Probe(name, first._replace(run=found[-1].job.run + 1, x=sea + nearest)))
    return found


def changed(before: Outcome, after: Outcome) -> np.ndarray:
    """Whether each response differs between two runs."""
    return ~np.isclose(before.result or np.nan, after.result or np.nan, rtol=_SAME, atol=0)


def judged(
    first: Outcome, tried: Sequence[tuple[Probe, Outcome]], deterministic: bool, say: Callable[[str], None]
) -> Iterator[Finding]:
    """Say what each probe changed, and yield a finding for each that changed nothing."""
    for probe, outcome in tried:
        what = f"Another {probe.name or 'seed'}"
        if outcome.result is None:
            say(f"{what} gave no result ({outcome.status}): {outcome.message.splitlines()[0]}")
            continue
        each = changed(first, outcome)
        pairs = zip(first.result or [], outcome.result, each, strict=True)
        changes = ", ".join(_change_text(*pair) for pair in pairs)
        say(f"{what}: {changes}.")
        moves = each.any()
        if probe.name is None and moves and deterministic:
            say(
                "The config says that the simulator is deterministic, and it is not. Remove simulator.deterministic."
            )
        if moves or (probe.name is None and deterministic):
            continue
        if probe.name is None:
            remedy = "Pass the seed to it. If it has no randomness, set simulator.deterministic: true."
            yield Finding(
                "no-seed",
                "Another seed gives the same response, so every run may meet the same waves.",
                remedy,
            )
        else:
            remedy = "See that it reaches the program, unless it cannot matter."
            yield Finding("input-ignored", f"{what} gives the same response.", remedy)


def _change_text(before: float, after: float, is_changed: bool) -> str:
    if not is_changed:
        return "no change"
    change = 100 * (after - before) / abs(before) if before else after
    return f"{'+' if change > 0 else ''}{figure_text(change, 2)}{'%' if before else ''}"
