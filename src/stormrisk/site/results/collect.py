"""From the stages' values to the results."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from stormrisk import __version__
from stormrisk.climate.base import Climate
from stormrisk.findings import Finding, texts
from stormrisk.reliability.account import Account
from stormrisk.reliability.annual import Limits, Span, measures, per_year, reliability_index, return_period
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.proof import Proof
from stormrisk.reliability.return_levels import ReturnLevel, level_at, return_levels
from stormrisk.reliability.verdict import holding, verdict
from stormrisk.runs.ledger.identity import identify, sha256
from stormrisk.site.config import SiteConfig
from stormrisk.site.results import contours, evidence, roses, values
from stormrisk.site.results.lost_runs import failed_attempts, lost_runs
from stormrisk.site.results.values import Results
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.runs import Runs
from stormrisk.weights import shares

_PERIODS = (1, 2, 10, 50, 100, 1000, 10_000)


def collect(
    site: Site,
    climate: Climate,
    account: Account,
    runs: Runs,
    overall: Overall,
    proof: Proof,
    findings: list[Finding],
) -> Results:
    """Here responses get their own signs back, and probabilities per event become those per year."""
    config, estimate, rate = site.config, runs.estimate, climate.rate
    p, *interval = overall.annual_chances.fitted
    best = measures(p, interval, rate)
    found = (
        None if config.target is None else verdict(overall, config.target, holding(findings, config.accept))
    )
    levels, drawn = _return_levels(config, overall), contours.contours(config, climate, overall)
    worst = contours.worst_seas(climate, estimate, drawn)
    sought = config.return_period if config.critical is None else None
    weakest_failed = (estimate.details["values"].values > overall.capacity.level_range[:, 0]).any()
    resonance = estimate.resonance
    milder_share = estimate.recorded_part.sum() / estimate.probability
    return Results(
        name=site.name,
        document=_document(config),
        data=f"simulated responses; environment from {climate.source}",
        upper_bound_only=not (estimate.checks["failures_seen"] or weakest_failed),
        **best._asdict(),
        overall=_in_a_year(overall),
        design_life=_in_the_life(overall, config.design_life_years) if config.design_life_years else None,
        from_the_record=measures(p, overall.from_the_record, rate),
        storm_model=climate.model,
        months=sorted(config.months) if config.months and len(config.months) < 12 else None,
        limits=climate.limit_texts(),
        peak_hour=None if config.metocean else measures(estimate.at_peaks[0], estimate.at_peaks[1:], rate),
        milder_seas=values.MilderSeas(milder_share if climate.model == "whole" else None),
        target=config.target,
        verdict=found.word if found else None,
        settling=values.HowToSettle(*found[1:], runs.stopped_early) if found else None,
        headline=_headline(overall),
        proof=values.Proved(
            proof.levels * config.signs, proof.runs_over, proof.upper, resonance and resonance.odds
        ),
        account=_seas_counted(account, overall),
        findings=[values.FindingRow(**f.as_dict(), accepted=config.accept.get(f.code)) for f in findings],
        warnings=texts(findings),
        critical=runs.problem.levels * config.signs,
        critical_is_return_value_years=sought,
        return_value=next((row for row in levels if row.years == sought), None),
        responses=_responses(config, overall),
        capacity=_strength(config, overall),
        evaluations=estimate.evaluations,
        simulations=runs.tally,
        modes=evidence.modes(climate.space, estimate),
        by_direction=roses.by_direction(climate, estimate),
        by_month=roses.by_month(climate, estimate),
        sectors=roses.sectors(climate, runs.problem, config.return_period),
        design_seas=evidence.design_seas(config, climate.space, estimate, worst),
        typical_storm=evidence.typical_storm(climate, estimate),
        return_values=levels,
        checks=estimate.checks,
        failed_attempts=failed_attempts(runs.attempts, climate.space),
        lost_runs=lost_runs(runs, overall, config.simulator.crashes_are_failures),
        history=values.History(*(estimate.history[name].values for name in values.History._fields)),
        contours=drawn,
        contour_method=contours.contour_method(config, climate, overall, worst),
        site=climate.description(config.return_period),
        provenance=_provenance(config, climate.files, runs),
    )


def _headline(overall: Overall) -> values.Headline:
    annual = np.array([overall.annual.predictive, *overall.verdict_interval])
    forms = (annual, return_period(annual), reliability_index(annual))
    return values.Headline(*(values.Predictive(*Limits.of(form)) for form in forms))


def _in_a_year(overall: Overall) -> values.InAYear:
    risk = overall.annual
    own = Span(risk.simulated_lower, risk.simulated_upper)
    return values.InAYear(
        risk.predictive, risk.lower, risk.upper, own, overall.dominated_by, overall.beyond_per_year
    )


def _in_the_life(overall: Overall, years: float) -> values.InTheDesignLife:
    risk = overall.risk(overall.chances(years), years)
    own = Span(risk.simulated_lower, risk.simulated_upper)
    return values.InTheDesignLife(years, risk.estimate, risk.predictive, risk.lower, risk.upper, own)


def _seas_counted(account: Account, overall: Overall) -> values.SeasCounted:
    rows = [
        values.NotCovered(gap.kind, gap.seas, account.share(gap), account.per_year([gap]), gap.counted_as)
        for gap in account.gaps
    ]
    covered = max(1 - sum(row.share for row in rows), 0)
    return values.SeasCounted(covered, rows, overall.beyond_per_year, overall.near_lost_runs)


def _return_levels(config: SiteConfig, overall: Overall) -> list[ReturnLevel]:
    rows = return_levels(overall, sorted({*_PERIODS, config.return_period}))
    return [row.negated() if config.senses[row.response - 1] == "below" else row for row in rows]


def _responses(config: SiteConfig, overall: Overall) -> list[values.ResponseRow]:
    each = overall.result.by_response
    if len(each) == 1:
        each = overall.annual_chances.fitted[:1]
    elif config.capacity_cov:
        each = np.array([overall.alone(i, overall.capacity).fitted[0] for i in range(len(each))])
    critical, annual = overall.capacity.medians * config.signs, per_year(each, overall.rate)
    columns = (config.names_of_responses, config.units_of_responses, critical, config.senses, annual)
    return [values.ResponseRow(*row) for row in zip(*columns, shares(each + 1e-290), strict=True)]


def _strength(config: SiteConfig, overall: Overall) -> values.Strength:
    at_the_median = float(per_year(overall.result.probability, overall.rate))
    if (by_strength := overall.by_strength()) is None:
        return values.Strength(config.capacity_cov, None, None, at_the_median)
    medians, risks = by_strength
    predictive, lower, upper, *_, estimate = risks.T
    curve = values.StrengthCurve((medians * config.signs).T, estimate, predictive, lower, upper)
    needed = None
    if config.target is not None and predictive[-1] < config.target:
        needed = (
            config.signs * [level_at(column, predictive, config.target) for column in medians.T]
        ).tolist()
    return values.Strength(config.capacity_cov, curve, needed, at_the_median)


def _document(config: SiteConfig) -> values.Document:
    position, place = config.position, config.hindcast
    if position is None and place.latitude is not None:
        position = f"latitude {place.latitude:g}, longitude {place.longitude:g}"
    return values.Document(config.project, config.author, config.revision, position)


def _provenance(config: SiteConfig, files: list[Path], runs: Runs) -> values.Provenance:
    identity = identify(runs.problem.simulator)
    return values.Provenance(
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions={"stormrisk": __version__} | {name: version(name) for name in ("numpy", "scipy", "xarray")},
        record_sha256={file.name: sha256(file) for file in files},
        simulator=config.simulator.id or identity.name,
        command=config.simulator.command,
        simulator_sha256=dict(identity.files),
        accepted_edits=runs.edits,
        config=config.model_dump(mode="json", by_alias=True),
    )
