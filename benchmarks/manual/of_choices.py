"""The tables on the choice between designs, and on a cheap model."""

import numpy as np
import pandas as pd

from manual.cells import Tables, rough, some_of
from stormrisk.paper.study.reproduction.table import Table
from stormrisk.wording import figure_text

_FOUND = 3  # runs within a narrow resonance's width, which show that it was met and then aimed at


def variants(trials: pd.DataFrame) -> Tables:
    rows = []
    for (family, method), own in trials.groupby(["family", "method"], sort=False):
        is_together = method == "together"
        rows.append(
            (
                f"`{family}`",
                "One study" if is_together else "Separate studies",
                figure_text(own["runs"].mean(), 2),
                some_of(own["chosen"] == own["right"]) if own["right"].notna().any() else "",
                str((own["chosen"] > own["right"]).sum()),
                str(own["chosen"].isna().sum()),
                f"**{(own['chosen_over_target'] > 1).sum()}**",
                f"{own['shared_held'].sum():.0f} of {own['shared'].sum():.0f}" if is_together else "",
                rough(own["seconds"].mean()),
            )
        )
    chosen = ("The right design", "A later one", "None", "One that misses its target")
    columns = ("Designs", "Method", "Runs", *chosen, "Intervals that held, with few own runs", "Seconds")
    return {"variants": Table(columns, rows)}


def cheap_models(trials: pd.DataFrame) -> Tables:
    rows = []
    for (site, budget, cheap), own in trials.groupby(["site", "budget", "cheap"], sort=False):
        is_weak = own["over_target"].iloc[0] > 1
        rows.append(
            (
                f"`{site}`",
                str(budget),
                cheap.capitalize(),
                f"{np.sqrt(np.mean(np.log(own['predictive']) ** 2)):.2f}",
                some_of((own["lower"] <= 1) & (own["upper"] >= 1)),
                str((own["upper"] < 1).sum()),
                f"**{(own['verdict'] == 'meets').sum()}**" if is_weak else "",
                some_of(own["on_the_peak"] >= _FOUND) if site == "narrow" else "",
            )
        )
    intervals = ("The interval held the truth", "The upper limit was under it")
    columns = (
        "Site",
        "Real runs",
        "Cheap model",
        "RMS error in log p",
        *intervals,
        'False "meets"',
        "Peak found",
    )
    return {"cheap-models": Table(columns, rows)}
