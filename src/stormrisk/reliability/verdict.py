"""Does the predictive annual probability meet a target? docs/verdict.md gives the rule."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from stormrisk.estimators.auto.checks import DISTRUST
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.overall import Overall

_MOST_GROWTH = (
    30  # of the budget: past this, the probability is too near the target for simulations to decide
)
_WIDE = np.log(10)
_FIRST_LOOK, _BETWEEN_LOOKS = 20, 1.4  # runs for each variable and one more; and their growth


class Verdict(NamedTuple):
    """`open_because` says why it is undecided. `simulations` is about how many would settle it, if any would."""

    word: Literal["meets", "fails", "undecided"]
    open_because: Literal["simulations", "box", "checks", "lost runs"] | None = None
    simulations: int | None = None


def if_lost_runs_fail(overall: Overall) -> float:
    """What the seas nearest to runs with no result would add to the probability per storm, if they all failed."""
    return max(overall.result.checks["if_lost_runs_fail"] - overall.result.probability, 0.0)


def verdict(overall: Overall, target: float) -> Verdict:
    """A doubt that could hide failures keeps back `meets`, and never `fails`."""
    result, risk = overall.result, overall.annual
    if risk.simulated_lower > target:
        return Verdict("fails")
    if overall.beyond_per_year > target / 2 and risk.simulated_upper > target:
        return Verdict("undecided", "box")
    lost = per_year(if_lost_runs_fail(overall), overall.rate)
    if risk.simulated_upper > target and lost < target:
        return Verdict("undecided", "simulations", _simulations_needed(overall, target))
    if risk.simulated_upper + lost > target:
        return Verdict("undecided", "lost runs")
    if any(warning.startswith(DISTRUST) for warning in result.warnings):
        return Verdict("undecided", "checks")
    return Verdict("meets")


def _simulations_needed(overall: Overall, target: float) -> int | None:
    """The interval's width in log p falls as the root of the runs."""
    risk = overall.annual
    limit = risk.simulated_upper if risk.predictive < target else risk.simulated_lower
    width, room = np.log(np.maximum([limit, target], 1e-300) / max(risk.predictive, 1e-300))
    growth = max((width / room) ** 2, 1.5) if room else np.inf
    if abs(width) > _WIDE:  # such an interval is mostly doubt about the emulator, which falls far faster
        growth = min(growth, 4)
    return int(float(f"{growth * overall.result.evaluations:.2g}")) if growth <= _MOST_GROWTH else None


class Settling:
    """Each look at the verdict is a chance to be wrong, so looks are few, and two in a row must agree."""

    def __init__(self, dimensions: int, look: Callable[[], str]) -> None:
        self._look, self._next, self._last = look, _FIRST_LOOK * (dimensions + 1.0), "undecided"

    def settled(self, runs: int) -> bool:
        if runs < self._next:
            return False
        before, self._last, self._next = self._last, self._look(), _BETWEEN_LOOKS * runs
        return before == self._last != "undecided"
