"""From the stages' values to the results."""

from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from stormrisk import __version__
from stormrisk.climate.base import Climate
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding, texts
from stormrisk.reliability.account import Account
from stormrisk.reliability.annual import Limits, Span, measures, per_year, reliability_index, return_period
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.return_levels import ReturnLevel, return_levels
from stormrisk.reliability.verdict import Verdict, all_of
from stormrisk.runs.ledger.identity import identify
from stormrisk.site.config import SiteConfig
from stormrisk.site.results import contours, evidence, roses, values
from stormrisk.site.results.fatigue import fatigue_rows
from stormrisk.site.results.lost_runs import failed_attempts, lost_runs
from stormrisk.site.results.values import Assessment, Results
from stormrisk.site.stages.limit_states import LimitStates
from stormrisk.site.stages.lives import Lives
from stormrisk.site.stages.load_cases import LoadCase
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.runs import Runs
from stormrisk.site.stages.spending import Spent
from stormrisk.waves import with_periods
from stormrisk.weights import shares

_PERIODS = (1, 2, 10, 50, 100, 1000, 10_000)


def collect(
    site: Site,
    climate: Climate,
    problem: EventProblem,
    spent: Spent,
    lives: Lives | None,
    findings: list[Finding],
) -> Assessment:
    """All that does not rest on the responses. Its verdict is on fatigue."""
    config, verdicts = site.config, lives.verdicts if lives else []
    return Assessment(
        name=site.name,
        document=_document(config),
        data=f"simulated responses; environment from {climate.source}",
        storm_model=climate.model,
        months=sorted(config.months) if config.months and len(config.months) < 12 else None,
        limits=climate.limit_texts(),
        verdict=all_of(verdicts).word if verdicts else None,
        findings=[values.FindingRow(**f.as_dict(), accepted=config.accept.get(f.code)) for f in findings],
        warnings=texts(findings),
        responses=[],
        fatigue=fatigue_rows(lives) if lives else [],
        evaluations=spent.tally.new + spent.tally.reused,
        simulations=spent.tally,
        failed_attempts=failed_attempts(spent.attempts, config.inputs),
        site=climate.description(config.return_periods[-1]),
        provenance=_provenance(config, climate, problem, spent),
    )


