"""The reasons to doubt a hot spot's damage, and the shares of it that are in doubt."""

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.damage.cycles import START, USUAL_SLOPE
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS
from stormrisk.estimators.auto.tuning import NEGLIGIBLE
from stormrisk.estimators.totals.periods import Band
from stormrisk.estimators.totals.total import Total
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account
from stormrisk.reliability.life import (
    YearsDamage,
    lost_in_holes,
    room_for_a_resonance,
    room_for_an_unmet_load,
)
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.response_checks import of_the_damage
from stormrisk.weights import shares
from stormrisk.wording import figure_text, share_text

_SLIGHT = 0.05  # of the damage: more, in doubt, is a finding
_AT_THE_START = 3 * START  # of a usual run's damage: more is that of a start-up
_OUT_OF_REACH = 1e-6  # of the damage that is allowed. At a slope of 3, that is a factor of 100 in the stress
_OUTSIDE = 1e-3  # of the time: seas beside the box may be where it resonates


def findings_of(
    runs: DamageRuns, spot: int, total: Total, climate: Climate, account: Account
) -> list[Finding]:
    """Those that do not depend on what is allowed."""
    return [
        *early_findings(runs, spot),
        *_too_coarse(step_loss(runs, spot, total)),
        *_too_few(runs, runs.known[spot]),
        *_lost(runs, total),
        *_in_holes(lost_in_holes(total, runs.year)),
        *_outside_the_box(runs, total),
        *(_left_out(total, account) if climate.model == "given" else ()),
    ]


def taken_on_trust(
    runs: DamageRuns, spot: int, total: Total, damage: YearsDamage, allowed: float, worst: float
) -> list[Finding]:
    """By a "meets". `worst` is the damage at the detail's worst point."""
    if worst < _OUT_OF_REACH * allowed:
        message = (
            f"The life is {figure_text(1 / worst, 2)} years, which is over a million times what is needed."
        )
        remedy = "Check the series' units, and that a damage is that of one whole run."
        return [Finding("critical-out-of-reach", message, remedy)]
    if (room := allowed / damage.overall.upper) < 1:
        return []
    return [*_unmet_load(total, room), *_unsearched(runs.design.unsearched(spot, total), room)]


def surplus(runs: DamageRuns, spot: int, total: Total) -> float:
    """The share of the damage that may be no real sea's: that of a start-up, and of seas moved into the box."""
    moved = shares(total.parts) @ runs.moves[total.sample.rows].any(axis=1)
    start = _at_the_start(runs, spot)
    return float(min(moved + start * (start > _AT_THE_START), 1))


def _at_the_start(runs: DamageRuns, spot: int) -> float:
    """The share of their damage that three runs in four pass there."""
    starts = [cycles.at_the_start for each in runs.cycles if (cycles := each[spot])]
    return float(np.quantile(starts, 0.25)) if len(starts) > FEWEST_RUNS else 0.0


def early_findings(runs: DamageRuns, spot: int) -> list[Finding]:
    """Those that the first batch can show."""
    design = runs.design
    found = of_the_damage(design.x, design.values[:, spot], design.states.space)
    if (share := _at_the_start(runs, spot)) > _AT_THE_START:
        message = (
            f"In most runs, the first {START:.0%} of the series does over {share:.0%} of its damage. That looks like "
            "a start-up, which no real sea state has."
        )
        remedy = "Leave it out with simulator.start_up_seconds, or with the series' start."
        found.append(Finding("start-up-counted", message, remedy))
    return found


def no_damage() -> Finding:
    remedy = "Check that the simulator is given the sea state, and that the right series or number is read."
    return Finding("response-constant", "The damage is 0 in every simulation.", remedy)


def step_loss(runs: DamageRuns, spot: int, total: Total) -> float:
    """The share of the damage that lies between the series' steps. It grows with the curve's slope."""
    curve, known = runs.spots[spot].detail.curve, np.flatnonzero(np.isfinite(runs.design.values[:, spot]))
    losses = [cycles.step_loss if (cycles := runs.cycles[run][spot]) else 0 for run in known]
    slope = (curve.second_slope or curve.slope) if curve else USUAL_SLOPE
    kept = 1 - max(shares(np.maximum(total.influence, 0)) @ losses, 0)
    return float(1 - kept ** (slope / USUAL_SLOPE))


