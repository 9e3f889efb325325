"""A summary in words, for the terminal, the report and a notebook alike."""

from typing import Any, NamedTuple

from stormrisk.labels import VARIABLES, variable_label
from stormrisk.wording import counted, figure_text, index_text, probability_text, share_text, years_text

Summary = dict[str, Any]


class Row(NamedTuple):
    title: str
    value: str
    interval: str = ""
    source: str = ""  # of the interval


def event(summary: Summary) -> str:
    return "sea state" if summary["storm_model"] == "given" else "storm"


def span(limits: dict[str, float]) -> str:
    lower, upper = probability_text(limits["lower"]), probability_text(limits["upper"])
    return upper if upper.startswith("under") else f"{'0' if lower.startswith('under') else lower} to {upper}"


def with_units(value: float | None, response: dict[str, Any], digits: int = 3) -> str:
    return f"{figure_text(value, digits)} {response['units']}".strip()


def symbol(name: str) -> str:
    return name.capitalize() if name in VARIABLES else name


def quantity(name: str, value: float) -> str:
    units = variable_label(name)["units"]
    return figure_text(value) + f" {units}" * (units != "1")


def state_text(state: dict[str, float]) -> str:
    return ", ".join(f"{symbol(name)} = {quantity(name, value)}" for name, value in state.items())


def failure(summary: Summary) -> str:
    levels = " or ".join(f"{r['name']} over {with_units(r['critical'], r, 4)}" for r in summary["responses"])
    if years := summary["critical_is_return_value_years"]:
        return (
            f"No critical level was given. Here failure is a simulated {levels}, which is about its "
            f"{figure_text(years)}-year value, so the probabilities follow from that choice."
        )
    if cov := summary["capacity"]["cov"]:
        return (
            f"Failure is a simulated {levels}. That is the median of a lognormal capacity with a coefficient of "
            f"variation of {cov:g}, drawn once for the structure."
        )
    return f"Failure is a simulated {levels}."


def headline(summary: Summary) -> str:
    overall, runs = summary["overall"], counted(summary["evaluations"], "simulation")
    if row := summary["return_value"]:
        response = summary["responses"][0]
        return (
            f"The {figure_text(row['years'])}-year {response['name']} is {with_units(row['estimate'], response)}, "
            f"with a 95% interval of {figure_text(row['lower'])} to {with_units(row['upper'], response)}. "
            f"Its predictive value is {with_units(row['predictive'], response)}."
        )
    if summary["upper_bound_only"]:
        return (
            f"No failure was seen in {runs}. If the response goes on as they show, the failure probability is at "
            f"most {probability_text(max(overall['upper'], 1e-12))} per year, as the upper limit of a 95% interval."
        )
    return (
        f"The predictive failure probability is {probability_text(overall['predictive'])} per year, with a 95% "
        f"interval of {span(overall)}. Most of that uncertainty is from the {dominant(summary)}."
    )


def dominant(summary: Summary) -> str:
    source = summary["overall"]["dominated_by"]
    return "given seas" if source == "record" and summary["storm_model"] == "given" else source


def verdict(summary: Summary) -> str | None:
    if summary["verdict"] is None:
        return None
    opening = {"meets": "Meets", "fails": "Fails", "undecided": "Undecided against"}[summary["verdict"]]
    return f"{opening} the target of {probability_text(summary['target'])} per year."


def reasons(summary: Summary) -> list[str]:
    """Why the verdict is what it is, and what would change it."""
    if summary["verdict"] is None:
        return []
    overall, target, word = summary["overall"], summary["target"], summary["verdict"]
    found = [
        f"The simulations alone put the predictive probability at {span(overall['from_the_simulations'])} per year."
    ]
    if word == "undecided":
        found.append(_to_settle(summary))
    if word == "meets" and overall["upper"] > target:
        found.append("The 95% interval, which adds what is unknown about the seas, reaches above the target.")
    if word == "fails" and summary["probability_per_year"]["estimate"] < target:
        found.append(
            "The best fit to the record alone would meet it. A longer record may change the verdict."
        )
    if (needed := summary["capacity"]["needed"]) and not summary["upper_bound_only"]:
        levels = " and ".join(with_units(v, r) for v, r in zip(needed, summary["responses"], strict=True))
        kind = "median capacity" if summary["capacity"]["cov"] else "capacity"
        found.append(f"A {kind} of about {levels} would just meet the target.")
    if summary["settling"]["stopped_early"]:
        found.append(
            f"The verdict was settled after {counted(summary['evaluations'], 'simulation')}, so no more were run."
        )
    return found


