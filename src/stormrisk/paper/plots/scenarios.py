"""Figures of the two structures and their true CDEs."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from stormrisk.plots.style import BLUE, RED, axis_label, field, log_field, mark_peak, panels, plain_log_ticks


def synthetic(truth: xr.Dataset) -> Figure:
    figure, axes = panels(truth, columns=3)
    log_field(axes[0], truth["density"], "density", 12)
    log_field(axes[1], truth["failure"], "P(failure | x)", 12)
    log_field(axes[2], truth["density"] * truth["failure"], "CDE", 12)
    titles = ("Environment", "Conditional failure probability", f"CDE; p = {float(truth['probability']):.3e}")
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title)
    return figure


def monopile_cde(truth: xr.Dataset) -> Figure:
    figure, axes = panels(truth, columns=2, size=(5.6, 4.3))
    years, outline = float(truth["return_period"]), [withStroke(linewidth=2.5, foreground="black")]
    hs, se = truth["marginal_return_value"].values
    marginal = f"marginal {years:g}-year values: {hs:.1f} m, {se:.4f}"
    for ax, name, title in zip(axes, ("smoothed_cde", "cde"), ("Smoothed", "Raw"), strict=True):
        field(ax, truth[name], "CDE (m$^{-1}$)")
        ax.axvline(hs, color="white", ls="--", lw=1.2, path_effects=outline)
        ax.axhline(se, color="white", ls="--", lw=1.2, path_effects=outline, label=marginal)
        mark_peak(ax, truth[name], "mode")
        ax.set_title(title)
    axes[0].legend(fontsize=8, loc="lower left")
    title = (
        f"Simulated {years:g}-year response {float(truth['critical']) / 1e6:.1f} MN; "
        f"p = {float(truth['probability']):.2e} a storm"
    )
    if "warning" in truth.attrs:
        title += (
            f"\nWarning: the box cuts off the CDE ({float(truth['edge_share']):.0%} of it is in edge cells)"
        )
    figure.suptitle(title)
    return figure


def annual_maximum(truth: xr.Dataset) -> Figure:
    figure, (ax,) = panels(truth, size=(6, 4))
    years, critical = float(truth["return_period"]), float(truth["critical"]) / 1e6
    periods = 1 / (1 - truth["annual_maximum"])
    shown = ((periods > 1.05) & (periods < 30 * years)).values
    ax.semilogx(periods[shown], truth["response"][shown] / 1e6, color=BLUE)
    ax.plot(years, critical, "o", color=RED, label=f"critical response, {critical:.1f} MN")
    ax.set(xlabel="return period (years)", ylabel="simulated annual maximum response (MN)")
    plain_log_ticks(ax.xaxis)
    ax.grid(alpha=0.3, which="both")
    ax.legend()
    return figure


def harmonics(waves: xr.Dataset) -> Figure:
    figure, axes = panels(waves, rows=6, size=(8, 1.25), sharex=True)
    elevation = waves["elevation"]
    axes[0].plot(waves["lag"], elevation.sum("order"), color="black", lw=1)
    axes[0].set(ylabel="total (m)", title=f"Elevation at $H_s$ = {waves.hs:g} m, $S_e$ = {waves.se:g}")
    for ax, order in zip(axes[1:], waves["order"].values, strict=True):
        ax.plot(waves["lag"], elevation.sel(order=order), color=BLUE, lw=1)
        ax.set_ylabel(f"order {order} (m)")
    axes[-1].set_xlabel(axis_label(waves["lag"]))
    return figure


def transfer_function(waves: xr.Dataset) -> Figure:
    figure, axes = panels(waves, columns=2, size=(4.6, 3.3))
    for ax, name in zip(axes, ("gain", "phase"), strict=True):
        ax.plot(waves["frequency"], waves[name], color=BLUE)
        ax.set(xlabel=axis_label(waves["frequency"]), ylabel=axis_label(waves[name]))
        ax.grid(alpha=0.3)
    return figure
