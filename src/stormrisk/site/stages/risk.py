"""From an estimate per event to the risk in a year, with the record's uncertainty and the capacity's."""

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError
from stormrisk.estimators.auto.tuning import MISSED
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.reliability.account import Account
from stormrisk.reliability.capacity import Capacity
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.proof import Proof, proof_of
from stormrisk.reliability.verdict import Look, holding, verdict
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.extrapolation import extrapolation_findings, unexplored_peak


def capacity_of(config: SiteConfig, problem: EventProblem) -> Capacity:
    """The structure's capacity. Its medians are the problem's levels, so they are times each response's sign."""
    return Capacity(problem.levels, config.capacity_cov, capped=config.simulator.crashes_are_failures)


def risk_of(
    config: SiteConfig, climate: Climate, account: Account, problem: EventProblem, result: EventEstimate
) -> Overall:
    """Seas that the account counts as failures are added here."""
    capacity = capacity_of(config, problem)
    overall = Overall(
        result,
        climate.draws,
        account.counted_as_failures,
        climate.rate,
        config.seed,
        capacity,
        climate.squall_factors,
    )
    if config.capacity_cov and not np.isfinite(overall.levels).all():
        raise InputError(
            "capacity_cov needs responses that vary, and these only pass or fail, or never leave one value. "
            "Remove it: the simulations are kept."
        )
    return overall


def proved(config: SiteConfig, overall: Overall) -> Proof:
    """A crash reaches no level, even where it counts as a failure."""
    return proof_of(overall, config.as_simulated(overall.result.details["values"].values) * config.signs)


def verdict_so_far(
    config: SiteConfig, climate: Climate, account: Account, problem: EventProblem, result: EventEstimate
) -> Look:
    """The verdict by all that more runs could change. Runs that are left finish the search for a resonance."""
    assert config.target is not None
    overall = risk_of(config, climate, account, problem, result)
    found, unexplored = list(result.findings), []
    if overall.verdict_interval[1] <= config.target:
        found += extrapolation_findings(config, climate, problem, overall, proved(config, overall))
        unexplored = unexplored_peak(overall, MISSED)
    word = verdict(overall, config.target, holding(found, config.accept)).word
    return Look(word, bool(holding(unexplored, config.accept)))
