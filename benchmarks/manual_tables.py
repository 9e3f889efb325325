"""Write a benchmark's tables into the manual, between their marks.

python benchmarks/manual_tables.py BENCHMARK OUTPUT.csv...
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import real_seas
import site_scores
from simulated_seas import KINDS

from stormrisk.paper.study.reproduction.table import Row, Table, with_tables
from stormrisk.storage import write_text
from stormrisk.wording import figure_text

ROOT = Path(__file__).parents[1]
PAGES = ("README.md", "docs/benchmarks.md", "docs/budget.md")
VERDICTS = ("meets", "undecided", "fails", "refused")
Tables = dict[str, Table]


def rough(value: float) -> str:
    """To two figures."""
    return f"{value:#.2g}" if value < 9.95 else figure_text(value, 2)


def rate(value: float) -> str:
    """A probability per year, as in 2e-3."""
    return f"{value:.0e}".replace("e-0", "e-") if value <= 0.01 else f"{value:g}"


def share(value: float) -> str:
    return f"{rough(100 * value)}%"


def some_of(chosen: pd.Series) -> str:
    return f"{chosen.sum()} of {len(chosen)}"


def holds(trials: pd.DataFrame) -> pd.Series:
    return (trials["lower"] <= 1) & (trials["upper"] >= 1)


def verdict_counts(trials: pd.DataFrame, words: tuple[str, ...]) -> Row:
    meets, *others = (str((trials["verdict"] == word).sum()) for word in words)
    return (str(len(trials)), f"**{meets}**", *others)


def verdicts(trials: pd.DataFrame) -> Tables:
    drawn, strong = trials["response"].notna(), trials[trials["sound"]]
    groups = {
        "The true probability is 3 to 10 times the target": trials[drawn & ~trials["sound"]],
        "No flaw, and the predictive probability is a thirtieth of the target": strong,
    }
    fixed = {
        "deck": "A deck just above every run's crest, in 20 m of water",
        "crashes": "A solver that crashes at collapse, well under `critical`",
        "depth": "A `depth` of 17 m, to which storms add 4 m",
        "resonance": "A resonance 3% wide in Tp, with `stop_when_settled`",
    }
    groups |= {text: trials[trials["climate"] == kind] for kind, text in fixed.items()}
    by_budget = [
        (str(budget), some_of(own["verdict"] == "meets"), f"{1 - own['resonance_odds'].median():.0%}")
        for budget, own in strong.groupby("budget")
    ]
    return {
        "verdicts": Table(
            ("Designs", "Count", *map(str.capitalize, VERDICTS)),
            [(text, *verdict_counts(own, VERDICTS)) for text, own in groups.items()],
        ),
        "strong-designs": Table(
            ("Runs", 'Strong designs that got "meets"', "Narrow resonances ruled out, as a median"), by_budget
        ),
    }


def _headline(trials: pd.DataFrame) -> Row:
    error = site_scores.three_in_four(abs(trials["capacity"] - 1))
    return some_of(trials["verdict"] == "meets"), share(error), some_of(holds(trials))


def _by_budget(trials: pd.DataFrame) -> Table:
    rows = [
        (
            rate(target),
            kind.capitalize(),
            str(budget),
            some_of(own["verdict"] == "meets"),
            some_of(holds(own)),
            *map(rough, (own["predictive"].median(), (own["upper"] / own["predictive"]).median())),
            *map(rough, (1 / own["predictive"].min(), own["predictive"].max())),
        )
        for target in (1e-2, 1e-4)
        for kind in ("smooth", "hard")
        for budget, own in trials[(trials["target"] == target) & (trials["kind"] == kind)].groupby("budget")
    ]
    columns: Row = ("Target", "Responses", "Runs", 'Got "meets"', "The interval held the truth")
    columns += ("Median estimate over the truth", "Median upper limit over the estimate")
    return Table((*columns, "At worst, times too low", "Times too high"), rows)


def _budgets(trials: pd.DataFrame) -> Table:
    """Rounded as in the file from which `check` prints them."""
    figures = site_scores.scores(trials, ["target", "budget", "kind"]).map(
        lambda value: float(f"{value:.3g}")
    )
    rows = []
    for target in (1e-2, 1e-4):
        for budget, own in figures.xs(target).groupby("budget"):
            both = own.droplevel("budget").loc[["smooth", "hard"]]
            errors = (f"{error:.0%}" for error in both["capacity_error"])
            rows.append((rate(target), str(budget), *(figure_text(m, 2) for m in both["margin"]), *errors))
    columns = ("Target per year", "Runs", 'Margin for "meets": smooth', "Hard")
    return Table((*columns, "Error in the needed capacity: smooth", "Hard"), rows)


def sites(trials: pd.DataFrame) -> Tables:
    """The hard sites' trials with 300 runs are in the headline tables alone."""
    rare, usual = trials[trials["target"] == 1e-4], trials[trials["budget"] != 300]
    smooth, hard = (
        rare[(rare["kind"] == k) & (rare["budget"] == n)] for k, n in (("smooth", 100), ("hard", 300))
    )
    scored = (
        'Got "meets"',
        "Error in the needed capacity, three times in four",
        "The 95% interval held the truth",
    )
    contours = site_scores.beside_the_contour(trials)
    columns = [(method, target) for target in (1e-2, 1e-4) for method in ("response", "response_by_contour")]
    return {
        "headline": Table(
            ("Response", "Runs", *scored),
            [
                ("Smooth", "100", *_headline(smooth)),
                ("With a resonance, a kink, a jump or a slam", "300", *_headline(hard)),
            ],
        ),
        "held-out": Table(
            ("Responses", "Sites", *scored),
            [
                (text, "Held out" if held_out else "Development", *_headline(own))
                for text, some in (("Smooth, 100 runs", smooth), ("Hard, 300 runs", hard))
                for held_out, own in some.groupby("held_out")
            ],
        ),
        "by-budget": _by_budget(usual),
        "budgets": _budgets(usual),
        "contour": Table(
            ("Site", "50 years: stormrisk", "Contour", "10,000 years: stormrisk", "Contour"),
            [(f"`{site}`", *map(share, row[columns])) for (_, site), row in contours.iterrows()],
        ),
    }