def with_extremes(
    common: Assessment,
    climate: Climate,
    account: Account,
    runs: Runs,
    states: LimitStates,
    stopped_early: bool,
) -> Results:
    """Here responses get their own signs back, and probabilities per event become those per year."""
    config, estimate, rate = states.config, runs.estimate, climate.rate
    system, overall, proof, found = config.only(config.system), states.overall, states.proof, states.verdict
    assert proof is not None
    p, *interval = overall.annual_chances.fitted
    best, longest = measures(p, interval, rate), config.return_periods[-1]
    levels, drawn = _return_levels(config, states, rate), contours.contours(system, climate, overall)
    worst, responses = contours.worst_seas(climate, runs, drawn), response_rows(config, runs, states)
    sought = None if config.levelled else longest
    weakest_failed = (estimate.details["values"].values > overall.capacity.level_range[:, 0]).any()
    resonance = estimate.resonance
    milder_share = estimate.recorded_part.sum() / estimate.probability
    verdicts = [Verdict(word) for word in (found and found.word, common.verdict) if word]
    common = replace(common, responses=responses, verdict=all_of(verdicts).word if verdicts else None)
    return Results(
        **vars(common),
        upper_bound_only=not (estimate.checks["failures_seen"] or weakest_failed),
        **best._asdict(),
        overall=_in_a_year(overall),
        design_life=_in_the_life(overall, config.design_life_years) if config.design_life_years else None,
        from_the_record=measures(p, overall.from_the_record, rate),
        peak_hour=None if config.metocean else measures(estimate.at_peaks[0], estimate.at_peaks[1:], rate),
        milder_seas=values.MilderSeas(milder_share if climate.model == "whole" else None),
        target=system.target,
        extremes_verdict=found.word if found else None,
        settling=values.HowToSettle(*found[1:], stopped_early) if found else None,
        headline=_headline(overall),
        proof=values.Proved(
            proof.levels * system.signs, proof.runs_over, proof.upper, resonance and resonance.odds
        ),
        account=_seas_counted(account, overall),
        critical=np.array([row.critical for row in responses]),
        critical_is_return_value_years=sought,
        return_value=next((row for row in levels if row.years == sought), None),
        system=values.System(
            [i + 1 for i in config.system], states.system.verdict and states.system.verdict.word
        ),
        return_periods=config.return_periods,
        load_cases=[_case(config, climate, case) for case in states.cases],
        capacity=_strength(system, overall, states.system.needed),
        modes=evidence.modes(climate.space, estimate),
        by_direction=roses.by_direction(climate, estimate),
        by_month=roses.by_month(climate, estimate),
        sectors=roses.sectors(climate, runs.problem, config.return_periods),
        design_seas=evidence.design_seas(config, climate.space, runs, worst),
        typical_storm=evidence.typical_storm(climate, estimate),
        return_values=levels,
        checks=estimate.checks,
        lost_runs=lost_runs(runs, overall, config.simulator.crashes_are_failures),
        history=values.History(*(estimate.history[name].values for name in values.History._fields)),
        contours=drawn,
        contour_method=contours.contour_method(config, climate, runs, states, worst),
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


def _return_levels(config: SiteConfig, states: LimitStates, rate: float) -> list[ReturnLevel]:
    rows = return_levels(states.exceedance, states.curves, rate, sorted({*_PERIODS, *config.return_periods}))
    senses = config.senses
    return [row.negated() if senses[row.response - 1] == "below" else row for row in rows]


def response_rows(config: SiteConfig, runs: Runs, states: LimitStates) -> list[values.ResponseRow]:
    # With no level at all, the first response is at its return value.
    has_level = np.isin(np.arange(len(runs.critical)), [*config.levelled, *config.system])
    each, rows = [states.alone(response) for response in range(len(has_level))], []
    parts = shares(has_level * (np.array([own.estimate for own in each]) + 1e-290))
    named = zip(
        config.names_of_responses, config.units_of_responses, config.listed, config.signs, strict=True
    )
    for i, (name, units, one, sign) in enumerate(named):
        own, known = each[i], 1.0 if has_level[i] else np.nan
        rows.append(
            values.ResponseRow(
                name=name,
                units=units,
                critical=known * sign * runs.critical[i],
                fails_when=one.fails_when,
                probability_per_year=known * own.estimate,
                share=parts[i],
                capacity_cov=one.capacity_cov,
                predictive=known * own.predictive,
                lower=known * own.lower,
                upper=known * own.upper,
                target=own.target,
                verdict=own.verdict.word if own.verdict else None,
                held_by=own.verdict.held_by if own.verdict else (),
                needed=None if own.needed is None else sign * own.needed[0],
            )
        )
    return rows


def _case(config: SiteConfig, climate: Climate, case: LoadCase) -> values.CaseRow:
    sign = config.signs[case.response]
    return values.CaseRow(
        response=case.response + 1,
        name=config.names_of_responses[case.response],
        years=case.years,
        value=sign * case.value,
        state=with_periods(climate.space.named(case.x)) | config.design,
        duration_hours=climate.run_hours,
        seeds=case.seeds,
        fractile=case.fractile if sign > 0 else round(1 - case.fractile, 2),
        emulated=sign * case.emulated,
        simulated=sign * case.simulated,
        runs=int(np.isfinite(case.results).sum()),
    )


def _strength(config: SiteConfig, overall: Overall, needed: np.ndarray | None) -> values.Strength:
    """`config` is the system's. Its `cov` is the largest among its responses."""
    at_the_median = float(per_year(overall.result.probability, overall.rate))
    cov = max(one.capacity_cov for one in config.listed)
    if overall.by_strength is None:
        return values.Strength(cov, None, None, at_the_median)
    medians, risks = overall.by_strength
    predictive, lower, upper, *_, estimate = risks.T
    curve = values.StrengthCurve((medians * config.signs).T, estimate, predictive, lower, upper)
    return values.Strength(
        cov, curve, None if needed is None else (config.signs * needed).tolist(), at_the_median
    )


def _document(config: SiteConfig) -> values.Document:
    position, place = config.position, config.hindcast
    if position is None and place.latitude is not None:
        position = f"latitude {place.latitude:g}, longitude {place.longitude:g}"
    return values.Document(config.project, config.author, config.revision, position)


def _provenance(
    config: SiteConfig, climate: Climate, problem: EventProblem, spent: Spent
) -> values.Provenance:
    identity = identify(problem.simulator)
    return values.Provenance(
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions={"stormrisk": __version__} | {name: version(name) for name in ("numpy", "scipy", "xarray")},
        record_sha256=climate.digests(),
        simulator=config.simulator.id or identity.name,
        command=config.simulator.command,
        simulator_sha256=dict(identity.files),
        accepted_edits=spent.edits,
        config=config.as_given(),
    )
