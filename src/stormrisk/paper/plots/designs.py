"""Figures of where one run of an estimator looked."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormrisk.plots.style import BLUE, ORANGE, axis_label, field, log_field, mark_peak, panels


def mcmc_sample(example: xr.Dataset) -> Figure:
    figure, (points, smoothed) = panels(example, columns=2)
    kept = example["trace"].values[int(example["burn_in"]) :]
    log_field(smoothed, example["proposal"], "proposal density", 6)
    smoothed.set_title("Kernel density, Scott's bandwidth")
    points.plot(*kept.T, ".", color=BLUE, alpha=0.5)
    points.set(
        xlim=smoothed.get_xlim(), ylim=smoothed.get_ylim(), title=f"{len(kept)} states of the coldest chain"
    )
    points.set(xlabel=smoothed.get_xlabel(), ylabel=smoothed.get_ylabel())
    return figure


def mcmc_trace(example: xr.Dataset) -> Figure:
    figure, axes = panels(example, rows=2, size=(8, 2.1), sharex=True)
    burn_in = int(example["burn_in"])
    for ax, trace, name in zip(axes, example["trace"].values.T, example["proposal"].dims, strict=True):
        ax.plot(np.arange(burn_in, len(trace)), trace[burn_in:], color=BLUE, lw=0.9)
        ax.set_ylabel(axis_label(example[name]))
    axes[0].set_title(f"The coldest chain, after a burn-in of {burn_in} steps")
    axes[1].set_xlabel("step")
    return figure


def utility(example: xr.Dataset) -> Figure:
    figure, axes = panels(example, 2, 2)
    explore, exploit = example["exploration"], example["exploitation"]
    field(axes[0], exploit, "log emulated CDE")
    field(
        axes[1], explore, "log ALC" if example.attrs["estimator"] == "age-alc" else "log posterior variance"
    )
    axes[0].set_title("Exploitation")
    axes[1].set_title("Exploration")
    for ax, weight in zip(axes[2:], (0.3, 0.7), strict=True):
        values = weight * explore + (1 - weight) * exploit
        field(ax, values, "utility")
        mark_peak(ax, values, "next point")
        ax.set_title(rf"$\lambda$ = {weight}")
    axes[2].legend(fontsize=8, loc="lower right")
    return figure


def emulator(example: xr.Dataset) -> Figure:
    figure, axes = panels(example, columns=2, size=(5.4, 4.3))
    initial, added = np.split(example["points"].values, [int(example["initial"])])
    field(axes[0], example["mean"], "posterior mean of the log-CDE")
    field(axes[1], example["deviation"], "posterior standard deviation")
    for ax in axes:
        ax.plot(*initial.T, "o", color="white", mec="black", mew=0.4, ms=3, label="initial design")
        ax.plot(*added.T, "^", color=ORANGE, mec="black", mew=0.4, ms=4, label="chosen points")
    axes[0].legend(fontsize=8, loc="lower right")
    figure.suptitle(
        rf"The emulator after {len(added)} iterations at $\lambda$ = {float(example['weight']):.2f}"
    )
    return figure
