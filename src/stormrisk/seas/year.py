"""All the seas of a year, calm ones too, with the hours that each stands for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.stats import qmc

from stormrisk.seas.coverage import HOURS_PER_YEAR, hours_covered, month_of
from stormrisk.seas.environment.covariates.exposed import month_weights
from stormrisk.seas.storms.hours import hours_stood_for, states_of
from stormrisk.seeds import GOLDEN, stream
from stormrisk.variables import HEIGHT

_POINTS = 18  # as a power of 2: of a given law's box, most of which it leaves empty
_RAREST_HOURS = 1e-9
_ALIKE = 20  # rows of the nearest Hs, one of which lends what a row lacks


class Year(NamedTuple):
    """From a record, each state also has its calendar `month`, and the number of its `recorded_year`.

    `holes` has the hours that are missing beside it, for each of its own.
    """

    x: np.ndarray
    hours: np.ndarray
    month: np.ndarray | None = None
    recorded_year: np.ndarray | None = None
    holes: np.ndarray | None = None


def recorded_year(
    record: xr.Dataset, peaks: xr.Dataset, variables: Sequence[str], exposed: np.ndarray, years: float | None
) -> Year:
    """Each `exposed` month counts for its true length. A record that was filtered stands for so many `years`."""
    time, hs = record["time"].values, record[HEIGHT.name].values
    month, own = month_of(time), hours_covered(time)
    if years is None:
        hours = own * month_weights(np.bincount(month, own, 12), exposed)[month] * HOURS_PER_YEAR / own.sum()
    else:
        hours = own * exposed[month] / years
    since_first = ((time - time[0]) / np.timedelta64(1, "h") // HOURS_PER_YEAR).astype(int)
    holes = hours_stood_for(time, hs > peaks.attrs["threshold"], peaks, years is not None) / own - 1
    x = _completed(states_of(record, variables), hs, variables)
    return Year(*(column[hours > 0] for column in (x, hours, month, since_first, holes)))


def _completed(x: np.ndarray, hs: np.ndarray, variables: Sequence[str]) -> np.ndarray:
    """A row that lacks a variable keeps its Hs, and takes the rest from a like row.

    Instruments fail in the worst seas, so to leave such rows out would lengthen a life.
    """
    is_whole = np.isfinite(x).all(axis=1)
    whole, lacking = np.flatnonzero(is_whole), np.flatnonzero(~is_whole)
    whole = whole[np.argsort(hs[whole], kind="stable")]
    first, last = (np.searchsorted(hs[whole], hs[lacking], side) for side in ("left", "right"))
    first, last = np.maximum(first - _ALIKE // 2, 0), np.minimum(last + _ALIKE // 2, len(whole))
    lenders = whole[(first + (last - first) * (GOLDEN * np.arange(len(lacking)) % 1)).astype(int)]
    x = x.copy()
    x[lacking] = np.where(np.equal(variables, HEIGHT.name), x[lacking], x[lenders])
    return x


def given_year(density: Callable[[np.ndarray], np.ndarray], box: Sequence[tuple[float, float]]) -> Year:
    """The seas of a law with this density, at points that fill its box evenly."""
    lower, upper = np.transpose(box)
    x = lower + qmc.Sobol(len(box), rng=stream(0, "year")).random_base2(_POINTS) * (upper - lower)
    x = x[np.argsort(x[:, 0])]  # so that a sample along them is spread over Hs
    hours = HOURS_PER_YEAR * density(x) * np.prod(upper - lower) / len(x)
    return Year(x[hours > _RAREST_HOURS], hours[hours > _RAREST_HOURS])
