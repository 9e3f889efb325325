"""From an estimate per event to the risk in a year, with the record's uncertainty and the capacity's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError
from stormrisk.estimators.auto.tuning import MISSED
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.reliability.account import Account
from stormrisk.reliability.capacity import Capacity
from stormrisk.reliability.held_seas import HeldSeas
from stormrisk.reliability.overall import Curve, Overall, nodes_of
from stormrisk.reliability.proof import Proof, proof_of
from stormrisk.reliability.record_error import DrawnDensities
from stormrisk.reliability.verdict import Look, all_of, holding, verdict
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.extrapolation import extrapolation_findings, unexplored_peak
from stormrisk.site.stages.lives import lives
from stormrisk.site.stages.runs import Runs


class Risked(NamedTuple):
    """The risk that any of these `responses` fails. `config` has just those, and their target."""

    responses: tuple[int, ...]
    config: SiteConfig
    overall: Overall


def capacity_of(config: SiteConfig, levels: np.ndarray) -> Capacity:
    """The structure's capacity. Its medians are the estimator's levels, so they are times each response's sign."""
    spreads = np.array([one.capacity_cov for one in config.listed])
    return Capacity(levels, spreads, capped=config.simulator.crashes_are_failures)


def risks(
    config: SiteConfig, climate: Climate, account: Account, estimate: EventEstimate
) -> Iterator[Risked]:
    """Each response's risk alone, and then the system's if it has several. They come one by one, to save memory."""
    each, nodes = estimate.each, None
    curves: list[Curve] = []
    members_upper = 0.0
    if each is not None:
        parts = each.parts()
        nodes = nodes_of(climate.draws, parts._replace(failure=0 * parts.failure), config.seed)  # all alike
    for response in range(len(config.listed)):
        own = estimate if each is None or config.system == (response,) else each.alone(response)
        alone = config.only([response])
        overall = risk_of(alone, climate, account, own, nodes)
        if response in config.system:
            curves += overall.responses
            members_upper = max(members_upper, overall.annual.simulated_upper)
        yield Risked((response,), alone, overall)
    if len(config.system) > 1:
        together = config.only(config.system)
        overall = risk_of(together, climate, account, estimate, nodes, curves)
        yield Risked(config.system, together, replace(overall, members_upper=members_upper))


def risk_of(
    config: SiteConfig,
    climate: Climate,
    account: Account,
    result: EventEstimate,
    nodes: DrawnDensities | None = None,
    curves: Sequence[Curve] = (),
) -> Overall:
    """Seas that the account counts as failures are added here."""
    overall = Overall(
        result,
        climate.draws,
        account.counted_as_failures,
        climate.rate,
        config.seed,
        capacity_of(config, result.critical),
        climate.squall_factors,
        curves,
        nodes,
        widening=config.widening,
    )
    for name, one, levels in zip(config.names_of_responses, config.listed, overall.levels, strict=True):
        if one.capacity_cov and not np.isfinite(levels).all():
            raise InputError(
                f"capacity_cov needs responses that vary, and the {name} only passes or fails, or never leaves one "
                "value. Remove it: the simulations are kept."
            )
    return overall


def proved(config: SiteConfig, overall: Overall) -> Proof:
    """A crash reaches no level, even where it counts as a failure."""
    return proof_of(overall, config.as_simulated(overall.result.details["values"].values) * config.signs)


def verdict_so_far(
    climate: Climate, account: Account, config: SiteConfig, runs: Runs | None, fatigue: DamageRuns | None
) -> Look:
    """The verdict by all that more runs could change. Runs that are left finish the search for a resonance."""
    if fatigue and fatigue.known.min() < fatigue.fewest:
        return Look("undecided")
    verdicts = lives(fatigue, climate, account).verdicts if fatigue else []
    unexplored, held = [], runs and HeldSeas(runs.problem, climate.limits, config.seed)
    for responses, own, overall in risks(config, climate, account, runs.estimate) if runs else ():
        if own.target is None or responses not in config.deciding:
            continue
        found = list(overall.result.findings)
        if held and overall.verdict_interval[1] <= own.target:
            found += extrapolation_findings(own, climate, held, overall, proved(own, overall))
            unexplored += unexplored_peak(overall, MISSED)
        verdicts.append(verdict(overall, own.target, holding(found, config.accept)))
    word = all_of(verdicts).word
    return Look(word, word != "fails" and bool(holding(unexplored, config.accept)))
