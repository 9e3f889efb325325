"""Fit an environment to storm peaks, choosing any threshold that is not given."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from stormrisk.errors import InputError, choice, number, positive
from stormrisk.findings import Finding, warn
from stormrisk.seas.environment.blended import BlendedLaw
from stormrisk.seas.environment.joint import JointLaw, PaperLaw
from stormrisk.seas.environment.margins import Margin, fit_margin
from stormrisk.seas.environment.model import Environment, all_rows, complete_rows
from stormrisk.seas.environment.priors import shape_priors, upper_limits
from stormrisk.seas.environment.tail import fit_tail
from stormrisk.seas.environment.thresholds import choose_dependence_quantile, choose_marginal_quantile
from stormrisk.seeds import stream
from stormrisk.variables import HEIGHT, STEEPNESS, Space


def fit_environment(
    peaks: xr.Dataset,
    variables: Sequence[str] = (HEIGHT.name, STEEPNESS.name),
    *,
    marginal_quantile: float | Mapping[str, float] | None = None,
    dependence_quantile: float | None = None,
    condition_on: Sequence[str] | None = None,
    bandwidth: float | None = None,
    constrained: bool = True,
    smooth_margins: bool = True,
    shape_prior: Mapping[str, Sequence[float]] | None = None,
    upper_limit: Mapping[str, float] | None = None,
) -> Environment:
    """Fit the conditional extremes model to storm peaks. docs/environment.md gives the method.

    Args:
        peaks: From `storm_peaks`. Each margin uses all of its variable's known values, and the dependence uses the
            storms that have every variable.
        variables: Any number of them.
        marginal_quantile: Where the tails start: one for all, or one by name. By default it is chosen from the data.
        dependence_quantile: Above which the dependence is fitted. By default it is chosen from the data.
        condition_on: The variables that each condition a tail. By default all do.
        bandwidth: Smooths the residuals. By default it follows Scott's rule.
        constrained: Whether the dependence keeps to the constraints that make its tails consistent.
        smooth_margins: Whether the density is continuous. Without it, the construction is the paper's.
        shape_prior: By name, the mean and deviation of a tail's shape, for the record's uncertainty.
        upper_limit: By name, a value that a variable cannot pass.

    Returns:
        The joint law of the peaks. Its `settings` show what was chosen.
    """
    condition_on = variables if condition_on is None else condition_on
    for name, names in (("variables", variables), ("condition_on", condition_on)):
        if isinstance(names, str) or not 0 < len(set(names)) == len(names):
            raise InputError(f"{name} must be a list of different names, not {names!r}.")
    x, every = complete_rows(peaks, variables), all_rows(peaks, variables)
    known = [values[np.isfinite(values)] for values in every.T]
    conditioning = [list(variables).index(choice("condition_on", name, variables)) for name in condition_on]

    if angles := [one.name for one in Space.of(variables) if one.role == "angle"]:
        message = f"This fit takes {angles[0]} for a magnitude, and gives it a tail. Its probabilities may be far off."
        warn(Finding("angle-as-magnitude", message, "Use stormrisk.assess, which treats it as an angle."))
    if bandwidth is not None:
        positive("bandwidth", bandwidth)
    priors, limits = shape_priors(variables, shape_prior), upper_limits(variables, every, upper_limit)
    walls = _walls(peaks, variables, np.array([values.min() for values in known]))
    quantiles = _marginal_quantiles(variables, known, walls, marginal_quantile)
    margins = [
        _named_margin(name, values, quantiles[name], smooth_margins, wall, limits.get(name, np.inf))
        for name, values, wall in zip(variables, known, walls, strict=True)
    ]
    law: type[JointLaw] = BlendedLaw if smooth_margins else PaperLaw
    y = law.observed(margins, x)
    if dependence_quantile is None:
        dependence_quantile = choose_dependence_quantile(y, conditioning, constrained)
    number("dependence_quantile", dependence_quantile, 0.51, 0.999)
    tails = [fit_tail(y, j, conditioning, dependence_quantile, bandwidth, constrained) for j in conditioning]
    settings = {
        "marginal_quantile": quantiles,
        "dependence_quantile": dependence_quantile,
        "condition_on": list(condition_on),
        "bandwidth": bandwidth,
        "constrained": constrained,
        "smooth_margins": smooth_margins,
        "shape_prior": priors,
        "upper_limit": limits,
    }
    return Environment(tuple(variables), settings, peaks, law.of(x, walls, margins, tails))


def _walls(peaks: xr.Dataset, variables: Sequence[str], least: np.ndarray) -> np.ndarray:
    """A variable seen only above zero stays there, and no peak is below the storm threshold."""
    levels = np.array([one.is_a_level for one in Space.of(variables)])
    lower = np.where((least >= 0) & ~levels, 0.0, -np.inf)
    if (at := Space.of(variables).column_of("height")) is not None:
        lower[at] = min(peaks.attrs.get("threshold", lower[at]), least[at])
    return lower


def _marginal_quantiles(
    variables: Sequence[str],
    known: list[np.ndarray],
    walls: np.ndarray,
    given: float | Mapping[str, float] | None,
) -> dict[str, float]:
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(variables, given)
    for name in by_name:
        choice("Each key of marginal_quantile", name, variables)
    # A fixed stream, on sorted values: the choice depends on the data alone.
    return {
        name: choose_marginal_quantile(np.sort(values), stream(0, "thresholds"), wall)
        if by_name.get(name) is None
        else number(f"marginal_quantile of {name}", by_name[name], 0, 0.999)
        for name, values, wall in zip(variables, known, walls, strict=True)
    }


def _named_margin(
    name: str, values: np.ndarray, quantile: float, smooth: bool, wall: float, limit: float
) -> Margin:
    try:
        return fit_margin(values, quantile, smooth, wall, limit)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
