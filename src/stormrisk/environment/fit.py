"""Fit an environment to storm peaks."""

from collections.abc import Mapping, Sequence

import xarray as xr

from stormrisk.environment.model import Environment, fit_model


def fit_environment(
    peaks: xr.Dataset,
    variables: Sequence[str] = ("hs", "se"),
    *,
    marginal_quantile: float | Mapping[str, float] = 0.7,
    dependence_quantile: float = 0.6,
    condition_on: Sequence[str] | None = None,
    bandwidth: float | None = None,
    constrained: bool = True,
    smooth_margins: bool = True,
) -> Environment:
    if not isinstance(marginal_quantile, Mapping):
        marginal_quantile = dict.fromkeys(variables, marginal_quantile)
    return fit_model(
        peaks,
        variables,
        marginal_quantile=marginal_quantile,
        dependence_quantile=dependence_quantile,
        condition_on=variables if condition_on is None else condition_on,
        bandwidth=bandwidth,
        constrained=constrained,
        smooth_margins=smooth_margins,
    )
