"""The choice between designs in words, and the cheap model beside the simulator."""

import math
from typing import NamedTuple

from stormrisk.site.response_statements import NONE, Table, with_units
from stormrisk.site.results.values import Assessment, Results, VariantRow
from stormrisk.site.variants import design_text
from stormrisk.wording import counted, figure_text, listed, probability_span, probability_text, years_text


class Usage(NamedTuple):
    """A limit state's annual probability, or a detail's annual damage, with what is `allowed` of it."""

    limit_state: str
    kind: str
    estimate: float
    lower: float
    upper: float
    allowed: float

    @property
    def ratios(self) -> list[float]:
        return [value / self.allowed for value in (self.estimate, self.lower, self.upper)]


def usages(design: VariantRow, results: Assessment) -> list[Usage]:
    """Those on which this design's verdict turns."""
    found = []
    if isinstance(results, Results):
        members = results.system.responses
        if results.target and len(members) > 1:
            found.append(
                Usage("system", "probability", design.predictive, design.lower, design.upper, results.target)
            )
        found += [
            Usage(row.name, "probability", row.predictive, row.lower, row.upper, row.target)
            for number, row in enumerate(design.responses, 1)
            if row.target and not (found and number in members)
        ]
    for row in design.fatigue:
        if row.design_life_years:
            allowed = 1 / (row.design_factor * row.design_life_years)
            found.append(Usage(row.name, "damage", row.damage_per_year.estimate, *row.overall, allowed))
    return found


def _shown(results: Assessment) -> VariantRow:
    return results.variants[(results.shown_variant or 1) - 1]


def verdict(results: Assessment) -> str:
    designs = counted(len(results.variants), "design")
    if results.verdict == "meets":
        return f"Meets with {design_text(_shown(results).values)}, which is the first of {designs} that is shown to."
    if results.verdict == "fails":
        return "Fails with every design."
    return f"Undecided, since none of {designs} is yet shown to meet."


def shown(results: Assessment) -> str:
    which = "The chosen design" if results.verdict == "meets" else "The design with the most runs"
    return f"{which}, {design_text(_shown(results).values)}"


def notes(results: Assessment) -> list[str]:
    """What the table of designs leaves open."""
    rows, found = results.variants, []
    before = rows[: (results.shown_variant or 1) - 1] if results.verdict == "meets" else []
    if unsettled := [design_text(row.values) for row in before if row.verdict == "undecided"]:
        found.append(f"A larger budget may show that an earlier design meets too: {listed(unsettled)}.")
    if any(not row.checked and row.verdict == "undecided" for row in rows):
        found.append(
            "The designs learn from each other's runs, but one with few runs of its own cannot meet."
        )
    if (contenders := sum(row.checked for row in rows)) > 1:
        found.append(
            f"Since {contenders} designs have enough runs to be judged, their upper limits are widened to match."
        )
    return found


def designs(results: Assessment) -> Table:
    rows = []
    for row in results.variants:
        worst = max(usages(row, results), key=lambda usage: usage.ratios[0])
        has_level = math.isfinite(row.predictive)
        rows.append(
            [
                design_text(row.values),
                probability_text(row.predictive) if has_level else NONE,
                probability_span(row.lower, row.upper) if has_level else NONE,
                years_text(min(one.life_years for one in row.fatigue)) if row.fatigue else NONE,
                worst.limit_state if len(usages(row, results)) > 1 else NONE,
                f"{row.runs:,}",
                row.verdict or NONE,
            ]
        )
    headings = [
        "Design",
        "Failures per year",
        "95% interval",
        "Shortest life in years",
        "Governed by",
        "Own runs",
    ]
    return Table([*headings, "Verdict"], rows).without_empty_columns()


def cheap_model(results: Results) -> Table:
    assert results.cheap_model is not None
    years, rows = results.return_periods[-1], []
    values = {row.response - 1: row.estimate for row in results.return_values if row.years == years}
    for i, (real, cheap) in enumerate(zip(results.responses, results.cheap_model.responses, strict=True)):
        levels = [
            with_units(v, real) if math.isfinite(v) else NONE
            for v in (values.get(i, math.nan), cheap.return_value)
        ]
        correlation = f"{cheap.rank_correlation:.2f}" if math.isfinite(cheap.rank_correlation) else NONE
        rows.append([real.name, *levels, correlation])
    return Table(
        ["Response", f"{figure_text(years)}-year value", "By the cheap model alone", "Rank correlation"], rows
    )
