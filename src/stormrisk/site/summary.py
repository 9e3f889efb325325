"""Every number in the report, as plain data."""

import math
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from stormrisk import __version__
from stormrisk.estimators.weights import shares
from stormrisk.findings import Finding, texts
from stormrisk.reliability.annual import measures, other_forms, per_year
from stormrisk.reliability.overall import Risk
from stormrisk.reliability.return_levels import level_at, return_levels
from stormrisk.reliability.verdict import holding, verdict
from stormrisk.simulators.identity import file_digest, sha256
from stormrisk.simulators.models import models
from stormrisk.site import doubts, evidence
from stormrisk.site.assessment import Assessment
from stormrisk.site.lost_runs import failed_attempts, lost_runs

FORMAT_VERSION = 1
_PERIODS = (1, 2, 10, 50, 100, 1000, 10_000)


def summarise(site: Assessment, issued: list[Finding]) -> dict[str, Any]:
    """`issued` are the findings that were given as warnings on the way, such as those of reading the record."""
    (problem, result), climate, config = site.solved, site.climate, site.config
    contours, levels, findings = (
        evidence.contours(site),
        _return_levels(site),
        doubts.all_findings(site, issued),
    )
    summary = {
        "format_version": FORMAT_VERSION,
        "name": site.name,
        "document": _document(site),
        "data": f"simulated responses; environment from {climate.source}",
        **_probabilities(site),
        **_verdict(site, findings),
        "headline": _headline(site),
        "account": doubts.account(site),
        "findings": [f.as_dict() | {"accepted": config.accept.get(f.code)} for f in findings],
        "warnings": texts(findings),
        "critical": problem.levels * config.signs,
        "critical_is_return_value_years": config.return_period if config.critical is None else None,
        "return_value": next((row for row in levels if row["years"] == config.return_period), None)
        if config.critical is None
        else None,
        "response_units": ", ".join(dict.fromkeys(config.units_of_responses)),
        "responses": _responses(site),
        "capacity": _capacity(site),
        "evaluations": result.evaluations,
        "simulations": site.tally,
        "modes": evidence.modes(site),
        "design_seas": evidence.design_seas(site, contours),
        "typical_storm": evidence.typical_storm(site),
        "return_values": levels,
        "checks": result.checks,
        "failed_attempts": failed_attempts(site),
        "lost_runs": lost_runs(site),
        "history": {
            name: result.history[name].values for name in ("evaluations", "probability", "lower", "upper")
        },
        "contours": contours,
        "site": climate.description(),
        "provenance": _provenance(site),
    }
    return _plain(summary)


def _headline(site: Assessment) -> dict[str, Any]:
    """The predictive probability, and the interval that the verdict uses."""
    annual = np.array([site.overall.annual.predictive, *site.overall.verdict_interval])
    rows = {"probability_per_year": annual, **other_forms(annual)}
    return {name: {"predictive": v[0], "lower": min(v[1:]), "upper": max(v[1:])} for name, v in rows.items()}


def _return_levels(site: Assessment) -> list[dict[str, Any]]:
    rows = return_levels(site.overall, sorted({*_PERIODS, site.config.return_period}))
    for row in rows:
        if site.config.senses[row["response"] - 1] == "below":
            row["estimate"], row["predictive"] = -row["estimate"], -row["predictive"]
            for limits in (row, row["from_the_simulations"]):
                limits["lower"], limits["upper"] = -limits["upper"], -limits["lower"]
    return rows


def _limits(risk: Risk) -> dict[str, Any]:
    own = {"lower": risk.simulated_lower, "upper": risk.simulated_upper}
    return {
        "predictive": risk.predictive,
        "lower": risk.lower,
        "upper": risk.upper,
        "from_the_simulations": own,
    }


