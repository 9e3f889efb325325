"""The labels along one side of a scatter table, to the edges of its bands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import Band

_PLACES = {"middle": "the middle", "lower": "the lower edge", "upper": "the upper edge"}


class Axis(NamedTuple):
    """`edges` are finite, and in the file's unit. `order` sorts the file's bands."""

    edges: np.ndarray
    order: np.ndarray
    open_below: bool
    open_above: bool
    notes: list[str]


def axis_of(bands: Sequence[Band], labels: str, name: str, endless: float) -> Axis:
    """`labels` is where in its band a single number lies. A last band that reaches `endless`, as 8-99, is open."""
    order = sorted(range(len(bands)), key=bands.__getitem__)
    ordered = _with_bounds_as_singles([bands[i] for i in order], labels)
    if ordered[-1].is_range and ordered[-1].high >= endless:
        ordered[-1] = Band(ordered[-1].low, math.inf)
    notes = []
    if any(band.is_single and band.low < math.inf for band in ordered):
        edges = _around_singles(ordered, labels, name)
        notes.append(f"Each number that labels a band of {name} is taken as {_PLACES[labels]} of that band.")
    else:
        edges = _of_ranges(ordered, name)
    open_below, open_above = bool(np.isinf(edges[0])), bool(np.isinf(edges[-1]))
    if np.isfinite(edges).sum() < 2:
        raise InputError(f"every band of {name} is open. Give at least one as a range, such as 1-2.")
    if open_below:
        edges[0] = 0 if name == "Hs" else 2 * edges[1] - edges[2]
    if open_above:
        edges[-1] = 2 * edges[-2] - edges[-3]
    edges = np.maximum(edges, 0)
    if not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise _misfit(name, ordered[0], ordered[1])
    return Axis(edges, np.array(order), open_below and edges[1] > 0, open_above, notes)


def _with_bounds_as_singles(bands: list[Band], labels: str) -> list[Band]:
    """<1, <2, <3 may be bands, or running totals. Only `labels` can say that they are bands."""
    under = [band for band in bands if band.low == -math.inf]
    if len(under) < 2:
        return bands
    if labels != "upper":
        raise InputError(
            f"its labels <{under[0].high:g} and <{under[1].high:g} overlap. If each is the upper edge of a band, "
            "set metocean.labels: upper. If the cells are running totals, give each band's own count."
        )
    return [Band(band.high, band.high) if band in under else band for band in bands]


def _of_ranges(bands: list[Band], name: str) -> np.ndarray:
    if bands[-1].low == math.inf:
        bands = [*bands[:-1], Band(bands[-2].high, math.inf)]
    for below, above in zip(bands, bands[1:], strict=False):
        # A band such as 1.0-1.4 runs on to the next, at 1.5.
        widths = [band.high - band.low for band in (above, below) if band.is_range]
        if not -1e-9 < above.low - below.high < 0.5 * next(iter(widths), 0) + 1e-9:
            raise _misfit(name, below, above)
    return np.array([*(band.low for band in bands), bands[-1].high])


def _around_singles(bands: list[Band], labels: str, name: str) -> np.ndarray:
    first, last = bands[0], bands[-1]
    open_below, open_above = first.low == -math.inf, last.high == math.inf
    inner = bands[open_below : len(bands) - open_above]
    if len(inner) < 2 or not all(band.is_single for band in inner):
        raise InputError(f"the bands of {name} mix ranges and single numbers. Write them all as ranges.")
    values = np.array([band.low for band in inner])
    padded = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
    readings = {"middle": (padded[1:] + padded[:-1]) / 2, "lower": padded[1:], "upper": padded[:-1]}
    stated = {0: first.high} if open_below else {}
    if open_above and last.low < math.inf:
        stated[-1] = last.low
    fitting = [
        place
        for place, edges in readings.items()
        if all(math.isclose(edges[end], bound, abs_tol=1e-9) for end, bound in stated.items())
    ]
    edges = readings[labels]
    if fitting and labels not in fitting:
        end, bound = next(
            (end, bound) for end, bound in stated.items() if not math.isclose(edges[end], bound)
        )
        raise InputError(
            f"the open band of {name} is bounded at {bound:g}, which fits metocean.labels: {fitting[0]}. With "
            f"{labels}, its neighbour ends at {edges[end]:g}. Set that key, or write the bands as ranges."
        )
    for end, bound in stated.items():
        if abs(bound - edges[end]) > abs(padded[end] - values[end]):
            raise _misfit(name, *(bands[:2] if end == 0 else bands[-2:]))
    return np.array([-math.inf] * open_below + list(edges) + [math.inf] * open_above)


def band_text(band: Band) -> str:
    if band.low == -math.inf:
        return f"<{band.high:g}"
    if band.high == math.inf:
        return f">{band.low:g}"
    return f"{band.low:g}" if band.is_single else f"{band.low:g}-{band.high:g}"


def _misfit(name: str, below: Band, above: Band) -> InputError:
    return InputError(
        f"the bands {band_text(below)} and {band_text(above)} of {name} overlap, repeat or leave a gap. Give each "
        "once, as a range such as 1-2, with a row or column for an empty one too."
    )
