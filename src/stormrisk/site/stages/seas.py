"""All that is known of a site before any run."""

from typing import NamedTuple

from stormrisk.climate.base import Climate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Expensive
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.findings import findings_before_runs


class Posed(NamedTuple):
    problem: EventProblem
    account: Account
    findings: list[Finding]


def posed(config: SiteConfig, climate: Climate, simulator: Expensive) -> Posed:
    problem = climate.problem(simulator, (config.signs * config.levels).tolist(), config.target)
    account = climate.account(problem, "seas-outside-box" in config.accept)
    return Posed(problem, account, findings_before_runs(config, climate, account))
