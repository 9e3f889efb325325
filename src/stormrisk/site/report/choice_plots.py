"""Figures that set the designs side by side, and the cheap model beside the simulator."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormrisk.plots.style import BLUE, GREEN, ORANGE, RED, grid_of_panels, plain
from stormrisk.site.choice_statements import Usage, usages
from stormrisk.site.report.risk_plots import source
from stormrisk.site.results.values import Assessment, CheapModel, Results

_KINDS = {
    "probability": "failure probability over its target",
    "damage": "fatigue damage over what is allowed",
}
_COLOURS = {"meets": GREEN, "undecided": ORANGE, "fails": RED}
_REACH = 1e6  # of an axis, each way from what is allowed
_MOST_LABELS = 12


def designs(results: Assessment) -> Figure:
    """For the extremes and for fatigue, each design's limit state that is nearest to failing."""
    each = [usages(row, results) for row in results.variants]
    kinds = [kind for kind in _KINDS if any(usage.kind == kind for usage in each[0])]
    figure, axes = grid_of_panels(source(results), len(kinds), (5.0, 3.4))
    for kind, ax in zip(kinds, axes, strict=True):
        worst = [max((one for one in own if one.kind == kind), key=lambda one: one.ratios[0]) for own in each]
        _against_the_designs(results, worst, ax)
        ax.set_ylabel(_KINDS[kind])
    axes[0].legend(fontsize=8, title="the design", title_fontsize=8)
    return figure


def _against_the_designs(results: Assessment, worst: list[Usage], ax: Axes) -> None:
    rows = results.variants
    estimate, lower, upper = np.clip([one.ratios for one in worst], 1 / _REACH, _REACH).T
    for verdict, colour in _COLOURS.items():
        if at := [i for i, row in enumerate(rows) if row.verdict == verdict]:
            ax.vlines(at, lower[at], upper[at], color=colour)
            marker = {"meets": "o", "undecided": "s", "fails": "X"}[verdict]
            ax.plot(
                at,
                estimate[at],
                marker,
                color=colour,
                label=verdict if verdict != "undecided" else "is undecided",
            )
    ax.axhline(1, color="0.2", lw=1, ls="--")
    ticks = range(0, len(rows), -(-len(rows) // _MOST_LABELS))
    ax.set_xticks(
        ticks, ["\n".join(f"{value:g}" for value in rows[i].values.values()) for i in ticks], fontsize=8
    )
    ax.set(yscale="log", xlabel=plain(", ".join(rows[0].values)), xlim=(-0.5, len(rows) - 0.5))
    ax.set_ylim(max(min(lower.min(), 1) / 2, min(estimate.min(), 1) / 100), 2 * max(upper.max(), 1))
    ax.grid(alpha=0.3, axis="y")


def cheap_model(results: Results, cheap: CheapModel) -> Figure:
    """Each real run against the cheap model's median in its sea."""
    shown = results.nearest_to_their_targets
    figure, axes = grid_of_panels(source(results), len(shown), (3.6, 3.1))
    for i, ax in zip(shown, axes, strict=True):
        row, units = cheap.responses[i], results.responses[i].units
        ax.plot(row.median, row.simulated, ".", color=BLUE, alpha=0.6)
        if len(row.median):
            ends = [row.simulated.min(), row.simulated.max()]
            ax.plot(ends, ends, color="0.3", lw=1)
        ax.set_title(plain(f"{row.name} ({units})" if units else row.name), fontsize=10)
        ax.set(xlabel="cheap model's median", ylabel="simulator")
    return figure
