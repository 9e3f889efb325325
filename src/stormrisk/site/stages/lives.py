"""Each hot spot's fatigue life, its findings and its verdict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.damage.cycles import START, USUAL_SLOPE
from stormrisk.errors import InputError
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS
from stormrisk.estimators.auto.tuning import NEGLIGIBLE
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.totals.periods import Band
from stormrisk.estimators.totals.total import Total
from stormrisk.findings import OF_EXTREMES_ALONE, Finding, one_of_each_code
from stormrisk.reliability.account import Account
from stormrisk.reliability.life import (
    YearsDamage,
    life_verdict,
    lost_in_holes,
    room_for_an_unmet_load,
    years_damage,
)
from stormrisk.reliability.verdict import Verdict, holding
from stormrisk.seeds import stream, systematic
from stormrisk.site.details import HotSpot
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.response_checks import of_the_damage
from stormrisk.weights import shares
from stormrisk.wording import counted, figure_text, share_text

_SLIGHT = 0.05  # of the damage: more, in doubt, is a finding
_AT_THE_START = 3 * START  # of a usual run's damage: more is that of a start-up
_OUT_OF_REACH = 1e-6  # of the damage that is allowed. At a slope of 3, that is a factor of 100 in the stress
_RESONANT = 100  # times the damage that its seas would otherwise do: what a narrow resonance may add
_SEAS = 100  # whose mean stands for a damage
_OUTSIDE = 1e-3  # of the time: seas beside the box may be where it resonates


class Life(NamedTuple):
    """`total` and `damage` are None if no run did any damage."""

    spot: HotSpot
    total: Total | None
    damage: YearsDamage | None
    findings: list[Finding]
    verdict: Verdict | None


class Lives(NamedTuple):
    """A life for each of the config's hot spots."""

    each: list[Life]
    runs: DamageRuns

    @property
    def verdicts(self) -> list[Verdict]:
        return [life.verdict for life in self.each if life.verdict]

    @property
    def findings(self) -> list[Finding]:
        """A detail's points go by its name."""
        by_name: dict[str, list[Finding]] = {}
        for life in self.each:
            by_name.setdefault(life.spot.of, []).extend(life.findings)
        return one_of_each_code(by_name, "for")

    @property
    def damaging_sea(self) -> np.ndarray | None:
        """The mean sea of the largest damage. None if there is no damage."""
        totals, states = [life.total for life in self.each if life.total], self.runs.design.states
        if not totals:
            return None
        total = max(totals, key=lambda one: one.estimate)
        return states.space.mean(
            states.x[total.sample.rows[systematic(total.parts, _SEAS, stream(0, "damage"))]]
        )

    def with_findings(self, found: Sequence[Finding]) -> "Lives":
        """With findings on the seas or the simulator, which hold back every "meets" that they bear on."""
        held_by = holding(bearing_on_fatigue(found), self.runs.config.accept)
        each = [life._replace(verdict=life.verdict and life.verdict.held(held_by)) for life in self.each]
        return self._replace(each=each)


def bearing_on_fatigue(findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.code not in OF_EXTREMES_ALONE]


def lives(runs: DamageRuns, climate: Climate, problem: EventProblem, account: Account) -> Lives:
    config, totals = runs.config, [runs.design.final(i) for i in range(len(runs.spots))]
    worst = {spot.of: 0.0 for spot in runs.spots}
    for spot, total in zip(runs.spots, totals, strict=True):
        worst[spot.of] = max(worst[spot.of], total.estimate if total else 0)
    each = []
    for i, (spot, total) in enumerate(zip(runs.spots, totals, strict=True)):
        known, allowed = runs.known[i], config.allowed_damage(spot.detail)
        if known < FEWEST_RUNS:
            raise InputError(
                f"Only {counted(known, 'run')} gave a damage for {spot.name}. Earlier runs give none unless they kept "
                "their files. Raise the budget, or use --retry-failed if runs have failed. All of them are kept."
            )
        # A point on the neutral axis has only rounding, and the others show that the series is right.
        is_idle = (total.upper if total else 0) < NEGLIGIBLE * worst[spot.of]
        if total is None:
            found = [] if is_idle else [_no_damage()]
            verdict = Verdict("meets").held(holding(found, config.accept)) if allowed else None
            each.append(Life(spot, None, None, found, verdict))
            continue
        loss = _step_loss(runs, i, total)
        damage = years_damage(total, runs.year, loss)
        found = [*early_findings(runs, i), *_too_coarse(loss), *_too_few(runs, known), *_lost(runs, total)]
        found += _in_holes(lost_in_holes(total, runs.year)) + _unreached(
            runs, total, climate, problem, account
        )
        found += _of_the_verdict(damage, total, allowed, worst[spot.of]) if allowed else []
        found += _unsearched(runs.design.unsearched(i, total), damage, allowed) if allowed else []
        found = [] if is_idle else found
        verdict = life_verdict(damage, allowed, holding(found, config.accept)) if allowed else None
        each.append(Life(spot, total, damage, found, verdict))
    return Lives(each, runs)


