"""Figures of one site's result. `summary` is the report's JSON."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormrisk.plots.style import BLUE, GREEN, ORANGE, RED, SKY, grid_of_panels, panels, plain

_LONGEST = 1e5  # years


def source(summary: dict[str, Any]) -> xr.Dataset:
    return xr.Dataset(attrs={"data_source": summary["data"]})


def response_label(response: dict[str, Any], text: str = "simulated {}") -> str:
    name = textwrap.shorten(response["name"], 40, placeholder="…")
    return plain(text.format(name) + f" ({response['units'][:20]})" * bool(response["units"]))


def sign_of(response: dict[str, Any]) -> int:
    """The response times this is worse the larger it is."""
    return 1 if response["fails_when"] == "above" else -1


def strength(summary: dict[str, Any]) -> Figure:
    """Against the capacity of the response that fails most."""
    figure, (ax,) = panels(source(summary), size=(5.4, 4))
    curve, target, predictive = (
        summary["capacity"]["curve"],
        summary["target"],
        summary["overall"]["predictive"],
    )
    lead = int(np.argmax([response["share"] for response in summary["responses"]]))
    medians, response = np.array(curve["medians"][lead]), summary["responses"][lead]
    ax.fill_between(medians, curve["lower"], curve["upper"], color=SKY, alpha=0.4, label="95% interval")
    ax.plot(medians, curve["predictive"], color="black", label="predictive")
    ax.plot(medians, curve["estimate"], color=BLUE, lw=1, label="best estimate")
    ax.axvline(response["critical"], color=RED, ls="--", label="this structure")
    if target is not None:
        ax.axhline(target, color=GREEN, ls="--", label="target")
    least = max(min(target or 1e-4, predictive) / 30, 1e-10)
    sign = sign_of(response)
    shown = sign * np.append(
        medians[np.array(curve["predictive"]) > least], [medians[0], response["critical"]]
    )
    weakest = min(sign * medians[np.argmax(np.array(curve["predictive"]) < 0.9)], sign * response["critical"])
    room = 0.04 * (shown.max() - weakest) + 1e-9
    ax.set(yscale="log", ylim=(least, 1), xlim=sorted([sign * (weakest - room), sign * (shown.max() + room)]))
    kind = "median capacity for {}" if summary["capacity"]["cov"] else "capacity for {}"
    if sign < 0:
        kind = kind.replace("capacity", "critical level")
    ax.set(xlabel=response_label(response, kind), ylabel="failure probability per year")
    ax.grid(alpha=0.3)
    ax.legend(fontsize=8, loc="upper right" if sign > 0 else "upper left")
    return figure


def response_levels(summary: dict[str, Any], curves: xr.Dataset, overall: np.ndarray) -> Figure:
    """`overall` holds each response's annual probabilities at its levels: predictive, lower and upper.

    The levels of `curves` are times each response's sign.
    """
    count, rate = curves.sizes["response"], summary["site"]["storms_per_year"]
    figure, axes = grid_of_panels(source(summary), count, (5.4, 4) if count == 1 else (4.6, 3.5))
    for i, ax in enumerate(axes):
        curve = curves.isel(response=i).fillna(1.0)
        levels, best = curve["level"].values, -1 / np.expm1(-rate * curve["probability"].values.clip(1e-30))
        predictive, late, early = 1 / overall[i, :, :3].T.clip(1e-30)
        sign = sign_of(summary["responses"][i])
        ax.fill_betweenx(sign * levels, early, late, color=SKY, alpha=0.4, label="95% interval")
        ax.semilogx(best, sign * levels, color=BLUE, label="best estimate")
        ax.semilogx(predictive, sign * levels, color="black", lw=1, label="predictive")
        mildest = min(np.interp(np.log(1.1), np.log(best), levels), sign * summary["critical"][i])
        worst = max(np.interp(np.log(_LONGEST), np.log(early), levels), sign * summary["critical"][i])
        ax.set_ylim(*sorted([sign * mildest, sign * (worst + 0.04 * (worst - mildest) + 1e-9)]))
        ax.axhline(summary["critical"][i], color=RED, ls="--", label="critical level")
        ax.set(xlabel="return period (years)", ylabel=response_label(summary["responses"][i]))
        ax.set_xlim(1, _LONGEST)
        ax.grid(alpha=0.3)
    axes[0].legend(fontsize=8, loc="upper left" if sign_of(summary["responses"][0]) > 0 else "lower left")
    return figure


def convergence(summary: dict[str, Any]) -> Figure:
    figure, (ax,) = panels(source(summary), size=(5.4, 3.6))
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
    top = max(history["upper"][-1], 1e-300)
    ax.set_ylim(top / 10, top)  # or the change of scale would look for limits in values that may all be zero
    ax.set(yscale="log", ylim=(max(history["lower"][-1], top / 1e4) / 5, min(5 * top, 1.1)))
    ax.set(
        xlabel="simulations",
        ylabel=f"failure probability per {'sea state' if summary['storm_model'] == 'given' else 'storm'}",
    )
    ax.legend(fontsize=8)
    return figure
