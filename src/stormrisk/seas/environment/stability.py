"""How the fitted parameters move with their thresholds, with bootstrap bands (SM4.1)."""

from contextlib import suppress

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.labels import label, provenance
from stormrisk.seas.environment.margins import fit_margin
from stormrisk.seas.environment.model import Environment, complete_rows
from stormrisk.seas.environment.tail import fit_tail

QUANTILES = np.round(np.arange(0.55, 0.91, 0.05), 2)


def threshold_stability(environment: Environment, resamples: int, rng: np.random.Generator) -> xr.Dataset:
    """Estimates and 95% bands for a model of two variables. A threshold with too few storms gives NaN."""
    names, settings = environment.variables, environment.settings
    x = complete_rows(environment.peaks, names)
    chosen = [settings["marginal_quantile"][name] for name in names]

    def parameters(storms: np.ndarray) -> np.ndarray:
        table = np.full((len(QUANTILES), 6), np.nan)
        for row, quantile in zip(table, QUANTILES, strict=True):
            with suppress(InputError):
                margins = [fit_margin(values, quantile, smooth=False) for values in storms.T]
                row[:4] = [value for margin in margins for value in (margin.scale, margin.shape)]
        with suppress(InputError):
            y = [
                environment.joint.standard(fit_margin(v, q, smooth=False).observed_survival(v))
                for v, q in zip(storms.T, chosen, strict=True)
            ]
            for row, quantile in zip(table, QUANTILES, strict=True):
                row[4:] = fit_tail(np.transpose(y), 0, [0], quantile, None, settings["constrained"]).fits[0][
                    :2
                ]
        return table

    resampled = xr.DataArray([parameters(rng.choice(x, len(x))) for _ in range(resamples)])
    lower, upper = (
        resampled.to_series().groupby(level=[1, 2]).quantile([0.025, 0.975]).values.reshape(-1, 2).T
    )
    dims, units = ("quantile_level", "parameter"), "as the variable for a scale, else 1"
    parts = [f"{name}_{part}" for name in names for part in ("scale", "shape")] + ["alpha", "beta"]
    used = [*np.repeat(chosen, 2), *[settings["dependence_quantile"]] * 2]
    return xr.Dataset(
        {
            "estimate": (dims, parameters(x), label("estimate", units)),
            "lower": (dims, lower.reshape(-1, 6), label("bootstrap 2.5% point", units)),
            "upper": (dims, upper.reshape(-1, 6), label("bootstrap 97.5% point", units)),
            "chosen": ("parameter", used, label("threshold quantile in use")),
        },
        {
            "quantile_level": ("quantile_level", QUANTILES, label("threshold quantile")),
            "parameter": ("parameter", parts, label("parameter")),
        },
        provenance(environment.peaks),
    )
