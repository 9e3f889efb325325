"""Figures of one site's result. `summary` is the report's JSON."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from stormrisk.plots.style import BLUE, ORANGE, RED, SKY, axis_label, grid_of_panels, panels, plain


def _source(summary: dict[str, Any]) -> xr.Dataset:
    return xr.Dataset(attrs={"data_source": summary["data"]})


def failing_seas(summary: dict[str, Any], cde: xr.DataArray, peaks: xr.Dataset) -> Figure:
    """The CDE of the first two variables, scaled to its peak."""
    figure, (ax,) = panels(_source(summary), size=(6.4, 4.8))
    names = [str(name) for name in cde.dims[:2]]
    shown = cde.sum(cde.dims[2:])
    shown = shown / shown.max()
    ax.set_xlabel(axis_label(peaks[names[0]]))
    if len(names) == 1:
        ax.plot(shown[names[0]], shown, color=BLUE)
        ax.set_ylabel("density of failures, relative to its peak")
        return figure
    mesh = ax.pcolormesh(
        shown[names[0]], shown[names[1]], shown.where(shown > 0.005).T, cmap="viridis_r", vmin=0
    )
    figure.colorbar(mesh, ax=ax, label="density of failures, relative to its peak")
    ax.plot(peaks[names[0]], peaks[names[1]], ".", color="0.35", ms=2, label="storm peaks")
    for contour, style in zip(summary["contours"], ("-", "--"), strict=False):
        ax.plot(
            *np.transpose(contour["points"]),
            style,
            color="black",
            lw=1.2,
            label=f"IFORM, {contour['years']:,.0f} years",
        )
    states = [[mode["state"][name] for name in names] for mode in summary["modes"] if mode["share"] >= 0.02]
    if states:
        ax.plot(*np.transpose(states), "*", color=RED, mec="white", ms=15, label="most likely failing sea")
    ax.set_ylabel(axis_label(peaks[names[1]]))
    ax.legend(fontsize=8, loc="lower right")
    return figure


def response_levels(summary: dict[str, Any], curves: xr.Dataset) -> Figure:
    count, rate = curves.sizes["response"], summary["site"]["storms_per_year"]
    figure, axes = grid_of_panels(_source(summary), count, (6.4, 4) if count == 1 else (4.6, 3.5))
    units = f" ({plain(summary['response_units'])})" if summary["response_units"] else ""
    for i, ax in enumerate(axes):
        curve = curves.isel(response=i).fillna(1.0)
        best, late, early = (
            -1 / np.expm1(-rate * curve[n].values.clip(1e-12)) for n in ("probability", "lower", "upper")
        )
        shown = curve["level"].values >= np.interp(1.1, best, curve["level"])
        ax.fill_betweenx(
            curve["level"][shown], early[shown], late[shown], color=SKY, alpha=0.4, label="95% band"
        )
        ax.semilogx(best[shown], curve["level"][shown], color=BLUE, label="estimate")
        ax.axhline(summary["critical"][i], color=RED, ls="--", label="critical level")
        ax.set(xlabel="return period (years)", ylabel=f"simulated response{f' {i + 1}' * (count > 1)}{units}")
        ax.set_xlim(1, max(best.max(), 10))
        ax.margins(y=0)
        ax.yaxis.set_major_formatter(EngFormatter(sep=""))
        ax.grid(alpha=0.3)
    axes[0].legend(fontsize=8, loc="upper left")
    return figure


def convergence(summary: dict[str, Any]) -> Figure:
    figure, (ax,) = panels(_source(summary), size=(6.4, 3.6))
    history, checks = summary["history"], summary["checks"]
    ax.fill_between(
        history["evaluations"], history["lower"], history["upper"], color=SKY, alpha=0.4, label="95% interval"
    )
    ax.plot(history["evaluations"], history["probability"], ".-", color=BLUE, label="estimate")
    if checks["unbiased_estimate"] > 0:
        spread = 1.96 * checks["unbiased_error"]
        ax.errorbar(
            1.02 * summary["evaluations"],
            checks["unbiased_estimate"],
            spread,
            fmt="D",
            color=ORANGE,
            label="unbiased check",
        )
    top = history["upper"][-1]
    ax.set(yscale="log", ylim=(max(history["lower"][-1], top / 1e4) / 5, min(5 * top, 1.1)))
    ax.set(xlabel="simulations", ylabel="failure probability per storm")
    ax.legend(fontsize=8)
    return figure
