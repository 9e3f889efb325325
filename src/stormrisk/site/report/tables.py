"""The data behind the report, as NetCDF and CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from stormrisk import storage
from stormrisk.climate.base import Climate
from stormrisk.estimators.result import Estimate
from stormrisk.labels import apart_from
from stormrisk.site.choice_statements import usages
from stormrisk.site.results.values import Assessment, Results
from stormrisk.variables import Space
from stormrisk.waves import with_periods


def write_tables(
    results: Assessment, climate: Climate, estimate: Estimate | None, attempts: xr.Dataset, folder: Path
) -> None:
    """`estimate` has the user's own signs."""
    storage.write_csv(attempts.to_dataframe(), folder / "simulations.csv", "simulated")
    if isinstance(results, Results) and estimate:
        _write_extremes(results, climate, estimate, folder)
    if results.variants:
        storage.write_csv(_variants(results), folder / "variants.csv", results.data)
    if results.fatigue:
        for name, table in {
            "fatigue": _fatigue,
            "fatigue-seas": _lumped_seas,
            "fatigue-spectra": _spectra,
        }.items():
            storage.write_csv(table(results), folder / f"{name}.csv", results.data)


def _write_extremes(results: Results, climate: Climate, estimate: Estimate, folder: Path) -> None:
    settings, curves = results.provenance.config, estimate.exceedance
    assert curves is not None
    cde = estimate.cde.rename(
        apart_from([*curves.variables, *curves.dims, "cde", "response_name"], climate.space.names)
    )
    names = ("response", [row.name for row in results.responses], {"long_name": "name of the response"})
    datasets = (
        curves.assign(cde=cde).assign_coords(response_name=names).assign_attrs(data_source=results.data)
    )
    storage.save(datasets, folder / "estimate.nc", settings, climate.seed)
    if climate.storms is not None:
        storage.save(climate.storms, folder / "peaks.nc", settings, climate.seed)
    tables = {
        "limit-states": _limit_states,
        "return-values": _return_values,
        "load-cases": _load_cases,
        "design-seas": _design_seas,
    }
    for name, table in tables.items():
        storage.write_csv(table(results), folder / f"{name}.csv", results.data)
    storage.write_csv(_contours(results, climate.contoured), folder / "contours.csv", climate.source)


def _apart(state: Mapping[str, object], taken: Sequence[str]) -> dict[str, object]:
    return {new: state[name] for name, new in apart_from(taken, state).items()}


def _limit_states(results: Results) -> pd.DataFrame:
    rows = [row._asdict() | {"held_by": " ".join(row.held_by)} for row in results.responses]
    if len(results.members) > 1:
        own = {"name": "system", "target": results.target, "verdict": results.system.verdict}
        best = {"probability_per_year": results.probability_per_year.estimate}
        rows.append(own | best | results.headline.probability_per_year._asdict())
    return pd.DataFrame(rows)


def _variants(results: Assessment) -> pd.DataFrame:
    """A row for each limit state of each design."""
    rows = []
    for design in results.variants:
        own = {
            "design_verdict": design.verdict,
            "runs": design.runs,
            "checked": design.checked,
        }
        for usage in usages(design, results):
            state = usage._asdict()
            rows.append(_apart(design.values, [*own, *state]) | own | state)
    return pd.DataFrame(rows)


def _return_values(results: Results) -> pd.DataFrame:
    figures = ["years", "estimate", "lower", "upper", "predictive"]
    rows = [
        (*results.responses[row.response - 1][:2], *(getattr(row, name) for name in figures))
        for row in results.return_values
    ]
    return pd.DataFrame(rows, columns=["name", "units", *figures])


def _load_cases(results: Results) -> pd.DataFrame:
    """A row for each run."""
    rows = []
    for case in results.load_cases:
        own = {"name": case.name, "units": results.responses[case.response - 1].units, "years": case.years}
        after = {key: getattr(case, key) for key in ("fractile", "value", "emulated", "simulated")}
        state = _apart(case.state, [*own, "duration_hours", "seed", *after])
        rows += [
            own | state | {"duration_hours": case.duration_hours, "seed": seed} | after for seed in case.seeds
        ]
    return pd.DataFrame(rows or {"name": []})


def _design_seas(results: Results) -> pd.DataFrame:
    count = len(results.responses)
    suffixes = [f"_{i + 1}" for i in range(count)] if count > 1 else [""]
    if results.provenance.config["responses"]:
        suffixes = [f"_{row.name}" for row in results.responses]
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


def _fatigue(results: Assessment) -> pd.DataFrame:
    rows = []
    for row in results.fatigue:
        own = {"name": row.name, "worst_point": row.worst_point, "life_years": row.life_years}
        own |= dict(zip(("damage_per_year", "lower", "upper"), row.damage_per_year, strict=True))
        for source, span in (("record", row.from_the_record), ("overall", row.overall)):
            own |= {f"{source}_{end}": value for end, value in span._asdict().items()}
        own |= {
            "design_damage": row.design_damage and row.design_damage.estimate,
            "design_factor": row.design_factor,
        }
        rows.append(own | {"verdict": row.verdict, "held_by": " ".join(row.held_by)})
    return pd.DataFrame(rows)


def _lumped_seas(results: Assessment) -> pd.DataFrame:
    after = ["hours_per_year", "damage_per_run"]
    rows = [
        {"name": row.name} | _apart(sea.state, ["name", *after]) | {key: getattr(sea, key) for key in after}
        for row in results.fatigue
        for sea in row.lumped_seas
    ]
    return pd.DataFrame(rows or {"name": []})


def _spectra(results: Assessment) -> pd.DataFrame:
    rows = [
        (row.name, own.units, *pair)
        for row in results.fatigue
        if (own := row.spectrum)
        for pair in zip(own.ranges, own.cycles_per_year, strict=True)
    ]
    return pd.DataFrame(rows, columns=["name", "units", "range", "larger_cycles_per_year"])


def _contours(results: Results, space: Space) -> pd.DataFrame:
    tables = []
    for years, points in results.contours:
        states = with_periods(dict(zip(space.names, points.T, strict=True)))
        tables.append(pd.DataFrame({"years": years} | _apart(states, ["years"])))
    return pd.concat(tables).round(6) if tables else pd.DataFrame({"years": []})
