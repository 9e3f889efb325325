"""Rows and columns of a scatter table that are no bands. Each is shown to hold no seas, or is refused."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.tables.rows import is_summary

_TOTAL = re.compile(r"(?i)\W*(?:(?:grand|row|col\w*)\W*)?(?:sum|totals?|all|[Σ∑])\W*")
_SLACK = 0.002  # of a total, beyond what rounding explains


class Sums(NamedTuple):
    """The sums of the cells that a margin may add up, and how far rounding may have moved each."""

    values: np.ndarray
    error: float


class Margin(NamedTuple):
    title: str
    place: str  # as in 'line 7'
    values: np.ndarray  # NaN where it has no number
    error: float
    labels: list[str]  # of the bands along it


def _misses(margin: Margin, sums: Sums) -> np.ndarray:
    """Where it is not these sums. One of the two may be in per cent, per mille or shares."""
    total, own = sums.values.sum(), np.nansum(margin.values)
    scales = [1.0]
    is_normed = any(abs(value / whole - 1) < 0.02 for value in (own, total) for whole in (1, 100, 1000))
    if is_normed and total > 0 and not 0.5 < own / total < 2:
        scales.append(own / total)
    misses = [
        abs(margin.values - scale * sums.values) > scale * sums.error + margin.error + _SLACK * margin.values
        for scale in scales
    ]
    return min(misses, key=np.sum)


def _is_running_total(margin: Margin, sums: Sums) -> bool:
    running = [np.cumsum(sums.values), np.cumsum(sums.values[::-1])[::-1]]
    scale = np.nanmax(margin.values) / max(sums.values.sum(), 1e-300)
    return any(np.allclose(margin.values, scale * one, rtol=0.01, atol=margin.error) for one in running)


def could_be_a_band(title: str) -> bool:
    """Whether the title has a number of its own, as P90 and 95% have not."""
    return re.search(r"(?i)(?<![a-z\d])\d(?![\d.]* ?%|\d*th)", title[:80]) is not None


def account_for(margin: Margin, candidates: Sequence[Sums], is_outside: bool) -> str:
    """Why it is left out. `is_outside` says that a margin or a caption already parts it from the cells."""
    name = f"{margin.place}, {margin.title!r}," if margin.title else margin.place
    misses = min((_misses(margin, sums) for sums in candidates), key=np.sum)
    is_named = _TOTAL.fullmatch(margin.title) is not None
    # With no such name, it must be the sums in full: a sparse band could pass for a rounded share.
    is_full = np.nansum(margin.values) > 0.9 and np.isfinite(margin.values).sum() > 1
    if not misses.any() and (is_named or is_full):
        return f"Left out: {name} which holds totals. They agree with the cells."
    if is_named:
        at = int(np.argmax(misses))
        raise InputError(
            f"{name} gives a total of {margin.values[at]:g} for {margin.labels[at]}, but those cells add to "
            f"{candidates[0].values[at]:g}. Look for a lost row or column, or a wrong cell. If the cells are right, "
            "delete the totals."
        )
    is_summed = is_summary(margin.title) or (is_full and _is_running_total(margin, candidates[-1]))
    if not could_be_a_band(margin.title) and (is_summed or is_outside):
        return f"Left out: {name} which is no band of seas."
    raise InputError(
        f"{name} holds numbers, but is neither a band nor their totals. Label it as a band, such as 1-2 or >8, "
        "or delete it."
    )
