"""The joint law of storm peaks: margins, one conditional extremes tail for each conditioning variable, a body."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormrisk import storage
from stormrisk.errors import InputError, choice, number, whole_number
from stormrisk.grid import Grid
from stormrisk.labels import label, provenance
from stormrisk.seas.environment.joint import JointLaw
from stormrisk.seas.environment.marginal_posterior import MarginPosterior, margin_posterior
from stormrisk.seas.environment.margins import Margin
from stormrisk.seas.environment.priors import ceiling_of
from stormrisk.seas.environment.tail import Tail
from stormrisk.variables import STEEPNESS
from stormrisk.waves import unused_period_text

FEWEST_STORMS = 40
MOST_STORMS = 50_000
_ROWS_AT_ONCE = 1024
_BEYOND_THE_FIT = 1e-7  # per storm: about once in 400,000 years
_ROOM = 0.08  # of the storms' range: it keeps a bounded tail off the box's edge


@dataclass(frozen=True, eq=False)
class Environment:
    """A fitted environment. Rows of x hold `variables` in order, and probabilities are per storm."""

    variables: tuple[str, ...]
    settings: dict[str, Any]  # arguments of fit_environment that repeat this fit
    peaks: xr.Dataset = field(repr=False)
    joint: JointLaw = field(repr=False)

    @property
    def margins(self) -> list[Margin]:
        return self.joint.margins

    @property
    def tails(self) -> list[Tail]:
        return self.joint.tails

    @property
    def storms_per_year(self) -> float:
        if "storms_per_year" not in self.peaks.attrs:
            raise InputError("The peaks have no attribute storms_per_year. Set it, or use storm_peaks.")
        return float(self.peaks.attrs["storms_per_year"])

    @cached_property
    def posteriors(self) -> list[MarginPosterior]:
        """What the record leaves unknown about each variable alone."""
        quantiles, priors = self.settings["marginal_quantile"], self.settings["shape_prior"]
        return [
            margin_posterior(margin, quantiles[name], wall, priors[name], ceiling_of(name, margin.limit))
            for name, margin, wall in zip(self.variables, self.margins, self.joint.body.lower, strict=True)
        ]

    def return_value(self, variable: str, years: float) -> float:
        """The level that one variable's annual maximum exceeds with probability 1 / years."""
        margin = self.margins[self.variables.index(choice("variable", variable, self.variables))]
        return float(margin.exceeded_with(per_storm(years, self.storms_per_year)))

    def density(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([self.joint.density(block) for block in self.blocks(x)])

    def blocks(self, x: np.ndarray) -> list[np.ndarray]:
        """Few enough rows at a time for their kernels to stay in the processor's cache."""
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or x.shape[1] != len(self.variables):
            raise InputError(f"x must have a column for each of {self.variables}, not shape {x.shape}.")
        return np.array_split(x, len(x) // _ROWS_AT_ONCE + 1)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """n simulated storm peaks."""
        return self.joint.sample(whole_number("n", n, 1), rng)

    def cell_probabilities(self, grid: Grid) -> np.ndarray:
        """The probability of each cell, by quadrature, with no sampling noise."""
        return self.joint.cell_probabilities(grid)

    def histogram_probabilities(self, grid: Grid, draws: int, rng: np.random.Generator) -> np.ndarray:
        """The paper's way: a histogram of `draws` from each tail."""
        return self.joint.histogram_probabilities(grid, draws, rng)

    def bounds(self) -> list[tuple[float, float]]:
        """A box that holds all but a negligible share of the storms that the record allows."""
        return [
            margin.span(wall, max(min(posterior.reach, margin.limit), fitted[1]))
            for margin, wall, posterior, fitted in zip(
                self.margins, self.joint.body.lower, self.posteriors, self.fitted_bounds(), strict=True
            )
        ]

    @property
    def tail_parameters(self) -> xr.Dataset:
        columns = {
            name: ("variable", [getattr(m, name) for m in self.margins], label(f"{name} of the tail", units))
            for name, units in (
                ("threshold", "as the variable"),
                ("scale", "as the variable"),
                ("shape", "1"),
            )
        }
        return xr.Dataset(columns, {"variable": list(self.variables)}, provenance(self.peaks))

    def save(self, path: str | Path) -> None:
        """Write the storm peaks and the settings to NetCDF, from which `stormrisk.load` repeats the fit."""
        fit = self.tail_parameters.assign_attrs(holds="environment")
        storage.save(fit, path, self.settings, groups={"peaks": self.peaks})

    def fitted_bounds(self) -> list[tuple[float, float]]:
        """A smaller box, which holds the storms of the best fit. The cap keeps a heavy tail from absurd seas."""
        box = []
        for margin, wall in zip(self.margins, self.joint.body.lower, strict=True):
            least, most = margin.sample[[0, -1]]
            highest = max(float(margin.exceeded_with(_BEYOND_THE_FIT)), most) + _ROOM * (most - least)
            box.append(margin.span(wall, min(highest, least + 2.5 * (most - least), margin.limit)))
        return box


def per_storm(years: float, storms_per_year: float) -> float:
    """The probability per storm that gives an annual exceedance probability of 1 / years.

    No level is sure to be exceeded in a year, so the 1-year value is the one exceeded once a year on average.
    """
    years = number("The return period", years, 1)
    return float((1.0 if years == 1 else -np.log1p(-1 / years)) / storms_per_year)


def all_rows(peaks: xr.Dataset, variables: Sequence[str]) -> np.ndarray:
    """Shape (storms, variables), with NaN for what a storm lacks."""
    return np.column_stack([peaks[name].values.astype(float) for name in variables])


def complete_rows(peaks: xr.Dataset, variables: Sequence[str]) -> np.ndarray:
    """The storms that have every variable, shape (storms, variables)."""
    for name in variables:
        if name not in peaks:
            hint = "Steepness needs a wave period in the record. " if name == STEEPNESS.name else ""
            if name == STEEPNESS.name and "unused_periods" in peaks.attrs:
                hint += f"{unused_period_text(peaks.attrs['unused_periods'])} "
            raise InputError(
                f"The storm peaks have no {name}. {hint}They hold: {', '.join(map(str, peaks))}."
            )
    x = all_rows(peaks, variables)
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
