"""The results in words, for the terminal, the report and a notebook alike."""

import calendar
import math
from typing import NamedTuple

from stormrisk.climate.descriptions import RecordedSeas
from stormrisk.estimators.auto.tuning import RESONANCE
from stormrisk.findings import Finding
from stormrisk.reliability.annual import Limits
from stormrisk.site import choice_statements, fatigue_statements, response_statements
from stormrisk.site.config import SiteConfig
from stormrisk.site.response_statements import past, with_units
from stormrisk.site.results.values import (
    Assessment,
    FailedAttempt,
    FindingRow,
    HowToSettle,
    InAYear,
    InTheDesignLife,
    Predictive,
    Results,
)
from stormrisk.site.stages.extrapolation import fewest_to_meet
from stormrisk.site.stages.spending import Tally
from stormrisk.variables import state_text
from stormrisk.wording import (
    RAREST,
    counted,
    figure_text,
    index_text,
    listed,
    probability_span,
    probability_text,
    share_text,
    years_text,
)

Interval = Limits | Predictive | InAYear | InTheDesignLife
_COUNTED_AS = {
    "failure": "As failures",
    "nearest sea": "As the nearest sea in the box",
    "no failure": "As safe",
}


class Row(NamedTuple):
    title: str
    value: str
    interval: str = ""


class Section(NamedTuple):
    heading: str
    note: str
    rows: list[Row]


def span(limits: Interval) -> str:
    return probability_span(limits.lower, limits.upper)


def failure(results: Results) -> str:
    """What counts as a failure."""
    one, *others = results.limit_states
    level = f"{one.name} {past(one, one.critical)}"
    if years := results.critical_is_return_value_years:
        return (
            f"No critical level was given. Here failure is a simulated {level}, which is about its "
            f"{figure_text(years)}-year value, so the probabilities follow from that choice."
        )
    if others:
        spread = " With a cov, that is the median of a lognormal capacity, drawn once for the structure."
        has_spread = any(row.capacity_cov for row in results.limit_states)
        return "A limit state fails when its simulated response passes its level." + spread * has_spread
    if one.capacity_cov:
        return (
            f"Failure is a simulated {level}. That is the median of a lognormal capacity with a coefficient of "
            f"variation of {one.capacity_cov:g}, drawn once for the structure."
        )
    return f"Failure is a simulated {level}."


def season(results: Assessment) -> str | None:
    if not results.months:
        return None
    names = ", ".join(calendar.month_name[month] for month in results.months)
    return f'The structure is exposed only in {names}, so "per year" means one such season.'


def headline(results: Results) -> str:
    """The answer in one sentence."""
    annual, runs = results.headline.probability_per_year, counted(int(results.checks["runs"]), "simulation")
    if row := results.return_value:
        response = results.responses[0]
        return (
            f"The {figure_text(row.years)}-year {response.name} is {with_units(row.estimate, response)}, "
            f"with a 95% interval of {figure_text(row.lower)} to {with_units(row.upper, response)}. "
            f"Its predictive value is {with_units(row.predictive, response)}."
        )
    members = [row.name for row in results.members]
    of_some = (
        "" if len(results.limit_states) == 1 else f" of {members[0] if len(members) == 1 else 'the system'}"
    )
    predictive = f"predictive failure probability{of_some} is {probability_text(annual.predictive)} per year"
    if results.upper_bound_only:
        return (
            f"No failure was seen in {runs}. If the response goes on as they show, the {predictive}, and at most "
            f"{probability_text(max(annual.upper, 1e-12))}, as the upper limit of their 95% interval. "
            f"Whatever load begins past them, it is at most {probability_text(max(results.proof.upper, 1e-12))}."
        )
    return f"The {predictive}, with a 95% interval of {span(annual)}."


def dominant(results: Results) -> str:
    """The source of most of the uncertainty."""
    source = results.overall.dominated_by
    return "given seas" if source == "record" and results.given else source


