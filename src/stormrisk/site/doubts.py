"""All of a site's findings, and the account of the seas that no run stands for."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from stormrisk.findings import Finding
from stormrisk.reliability.account import Gap, Kind, counted_as_failures
from stormrisk.reliability.annual import per_year
from stormrisk.site.assessment import Assessment
from stormrisk.site.response_checks import always_zero, response_findings
from stormrisk.wording import probability_text

_NEGLIGIBLE = 1e-6  # per year, where there is no target to go by


def findings_before_runs(site: Assessment) -> list[Finding]:
    return [*_outside_the_box(site), *site.climate.findings()]


def all_findings(site: Assessment, issued: Iterable[Finding]) -> list[Finding]:
    """Those that can hide failures come first. `issued` were given as warnings on the way."""
    result, config = site.solved[1], site.config
    values = site.simulated(result.details["values"].values)
    found = [
        *response_findings(result.details["points"].values, values, config),
        *always_zero(values, config.names_of_responses),
        *result.findings,
        *_above_the_box(site),
        *site.climate.findings_after(site.overall),
        *findings_before_runs(site),
        *issued,
    ]
    return sorted(dict.fromkeys(found), key=lambda finding: not finding.can_hide_failures)


def account(site: Assessment) -> dict[str, Any]:
    """The share of the events that the runs cover, and each kind of sea that they do not."""
    weights = site.climate.draws.weights
    rows = [
        {
            "kind": gap.kind,
            "seas": gap.seas,
            "share": weights @ np.broadcast_to(gap.chance, len(weights)),
            "per_year": _chance_per_year(site, [gap]),
            "counted_as": gap.counted_as,
        }
        for gap in site.gaps
    ]
    return {
        "covered": max(1 - sum(row["share"] for row in rows), 0),
        "not_covered": rows,
        "counted_as_failures_per_year": site.overall.beyond_per_year,
        "near_lost_runs_per_year": site.overall.lost_per_year,
    }


def _chance_per_year(site: Assessment, gaps: list[Gap]) -> float:
    """Of meeting any of these seas."""
    weights = site.climate.draws.weights
    chance = counted_as_failures([gap._replace(counted_as="failure") for gap in gaps], len(weights))
    return float(weights @ per_year(chance, site.climate.rate))


def _likely(site: Assessment, kinds: tuple[Kind, ...], least: float) -> tuple[str, str] | None:
    """Such seas in words and their annual chance, if that is over `least`."""
    gaps = [gap for gap in site.gaps if gap.kind in kinds]
    if (chance := _chance_per_year(site, gaps)) <= least:
        return None
    named = [gap.seas for gap in gaps if _chance_per_year(site, [gap]) >= chance / 20]
    return ", or ".join(named), probability_text(chance)


def _outside_the_box(site: Assessment) -> list[Finding]:
    target = site.config.target
    if not (likely := _likely(site, ("outside the box",), target / 2 if target else _NEGLIGIBLE)):
        return []
    treatment = "The predictive probability counts them as failures, and the best estimate"
    if "seas-outside-box" in site.config.accept:
        treatment = "Each figure takes them"
    message = (
        f"Seas with {likely[0]}, lie outside the box, and have a chance of {likely[1]} per year. No simulation "
        f"reaches them. {treatment} as the nearest sea inside."
    )
    remedy = (
        "Widen environment.bounds. Accept this only if such a sea is no worse than the nearest one inside."
    )
    return [Finding("seas-outside-box", message, remedy)]


def _above_the_box(site: Assessment) -> list[Finding]:
    least = max(0.1 * site.overall.annual.predictive, _NEGLIGIBLE)
    if not (likely := _likely(site, ("above the box", "lost by the model"), least)):
        return []
    message = (
        f"Seas above the box, or beyond its periods, have a chance of {likely[1]} per year: {likely[0]}. No "
        "simulation reaches them, so the predictive probability and its upper limit count them as failures."
    )
    remedy = "Widen environment.bounds."
    if not site.config.environment.bounds and not site.config.metocean:
        remedy = "Give environment.upper_limit if the site has one, or widen environment.bounds."
    return [Finding("seas-above-box", message, remedy)]