def weak_designs(trials: pd.DataFrame) -> Tables:
    rows = [
        (
            rough(1 / margin),
            str(budget),
            *verdict_counts(own, VERDICTS[:3]),
            str((own["upper"] < 1).sum()),
            rough(max(1 / own["upper"].min(), 1)),
        )
        for (margin, budget), own in trials.groupby(["margin", "budget"])
    ]
    columns = ("Times over the target", "Runs", "Count", "Meets", "Undecided", "Fails")
    return {
        "weak-designs": Table(
            (*columns, "The upper limit was under the truth", "At worst, by a factor of"), rows
        )
    }


def record_intervals(scores: pd.DataFrame) -> Tables:
    laws = {
        "pareto -0.1": "Pareto, shape −0.1",
        "weibull": "Weibull, shape 1.15",
        "pareto -0.25": "Pareto, shape −0.25",
    }
    rows = [
        (
            laws[row.law],
            rate(row.annual),
            *(f"{missed:.0%}" for missed in (row.wholly_below, row.wholly_above)),
            *map(rough, (row.median_estimate, row.median_predictive)),
            f"{rough(row.median_lower)} to {rough(row.median_upper)}",
        )
        for row in scores.itertuples()
    ]
    columns = ("Peaks", "True annual probability", "Interval wholly below it", "Wholly above")
    return {"record-intervals": Table((*columns, "Best fit", "Predictive", "95% interval"), rows)}


def seas(trials: pd.DataFrame) -> Tables:
    rows = [
        (
            kind.capitalize().replace(" may", " May"),
            str(KINDS[kind][0].years),
            rate(truth),
            rough(row["predictive"]),
            *(f"{row[count]:.0f}" for count in ("below", "above", "second_kind", "trend", "under")),
            f"**{row['meets']:.0f}**",
        )
        for (kind, truth), row in real_seas.scores(trials).iterrows()
        if truth == KINDS[kind][1]
    ]
    columns: Row = ("Seas", "Years", "True annual probability", "Median predictive over the truth")
    columns += ("Interval wholly below", "Wholly above", "Second kind reported", "Trend found")
    return {"real-seas": Table((*columns, "Predictive under a fifth of the truth", 'False "meets"'), rows)}


def kinds_of_storm(trials: pd.DataFrame) -> Tables:
    def cells(own: pd.DataFrame) -> Row:
        long = own[(own["years"] == 150) & np.isclose(own["truth"], 1e-2)]
        short = [own[(own["years"] == 20) & np.isclose(own["truth"], truth)] for truth in (1e-2, 1e-4)]
        pairs = ((rough(some["predictive"].median()), str((some["upper"] < 1).sum())) for some in short)
        return (rough(long["best"].median()), *(cell for pair in pairs for cell in pair))

    columns = (
        "Structure",
        "150 years, 1e-2: best fit",
        "20 years, 1e-2: predictive",
        "Interval wholly below",
    )
    rows = [(name.capitalize(), *cells(own)) for name, own in trials.groupby("structure", sort=False)]
    return {"kinds-of-storm": Table((*columns, "20 years, 1e-4: predictive", "Interval wholly below"), rows)}


def reading(seconds: pd.DataFrame) -> Tables:
    rows = [
        (row[0].capitalize(), *(f"{value:.2f}" for value in row[1:]))
        for row in seconds.itertuples(index=False)
    ]
    return {"reading": Table(tuple(map(str.capitalize, seconds.columns)), rows)}


BENCHMARKS: dict[str, Callable[[pd.DataFrame], Tables]] = {
    make.__name__: make
    for make in (verdicts, sites, weak_designs, record_intervals, seas, kinds_of_storm, reading)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=BENCHMARKS)
    parser.add_argument("outputs", nargs="+", type=Path)
    given = parser.parse_args()
    tables = BENCHMARKS[given.benchmark](pd.concat(map(pd.read_csv, given.outputs), ignore_index=True))
    for page in (ROOT / name for name in PAGES):
        write_text(with_tables(page.read_text("utf-8"), tables), page)