def verdict(results: Assessment) -> str | None:
    if results.verdict is None:
        return None
    if results.variants:
        return choice_statements.verdict(results)
    opening = {"meets": "Meets", "fails": "Fails", "undecided": "Undecided against"}[results.verdict]
    judged, targets = [row for row in results.fatigue if row.verdict], []
    if isinstance(results, Results) and results.extremes_verdict == results.verdict:
        targets.append(_targets(results))
    if lives := [row.name for row in judged if row.verdict == results.verdict]:
        targets.append(f"the fatigue life that is needed of {listed(lives)}")
    return f"{opening} {', and '.join(targets)}."


def _targets(results: Results) -> str:
    """Those of the extremes that have the site's verdict."""
    members = results.members
    if results.target and len(members) == len(results.limit_states):
        return f"the target of {probability_text(results.target)} per year"
    if results.verdict == "meets":
        return "every target"
    together = len(members) > 1 and results.system.verdict == results.verdict
    alike = [row.name for row in results.limit_states if row.verdict == results.verdict]
    return f"the target of {listed(['the system'] * together + alike)}"


def reasons(results: Results) -> list[str]:
    """Why the verdict is what it is, and what would change it."""
    if results.settling is None:
        return []
    overall, target, word = results.overall, results.target or math.nan, results.extremes_verdict
    found = []
    if word == "undecided":
        found += _to_settle(results.settling, results.account.counted_as_failures_per_year)
    if word == "meets" and results.proof.upper <= target and results.proof.runs_past.all():
        found.append(proof_text(results))
    if word == "meets" and (odds := results.proof.resonance_odds) is not None and odds < 1:
        found.append(
            f"The runs rule out about {min(1 - odds, 0.99):.0%} of the resonances, {RESONANCE:.0%} wide in period, "
            "that would miss the target."
        )
    if word == "meets" and overall.upper > target:
        found.append("A wider interval, which adds what is unknown about the seas, reaches above the target.")
    if (
        results.system.verdict == "fails"
        and results.probability_per_year.estimate < target
        and not results.given
    ):
        found.append(
            "The best fit to the record alone would meet it. A longer record may change the verdict."
        )
    doubted = results.upper_bound_only or results.settling.held_by
    one, *others = results.limit_states
    if one.needed is not None and not others and not doubted:  # the table has those of several
        kind = "median " * bool(one.capacity_cov) + (
            "critical level" if one.fails_when == "below" else "capacity"
        )
        found.append(f"A {kind} of about {with_units(one.needed, one)} would just meet the target.")
    if results.settling.stopped_early:
        found.append(
            f"The simulations' part was settled after {results.evaluations:,} of them, so no more were run."
        )
    return found


def last_reasons(results: Assessment) -> list[str]:
    """Those of fatigue, and what a "meets" rests on."""
    found = fatigue_statements.reasons(results)
    if results.verdict == "meets" and (accepted := accepted_codes(results)):
        found.append(f"It rests on the user's acceptance of {', '.join(accepted)}.")
    return found


def proof_text(results: Results) -> str:
    """The upper limit that needs no response past the simulated ones."""
    proof, (one, *others) = results.proof, results.members
    chance, runs = (
        f"at most {probability_text(proof.upper)} per year",
        counted(int(proof.runs_past.min()), "run"),
    )
    if others:
        return (
            f"In each of the system's responses, at least {runs} passed some level. "
            f"The chance of passing any of those is {chance}."
        )
    return f"The runs reached {one.name} {past(one, proof.levels[0])} ({runs}), and the chance of that is {chance}."


def accepted_codes(results: Assessment) -> list[str]:
    """The codes of the accepted findings that could hide failures."""
    return list(dict.fromkeys(f.code for f in results.findings if f.can_hide_failures and f.accepted))


def _to_settle(settling: HowToSettle, uncovered_per_year: float) -> list[str]:
    found = []
    cause, runs = settling.open_because, settling.simulations
    if settling.held_by:
        found.append(
            f"Failures may be hidden: {', '.join(settling.held_by)}. Mend each such finding as it says, or accept "
            "it by its code, with your reason, under accept in the config."
        )
    if cause == "box":
        chance = probability_text(uncovered_per_year)
        found.append(
            f"Seas that no simulation stands for count as failures, and they have a chance of {chance} per year. To "
            "settle it, widen environment.bounds, give environment.upper_limit if the site has one, or describe the "
            "seas further out."
        )
    elif cause == "lost runs":
        found.append(
            "It turns on the runs with no result. To settle it, use --retry-failed, or count crashes as failures."
        )
    elif cause == "simulations" and runs is None:
        found.append("It is too near the target for more simulations to settle it. A stronger design would.")
    elif cause == "simulations":
        found.append(
            f"A budget of about {runs:,} may settle it. Set stop_when_settled: true to stop as soon as it is."
        )
    return found


