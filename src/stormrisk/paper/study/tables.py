"""The comparison of methods, beside the paper's Tables 1 and 2."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.estimators.scores import at_best_weight, at_held_out_weight, score
from stormrisk.paper.study.cases import AT_PAPER_WEIGHT
from stormrisk.paper.study.published import PUBLISHED, PUBLISHED_PROBABILITY


def scored_runs(cases: Mapping[str, xr.Dataset]) -> Iterator[tuple[str, str, xr.Dataset]]:
    """Each row's name, how its weight was chosen, and its runs. A sweep gives two rows."""
    for name, runs in cases.items():
        if "weight" not in runs.dims:
            yield name, "fixed in the config" if "weight" in runs else "", runs
            continue
        yield name, "best on these replicates", at_best_weight(runs)
        if runs.sizes["replicate"] > 1:
            yield f"{name}-held-out", "best on the other half", at_held_out_weight(runs)


def scenario_table(scenario: str, cases: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    rows = []
    for name, chosen, runs in scored_runs(cases):
        rmse, bias, evaluations = PUBLISHED.get(
            (scenario, name.removesuffix(AT_PAPER_WEIGHT).removesuffix("-whole-budget")), (np.nan,) * 3
        )
        notes = [runs.attrs.get("warning", "")]
        if runs.attrs["estimator"] == "age-is":
            notes.append("Biased low by the CDE outside its sampled region.")
        rows.append(
            {"scenario": scenario, "method": name, **score(runs)}
            | {
                "estimator": runs.attrs["estimator"],
                "surface": runs.attrs["surface"],
                "weight": " ".join(f"{w:.4g}" for w in np.unique(runs["weight"])) if chosen else "",
                "weight_choice": chosen,
                "published_rmse": rmse,
                "published_bias": bias,
                "published_relative_rmse": rmse / PUBLISHED_PROBABILITY[scenario],
                "published_evaluations": evaluations,
                "data": runs.attrs["data_source"],
                "note": " ".join(notes).strip(),
                "format_version": 1,
            }
        )
    return pd.DataFrame(rows)
