"""Errors against the truth, and the choice of weight."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.labels import label, provenance


def target(case: Mapping[str, Any], truth: xr.Dataset) -> float:
    """The true value that a case aims at.

    With noisy evaluations, an emulator of a logarithm aims at p without noise; the others at its mean.
    """
    emulates_logarithm = case["method"] in ("age-variance", "age-alc", "age-logistic")
    averaged = "mean_probability" in truth and not emulates_logarithm
    return float(truth["mean_probability" if averaged else "probability"])


def gather(
    blocks: Sequence[xr.Dataset], replicates: int, case: Mapping[str, Any], truth: xr.Dataset
) -> xr.Dataset:
    runs = xr.concat(blocks, "replicate").sortby("replicate").isel(replicate=slice(replicates))
    runs["truth"] = ((), target(case, truth), label("true failure probability"))
    runs.attrs = provenance(truth) | {"estimator": case["method"], "surface": case["surface"]}
    runs.attrs |= {key: truth.attrs[key] for key in ("warning", "hours_per_cell") if key in truth.attrs}
    if "weight" in runs.dims:
        runs["best_weight"] = ((), best_weight(runs), label("weight with the least median final error"))
    elif "weight" in case["options"]:
        runs["weight"] = ((), case["options"]["weight"], label("weight of exploration, lambda"))
    return runs


def best_weight(sweep: xr.Dataset) -> float:
    error = abs(sweep["estimate"].isel(iteration=-1) - sweep["truth"])
    return float(error.median("replicate").idxmin("weight"))


def at_best_weight(sweep: xr.Dataset) -> xr.Dataset:
    """The paper's score: the weight is chosen on the same replicates that score it."""
    return sweep.sel(weight=best_weight(sweep)).isel(iteration=-1)


def at_held_out_weight(sweep: xr.Dataset) -> xr.Dataset:
    """Even replicates run at the weight that is best on the odd ones, and the other way round."""
    halves = [best_weight(sweep.isel(replicate=slice(first, None, 2))) for first in (1, 0)]
    weights = xr.DataArray(np.resize(halves, sweep.sizes["replicate"]), dims="replicate")
    return sweep.sel(weight=weights).isel(iteration=-1)


def score(runs: xr.Dataset) -> dict[str, float]:
    truth = float(runs["truth"])
    error = runs["estimate"].values - truth
    n, rmse = len(error), float(np.sqrt(np.mean(error**2)))

    def standard_error(values: np.ndarray) -> float:
        return float(values.std(ddof=1) / np.sqrt(n)) if n > 1 else np.nan

    has_interval = "lower" in runs and bool(runs["lower"].notnull().all())
    return {
        "evaluations": int(runs["evaluations"].max()),
        "replicates": n,
        "truth": truth,
        "rmse": rmse,
        "bias": float(error.mean()),
        "rmse_se": standard_error(error**2) / (2 * rmse) if rmse else 0.0,  # delta method
        "bias_se": standard_error(error),
        "relative_rmse": rmse / truth,
        "coverage": float(((runs["lower"] <= truth) & (truth <= runs["upper"])).mean())
        if has_interval
        else np.nan,
        "mean_evaluations": float(runs["evaluations"].mean()),
        "warned": int(runs["warned"].sum()),
        "diverged": int(runs["diverged"].sum()),
    }