def _row(title: str, limits: Interval) -> Row:
    return Row(
        title,
        probability_text(limits.estimate if isinstance(limits, Limits) else limits.predictive),
        span(limits),
    )


def main_rows(results: Results) -> list[Row]:
    """The one answer in its usual forms, each with the interval that the verdict uses."""
    annual, period, index = results.headline
    years = [years_text(value) for value in period]
    indices = map(index_text, index, (annual.predictive, annual.upper, annual.lower))
    rows = [_row("Predictive probability per year", annual)]
    for title, (value, *ends) in (
        ("Return period in years", years),
        ("Annual reliability index", list(indices)),
    ):
        rows.append(Row(title, value, " to ".join(dict.fromkeys(ends))))
    return rows


def further_sections(results: Results) -> list[Section]:
    """Figures that the verdict does not use."""
    overall, life = results.overall, results.design_life
    rows = [_row("In one year", overall)]
    if life:
        rows.append(_row(f"In the design life of {figure_text(life.years)} years", life))
    note = f"The predictive probability, with a wider interval. Most of its width is from the {dominant(results)}."
    return [
        Section("With all that is unknown about the seas", note, rows),
        Section(
            "With the seas as they were " + ("given" if results.given else "fitted"),
            "The best estimate. It allows for no worse seas, so it can be far too low. Each interval is from the "
            "simulations, unless its row says otherwise.",
            _best_estimates(results),
        ),
    ]


def _best_estimates(results: Results) -> list[Row]:
    rows = [
        _row("Best estimate per year", results.probability_per_year),
        _row(f"Best estimate per {results.event}", results.probability_per_storm),
    ]
    if not results.given:
        rows.append(
            _row("Per year, with the record's interval", results.from_the_record.probability_per_year)
        )
    if (lost := results.lost_runs) and not lost.counted_as_failures:
        chance = probability_text(lost.probability_per_year_if_they_fail)
        rows.append(Row("Per year, if runs with no result fail", chance))
    peak_hours = "Per year, from peak hours alone"
    if results.capacity.cov:
        at_median = probability_text(results.capacity.probability_per_year_at_the_median)
        rows.append(Row("Per year, at the median capacity", at_median))
        peak_hours += " at that capacity"
    if results.storm_model == "whole" and results.peak_hour is not None:
        rows.append(_row(peak_hours, results.peak_hour.probability_per_year))
    return rows


def account_rows(results: Results) -> list[tuple[str, str, str, str]]:
    """For each kind of sea: what it is, its share of the events, its chance in a year, and how it is counted."""
    account = results.account
    covered = f"{account.covered:.2%}" if account.covered < 0.99995 else "over 99.99%"
    rows = [("Within the box", covered, "", "By the simulations")]
    for gap in account.not_covered:
        if gap.per_year >= RAREST:
            chances = probability_text(gap.share), probability_text(gap.per_year)
            rows.append((f"{gap.seas} ({gap.kind})", *chances, _COUNTED_AS[gap.counted_as]))
    if lost := account.near_lost_runs_per_year:
        rows.append(
            ("Nearest to runs with no result", "", probability_text(lost), "As failures, in the upper limit")
        )
    if isinstance(results.site, RecordedSeas) and (months := results.site.months_lacking):
        rows.append((f"{', '.join(months)} (not in the record)", "unknown", "unknown", "Not counted"))
    return rows


def finding_text(finding: Finding | FindingRow, accepted: str | None = None) -> str:
    kind = f"{finding.code}, can hide failures" if finding.can_hide_failures else finding.code
    text = f"Warning ({kind}): {finding.message} {finding.remedy}"
    return f"{text} Accepted: {accepted}" if accepted else text


