"""Each hot spot's fatigue life, its findings and its verdict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS
from stormrisk.estimators.auto.tuning import NEGLIGIBLE
from stormrisk.estimators.totals.total import Total
from stormrisk.findings import OF_EXTREMES_ALONE, Finding, one_of_each_code
from stormrisk.reliability.account import Account
from stormrisk.reliability.life import (
    YearsDamage,
    life_verdict,
    years_damage,
)
from stormrisk.reliability.verdict import Verdict, holding
from stormrisk.seeds import stream, systematic
from stormrisk.site.details import HotSpot
from stormrisk.site.stages import damage_findings
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.wording import counted

_SEAS = 100  # whose mean stands for a damage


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


def lives(runs: DamageRuns, climate: Climate, account: Account) -> Lives:
    for spot, known in zip(runs.spots, runs.known, strict=True):
        if known < FEWEST_RUNS:
            raise InputError(
                f"Only {counted(known, 'run')} gave a damage for {spot.name}. Earlier runs give none unless they kept "
                "their files. Raise the budget, or use --retry-failed if runs have failed. All of them are kept."
            )
    totals = [runs.design.final(i) for i in range(len(runs.spots))]
    worst = runs.worst_of_its_detail(np.array([total.estimate if total else 0 for total in totals]))
    return Lives([_life(runs, i, total, worst[i], climate, account) for i, total in enumerate(totals)], runs)


def _life(
    runs: DamageRuns, i: int, total: Total | None, worst: float, climate: Climate, account: Account
) -> Life:
    """`worst` is the damage at its detail's worst point."""
    spot, accepted = runs.spots[i], runs.config.accept
    allowed = runs.config.allowed_damage(spot.detail)
    # A point on the neutral axis has only rounding, and the others show that the series is right.
    is_idle = (total.upper if total else 0) < NEGLIGIBLE * worst
    if total is None:
        found = [] if is_idle else [damage_findings.no_damage()]
        return Life(
            spot, None, None, found, Verdict("meets").held(holding(found, accepted)) if allowed else None
        )
    total = total._replace(upper=total.upper * (total.upper / total.estimate) ** (runs.config.widening - 1))
    loss, surplus = damage_findings.step_loss(runs, i, total), damage_findings.surplus(runs, i, total)
    damage, found = years_damage(total, runs.year, loss, surplus), []
    if not is_idle:
        found += damage_findings.findings_of(runs, i, total, climate, account)
        found += damage_findings.taken_on_trust(runs, i, total, damage, allowed, worst) if allowed else []
    verdict = life_verdict(damage, allowed, holding(found, accepted)) if allowed else None
    return Life(spot, total, damage, found, verdict)
