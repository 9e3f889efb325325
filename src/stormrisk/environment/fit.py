"""Fit an environment to storm peaks, choosing any threshold that is not given."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from stormrisk.environment.model import Environment, complete_rows, fit_margins, fit_model
from stormrisk.environment.thresholds import choose_dependence_quantile, choose_marginal_quantile
from stormrisk.errors import InputError, choice
from stormrisk.seeds import stream


def fit_environment(
    peaks: xr.Dataset,
    variables: Sequence[str] = ("hs", "se"),
    *,
    marginal_quantile: float | Mapping[str, float] | None = None,
    dependence_quantile: float | None = None,
    condition_on: Sequence[str] | None = None,
    bandwidth: float | None = None,
    constrained: bool = True,
    smooth_margins: bool = True,
) -> Environment:
    """The conditional extremes model of any number of variables. docs/environment.md gives the method.

    A quantile left as None is chosen from the data, and the result's `settings` show it. By default each
    variable in turn conditions a tail. `bandwidth` smooths the residuals; None takes Scott's rule.
    """
    condition_on = variables if condition_on is None else condition_on
    for name, names in (("variables", variables), ("condition_on", condition_on)):
        if isinstance(names, str) or not 0 < len(set(names)) == len(names):
            raise InputError(f"{name} must be a list of different names, not {names!r}.")
    x = complete_rows(peaks, variables)
    conditioning = [list(variables).index(choice("condition_on", name, variables)) for name in condition_on]

    given = (
        marginal_quantile
        if isinstance(marginal_quantile, Mapping)
        else dict.fromkeys(variables, marginal_quantile)
    )
    for name in given:
        choice("Each key of marginal_quantile", name, variables)
    quantiles = {}
    for name, values in zip(variables, x.T, strict=True):
        quantile = given.get(name)
        # A fixed stream, on sorted values: the choice depends on the data alone.
        quantiles[name] = (
            choose_marginal_quantile(np.sort(values), stream(0, "thresholds"))
            if quantile is None
            else quantile
        )
    if dependence_quantile is None:
        _, y = fit_margins(x, quantiles, False, np.full(len(variables), -np.inf))
        dependence_quantile = choose_dependence_quantile(y, conditioning, constrained)
    return fit_model(
        peaks,
        variables,
        marginal_quantile=quantiles,
        dependence_quantile=dependence_quantile,
        condition_on=condition_on,
        bandwidth=bandwidth,
        constrained=constrained,
        smooth_margins=smooth_margins,
    )
