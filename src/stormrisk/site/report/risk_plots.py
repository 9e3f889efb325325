"""Figures of the risk: against the strength, the return period and the runs spent."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormrisk.estimators.auto.tuning import NORMAL_LIMIT
from stormrisk.plots.style import BLUE, GREEN, ORANGE, RED, SKY, grid_of_panels, panels, plain
from stormrisk.site.results.values import Assessment, ResponseRow, Results, StrengthCurve

_LONGEST = 1e5  # years


def source(results: Assessment) -> xr.Dataset:
    return xr.Dataset(attrs={"data_source": results.data})


def response_label(response: ResponseRow, text: str = "simulated {}") -> str:
    name = textwrap.shorten(response.name, 40, placeholder="…")
    units = f" ({response.units[:20]})" if response.units else ""
    return plain(text.format(name) + units)


def strength(results: Results, curve: StrengthCurve) -> Figure:
    """A figure of the probability against the capacity of the response that fails most."""
    figure, (ax,) = panels(source(results), size=(5.4, 4))
    target, predictive = results.target, results.overall.predictive
    lead = int(np.argmax([response.share for response in results.members]))
    medians, response = curve.medians[lead], results.members[lead]
    ax.fill_between(medians, curve.lower, curve.upper, color=SKY, alpha=0.4, label="95% interval")
    ax.plot(medians, curve.predictive, color="black", label="predictive")
    ax.plot(medians, curve.estimate, color=BLUE, lw=1, label="best estimate")
    ax.axvline(response.critical, color=RED, ls="--", label="this structure")
    if target is not None:
        ax.axhline(target, color=GREEN, ls="--", label="target")
    least = max(min(target or 1e-4, predictive) / 30, 1e-10)
    sign = response.sign
    shown = sign * np.append(medians[curve.predictive > least], [medians[0], response.critical])
    weakest = min(sign * medians[np.argmax(curve.predictive < 0.9)], sign * response.critical)
    room = 0.04 * (shown.max() - weakest) + 1e-9
    ax.set(yscale="log", ylim=(least, 1), xlim=sorted([sign * (weakest - room), sign * (shown.max() + room)]))
    kind = "median capacity for {}" if response.capacity_cov else "capacity for {}"
    if sign < 0:
        kind = kind.replace("capacity", "critical level")
    ax.set(xlabel=response_label(response, kind), ylabel="failure probability per year")
    ax.grid(alpha=0.3)
    ax.legend(fontsize=8, loc="upper right" if sign > 0 else "upper left")
    return figure


def response_levels(results: Results, curves: xr.Dataset, overall: np.ndarray) -> Figure:
    """`overall` holds each response's annual probabilities at its levels: predictive, lower and upper.

    The levels of `curves` are times each response's sign.
    """
    shown, rate = results.nearest_to_their_targets, results.site.storms_per_year
    figure, axes = grid_of_panels(source(results), len(shown), (5.4, 4) if len(shown) == 1 else (4.6, 3.5))
    for i, ax in zip(shown, axes, strict=True):
        curve = curves.isel(response=i).fillna(1.0)
        levels = curve["level"].values
        best = -1 / np.expm1(-rate * curve["probability"].values.clip(1e-30))
        predictive, late, early = 1 / overall[i, :, :3].T.clip(1e-30)
        sign = results.responses[i].sign
        ax.fill_betweenx(sign * levels, early, late, color=SKY, alpha=0.4, label="95% interval")
        ax.semilogx(best, sign * levels, color=BLUE, label="best estimate")
        ax.semilogx(predictive, sign * levels, color="black", lw=1, label="predictive")
        mildest = np.fmin(np.interp(np.log(1.1), np.log(best), levels), sign * results.critical[i])
        worst = np.fmax(np.interp(np.log(_LONGEST), np.log(early), levels), sign * results.critical[i])
        ax.set_ylim(*sorted([sign * mildest, sign * (worst + 0.04 * (worst - mildest) + 1e-9)]))
        if np.isfinite(results.critical[i]):
            ax.axhline(results.critical[i], color=RED, ls="--", label="critical level")
        ax.set(xlabel="return period (years)", ylabel=response_label(results.responses[i]))
        ax.set_xlim(1, _LONGEST)
        ax.grid(alpha=0.3)
    axes[0].legend(fontsize=8, loc="upper left" if results.responses[shown[0]].sign > 0 else "lower left")
    return figure


def convergence(results: Results) -> Figure:
    """The estimate per event after each batch, with the unbiased check at the end."""
    figure, (ax,) = panels(source(results), size=(5.4, 3.6))
    history, checks = results.history, results.checks
    ax.fill_between(
        history.evaluations, history.lower, history.upper, color=SKY, alpha=0.4, label="95% interval"
    )
    ax.plot(history.evaluations, history.probability, ".-", color=BLUE, label="estimate")
    if checks["unbiased_estimate"] > 0:
        spread = NORMAL_LIMIT * checks["unbiased_error"]
        ax.errorbar(
            1.02 * results.evaluations,
            checks["unbiased_estimate"],
            spread,
            fmt="D",
            color=ORANGE,
            label="unbiased check",
        )
    top = max(history.upper[-1], 1e-300)
    ax.set_ylim(top / 10, top)  # or the change of scale would look for limits in values that may all be zero
    ax.set(yscale="log", ylim=(max(history.lower[-1], top / 1e4) / 5, min(5 * top, 1.1)))
    ax.set(xlabel="simulations", ylabel=f"failure probability per {results.event}")
    ax.legend(fontsize=8)
    return figure
