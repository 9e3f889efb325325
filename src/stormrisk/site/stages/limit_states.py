"""Each limit state on its own terms: its risk, its findings and its verdict. And the verdict on them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from stormrisk.climate.base import Climate
from stormrisk.findings import Finding, one_of_each_code
from stormrisk.reliability.account import Account
from stormrisk.reliability.held_seas import HeldSeas
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.proof import Proof
from stormrisk.reliability.verdict import Verdict, all_of, holding, verdict
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.findings import findings_of
from stormrisk.site.stages.load_cases import LoadCase, disagreement, load_cases, with_results
from stormrisk.site.stages.risk import Risked, proved, risks
from stormrisk.site.stages.runs import Runs


class Judged(NamedTuple):
    """A limit state's annual probability: the best `estimate`, and the `predictive` one with the verdict's interval.

    `needed` has the median capacities, times their signs, that would just meet its target.
    """

    target: float | None
    estimate: float
    predictive: float
    lower: float
    upper: float
    needed: np.ndarray | None
    findings: list[Finding]
    verdict: Verdict | None


@dataclass(frozen=True, eq=False)
class LimitStates:
    """`judged` is by the responses of each limit state: every one alone, and the system. `overall` and `proof` are
    the system's.

    `exceedance` has every response's curve per event, and `curves` the annual risk along it.
    """

    config: SiteConfig
    judged: dict[tuple[int, ...], Judged]
    overall: Overall
    proof: Proof | None
    exceedance: xr.Dataset
    curves: np.ndarray
    cases: list[LoadCase]

    @property
    def system(self) -> Judged:
        return self.judged[self.config.system]

    @property
    def verdict(self) -> Verdict | None:
        verdicts = [own for key in self.config.deciding if (own := self.judged[key].verdict)]
        return all_of(verdicts) if verdicts else None

    def alone(self, response: int) -> Judged:
        """A member is no likelier to fail than its system, so it meets any target that the system does."""
        own, system = self.judged[response,], self.system
        if response not in self.config.system or not system.verdict or system.verdict.word != "meets":
            return own
        return own._replace(verdict=system.verdict, findings=[])

    def with_findings(self, found: Sequence[Finding], response: int | None = None) -> "LimitStates":
        """With further findings on one response, or on all. They hold back "meets" wherever it counts."""
        judged, held_by = dict(self.judged), holding(found, self.config.accept)
        for key, own in self.judged.items():
            if response is None or response in key:
                findings = own.findings + list(found) * (response is not None)
                judged[key] = own._replace(
                    findings=findings, verdict=own.verdict and own.verdict.held(held_by)
                )
        return replace(self, judged=judged)

    @property
    def findings(self) -> list[Finding]:
        """The system's, and then one of each further code among the single responses."""
        config, found = self.config, list(self.system.findings)
        each = {
            name: self._worth_saying(response)
            for response, name in enumerate(config.names_of_responses)
            if (response,) != config.system
        }
        if len(config.system) == 1 and each:
            name = config.names_of_responses[config.system[0]]
            found = [replace(one, message=f"For {name}: {one.message}") for one in found]
        return found + one_of_each_code(each, "for")

    def _worth_saying(self, response: int) -> list[Finding]:
        own = self.alone(response)
        doubts = [finding for finding in own.findings if finding.can_hide_failures]
        if response not in self.config.levelled:  # it has no failures to hide, but its values may be wrong
            return [replace(finding, code="response-doubtful") for finding in doubts[:1]]
        said = {finding.code for finding in self.system.findings if response in self.config.system}
        return [finding for finding in doubts if finding.code not in said]


def limit_states(
    config: SiteConfig, climate: Climate, account: Account, runs: Runs, is_brief: bool = False
) -> LimitStates:
    """Brief ones have no proof, findings or load cases, so their caller must hold "meets" back."""
    judged, exceedance, curves, cases = {}, [], [], []
    held = HeldSeas(runs.problem, climate.limits, config.seed)
    for risked in risks(config, climate, account, runs.estimate):
        responses, own, overall = risked
        is_system = responses == config.system
        proof = proved(own, overall) if (own.target or is_system) and not is_brief else None
        found = [] if is_brief else findings_of(risked, climate, account, runs, held, proof)
        judged[responses] = _judged(risked, found)
        if len(responses) == 1:
            assert overall.result.exceedance is not None
            exceedance.append(overall.result.exceedance)
            curves.append(overall.curves)
            cases += [] if is_brief else load_cases(own, runs.problem, overall, responses[0])
        if is_system:
            system = overall, proof
    return LimitStates(config, judged, *system, xr.concat(exceedance, "response"), np.vstack(curves), cases)


def with_case_results(states: LimitStates, ledger: Ledger) -> LimitStates:
    """With what the ledger holds of the load cases' runs, and the findings of those."""
    cases = [with_results(case, states.config, ledger) for case in states.cases]
    for case in cases:
        states = states.with_findings(disagreement(case, states.config, cases), case.response)
    return replace(states, cases=cases)


def _judged(risked: Risked, findings: list[Finding]) -> Judged:
    (_, config, overall), found, needed = risked, None, None
    if config.target is not None:
        found = verdict(overall, config.target, holding(findings, config.accept))
        needed = overall.needed_for(config.target)
    annual = overall.annual
    return Judged(
        config.target, annual.estimate, annual.predictive, *overall.verdict_interval, needed, findings, found
    )
