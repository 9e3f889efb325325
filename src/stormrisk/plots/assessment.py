"""Figures of one site's result. `summary` is the report's JSON."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from stormrisk.labels import variable_label
from stormrisk.plots.style import BLUE, ORANGE, RED, SKY, axis_label, grid_of_panels, panels, plain

_LONGEST = 1e5  # years


def _source(summary: dict[str, Any]) -> xr.Dataset:
    return xr.Dataset(attrs={"data_source": summary["data"]})


def failing_seas(summary: dict[str, Any], cde: xr.DataArray, peaks: xr.Dataset | None) -> Figure:
    """The CDE of the first two variables, scaled to its peak."""
    figure, (ax,) = panels(_source(summary), size=(6.4, 4.8))
    names = [str(name) for name in cde.dims[:2]]
    shown = cde.sum(cde.dims[2:])
    shown = shown / shown.max()
    titles = [
        axis_label(xr.DataArray(name=n, attrs=variable_label(n)) if peaks is None else peaks[n])
        for n in names
    ]
    ax.set_xlabel(titles[0])
    if len(names) == 1:
        ax.plot(shown[names[0]], shown, color=BLUE)
        ax.set_ylabel("density of failures, relative to its peak")
        return figure
    mesh = ax.pcolormesh(
        shown[names[0]], shown[names[1]], shown.where(shown > 0.005).T, cmap="viridis_r", vmin=0
    )
    figure.colorbar(mesh, ax=ax, label="density of failures, relative to its peak")
    if peaks is not None:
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
    ax.set_ylabel(titles[1])
    # The box reaches seas that hardly ever come, so show only the part that has something in it.
    held = [
        shown[name].values[(shown > 0.005).any(other).values]
        for name, other in zip(names, names[::-1], strict=True)
    ]
    lines = np.vstack([line.get_xydata() for line in ax.lines])
    for limit, cells, drawn in zip(("xlim", "ylim"), held, lines.T, strict=True):
        least, most = min(cells.min(), drawn.min()), max(cells.max(), drawn.max())
        ax.set(**{limit: (least - 0.04 * (most - least), most + 0.04 * (most - least))})
    ax.legend(fontsize=8, loc="lower right")
    return figure


def response_levels(summary: dict[str, Any], curves: xr.Dataset, overall: np.ndarray) -> Figure:
    """`overall` holds each response's annual probabilities at its levels: predictive, lower and upper."""
    count, rate = curves.sizes["response"], summary["site"]["storms_per_year"]
    figure, axes = grid_of_panels(_source(summary), count, (6.4, 4) if count == 1 else (4.6, 3.5))
    units = f" ({plain(summary['response_units'])})" if summary["response_units"] else ""
    for i, ax in enumerate(axes):
        curve = curves.isel(response=i).fillna(1.0)
        levels, best = curve["level"].values, -1 / np.expm1(-rate * curve["probability"].values.clip(1e-30))
        predictive, late, early = 1 / overall[i, :, :3].T.clip(1e-30)
        ax.fill_betweenx(levels, early, late, color=SKY, alpha=0.4, label="95% interval")
        ax.semilogx(best, levels, color=BLUE, label="best estimate")
        ax.semilogx(predictive, levels, color="black", lw=1, label="predictive")
        low, high = (
            np.interp(np.log(1.1), np.log(best), levels),
            np.interp(np.log(_LONGEST), np.log(early), levels),
        )
        low, high = min(low, summary["critical"][i]), max(high, summary["critical"][i])
        ax.set_ylim(low, high + 0.04 * (high - low) + 1e-9)
        ax.axhline(summary["critical"][i], color=RED, ls="--", label="critical level")
        ax.set(xlabel="return period (years)", ylabel=f"simulated response{f' {i + 1}' * (count > 1)}{units}")
        ax.set_xlim(1, _LONGEST)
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
    ax.set(
        xlabel="simulations",
        ylabel=f"failure probability per {'sea state' if summary['storm_model'] == 'given' else 'storm'}",
    )
    ax.legend(fontsize=8)
    return figure
