"""Figures of where a detail's fatigue damage comes from, and of its chance to fail."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from stormrisk.plots.style import BLUE, RED, grid_of_panels, plain
from stormrisk.site.fatigue_statements import title
from stormrisk.site.report.risk_plots import source
from stormrisk.site.results.fatigue_values import BySea, ByWind, FailureByYear, FatigueRow, PointRow, Spectrum
from stormrisk.site.results.values import Assessment
from stormrisk.variables import variable
from stormrisk.wording import RAREST

_SHOWN = 0.999  # of the damage, within a panel's axes
_SHARE = "share of the damage"


def damage(results: Assessment, row: FatigueRow) -> Figure:
    """A panel for each thing that is known of the detail."""
    parts = (row.by_sea, row.by_direction, row.by_wind, row.spectrum, row.points, row.failure)
    drawers: tuple[Callable, ...] = (_by_sea, _by_direction, _by_wind, _spectrum, _points, _failure)
    panels = [(draw, part) for draw, part in zip(drawers, parts, strict=True) if part]
    figure, axes = grid_of_panels(source(results), len(panels), (4.2, 3.1))
    for (draw, part), ax in zip(panels, axes, strict=True):
        draw(part, ax)
    figure.suptitle(f"Simulated fatigue of {plain(title(row))}", fontsize=11)
    return figure


def _last_edge(edges: np.ndarray, shares: np.ndarray) -> float:
    return edges[min(int(np.searchsorted(np.cumsum(shares), _SHOWN)) + 1, len(edges) - 1)]


def _by_sea(table: BySea, ax: Axes) -> None:
    shares = np.ma.masked_less(table.shares, table.shares.max() / 1000)
    mesh = ax.pcolormesh(table.period_edges, table.hs_edges, shares, cmap="viridis", vmin=0)
    ax.figure.colorbar(mesh, ax=ax, label=_SHARE, format=PercentFormatter(1, 1))
    ax.set(xlabel=f"{variable(table.period).symbol} (s)", ylabel="Hs (m)")
    ax.set_xlim(right=_last_edge(table.period_edges, table.shares.sum(axis=0)))
    ax.set_ylim(0, _last_edge(table.hs_edges, table.shares.sum(axis=1)))


def _by_direction(shares: dict[str, float], ax: Axes) -> None:
    ax.bar(list(shares), list(shares.values()), color=RED, alpha=0.85)
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(xlabel="seas from", ylabel=_SHARE)


def _by_wind(table: ByWind, ax: Axes) -> None:
    ax.stairs(table.shares, table.edges, fill=True, color=RED, alpha=0.85)
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(xlabel="wind speed (m/s)", ylabel=_SHARE, xlim=(0, _last_edge(table.edges, table.shares)))


def _spectrum(spectrum: Spectrum, ax: Axes) -> None:
    ax.semilogx(spectrum.cycles_per_year, spectrum.ranges, color=BLUE)
    ax.set(xlabel="larger cycles in a year", ylabel=plain(f"range ({spectrum.units})"), ylim=(0, None))
    ax.grid(alpha=0.3)


def _points(points: list[PointRow], ax: Axes) -> None:
    estimate, lower, upper = np.transpose([point.damage_per_year for point in points])
    degrees = [point.degrees for point in points]
    ax.errorbar(degrees, estimate, [estimate - lower, upper - estimate], fmt="o", color=BLUE)
    ax.set(xlabel="point round the section (°)", ylabel="damage a year", ylim=(0, 2 * estimate.max()))
    ax.set_xticks(range(0, 360, 90))


def _failure(failure: FailureByYear, ax: Axes) -> None:
    for chances, colour, label in (
        (failure.cumulative, RED, "by then"),
        (failure.annual, BLUE, "in that year"),
    ):
        ax.semilogy(failure.years, np.maximum(chances, RAREST), color=colour, label=label)
    top = min(3 * max(failure.cumulative[-1], 10 * RAREST), 1.2)
    ax.set(xlabel="years", ylabel="chance of a fatigue failure", ylim=(max(top / 1e6, RAREST / 2), top))
    ax.grid(alpha=0.3)
    ax.legend(fontsize=8, loc="lower right")
