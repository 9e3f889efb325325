"""The tables of time and memory."""

import pandas as pd

from manual.cells import Tables, rough, small
from stormrisk.paper.study.reproduction.table import Table


def reading(seconds: pd.DataFrame) -> Tables:
    rows = [
        (row[0].capitalize(), *(f"{value:.2f}" for value in row[1:]))
        for row in seconds.itertuples(index=False)
    ]
    return {"reading": Table(tuple(map(str.capitalize, seconds.columns)), rows)}


def speed(cases: pd.DataFrame) -> Tables:
    rows = [(row.case, *map(rough, (row.plain_s, row.tuned_s, row.speed_up))) for row in cases.itertuples()]
    return {"speed": Table(("Case", "Plain (s)", "Tuned (s)", "Ratio"), rows)}


def refits(methods: pd.DataFrame) -> Tables:
    rows = [
        (f"`{row.method}`", small(row.rmse_seldom), small(row.rmse_always), f"{row.ks_p_value:.2f}")
        for row in methods.itertuples()
    ]
    return {
        "refits": Table(("Method", "RMSE, default", "RMSE, every step", "Kolmogorov–Smirnov p-value"), rows)
    }


def scaling(cases: pd.DataFrame) -> Tables:
    rows = [(row.case, *map(rough, (row.seconds, row.peak_mb))) for row in cases.itertuples()]
    return {"scaling": Table(("Case", "Seconds", "Peak MB allocated"), rows)}
