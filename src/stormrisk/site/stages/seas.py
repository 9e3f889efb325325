"""All that is known of a site before any run."""

from dataclasses import replace
from typing import NamedTuple

from stormrisk.climate.base import Climate
from stormrisk.estimators.events import Concern, EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account
from stormrisk.seas.environment.model import per_storm
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.findings import findings_before_runs
from stormrisk.site.stages.lives import bearing_on_fatigue


class Posed(NamedTuple):
    problem: EventProblem
    account: Account
    findings: list[Finding]


def posed(config: SiteConfig, climate: Climate, simulator: Expensive) -> Posed:
    if not config.listed:  # fatigue alone needs only the box, so any level serves
        problem = climate.problem(simulator, [0.0])
        account = climate.account(problem, False)
        return Posed(problem, account, bearing_on_fatigue(climate.findings(None)))
    levels, target = (config.signs * config.levels).tolist(), config.only(config.system).target
    problem = climate.problem(simulator, levels, target, config.return_periods[-1])
    if config.levelled != (0,) or len(levels) > 1:
        problem = replace(problem, concerns=_concerns(config, climate.rate), system=config.system)
    account = climate.account(problem, "seas-outside-box" in config.accept)
    return Posed(problem, account, findings_before_runs(config, climate, account))


def _concerns(config: SiteConfig, rate: float) -> list[Concern]:
    """A response with no level is aimed at its longest return period."""
    sought = per_storm(config.return_periods[-1], rate)
    return [
        Concern(per_storm(1 / target, rate) if target else 0, sought * (one.critical is None))
        for one, target in zip(config.listed, config.targets, strict=True)
    ]