def _probabilities(site: Assessment) -> dict[str, Any]:
    result, config, overall, rate = site.solved[1], site.config, site.overall, site.climate.rate
    (p, *interval), life = overall.annual_chances.fitted, None
    model = "given" if config.metocean else config.storms.model
    if years := config.design_life_years:
        risk = overall.risk(overall.chances(years), years)
        life = {"years": years, "estimate": risk.estimate, **_limits(risk)}
    weakest_failed = (result.details["values"].values > overall.capacity.level_range[:, 0]).any()
    return {
        "upper_bound_only": not (result.checks["failures_seen"] or weakest_failed),
        **measures(p, interval, rate),
        "overall": _limits(overall.annual)
        | {"dominated_by": overall.dominated_by, "beyond_the_box": overall.beyond_per_year},
        "design_life": life,
        "from_the_record": measures(p, overall.from_the_record, rate),
        "storm_model": model,
        "peak_hour": None if model == "given" else measures(result.at_peaks[0], result.at_peaks[1:], rate),
        "milder_seas": {
            "share": result.recorded_part.sum() / result.probability if model == "whole" else None
        },
    }


def _verdict(site: Assessment, findings: list[Finding]) -> dict[str, Any]:
    if (target := site.config.target) is None:
        return {"target": None, "verdict": None, "settling": None}
    found = verdict(site.overall, target, holding(findings, site.config.accept))
    settling = {
        "open_because": found.open_because,
        "simulations": found.simulations,
        "held_by": found.held_by,
        "stopped_early": site.stopped_early,
    }
    return {"target": target, "verdict": found.word, "settling": settling}


def _responses(site: Assessment) -> list[dict[str, Any]]:
    config, overall, (problem, result) = site.config, site.overall, site.solved
    each = result.by_response
    if config.capacity_cov or len(each) == 1:
        each = (
            np.array([overall.alone(i, overall.capacity).fitted[0] for i in range(len(each))])
            if len(each) > 1
            else overall.annual_chances.fitted[:1]
        )
    columns = {
        "name": config.names_of_responses,
        "units": config.units_of_responses,
        "critical": problem.levels * config.signs,
        "fails_when": config.senses,
        "probability_per_year": per_year(each, overall.rate),
        "share": shares(each + 1e-290),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _capacity(site: Assessment) -> dict[str, Any]:
    config, result = site.config, site.solved[1]
    found: dict[str, Any] = {"cov": config.capacity_cov, "curve": None, "needed": None}
    found["probability_per_year_at_the_median"] = per_year(result.probability, site.climate.rate)
    if (strength := site.overall.by_strength()) is None:
        return found
    medians, risks = strength[0], dict(zip(Risk._fields, strength[1].T, strict=True))
    found["curve"] = {"medians": (medians * config.signs).T} | {
        key: risks[key] for key in ("estimate", "predictive", "lower", "upper")
    }
    if config.target is not None and risks["predictive"][-1] < config.target:
        found["needed"] = config.signs * [
            level_at(column, risks["predictive"], config.target) for column in medians.T
        ]
    return found


def _document(site: Assessment) -> dict[str, str | None]:
    config, place = site.config, site.config.hindcast
    given = {key: getattr(config, key) for key in ("project", "author", "revision", "position")}
    if config.position is None and place.latitude is not None:
        given["position"] = f"latitude {place.latitude:g}, longitude {place.longitude:g}"
    return given


def _provenance(site: Assessment) -> dict[str, Any]:
    config, identity = site.config, site.runner.identity
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"stormrisk": __version__}
        | {name: version(name) for name in ("numpy", "scipy", "xarray")},
        "files": {file.name: file_digest(file) for file in site.climate.files},
        "record_sha256": {file.name: sha256(file) for file in site.climate.files},
        "simulator": config.simulator.id or identity.name,
        "command": config.simulator.command,
        "simulator_sha256": dict(identity.files),
        "accepted_edits": [model.edit for model in models(site.ledger) if model.edit],
        "config": config.model_dump(mode="json", by_alias=True),
    }


def _plain(value: Any) -> Any:
    """Strict JSON, which has no infinity or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
