"""What every figure shares: colours that survive colour blindness, labels with units, and the data's source."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import LogLocator, NullFormatter

from stormrisk.storage import atomic
from stormrisk.variables import HEIGHT, KNOWN, STEEPNESS

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
_SYMBOLS = {name: f"${name[0].upper()}_{name[1]}$" for name in KNOWN if len(name) == 2} | {
    "x1": "$x_1$",
    "x2": "$x_2$",
}


def panels(
    data: xr.Dataset, rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.8, 3.8), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure whose foot names the source of its data."""
    width = size[0] * columns
    figure = Figure(figsize=(width, size[1] * rows + 0.25), layout="constrained")
    note = textwrap.fill(f"Data: {data.attrs.get('data_source', 'not stated')}"[:300], int(width * 15))
    figure.supxlabel(drawable(note), fontsize=8, color="0.3", parse_math=False)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def grid_of_panels(
    data: xr.Dataset, count: int, size: tuple[float, float] = (4.6, 3.5)
) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2 if count <= 4 else 3)
    figure, axes = panels(data, -(-count // columns), columns, size)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def axis_label(variable: xr.DataArray) -> str:
    name, units = str(variable.name), variable.attrs.get("units", "1")
    text = _SYMBOLS.get(name) or plain(variable.attrs.get("long_name", name))
    if units != "1":
        return f"{text} ({'°' if units == 'degree' else plain(units)})"
    return f"{text} (–)" if name == STEEPNESS.name else text  # an extra variable's unit is not known


def drawable(text: str) -> str:
    """The text with a question mark for each character that the figures' font lacks."""
    known = get_font(findfont(FontProperties())).get_charmap()
    return "".join(one if ord(one) in known or one == "\n" else "?" for one in text)


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return drawable(text).replace("$", r"\$")


def plain_log_ticks(axis: Axis) -> None:
    """Ticks that read 2, 5 and 1,000 rather than as powers of ten. Call it once the data are drawn."""
    low, high = axis.get_view_interval()
    steps = (1,) if high > 500 * low else (1, 2, 5) if high > 10 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=list(steps)))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(NullFormatter())


def field(ax: Axes, values: xr.DataArray, legend: str, span: float | None = None) -> None:
    """A map of a gridded field; `span` limits the colours to that far below its peak."""
    x, y = (values[dim] for dim in values.dims)
    top = float(values.max())
    low = None if span is None or float(values.min()) >= top - span else top - span
    mesh = ax.pcolormesh(x, y, values.T, cmap="viridis", vmin=low, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=legend, extend="neither" if low is None else "min")
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y), xlim=ax.get_xlim(), ylim=ax.get_ylim())


def log_field(ax: Axes, values: xr.DataArray, name: str, decades: float = 8) -> None:
    """Cells at exactly zero are left blank."""
    units = " (m$^{-1}$)" if values.dims == (HEIGHT.name, STEEPNESS.name) else ""
    field(ax, xr.apply_ufunc(np.log10, values.where(values > 0)), f"log$_{{10}}$ {name}{units}", decades)


def mark_peak(ax: Axes, values: xr.DataArray, legend: str) -> None:
    at = np.unravel_index(np.nanargmax(values.values), values.shape)
    x, y = (float(values[dim][i]) for dim, i in zip(values.dims, at, strict=True))
    ax.plot(x, y, "*", color=RED, mec="white", ms=15, label=legend, clip_on=False, zorder=5)


def write(figure: Figure, paths: Sequence[str | Path]) -> None:
    for path in paths:
        with atomic(path) as partial:
            figure.savefig(partial, dpi=150)
        figure.set_layout_engine(None)  # the first file's layout serves the rest
