"""Figures of the storms and the fitted environment."""

import numpy as np
import xarray as xr
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from stormrisk.plots.style import BLUE, ORANGE, PURPLE, RED, axis_label, log_field, panels
from stormrisk.seas.storms.peaks import steepness


def storms(record: xr.Dataset, peaks: xr.Dataset) -> Figure:
    figure, (series, scatter) = panels(peaks, columns=2, size=(5.6, 4))
    threshold, days = peaks.attrs["threshold"], np.timedelta64(20, "D")
    worst = peaks["time"].values[np.argmax(peaks["hs"].values)]
    window = record["hs"].sel(time=slice(worst - days, worst + days))
    shown = peaks.isel(storm=abs(peaks["time"].values - worst) <= days)
    series.plot(window["time"], window, color="0.3", lw=0.7)
    for start, end in zip(shown["start"].values, shown["end"].values, strict=True):
        storm = window.sel(time=slice(start, end))
        series.plot(storm["time"], storm, color=RED, lw=1.3)
    level = np.full(shown.sizes["storm"], threshold)
    series.plot(shown["start"], level, ">", color=PURPLE, label="storm starts")
    series.plot(shown["end"], level, "<", color=ORANGE, label="storm ends")
    series.plot(shown["time"], shown["hs"], "o", color=RED, ms=4, label="peak")
    series.axhline(threshold, color=RED, ls="--", lw=0.8)
    series.xaxis.set_major_formatter(ConciseDateFormatter(series.xaxis.get_major_locator()))
    series.set(ylabel=axis_label(peaks["hs"]), title="Forty days around the largest storm")
    series.set_xlim(*window["time"].values[[0, -1]])  # a storm may start or end outside them
    series.legend(fontsize=8)

    scatter.plot(record["hs"], steepness(record)[0], ".", color="0.4", ms=0.6, alpha=0.3, rasterized=True)
    scatter.plot(peaks["hs"], peaks["se"], ".", color=RED, ms=3, label=f"{peaks.sizes['storm']} storm peaks")
    scatter.axvline(threshold, color=RED, ls="--", lw=0.8, label="storm threshold")
    scatter.set(xlabel=axis_label(peaks["hs"]), ylabel=axis_label(peaks["se"]), title="All sea states")
    scatter.legend(fontsize=8)
    return figure


def density(environment: xr.Dataset, peaks: xr.Dataset) -> Figure:
    figure, (ax,) = panels(environment, size=(6.6, 4.6))
    log_field(ax, environment["density"], "density", decades=6)
    ax.plot(peaks["hs"], peaks["se"], ".", color="black", ms=1.5, label="storm peaks")
    ax.set_title(f"Environment density; {float(environment['mass_outside']):.2%} lies outside the box")
    ax.legend(fontsize=8, loc="lower right")
    return figure


def bandwidths(sensitivity: xr.Dataset) -> Figure:
    figure, axes = panels(sensitivity, columns=sensitivity.sizes["bandwidth"])
    for ax, width in zip(axes, sensitivity["bandwidth"].values, strict=True):
        log_field(ax, sensitivity["density"].sel(bandwidth=width), "density", decades=6)
        ax.set_title(rf"$\delta_{{HT}}$ = {width:g}")
    return figure


def _stability(sensitivity: xr.Dataset, rows: int, parameters: dict[str, str]) -> Figure:
    figure, axes = panels(sensitivity, rows, 2, size=(4.6, 3.1))
    for ax, (name, text) in zip(axes, parameters.items(), strict=True):
        part = sensitivity.sel(parameter=name)
        level = part["quantile_level"]
        ax.fill_between(
            level, part["lower"], part["upper"], color=BLUE, alpha=0.3, label="95% bootstrap band"
        )
        ax.plot(level, part["estimate"], "k.-", label="estimate")
        ax.axvline(float(part["chosen"]), color=RED, ls="--", label="in use")
        ax.set(xlabel="threshold quantile", ylabel=text)
    axes[0].legend(fontsize=8)
    return figure


def marginal_stability(sensitivity: xr.Dataset) -> Figure:
    names = {
        "hs_scale": r"$H_s$ scale $\sigma$ (m)",
        "hs_shape": r"$H_s$ shape $\xi$ (–)",
        "se_scale": r"$S_e$ scale $\sigma$ (–)",
        "se_shape": r"$S_e$ shape $\xi$ (–)",
    }
    return _stability(sensitivity, 2, names)


def dependence_stability(sensitivity: xr.Dataset) -> Figure:
    return _stability(sensitivity, 1, {"alpha": r"$\alpha$ (–)", "beta": r"$\beta$ (–)"})