def _too_coarse(loss: float) -> list[Finding]:
    if loss <= _SLIGHT:
        return []
    message = (
        f"The series' step is too coarse to catch its peaks. That loses about {loss:.0%} of the damage, and perhaps "
        "far more."
    )
    remedy = "Write at least 20 steps to each of its cycles, and use a new output folder."
    return [Finding("step-too-coarse", message, remedy)]


def _too_few(runs: DamageRuns, known: int) -> list[Finding]:
    if known >= runs.fewest:
        return []
    message = f"Only {known} runs gave a damage, and it takes {runs.fewest} to check the interval."
    return [Finding("too-few-runs", message, "Raise the budget.")]


def _lost(runs: DamageRuns, total: Total) -> list[Finding]:
    share = shares(total.parts) @ runs.design.near_a_lost_run(total.sample.z)
    if share <= _SLIGHT:
        return []
    message = (
        f"{share_text(share)} of the damage is in seas whose nearest run gave no result. A solver tends to stop where "
        "the load is worst."
    )
    return [Finding("damage-unknown", message, "Mend the simulator, and use --retry-failed.")]


def _in_holes(loss: float) -> list[Finding]:
    if loss <= _SLIGHT:
        return []
    message = (
        f"The record's holes gather in the seas that do the damage. If they were like the seas at their edges, "
        f"{loss:.0%} of it is lost. They may have been worse."
    )
    return [Finding("damage-unknown", message, "Use a record that has its storms' tops.")]


def _outside_the_box(runs: DamageRuns, total: Total) -> list[Finding]:
    moves, is_height = runs.moves, [one.role == "height" for one in runs.design.states.space]
    may_be_milder = ((moves != 0) & ~((moves > 0) & is_height)).any(axis=1)  # than the sea that it stands for
    time, damage = shares(runs.year.hours), shares(total.parts) @ moves[total.sample.rows].any(axis=1)
    if time @ may_be_milder <= _OUTSIDE and damage <= NEGLIGIBLE:
        return []
    message = (
        f"For {figure_text(100 * time @ moves.any(axis=1), 2)}% of the time, the seas lie outside the box. Each is "
        "taken as the nearest one inside, whose damage may be far from its own."
    )
    return [Finding("seas-outside-box", message, "Widen environment.bounds.")]


def _left_out(total: Total, account: Account) -> list[Finding]:
    """A given law's seas that no state stands for matter if they could, at the worst damage of any that it has."""
    gaps = [gap for gap in account.gaps if gap.kind in ("open band", "lost by the model")]
    runs = sum(account.share(gap) for gap in gaps) * total.sample.weight.sum()
    if runs * np.max(total.parts / total.sample.weight) <= NEGLIGIBLE * total.estimate:
        return []
    message = f"The damage leaves out seas with {', or '.join(gap.seas for gap in account.chief(gaps))}."
    remedy = "Give bands with both ends, a wider environment.bounds, or a record."
    return [Finding("damage-unknown", message, remedy)]


def _unsearched(band: Band | None, room: float) -> list[Finding]:
    if band is None or room_for_a_resonance(band) <= room:
        return []
    message = (
        f"No run is near a period of {figure_text(band.period)} s. A narrow resonance there could take the damage "
        "over what is allowed."
    )
    remedy = (
        "Raise the budget, so that more runs look for it. Accept this only if the structure can have none."
    )
    return [Finding("peak-unexplored", message, remedy)]


def _unmet_load(total: Total, room: float) -> list[Finding]:
    if (needed := room_for_an_unmet_load(total)) <= room:
        return []
    message = (
        f"The damage rests on the worth of {total.effective_runs:.0f} runs. So few can miss an occasional load, such "
        f"as a slam or a snap, that adds {needed - 1:.0%} to it. The design has less room than that."
    )
    remedy = "Raise the budget. Accept this only if you know of no such load."
    return [Finding("load-unexplored", message, remedy)]
