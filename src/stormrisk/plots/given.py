"""A scatter table or a joint model, as it was read."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from stormrisk.climate.descriptions import GivenSeas, ModelRows, TableRows
from stormrisk.plots.style import BLUE, RED, SKY, axis_label, grid_of_panels
from stormrisk.variables import HEIGHT, variable
from stormrisk.wording import figure_text

_MOST_LABELLED = (24, 16)  # rows and columns, for the cells' numbers to be legible
_DECADES = 8  # of the colours


def given_seas(site: GivenSeas, source: str) -> Figure:
    """A figure of a given model's seas, with a panel for each sector."""
    laws = site.each_law()
    size = (8, 5) if len(laws) == 1 else (5.2, 3.8)
    figure, axes = grid_of_panels(xr.Dataset(attrs={"data_source": source}), len(laws), size)
    period, hs = (
        axis_label(xr.DataArray(name=n, attrs=variable(n).attributes)) for n in (site.period, HEIGHT.name)
    )
    for ax, (title, law) in zip(axes, laws.items(), strict=True):
        if law.table:
            _table(ax, law.table, labelled=len(laws) == 1)
        if law.model:
            _model(ax, law.model)
        ax.set(xlabel=period, ylabel=hs, title=title)
    return figure


def _table(ax: Axes, table: TableRows, labelled: bool) -> None:
    hs, periods, percent = table.hs_edges, table.period_edges, 100 * table.shares
    filled = np.ma.masked_equal(percent, 0)
    colours = LogNorm(max(filled.min(), filled.max() / 10**_DECADES) / 2, filled.max())
    mesh = ax.pcolormesh(periods, hs, filled, norm=colours, cmap="Blues", edgecolors="0.85", linewidth=0.3)
    ax.figure.colorbar(mesh, ax=ax, label="share of the sea states (%)")
    if labelled and percent.shape[0] <= _MOST_LABELLED[0] and percent.shape[1] <= _MOST_LABELLED[1]:
        ax.set(xticks=periods, yticks=hs)
        for i, j in np.argwhere(percent > 0):
            colour = "white" if colours(percent[i, j]) > 0.6 else "black"
            text = figure_text(percent[i, j], 3 if percent.shape[1] < 9 else 2)
            size = 9 if percent.shape[1] < 9 else 5.5
            ax.text(
                periods[j : j + 2].mean(),
                hs[i : i + 2].mean(),
                text,
                ha="center",
                va="center",
                color=colour,
                size=size,
            )
    style: dict[str, Any] = {"fill": False, "hatch": "//", "edgecolor": RED, "linewidth": 0}
    bands: dict[str, Any] = {
        "high": (ax.axhspan, hs[-2:]),
        "short": (ax.axvspan, periods[:2]),
        "long": (ax.axvspan, periods[-2:]),
    }
    marks = [bands[side][0](*bands[side][1], **style) for side in table.open_sides]
    if marks:
        ax.legend(
            marks[:1],
            ["open band, counted as failures"],
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            frameon=False,
        )


def _model(ax: Axes, model: ModelRows) -> None:
    short, median, long = np.transpose(model.periods)
    ax.fill_betweenx(model.hs, short, long, color=SKY, alpha=0.45, label="periods: 5% to 95%")
    ax.plot(median, model.hs, color=BLUE, label="median period")
    for sea in model.seas:
        point = (sea.periods[1], sea.hs)
        ax.plot(*point, "ko", ms=4)
        text = f"{sea.name}: {figure_text(point[1])} m, {figure_text(point[0])} s"
        ax.annotate(text, point, xytext=(-12, 4), textcoords="offset points", ha="right", fontsize=9)
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", fontsize=9)
