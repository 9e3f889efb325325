"""The data behind the report, as NetCDF and CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from stormrisk import storage
from stormrisk.climate.base import Climate
from stormrisk.estimators.result import Estimate
from stormrisk.labels import apart_from
from stormrisk.site.results.values import Results
from stormrisk.variables import Space
from stormrisk.waves import with_periods


def write_tables(
    results: Results, climate: Climate, estimate: Estimate, attempts: xr.Dataset, folder: Path
) -> None:
    """`estimate` has the user's own signs."""
    settings, curves = results.provenance.config, estimate.exceedance
    assert curves is not None
    cde = estimate.cde.rename(apart_from([*curves.variables, *curves.dims, "cde"], climate.space.names))
    datasets = curves.assign(cde=cde).assign_attrs(data_source=results.data)
    storage.save(datasets, folder / "estimate.nc", settings, climate.seed)
    if climate.storms is not None:
        storage.save(climate.storms, folder / "peaks.nc", settings, climate.seed)
    storage.write_csv(attempts.to_dataframe(), folder / "simulations.csv", "simulated")
    storage.write_csv(_design_seas(results), folder / "design-seas.csv", results.data)
    storage.write_csv(_contours(results, climate.contoured), folder / "contours.csv", climate.source)


def _apart(state: Mapping[str, object], taken: Sequence[str]) -> dict[str, object]:
    return {new: state[name] for name, new in apart_from(taken, state).items()}


def _design_seas(results: Results) -> pd.DataFrame:
    count = len(results.responses)
    suffixes = [f"_{i + 1}" for i in range(count)] if count > 1 else [""]
    rows = []
    for sea in results.design_seas:
        own = {
            "kind": sea.kind,
            "share": sea.share,
            "probability_per_simulation": sea.probability_per_simulation,
        }
        medians = {
            f"median_response{end}": value for end, value in zip(suffixes, sea.median_response, strict=True)
        }
        highs = {f"response_90{end}": value for end, value in zip(suffixes, sea.response_90, strict=True)}
        rows.append(own | _apart(sea.state, [*own, *medians, *highs]) | medians | highs)
    return pd.DataFrame(rows or {"kind": []})


def _contours(results: Results, space: Space) -> pd.DataFrame:
    tables = []
    for years, points in results.contours:
        states = with_periods(dict(zip(space.names, points.T, strict=True)))
        tables.append(pd.DataFrame({"years": years} | _apart(states, ["years"])))
    return pd.concat(tables).round(6) if tables else pd.DataFrame({"years": []})
