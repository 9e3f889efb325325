"""From an estimate per event to the risk in a year, with the record's uncertainty and the capacity's."""

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.reliability.account import Account
from stormrisk.reliability.capacity import Capacity
from stormrisk.reliability.overall import Overall
from stormrisk.site.config import SiteConfig


def capacity_of(config: SiteConfig, problem: EventProblem) -> Capacity:
    """Its medians are the problem's levels, so they are times each response's sign."""
    return Capacity(problem.levels, config.capacity_cov, capped=config.simulator.crashes_are_failures)


def risk_of(
    config: SiteConfig, climate: Climate, account: Account, problem: EventProblem, result: EventEstimate
) -> Overall:
    """Seas that the account counts as failures are added here."""
    capacity = capacity_of(config, problem)
    overall = Overall(result, climate.draws, account.counted_as_failures, climate.rate, config.seed, capacity)
    if config.capacity_cov and not np.isfinite(overall.levels).all():
        raise InputError(
            "capacity_cov needs responses that vary, and these only pass or fail, or never leave one value. "
            "Remove it: the simulations are kept."
        )
    return overall
