"""The tables of the seas: what a record can tell, and sums over real ones."""

import numpy as np
import pandas as pd
import real_seas
from simulated_seas import KINDS

from manual.cells import Tables, rate, rough
from stormrisk.paper.study.reproduction.table import Row, Table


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


def _three_figures(values: pd.Series) -> str:
    return ", ".join(f"{value:#.3g}" for value in values)


def direct_sums(trials: pd.DataFrame) -> Tables:
    means = trials.groupby(["structure", "level"], sort=False).mean(numeric_only=True)
    rows = [
        (
            name.capitalize(),
            f"{level:g}",
            *(f"{row[key]:#.3g}" for key in ("direct_sum", "estimate")),
            f"{row['milder_share']:.0%}",
            f"{row['failing_hours']:#.3g}",
        )
        for (name, level), row in means.iterrows()
    ]
    columns = (
        "Structure",
        "Critical level",
        "Direct sum",
        "stormrisk",
        "Share in milder seas",
        "Failing hours",
    )
    return {"direct-sums": Table(columns, rows)}


def storm_checks(cases: pd.DataFrame) -> Tables:
    rows = [
        (
            row.case.capitalize(),
            f"{row.estimate:.3f}",
            f"{row.lower:.3f} to {row.upper:.3f}",
            "" if np.isnan(row.peak_hour) else f"{row.peak_hour:.3f}",
        )
        for row in cases.itertuples()
    ]
    columns = ("Case, at buoy 46022", "Annual probability", "The simulations' 95% interval")
    return {"storm-checks": Table((*columns, "One run at each storm's peak"), rows)}


def directions(trials: pd.DataFrame) -> Tables:
    means = trials.groupby(["case", "level"], sort=False).mean(numeric_only=True).reset_index()
    rows = [
        (
            name[0].upper() + name[1:],
            ", ".join(f"{level:g}" for level in own["level"]),
            *(_three_figures(own[key]) for key in ("direct_sum", "estimate")),
        )
        for name, own in means.groupby("case", sort=False)
    ]
    return {"directions": Table(("Structure", "Critical levels", "Direct sums", "stormrisk"), rows)}
