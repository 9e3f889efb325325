"""The joint law of storm peaks: margins, one conditional extremes tail for each conditioning variable, a body."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.environment.body import Body
from stormrisk.environment.margins import Margin, fit_margin, laplace_survival
from stormrisk.environment.tail import Tail, fit_tail
from stormrisk.errors import InputError, choice, number, positive, whole_number
from stormrisk.grid import Grid

FEWEST_STORMS = 40
MOST_STORMS = 50_000
_PAIRS_AT_ONCE = 2**18  # of a point and a kernel


@dataclass(frozen=True, eq=False)
class Environment:
    """A fitted environment. Rows of x hold `variables` in order, and probabilities are per storm."""

    variables: tuple[str, ...]
    settings: dict[str, Any]  # arguments of fit_environment that repeat this fit
    peaks: xr.Dataset = field(repr=False)
    margins: list[Margin] = field(repr=False)
    tails: list[Tail] = field(repr=False)
    body: Body = field(repr=False)

    @property
    def storms_per_year(self) -> float:
        if "storms_per_year" not in self.peaks.attrs:
            raise InputError("The peaks have no attribute storms_per_year. Set it, or use storm_peaks.")
        return float(self.peaks.attrs["storms_per_year"])

    @cached_property
    def _shares(self) -> np.ndarray:
        """The probability of each tail region, then of the body."""
        tails = np.array([tail.probability() for tail in self.tails])
        tails /= max(tails.sum(), 1)
        return np.append(tails, max(1 - tails.sum(), 0))

    def return_value(self, variable: str, years: float) -> float:
        """The level that one variable's annual maximum exceeds with probability 1 / years."""
        margin = self.margins[self.variables.index(choice("variable", variable, self.variables))]
        return float(margin.exceeded_with(per_storm(years, self.storms_per_year)))

    def density(self, x: np.ndarray) -> np.ndarray:
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or x.shape[1] != len(self.variables):
            raise InputError(f"x must have a column for each of {self.variables}, not shape {x.shape}.")
        blocks = np.array_split(x, len(x) * len(self.body.points) // _PAIRS_AT_ONCE + 1)
        return np.concatenate([self._density(block) for block in blocks])

    def _density(self, x: np.ndarray) -> np.ndarray:
        y = np.column_stack([m.to_laplace(v) for m, v in zip(self.margins, x.T, strict=True)])
        marginal = np.column_stack([m.density(v) for m, v in zip(self.margins, x.T, strict=True)])
        jacobian = np.prod(marginal / laplace_survival(np.minimum(abs(y), 100)), axis=1)
        density = jacobian * sum(tail.density(y) for tail in self.tails)
        low = np.all(x <= self.body.upper, axis=1)
        density[low] += self._shares[-1] * self.body.density(x[low])
        return density

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """n simulated storm peaks."""
        counts = rng.multinomial(whole_number("n", n, 1), self._shares)
        parts = [self.body.sample(counts[-1], rng)]
        for tail, count in zip(self.tails, counts, strict=False):
            y = np.empty((0, len(self.variables)))
            while len(y) < count:
                y = np.vstack([y, tail.sample(count, rng)])
            parts.append(self._from_laplace(y[:count]))
        return rng.permutation(np.vstack(parts))

    def _from_laplace(self, y: np.ndarray) -> np.ndarray:
        return np.column_stack([m.from_laplace(v) for m, v in zip(self.margins, y.T, strict=True)])

    def cell_probabilities(self, grid: Grid) -> np.ndarray:
        """By quadrature, with no sampling noise."""
        edges = [m.to_laplace(e) for m, e in zip(self.margins, grid.edges, strict=True)]
        return self._body_cells(grid) + sum(tail.cell_probabilities(edges) for tail in self.tails)

    def histogram_probabilities(self, grid: Grid, draws: int, rng: np.random.Generator) -> np.ndarray:
        """The paper's way: a histogram of `draws` from each tail."""
        cells = self._body_cells(grid)
        for tail in self.tails:
            counts = np.histogramdd(self._from_laplace(tail.sample(draws, rng)), grid.edges)[0]
            cells += counts / draws * laplace_survival(tail.level)
        return cells

    def bounds(self) -> list[tuple[float, float]]:
        """A box that holds all but a negligible share of the storms, and so the CDE of any structure."""
        return [margin.span(wall) for margin, wall in zip(self.margins, self.body.lower, strict=True)]

    def _body_cells(self, grid: Grid) -> np.ndarray:
        return self._shares[-1] * self.body.cell_probabilities(grid.edges)


def per_storm(years: float, storms_per_year: float) -> float:
    """The probability per storm that gives an annual exceedance probability of 1 / years."""
    return float(-np.log1p(-1 / number("The return period", years, 1.001)) / storms_per_year)


def complete_rows(peaks: xr.Dataset, variables: Sequence[str]) -> np.ndarray:
    """The storms that have every variable, shape (storms, variables)."""
    for name in variables:
        if name not in peaks:
            hint = "Steepness needs a wave period in the record. " if name == "se" else ""
            raise InputError(
                f"The storm peaks have no {name}. {hint}They hold: {', '.join(map(str, peaks))}."
            )
    x = np.column_stack([peaks[name].values.astype(float) for name in variables])
    x = x[np.isfinite(x).all(axis=1)]
    if len(x) < FEWEST_STORMS:
        raise InputError(
            f"The record has too few storms: {len(x)} with {' and '.join(variables)}, and a fit needs "
            f"{FEWEST_STORMS}. Use a longer record, or lower the storm threshold."
        )
    if len(x) > MOST_STORMS:
        raise InputError(
            f"{len(x):,} storms are over the limit of {MOST_STORMS:,}. Raise the storm threshold."
        )
    return x


def fit_margins(
    x: np.ndarray, quantiles: Mapping[str, float], smooth: bool, lower: np.ndarray
) -> tuple[list[Margin], np.ndarray]:
    """Each column's law, and the storms on the Laplace scale."""
    margins = []
    for (name, quantile), values, lowest in zip(quantiles.items(), x.T, lower, strict=True):
        number(f"marginal_quantile of {name}", quantile, 0.05, 0.999)
        try:
            margins.append(fit_margin(values, quantile, smooth, lowest))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return margins, np.column_stack([m.observed_to_laplace(v) for m, v in zip(margins, x.T, strict=True)])


def fit_model(
    peaks: xr.Dataset,
    variables: Sequence[str] = ("hs", "se"),
    *,
    marginal_quantile: Mapping[str, float],
    dependence_quantile: float,
    condition_on: Sequence[str],
    bandwidth: float | None = None,
    constrained: bool = True,
    smooth_margins: bool = True,
) -> Environment:
    """Fit with every threshold given."""
    x = complete_rows(peaks, variables)
    number("dependence_quantile", dependence_quantile, 0.51, 0.999)
    if bandwidth is not None:
        positive("bandwidth", bandwidth)
    conditioning = [list(variables).index(name) for name in condition_on]
    # A variable seen only above zero stays there, and no peak is below the storm threshold.
    lower = np.where(x.min(axis=0) >= 0, 0.0, -np.inf)
    if "hs" in variables:
        hs = list(variables).index("hs")
        lower[hs] = min(peaks.attrs.get("threshold", lower[hs]), x[:, hs].min())

    margins, y = fit_margins(x, {name: marginal_quantile[name] for name in variables}, smooth_margins, lower)
    tails = [fit_tail(y, j, conditioning, dependence_quantile, bandwidth, constrained) for j in conditioning]

    upper = np.full(len(variables), np.inf)
    for tail in tails:
        upper[tail.index] = margins[tail.index].from_laplace(tail.level)
    ordinary = x[np.all(x <= upper, axis=1)]
    if len(ordinary) < 5:
        raise InputError("Almost every storm is extreme in some variable. Raise dependence_quantile.")
    settings = {
        "marginal_quantile": dict(marginal_quantile),
        "dependence_quantile": dependence_quantile,
        "condition_on": list(condition_on),
        "bandwidth": bandwidth,
        "constrained": constrained,
        "smooth_margins": smooth_margins,
    }
    return Environment(tuple(variables), settings, peaks, margins, tails, Body(ordinary, lower, upper))
