"""The results on fatigue in words."""

import math

from stormrisk.site.response_statements import NONE, Table
from stormrisk.site.results.fatigue_values import FatigueRow
from stormrisk.site.results.values import Assessment
from stormrisk.wording import figure_text, listed, probability_text, years_text

_WHY_OPEN = {
    "record": "The record's years differ too much to decide {}, so more simulations would not. A longer record or a "
    "stronger design would.",
    "simulations": "More simulations may decide {}. Raise the budget.",
}


def _span(lower: float, upper: float) -> str:
    return f"{figure_text(lower)} to {figure_text(upper)}"


def _life_span(row: FatigueRow) -> str:
    lower, upper = row.overall
    return " to ".join(years_text(1 / damage if damage else math.inf) for damage in (upper, lower))


def title(row: FatigueRow) -> str:
    return row.name if row.worst_point is None else f"{row.name} at {row.worst_point:.4g}°"


def headline(results: Assessment) -> str:
    row = min(results.fatigue, key=lambda one: one.life_years)
    which = (
        "The simulated fatigue life of {} is"
        if len(results.fatigue) == 1
        else ("The shortest simulated fatigue life is that of {}:")
    )
    return f"{which.format(title(row))} {years_text(row.life_years)} years, with a 95% interval of {_life_span(row)}."


def reasons(results: Assessment) -> list[str]:
    """What would settle each verdict that is open."""
    rows, found = [row for row in results.fatigue if row.verdict == "undecided"], []
    if held_by := list(dict.fromkeys(code for row in rows for code in row.held_by)):
        found.append(
            f"Fatigue damage may be hidden: {', '.join(held_by)}. Mend each such finding as it says, or accept it by "
            "its code, with your reason, under accept in the config."
        )
    for cause, text in _WHY_OPEN.items():
        if names := [row.name for row in rows if row.open_because == cause]:
            found.append(text.format(listed(names)))
    return found


def lives(results: Assessment) -> Table:
    rows = [
        [
            title(row),
            years_text(row.life_years),
            _life_span(row),
            figure_text(row.design_damage.estimate) if row.design_damage else NONE,
            figure_text(1 / row.design_factor) if row.design_life_years else NONE,
            row.verdict or NONE,
        ]
        for row in results.fatigue
    ]
    damage = f"Damage in {figure_text(results.fatigue[0].design_life_years or 1)} years"
    return Table(
        ["Fatigue of", "Life in years", "95% interval", damage, "Allowed", "Verdict"], rows
    ).without_empty_columns()


def errors(results: Assessment) -> Table:
    """The damage in a year, with the simulations' error and the record's apart."""
    rows = [
        [
            title(row),
            figure_text(row.damage_per_year.estimate),
            _span(*row.damage_per_year[1:]),
            NONE if results.given else _span(*row.from_the_record),
            f"{figure_text(row.equivalent.range)} {row.equivalent.units}".strip() if row.equivalent else NONE,
            probability_text(row.failure.cumulative[-1]) if row.failure else NONE,
        ]
        for row in results.fatigue
    ]
    years = max((row.failure.years[-1] for row in results.fatigue if row.failure), default=0)
    headings = ["Fatigue of", "Damage a year", "From the simulations", "From the record", "Equivalent range"]
    return Table([*headings, f"Failed in {years} years"], rows).without_empty_columns()


def basis(row: FatigueRow) -> str:
    """What a detail's figures rest on."""
    texts = [f"Its cycles were counted by rainflow. The curve is {row.curve}."]
    if not row.is_counted:
        unused = " The config's curve is used only for the equivalent range." * bool(row.curve)
        texts = [f"The simulator gave each run's damage.{unused}"]
    if row.points:
        texts.append(
            f"Each of its {len(row.points)} points is summed by itself, and these are the worst one's figures."
        )
    texts.append(f"The figures rest on the worth of {row.effective_runs:.0f} runs.")
    if own := row.equivalent:
        texts.append(
            f"The equivalent range does the damage of {figure_text(own.years)} years in {figure_text(own.cycles, 2)} "
            f"cycles, at a slope of {own.slope:g}."
        )
    if row.failure:
        texts.append(
            "The chance of failure takes Miner's sum at failure as lognormal, with a mean of 1 and a cov of "
            "{miner_cov:g}. Log a has a deviation of {log_a_deviation:g}, and the curve lies {curve_deviations_low:g} "
            "of those under its mean. The simulator's damage has a cov of {damage_cov:g}.".format(
                **row.failure.scatter
            )
        )
    return " ".join(texts)
