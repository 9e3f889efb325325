"""All of a site's findings."""

from collections.abc import Iterable

from stormrisk.climate.base import Climate
from stormrisk.findings import NEGLIGIBLE_PER_YEAR, Finding
from stormrisk.reliability.account import Account, Kind
from stormrisk.reliability.held_seas import HeldSeas
from stormrisk.reliability.proof import Proof
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.extrapolation import extrapolation_findings
from stormrisk.site.stages.response_checks import always_zero, response_findings
from stormrisk.site.stages.risk import Risked
from stormrisk.site.stages.runs import Runs
from stormrisk.wording import probability_text


def findings_before_runs(config: SiteConfig, climate: Climate, account: Account) -> list[Finding]:
    """The findings about the seas, which no run can change."""
    return [*_outside_the_box(config, account), *climate.findings(config.least_target)]


def findings_of(
    risked: Risked, climate: Climate, account: Account, runs: Runs, held: HeldSeas, proof: Proof | None
) -> list[Finding]:
    """The findings on one limit state. With no `proof` it has no verdict, so what that takes on trust is left out."""
    responses, config, overall = risked
    values, peers = runs.responses[:, responses], runs.responses.shape[1]
    return [
        *response_findings(runs.x, values, config, peers),
        *always_zero(values, config.names_of_responses),
        *overall.result.findings,
        *_above_the_box(config, account, overall.annual.predictive),
        *(extrapolation_findings(config, climate, held, overall, proof) if proof else []),
        *climate.findings_after(overall, config.target),
    ]


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Each once, with those that can hide failures first."""
    return sorted(dict.fromkeys(findings), key=lambda finding: not finding.can_hide_failures)


def _likely(account: Account, kinds: tuple[Kind, ...], least: float) -> tuple[str, str] | None:
    """Such seas in words and their annual chance, if that is over `least`."""
    gaps = [gap for gap in account.gaps if gap.kind in kinds]
    if (chance := account.per_year(gaps)) <= least:
        return None
    named = [gap.seas for gap in account.chief(gaps)]
    return ", or ".join(named), probability_text(chance)


def _outside_the_box(config: SiteConfig, account: Account) -> list[Finding]:
    target = config.least_target
    if not (likely := _likely(account, ("outside the box",), target / 2 if target else NEGLIGIBLE_PER_YEAR)):
        return []
    treatment = "The predictive probability counts them as failures, and the best estimate"
    if "seas-outside-box" in config.accept:
        treatment = "Each figure takes them"
    message = (
        f"Seas with {likely[0]}, lie outside the box, and have a chance of {likely[1]} per year. No simulation "
        f"reaches them. {treatment} as the nearest sea inside."
    )
    remedy = (
        "Widen environment.bounds. Accept this only if such a sea is no worse than the nearest one inside."
    )
    return [Finding("seas-outside-box", message, remedy)]


def _above_the_box(config: SiteConfig, account: Account, predictive: float) -> list[Finding]:
    least = max(0.1 * predictive, NEGLIGIBLE_PER_YEAR)
    if not (likely := _likely(account, ("above the box", "lost by the model"), least)):
        return []
    message = (
        f"Seas above the box, or beyond its periods, have a chance of {likely[1]} per year: {likely[0]}. No "
        "simulation reaches them, so the predictive probability and its upper limit count them as failures."
    )
    remedy = "Widen environment.bounds."
    if not config.environment.bounds and not config.metocean:
        remedy = "Give environment.upper_limit if the site has one, or widen environment.bounds."
    return [Finding("seas-above-box", message, remedy)]