def early_findings(runs: DamageRuns, spot: int) -> list[Finding]:
    """Those that the first batch can show."""
    design = runs.design
    found = of_the_damage(design.x, design.values[:, spot], design.states.space)
    starts = [cycles.at_the_start for each in runs.cycles if (cycles := each[spot])]
    if len(starts) > FEWEST_RUNS and (share := np.quantile(starts, 0.25)) > _AT_THE_START:
        message = (
            f"In most runs, the first {START:.0%} of the series does over {share:.0%} of its damage. That looks like "
            "a start-up, which no real sea state has."
        )
        remedy = "Leave it out with simulator.start_up_seconds, or with the series' start."
        found.append(Finding("start-up-counted", message, remedy))
    return found


def _no_damage() -> Finding:
    remedy = "Check that the simulator is given the sea state, and that the right series or number is read."
    return Finding("response-constant", "The damage is 0 in every simulation.", remedy)


def _step_loss(runs: DamageRuns, spot: int, total: Total) -> float:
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


def _unreached(
    runs: DamageRuns, total: Total, climate: Climate, problem: EventProblem, account: Account
) -> list[Finding]:
    """The findings on seas that no run can stand for: those outside the box, and those that a given law leaves out."""
    year, rows, found = runs.year, total.sample.rows, []
    moves = runs.design.states.x - problem.possible(problem.wrapped(year.x))
    is_raised = (moves > 0) & [one.role == "height" for one in climate.space]  # which can only add damage
    is_outside = ((moves != 0) & ~is_raised).any(axis=1)
    time, damage = shares(year.hours) @ is_outside, shares(total.parts) @ is_outside[rows]
    if time > _OUTSIDE or damage > NEGLIGIBLE:
        message = (
            f"For {figure_text(100 * time, 2)}% of the time, the seas lie outside the box. Each is taken as the "
            "nearest one inside, which may do far less damage."
        )
        found.append(Finding("seas-outside-box", message, "Widen environment.bounds."))
    gaps = [gap for gap in account.gaps if gap.kind in ("open band", "lost by the model")]
    left_out = sum(account.share(gap) for gap in gaps) * total.sample.weight.sum()
    if (
        climate.model == "given"
        and left_out * np.max(total.parts / total.sample.weight) > NEGLIGIBLE * total.estimate
    ):
        message = f"The damage leaves out seas with {', or '.join(gap.seas for gap in account.chief(gaps))}."
        remedy = "Give bands with both ends, a wider environment.bounds, or a record."
        found.append(Finding("damage-unknown", message, remedy))
    return found


def _unsearched(band: Band | None, damage: YearsDamage, allowed: float) -> list[Finding]:
    upper = damage.overall.upper
    if band is None or not upper <= allowed < upper * (1 + _RESONANT * band.share):
        return []
    message = (
        f"No run is near a period of {figure_text(band.period)} s. A narrow resonance there could take the damage "
        "over what is allowed."
    )
    remedy = (
        "Raise the budget, so that more runs look for it. Accept this only if the structure can have none."
    )
    return [Finding("peak-unexplored", message, remedy)]


def _of_the_verdict(damage: YearsDamage, total: Total, allowed: float, worst: float) -> list[Finding]:
    """What a "meets" would take on trust. `worst` is the damage at the detail's worst point."""
    if worst < _OUT_OF_REACH * allowed:
        message = (
            f"The life is {figure_text(1 / worst, 2)} years, which is over a million times what is needed."
        )
        remedy = "Check the series' units, and that a damage is that of one whole run."
        return [Finding("critical-out-of-reach", message, remedy)]
    room = room_for_an_unmet_load(total)
    if not damage.overall.upper <= allowed < room * damage.overall.upper:
        return []
    message = (
        f"The damage rests on the worth of {total.effective_runs:.0f} runs. So few can miss an occasional load, such "
        f"as a slam or a snap, that adds {room - 1:.0%} to it. The design has less room than that."
    )
    remedy = "Raise the budget. Accept this only if you know of no such load."
    return [Finding("load-unexplored", message, remedy)]