def _to_settle(summary: Summary) -> str:
    cause, runs = summary["settling"]["open_because"], summary["settling"]["simulations"]
    if cause == "box":
        return (
            "Seas that no simulation reaches are too likely. To settle it, widen environment.bounds, give "
            "environment.upper_limit if the site has one, or describe the seas further out."
        )
    if cause == "lost runs":
        return "It turns on the runs with no result. To settle it, use --retry-failed, or count crashes as failures."
    if cause == "checks":
        return "A check below doubts that interval. To settle it, do as its warning says."
    if runs is None:
        return "It is too near the target for more simulations to settle it. A stronger design would."
    return f"A budget of about {runs:,} may settle it. Set stop_when_settled: true to stop as soon as it is."


def main_rows(summary: Summary) -> list[Row]:
    overall, both = summary["overall"], "seas and simulations"

    def row(title: str, limits: dict[str, float], key: str = "estimate", source: str = "simulations") -> Row:
        return Row(title, probability_text(limits[key]), span(limits), source)

    rows = [row("Predictive probability per year", overall, "predictive", both)]
    if life := summary["design_life"]:
        years = f"{figure_text(life['years'])} year{'s' * (life['years'] != 1)}"
        rows.append(row(f"Predictive probability in {years}", life, "predictive", both))
    rows += [
        row("Best estimate per year", summary["probability_per_year"]),
        row(f"Best estimate per {event(summary)}", summary["probability_per_storm"]),
        *_other_forms(summary),
    ]
    if summary["storm_model"] != "given":
        rows.insert(
            -3,
            row(
                "Best estimate per year", summary["from_the_record"]["probability_per_year"], source="record"
            ),
        )
    if (lost := summary["lost_runs"]) and not lost["counted_as_failures"]:
        rows.append(
            Row(
                "Per year, if runs with no result fail",
                probability_text(lost["probability_per_year_if_they_fail"]),
            )
        )
    if summary["capacity"]["cov"]:
        at_median = probability_text(summary["capacity"]["probability_per_year_at_the_median"])
        rows.append(Row("Per year, at the median capacity", at_median))
    if summary["storm_model"] == "whole":
        title = "Per year, from peak hours alone" + " at that capacity" * bool(summary["capacity"]["cov"])
        rows.append(row(title, summary["peak_hour"]["probability_per_year"]))
    return rows


def _other_forms(summary: Summary) -> list[Row]:
    annual, period, index = (
        summary[key] for key in ("probability_per_year", "return_period_years", "reliability_index")
    )
    periods = {key: years_text(value) for key, value in period.items()}
    ends = (("estimate", "estimate"), ("lower", "upper"), ("upper", "lower"))
    indices = {key: index_text(index[key], annual[opposite]) for key, opposite in ends}
    return [
        Row(
            title,
            texts["estimate"],
            " to ".join(dict.fromkeys([texts["lower"], texts["upper"]])),
            "simulations",
        )
        for title, texts in (("Return period in years", periods), ("Annual reliability index", indices))
    ]


def tally_text(tally: dict[str, int]) -> str:
    used, imported = counted(tally["new"] + tally["reused"], "simulation"), tally["imported"]
    text = f"Used {used}: {tally['reused']:,} reused, {tally['new']:,} new."
    return f"{text} The emulator also learnt from {imported:,} imported." if imported else text


def crashes(summary: Summary) -> str | None:
    if not (lost := summary["lost_runs"]):
        return None
    text = (
        f"{counted(lost['count'], 'run')} gave no result, and no limit on one variable parts them from the rest. "
        "--retry-failed repeats such runs."
    )
    if found := lost["region"]:
        text = (
            f"Crashes begin at {state_text({found['variable']: found['from']})}: {found['lost']} of the "
            f"{found['runs']} runs at or {found['side']} that gave no result."
        )
    if lost["counted_as_failures"]:
        return f"{text} Each counts as a failure of the structure."
    return f"{text} If a crash means that the structure fails, set simulator.crashes_are_failures: true."


def by_message(attempts: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in attempts:
        first_line = row["message"].partition("\n")[0]
        groups.setdefault(f"{row['status']}: {first_line}", []).append(row)
    return groups


def terminal_text(summary: Summary) -> str:
    rows = main_rows(summary)
    titles, values = (max(len(row[i]) for row in rows) for i in (0, 1))
    lines = ["", summary["name"], failure(summary), headline(summary)]
    for row in rows:
        interval = f"(95%: {row.interval}, from the {row.source})" if row.interval else ""
        lines.append(f"  {row.title:{titles}}  {row.value:{values}}  {interval}".rstrip())
    if summary["storm_model"] == "whole" and not summary["upper_bound_only"]:
        lines.append(
            f"Seas under the storm threshold cause {share_text(summary['milder_seas']['share'])} of the failures."
        )
    lines += filter(None, [crashes(summary)])
    lines += [f"Warning: {warning}" for warning in summary["warnings"]]
    if summary["verdict"]:
        lines += [f"Verdict: {verdict(summary)}", *(f"  {reason}" for reason in reasons(summary))]
    return "\n".join(lines)