def too_few_text(config: SiteConfig) -> str:
    """Empty if the budget is enough."""
    if config.budget >= (fewest := fewest_to_meet(config)):
        return ""
    return f'A budget of {config.budget} cannot give "meets". Raise it to at least {fewest}.'


def tally_text(tally: Tally) -> str:
    used, imported = counted(tally.new + tally.reused, "simulation"), tally.imported
    text = f"Used {used}: {tally.reused:,} reused, {tally.new:,} new."
    return f"{text} The emulator also learnt from {imported:,} imported." if imported else text


def crashes(results: Results) -> str | None:
    """Where runs gave no result, and what to do about it."""
    if not (lost := results.lost_runs):
        return None
    text = (
        f"{counted(lost.count, 'run')} gave no result, and no limit on one variable parts them from the rest. "
        "--retry-failed repeats such runs."
    )
    if found := lost.region:
        text = (
            f"Crashes begin at {state_text({found.variable: found.from_})}: {found.lost} of the "
            f"{found.runs} runs at or {found.side} that gave no result."
        )
    if lost.counted_as_failures:
        return f"{text} Each counts as a failure of the structure."
    return f"{text} If a crash means that the structure fails, set simulator.crashes_are_failures: true."


def by_message(attempts: list[FailedAttempt]) -> dict[str, list[FailedAttempt]]:
    """Grouped by their status and the first line of their message."""
    groups: dict[str, list[FailedAttempt]] = {}
    for row in attempts:
        first_line = row.message.partition("\n")[0]
        groups.setdefault(f"{row.status}: {first_line}", []).append(row)
    return groups


def _aligned(rows: list[Row]) -> list[str]:
    titles, values = (max(len(row[i]) for row in rows) for i in (0, 1))
    intervals = [f"(95%: {row.interval})" if row.interval else "" for row in rows]
    return [
        f"  {r.title:{titles}}  {r.value:{values}}  {text}".rstrip()
        for r, text in zip(rows, intervals, strict=True)
    ]


def terminal_text(results: Assessment) -> str:
    """What `stormrisk run` ends with."""
    lines, extremes = ["", results.name], results if isinstance(results, Results) else None
    if results.verdict:
        lines.append(f"Verdict: {verdict(results)}")
    if results.variants:
        lines += [*choice_statements.designs(results).lines(), *choice_statements.notes(results)]
        lines += ["", f"{choice_statements.shown(results)}:"]
    if extremes:
        is_one = len(extremes.limit_states) == 1
        table = (
            _aligned(main_rows(extremes)) if is_one else response_statements.limit_states(extremes).lines()
        )
        lines += [headline(extremes), *table, *reasons(extremes), failure(extremes)]
    if results.fatigue:
        lines += [fatigue_statements.headline(results), *fatigue_statements.lives(results).lines()]
    lines += filter(None, [*last_reasons(results), season(results), crashes(extremes) if extremes else None])
    if extremes and (len(extremes.responses) > 1 or len(extremes.return_periods) > 1):
        lines += ["", "Characteristic values:", *response_statements.characteristic_values(extremes).lines()]
    if results.fatigue:
        lines += ["", "Fatigue damage, with 95% intervals:", *fatigue_statements.errors(results).lines()]
    if extremes and extremes.cheap_model:
        lines += ["", "Beside the cheap model:", *choice_statements.cheap_model(extremes).lines()]
    if results.findings:
        lines += ["", *(finding_text(row, row.accepted) for row in results.findings)]
    return "\n".join(lines + (_further_lines(extremes) if extremes else []))


def _further_lines(results: Results) -> list[str]:
    lines = []
    for section in further_sections(results):
        lines += ["", f"{section.heading}:", *_aligned(section.rows)]
    chance = probability_text(results.account.counted_as_failures_per_year)
    lines += ["", f"Seas that no simulation stands for count as failures. Their chance is {chance} per year."]
    if results.milder_seas.share is not None and not results.upper_bound_only:
        share = share_text(results.milder_seas.share)
        lines.append(f"Seas under the storm threshold cause {share} of the failures.")
    if results.by_direction:
        most = sorted(results.by_direction.items(), key=lambda item: -item[1])[:3]
        lines.append(
            f"Most failures are in seas from {', '.join(f'{name} ({share_text(s)})' for name, s in most)}."
        )
    return lines
