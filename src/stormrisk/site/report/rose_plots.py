"""Figures of where the failures come from, and when."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from stormrisk.estimators.event_result import EventEstimate
from stormrisk.plots.style import BLUE, RED, panels, plain
from stormrisk.site.report.risk_plots import source
from stormrisk.site.results.roses import COMPASS, petals
from stormrisk.site.results.values import Results

_PETALS = 16
_POLAR = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}


def roses(results: Results, estimate: EventEstimate, column: int, label: str) -> Figure:
    """A rose of the events, and beside it one of the failures if any was seen. `column` is the direction's."""
    parts = estimate.parts
    each = [
        (
            f"{results.event.capitalize()}s",
            BLUE,
            petals(parts.peaks[:, -1], parts.volume * parts.density, _PETALS),
        )
    ]
    if results.by_direction:
        each.append(
            (
                "Simulated failures",
                RED,
                petals(estimate.failing_states[:, column], estimate.failing_share, _PETALS),
            )
        )
    figure, axes = panels(source(results), 1, len(each), (3.9, 4.1), subplot_kw=_POLAR)
    middles = np.linspace(0, 2 * np.pi, _PETALS, endpoint=False)
    for ax, (title, colour, shares) in zip(axes, each, strict=True):
        ax.bar(middles, shares, 0.92 * middles[1], color=colour, alpha=0.85)
        ax.set_xticks(middles[:: _PETALS // len(COMPASS)], COMPASS)
        ax.yaxis.set(
            major_locator=MaxNLocator(4, prune="lower", steps=[1, 2, 5, 10]),
            major_formatter=PercentFormatter(1, 0),
        )
        ax.set(rlabel_position=np.degrees(middles[np.argmax(shares)]) + 169)  # opposite the longest petal
        ax.tick_params(axis="y", labelsize=8)
        ax.set_title(f"{title}, by {plain(label)}", fontsize=10)
    return figure


def failures_by_month(results: Results, shares: dict[str, float]) -> Figure:
    figure, (ax,) = panels(source(results), size=(5.4, 2.8))
    ax.bar([month[:3] for month in shares], list(shares.values()), color=RED, alpha=0.85)
    ax.yaxis.set(major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]), major_formatter=PercentFormatter(1, 0))
    ax.set_ylabel("share of the simulated failures")
    return figure
