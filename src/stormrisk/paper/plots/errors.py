"""Figures of the estimators' errors over replicates."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stormrisk.estimators.scores import at_best_weight, score
from stormrisk.plots.style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, panels, plain_log_ticks

_STYLES = {
    "mc": ("Monte Carlo", "0.4", "o"),
    "is-pt": ("IS-PT", PURPLE, "s"),
    "age-variance": ("AGE, variance utility", BLUE, "^"),
    "age-alc": ("AGE, ALC utility", SKY, "v"),
    "age-is": ("AGE, then sampling", ORANGE, "D"),
    "age-logistic": ("AGE, logistic", GREEN, "<"),
    "auto": ("auto", RED, "*"),
}
_NAMES = {method: style[0] for method, style in _STYLES.items()}


def _bands(ax: Axes, estimates: xr.DataArray, truth: float, along: str) -> None:
    error = abs(estimates - truth).clip(min=truth * 1e-9)
    for share, shade in zip((95, 90, 70, 50), ("#DEEBF7", "#BDD7E7", "#6BAED6", "#3182BD"), strict=True):
        lower, upper = error.quantile([0.5 - share / 200, 0.5 + share / 200], "replicate")
        ax.fill_between(error[along], lower, upper, color=shade, label=f"{share}%")
    ax.plot(error[along], error.median("replicate"), color="black", label="median")
    ax.set(yscale="log", ylabel=r"absolute error $\Delta_{GP}$ (–)")


def weight_sweep(sweep: xr.Dataset) -> Figure:
    figure, axes = panels(sweep, columns=2, size=(5.2, 3.8), sharey=True)
    last, best = int(sweep["iteration"][-1]), float(sweep["best_weight"])
    for ax, iteration in zip(axes, (max(last // 10, 1), last), strict=True):
        _bands(ax, sweep["estimate"].sel(iteration=iteration), float(sweep["truth"]), "weight")
        ax.set(xlabel=r"weight $\lambda$", title=f"Iteration {iteration}")
    axes[1].axvline(best, color=RED, ls="--", label=rf"$\lambda^*$ = {best:.2f}")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right center", fontsize=8)
    figure.suptitle(f"{_NAMES[sweep.attrs['estimator']]}, {sweep.sizes['replicate']} replicates")
    return figure


def convergence(sweep: xr.Dataset) -> Figure:
    figure, (ax,) = panels(sweep, size=(6.8, 4))
    best = float(sweep["best_weight"])
    _bands(ax, sweep["estimate"].sel(weight=best), float(sweep["truth"]), "iteration")
    ax.set(xlabel="iteration", title=rf"{_NAMES[sweep.attrs['estimator']]}, $\lambda^*$ = {best:.2f}")
    figure.legend(loc="outside right center", fontsize=8)
    return figure


def spread(is_pt: xr.Dataset, variance: xr.Dataset, alc: xr.Dataset) -> Figure:
    figure, axes = panels(is_pt, columns=3, size=(4, 3.4), sharey=True)
    cases = [is_pt, at_best_weight(variance), at_best_weight(alc)]
    values = np.concatenate([np.append(runs["estimate"], runs["truth"]) for runs in cases])
    bins = np.histogram_bin_edges(values * 1e3, 50).tolist()
    for ax, runs in zip(axes, cases, strict=True):
        ax.hist(runs["estimate"] * 1e3, bins, color=BLUE)
        ax.axvline(float(runs["truth"]) * 1e3, color=RED, label="truth")
        title = f"{_NAMES[runs.attrs['estimator']]}\n{float(runs['evaluations'].mean()):.0f} evaluations"
        ax.set(xlabel=r"estimate of p ($\times 10^{-3}$)", title=title)
    axes[0].set_ylabel("replicates")
    axes[0].yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes[0].legend(fontsize=8)
    return figure


def error_against_cost(**cases: xr.Dataset) -> Figure:
    """Each method's error against its cost.

    On the monopile the cost is in simulated hours, since one failure probability takes a cell's worth.
    """
    first = next(iter(cases.values()))
    figure, (ax,) = panels(first, size=(7.6, 4.4))
    points: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for runs in cases.values():
        hours = 1 if runs.attrs["surface"] == "single runs" else runs.attrs.get("hours_per_cell", 1)
        key = (runs.attrs["estimator"], runs.attrs["surface"])
        scored = score(at_best_weight(runs) if "weight" in runs.dims else runs)
        points.setdefault(key, []).append((hours * scored["mean_evaluations"], 100 * scored["relative_rmse"]))
    for (estimator, surface), pairs in sorted(points.items()):
        name, colour, marker = _STYLES[estimator]
        name += f", {surface}" if surface in ("raw", "single runs") else ""
        fill, size = "white" if surface == "raw" else colour, 12 if estimator == "auto" else 7
        marker = "P" if surface == "single runs" else marker
        ax.loglog(
            *np.transpose(sorted(pairs)),
            marker=marker,
            color=colour,
            mfc=fill,
            ms=size,
            ls="-" if pairs[1:] else "",
            label=name,
        )
    ax.set(
        xlabel="simulated hours" if "hours_per_cell" in first.attrs else "evaluations", ylabel="RMSE / p (%)"
    )
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    ax.grid(alpha=0.3, which="both")
    figure.legend(loc="outside right upper", fontsize=8)
    return figure
