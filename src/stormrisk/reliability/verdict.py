"""Does the predictive annual probability meet a target? docs/verdict.md gives the rule."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from stormrisk.findings import Finding
from stormrisk.reliability.overall import Overall

Word = Literal["meets", "fails", "undecided"]
_MOST_GROWTH = 30  # of the budget: past this, the target is too near for simulations to decide
_WIDE = np.log(10)
_FIRST_LOOK, _BETWEEN_LOOKS = 20, 1.4  # runs for each variable and one more; and their growth


class Verdict(NamedTuple):
    """`open_because` says why it is undecided. `simulations` is about how many would settle it, if any would.

    `held_by` are the codes of the findings that stand in the way of "meets".
    """

    word: Word
    open_because: Literal["simulations", "box", "checks", "lost runs", "record"] | None = None
    simulations: int | None = None
    held_by: tuple[str, ...] = ()

    def held(self, codes: tuple[str, ...]) -> "Verdict":
        """The verdict with these further findings in its way."""
        if self.word == "fails" or not codes:
            return self
        return Verdict(
            "undecided", self.open_because or "checks", self.simulations, _once(self.held_by, codes)
        )


def _once(*codes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain(*codes)))


def all_of(verdicts: Sequence[Verdict]) -> Verdict:
    """It fails if any limit state fails, and meets if they all do. Otherwise the first that is open says why."""
    if any(one.word == "fails" for one in verdicts):
        return Verdict("fails")
    if not (unsettled := [one for one in verdicts if one.word == "undecided"]):
        return Verdict("meets")
    return unsettled[0]._replace(held_by=_once(*(one.held_by for one in unsettled)))


def holding(findings: Iterable[Finding], accepted: Collection[str]) -> tuple[str, ...]:
    """The codes of those that can hide failures, and that the user has not accepted."""
    return _once(f.code for f in findings if f.can_hide_failures and f.code not in accepted)


def verdict(overall: Overall, target: float, held_by: tuple[str, ...]) -> Verdict:
    """A finding that can hide failures keeps back `meets`, and never `fails`."""
    lower, upper = overall.verdict_interval
    if upper <= target and not held_by:
        return Verdict("meets")
    if lower > target:
        return Verdict("fails")
    if upper <= target:
        return Verdict("undecided", "checks", held_by=held_by)
    if overall.beyond_per_year > target / 2:
        return Verdict("undecided", "box", held_by=held_by)
    if overall.annual.simulated_upper <= target or overall.lost_per_year >= target:
        return Verdict("undecided", "lost runs", held_by=held_by)
    return Verdict("undecided", "simulations", _simulations_needed(overall, target), held_by)


def _simulations_needed(overall: Overall, target: float) -> int | None:
    """The interval's width in log p falls as the root of the runs."""
    risk = overall.annual
    limit = risk.simulated_upper if risk.predictive < target else risk.simulated_lower
    width, room = np.log(np.maximum([limit, target], 1e-300) / max(risk.predictive, 1e-300))
    growth = max((width / room) ** 2, 1.5) if room else np.inf
    if abs(width) > _WIDE:  # such an interval is mostly doubt about the emulator, which falls far faster
        growth = min(growth, 4)
    return int(float(f"{growth * overall.result.evaluations:.2g}")) if growth <= _MOST_GROWTH else None


class Look(NamedTuple):
    """The verdict from the runs so far. `is_searching` while further runs would still look for other failures."""

    word: str
    is_searching: bool = False


class Settling:
    """Decides when the verdict is settled.

    Each look at the verdict is a chance to be wrong, so looks are few, and two in a row must agree.
    """

    def __init__(self, dimensions: int, look: Callable[[], Look]) -> None:
        self._look = look
        self._next_look = _FIRST_LOOK * (dimensions + 1.0)
        self._word = "undecided"

    def settled(self, runs: int) -> bool:
        if runs < self._next_look:
            return False
        previous = self._word
        self._word, is_searching = self._look()
        self._next_look = _BETWEEN_LOOKS * runs
        return self._word == previous and self._word != "undecided" and not is_searching
