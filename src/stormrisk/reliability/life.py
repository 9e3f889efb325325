"""From a year's damage to a life, and to a verdict on it. docs/fatigue.md gives the rules."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from stormrisk.estimators.auto.tuning import MISSED
from stormrisk.estimators.totals.periods import Band
from stormrisk.estimators.totals.total import Total
from stormrisk.reliability.annual import Span
from stormrisk.reliability.verdict import Verdict
from stormrisk.seas.year import Year
from stormrisk.weights import shares

_UNMET_DAMAGE = 10  # times a run's usual damage: what a load that no run has met may add to one
_RESONANT = 100  # times the damage that its seas would otherwise do: what a narrow resonance may add


class YearsDamage(NamedTuple):
    """`overall` joins the other two intervals, and adds what the record's holes and a series' steps lost."""

    estimate: float
    from_the_simulations: Span
    from_the_record: Span
    overall: Span


def years_damage(total: Total, year: Year, step_loss: float, surplus: float) -> YearsDamage:
    """The last two are shares of the damage: what the runs lack, and what they may have that no sea gives."""
    estimate, reach = total.estimate, _record_reach(total, year)
    both = np.hypot(np.log([estimate / total.lower, total.upper / estimate]), reach)
    lower, upper = estimate * np.exp([-1, 1] * both)
    return YearsDamage(
        estimate,
        Span(total.lower, total.upper),
        Span(estimate * np.exp(-reach), estimate * np.exp(reach)),
        Span(lower * (1 - surplus), upper / (1 - step_loss) / (1 - lost_in_holes(total, year))),
    )


def lost_in_holes(total: Total, year: Year) -> float:
    """The share of the damage that is lost, if each hole in the record was like the seas at its edges.

    Holes that fall at random lose none, since the rest of their month stands for them.
    """
    if year.holes is None:
        return 0.0
    damage, time = (
        1 + shares(total.parts) @ year.holes[total.sample.rows],
        1 + shares(year.hours) @ year.holes,
    )
    return float(max(1 - time / damage, 0))


def _record_reach(total: Total, year: Year) -> float:
    """Half of the 95% interval of the damage's logarithm, from how the record's years differ (7).

    Each year is set against what its months give on average. Given seas are taken as exact.
    """
    if year.month is None or year.recorded_year is None:
        return 0.0
    cell, size = 12 * year.recorded_year + year.month, 12 * (year.recorded_year.max() + 1)
    hours = np.bincount(cell, year.hours, size).reshape(-1, 12)
    damage = np.bincount(cell[total.sample.rows], total.parts / total.estimate, size).reshape(-1, 12)
    of_its_month = hours / np.maximum(hours.sum(axis=0), 1e-300)
    gaps = (damage - of_its_month * damage.sum(axis=0)).sum(axis=1)
    # So many years, in the months that do the damage.
    years = 1 / (damage.sum(axis=0) @ np.sum(of_its_month**2, axis=0))
    if years < 1.5:
        return np.inf
    return float(stdtrit(years - 1, 1 - MISSED) * np.sqrt(gaps @ gaps * years / (years - 1)))


def room_for_an_unmet_load(total: Total) -> float:
    """The factor on the damage of a load so rare that the runs would miss it as often as an interval may."""
    return 1 - _UNMET_DAMAGE * np.log(MISSED) / max(total.effective_runs, 1)


def room_for_a_resonance(band: Band | None) -> float:
    """The same for a narrow resonance in the `band` of periods that no run is near."""
    return 1 + _RESONANT * band.share if band else 1.0


def life_verdict(damage: YearsDamage, allowed: float, held_by: tuple[str, ...]) -> Verdict:
    """`allowed` is the damage a year that just gives the design life, with its factor."""
    if damage.overall.lower > allowed:
        return Verdict("fails")
    if damage.overall.upper <= allowed:
        return Verdict("meets").held(held_by)
    lower, upper = damage.from_the_record
    return Verdict("undecided", "record" if lower <= allowed < upper else "simulations", held_by=held_by)
