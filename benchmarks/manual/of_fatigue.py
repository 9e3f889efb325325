"""The tables on fatigue."""

import numpy as np
import pandas as pd

from manual.cells import Tables, rough, share, signed, small, some_of
from stormrisk.paper.study.reproduction.table import Table
from stormrisk.wording import figure_text

_COLUMNS = ("Runs", "Bias", "RMS error", "The interval held the truth", "Its half-width over the RMS error")


def _scores(own: pd.DataFrame) -> tuple[str, ...]:
    error, truth = own["estimate"] / own["truth"] - 1, own["truth"]
    rms, half_width = np.sqrt(np.mean(error**2)), ((own["upper"] - own["lower"]) / truth / 2).median()
    held = some_of(truth.between(own["lower"], own["upper"]))
    return str(own["budget"].iloc[0]), signed(error.mean()), share(rms), held, f"{half_width / rms:.1f}"


def fatigue(trials: pd.DataFrame) -> Tables:
    rows = []
    for (name, _), own in trials.groupby(["name", "budget"], sort=False):
        bins = own["bins_need"].iloc[0]
        needed = figure_text(bins, 2) if np.isfinite(bins) else "Over 5,000"
        rows.append((name.capitalize(), *_scores(own), f"{(own['upper'] / own['truth']).min():.2f}", needed))
    columns = ("Structure", *_COLUMNS, "Its least upper limit over the truth", "Runs that bins need")
    return {"fatigue": Table(columns, rows)}


def fatigue_series(trials: pd.DataFrame) -> Tables:
    rows = [
        (
            f"`{name}`",
            f"{small(own['truth'].iloc[0])} ± {share((own['its_error'] / own['truth']).iloc[0])}",
            *_scores(own),
        )
        for name, own in trials.groupby("name", sort=False)
    ]
    return {"fatigue-series": Table(("Detail", "Damage a year, by brute force", *_COLUMNS), rows)}


def fatigue_time(trials: pd.DataFrame) -> Tables:
    seconds = trials.groupby("case", sort=False)["seconds"].median()
    rows = [(name, rough(own), f"{own / seconds.iloc[0]:.2f}") for name, own in seconds.items()]
    return {"fatigue-time": Table(("Case", "Seconds", "Ratio"), rows)}
