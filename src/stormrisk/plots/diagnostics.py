"""Figures that show whether a site's record and fit can be trusted. Each takes `Diagnostics.data`."""

import calendar
from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stormrisk.labels import label
from stormrisk.plots.style import BLUE, RED, SKY, axis_label, grid_of_panels, panels, plain_log_ticks
from stormrisk.wording import counted


def _labels(checks: xr.Dataset) -> list[str]:
    pairs = zip(checks["variable"].values, np.atleast_1d(checks.attrs["units"]), strict=True)
    return [
        axis_label(xr.DataArray(name=str(name), attrs=label(str(name), str(units)))) for name, units in pairs
    ]


def coverage(checks: xr.Dataset) -> Figure:
    figure, (months, storms) = panels(checks, columns=2, size=(4.8, 3.4))
    initials = [name[0] for name in calendar.month_name[1:]]
    mesh = months.pcolormesh(
        checks["year"], checks["month"], 100 * checks["coverage"].T, cmap="cividis", vmin=0, vmax=100
    )
    figure.colorbar(mesh, ax=months, label="time with data (%)")
    months.set_yticks(checks["month"], initials)
    months.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    months.set(
        xlabel="year",
        title=f"{counted(checks.sizes['gap'], 'gap')} over a week; {counted(checks.sizes['spike'], 'spike')}",
    )
    seen = checks["coverage"].sum("year")
    storms.bar(checks["month"], checks["storms"] / seen.where(seen > 0), color=BLUE, tick_label=initials)
    storms.set(ylabel="storms in a month of data", title="Seasons")
    return figure


def quantiles(checks: xr.Dataset) -> Figure:
    figure, axes = grid_of_panels(checks, checks.sizes["variable"])
    for ax, text, ordered, fitted in zip(
        axes, _labels(checks), checks["ordered"].values, checks["fitted"].values, strict=True
    ):
        ax.fill_between(*fitted, color=SKY, alpha=0.4, label="95% range under the fit")
        ax.plot(fitted[0], fitted[0], color=BLUE, lw=1)
        ax.plot(fitted[0], ordered, "k.", ms=4, label="storm peaks")
        ax.set(xlabel=f"fitted {text}", ylabel=f"observed {text}")
    axes[0].legend(fontsize=8)
    return figure


def return_levels(checks: xr.Dataset) -> Figure:
    figure, axes = grid_of_panels(checks, checks.sizes["variable"])
    n, periods = checks.sizes["storm"], checks["return_period"]
    observed = (n + 1) / np.arange(n, 0, -1) / checks.attrs["storms_per_year"]
    for ax, text, ordered, levels in zip(
        axes, _labels(checks), checks["ordered"].values, checks["return_value"].values, strict=True
    ):
        ax.fill_between(periods, levels[1], levels[2], color=SKY, alpha=0.4, label="95% interval")
        ax.semilogx(periods, levels[0], color=BLUE, label="fit")
        ax.plot(observed[observed >= 1], ordered[observed >= 1], "k.", ms=4, label="storm peaks")
        ax.set(xlabel="return period (years)", ylabel=text)
        plain_log_ticks(ax.xaxis)
    axes[0].legend(fontsize=8)
    return figure


def residuals(checks: xr.Dataset) -> Figure:
    pairs = list(dict.fromkeys(checks["pair"].values))
    figure, axes = grid_of_panels(checks, len(pairs))
    for ax, pair in zip(axes, pairs, strict=True):
        x, z = (checks[name].values[checks["pair"].values == pair] for name in ("conditioning", "residual"))
        ax.plot(x, z, "k.", ms=3, alpha=0.6, label="storm peaks")
        groups = np.array_split(np.argsort(x), max(min(len(x) // 20, 5), 2))
        levels = [np.quantile(z[g], [0.1, 0.5, 0.9]) for g in groups]
        lines = ax.plot([x[g].mean() for g in groups], levels, color=RED)
        lines[0].set_label("10%, 50% and 90% points: level if the model fits")
        ax.set(xlabel="conditioning variable, standard scale (–)", ylabel="residual (–)")
        ax.set_title(pair, parse_math=False)
    axes[0].legend(fontsize=8)
    return figure


def simulated_peaks(checks: xr.Dataset) -> Figure:
    labels, pairs = _labels(checks), list(combinations(range(checks.sizes["variable"]), 2))
    figure, axes = grid_of_panels(checks, len(pairs), size=(5.4, 4))
    for ax, (i, j) in zip(axes, pairs, strict=True):
        ax.plot(
            *checks["simulated"].values.T[[i, j]],
            ".",
            color=SKY,
            ms=3,
            label="simulated from the fit, 5 times as many",
        )
        ax.plot(*checks["observed"].values.T[[i, j]], "k.", ms=3, label="storm peaks of the record")
        ax.set(xlabel=labels[i], ylabel=labels[j])
    axes[0].legend(fontsize=8)
    return figure
