"""The tables of verdicts, and of what a site gets."""

import numpy as np
import pandas as pd
import site_scores

from manual.cells import Tables, rate, rough, share, signed, some_of
from stormrisk.paper.study.reproduction.table import Row, Table
from stormrisk.wording import figure_text

VERDICTS = ("meets", "undecided", "fails", "refused")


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
            some_of(holds(own)),
            str((own["upper"] < 1).sum()),
            str((abs(np.log10(own["predictive"])) > 1).sum()),
            *map(rough, (own["predictive"].median(), (own["upper"] / own["predictive"]).median())),
            *map(rough, (1 / own["predictive"].min(), own["predictive"].max())),
        )
        for target in (1e-2, 1e-4)
        for kind in ("smooth", "hard")
        for budget, own in trials[(trials["target"] == target) & (trials["kind"] == kind)].groupby("budget")
    ]
    columns: Row = ("Target", "Responses", "Runs", "The interval held the truth")
    columns += ("The upper limit was under it", "Estimates off by ten times")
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
        rare[(rare["kind"] == k) & (rare["budget"] == n)] for k, n in (("smooth", 200), ("hard", 300))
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
                ("Smooth", "200", *_headline(smooth)),
                ("With a resonance, a kink, a jump or a slam", "300", *_headline(hard)),
            ],
        ),
        "held-out": Table(
            ("Responses", "Sites", *scored),
            [
                (text, "Held out" if held_out else "Development", *_headline(own))
                for text, some in (("Smooth, 200 runs", smooth), ("Hard, 300 runs", hard))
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


def hydrodyn(trials: pd.DataFrame) -> Tables:
    truth, rows = trials.iloc[0], []
    for budget, own in trials.groupby("budget"):
        error = own["estimate"] / own["brute_force"] - 1
        errors = (
            signed(error.median()),
            share(np.sqrt(np.mean(error**2))),
            *map(signed, (error.min(), error.max())),
        )
        held = some_of(own["brute_force"].between(own["lower"], own["upper"]))
        rows.append((str(budget), *errors, held, rough(own["seconds"].mean() / 3600)))
    its_error, hours = share(truth["its_error"] / truth["brute_force"]), rough(truth["its_seconds"] / 3600)
    columns = ("Runs", "Median error", "RMS error", "Lowest", "Highest", "The interval held brute force")
    return {
        "hydrodyn": Table(
            (*columns, "Processor hours"), [*rows, ("Brute force", "", its_error, "", "", "", hours)]
        )
    }


_VALUE_COLUMNS = (
    "Response",
    "Brute force, in kN or m",
    "Median error",
    "RMS error",
    "The interval held brute force",
)


def _beside_brute_force(own: pd.DataFrame) -> tuple[str, ...]:
    """One response's cells under those columns."""
    error, truth = own["estimate"] / own["brute_force"] - 1, own["brute_force"]
    known = figure_text(truth.iloc[0], 3)
    if "its_error" in own:
        known += f" ± {figure_text(own['its_error'].iloc[0], 1)}"
    errors = signed(error.median()), share(np.sqrt(np.mean(error**2)))
    held = some_of(truth.between(own["lower"], own["upper"]))
    return own["response"].iloc[0].capitalize(), known, *errors, held


def floater(trials: pd.DataFrame) -> Tables:
    rows = [_beside_brute_force(own) for _, own in trials.groupby("response", sort=False)]
    return {"floater": Table(_VALUE_COLUMNS, rows)}


def floater_cases(trials: pd.DataFrame) -> Tables:
    rows = []
    for _, own in trials.groupby("response", sort=False):
        near = some_of(abs(own["simulated"] / own["estimate"] - 1) <= 0.1)
        worst = share(abs(own["emulated"] / own["true_fractile"] - 1).max())
        rows.append((*_beside_brute_force(own), f"{own['runs'].median():.0f}", near, worst))
    columns = (
        *_VALUE_COLUMNS,
        "Seeds in a case",
        "The case's runs were within 10% of the value",
        "The emulator's worst error in a case",
    )
    return {"floater-cases": Table(columns, rows)}


def many_responses(trials: pd.DataFrame) -> Tables:
    rows = [
        (
            str(row.responses),
            f"{row.seconds:.0f}",
            f"{row.seconds / trials['seconds'].iloc[0]:.1f}",
            rough(row.peak_mb),
        )
        for row in trials.itertuples()
    ]
    return {"many-responses": Table(("Responses", "Seconds", "Ratio", "Peak MB"), rows)}
