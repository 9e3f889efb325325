"""Every number in the report, as plain data."""

import json
import math
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy.special import ndtri

from stormrisk import __version__
from stormrisk.environment.contour import iform_contour
from stormrisk.environment.diagnostics import Diagnostics
from stormrisk.environment.fit import fit_environment
from stormrisk.environment.model import Environment, per_storm
from stormrisk.grid import Grid
from stormrisk.reliability.bootstrap import environment_interval
from stormrisk.simulators.command import file_digest, sea_state
from stormrisk.simulators.export import ledger_dataset
from stormrisk.site.assessment import Assessment

FORMAT_VERSION = 1
_PERIODS = (2, 10, 50, 100, 1000, 10_000)


def measures(p: float, interval: tuple[float, float], rate: float) -> dict[str, Any]:
    """Storms are Poisson, and the reliability index is the normal quantile of the annual probability."""
    per_storm_values = np.array([p, *interval])
    annual = -np.expm1(-rate * per_storm_values)
    with np.errstate(divide="ignore", over="ignore"):
        rows = {
            "probability_per_storm": per_storm_values,
            "probability_per_year": annual,
            "return_period_years": 1 / annual,
            "reliability_index": -ndtri(annual),
        }
    return {name: {"estimate": v[0], "lower": min(v[1:]), "upper": max(v[1:])} for name, v in rows.items()}


def summarise(site: Assessment, diagnostics: Diagnostics, notes: list[str]) -> dict[str, Any]:
    (problem, result), environment, config = site.solved, site.environment, site.config
    rate, names = environment.storms_per_year, list(environment.variables)
    assert result.interval is not None and result.modes is not None
    from_record = environment_interval(
        environment, result, resamples=config.environment.resamples, seed=config.seed
    )
    modes = zip(result.modes["location"].values, result.modes["share"].values, strict=True)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": site.name,
        "data": f"simulated responses; environment from {site.record.attrs['data_source']}",
        "upper_bound_only": not result.checks["failures_seen"],
        **measures(result.probability, result.interval, rate),
        "from_the_record": measures(result.probability, from_record, rate),
        "warnings": [*result.warnings, *_threshold_warning(site), *diagnostics.warnings, *notes],
        "critical": problem.levels,
        "critical_is_return_value_years": config.return_period if config.critical is None else None,
        "response_units": config.response_units or ("N" if config.simulator.monopile else ""),
        "evaluations": result.evaluations,
        "modes": [
            {"share": share, "state": sea_state(names, location.tolist())} for location, share in modes
        ],
        "return_values": _return_values(site),
        "checks": result.checks,
        "failed_attempts": _failed_attempts(site),
        "history": {
            name: result.history[name].values for name in ("evaluations", "probability", "lower", "upper")
        },
        "contours": _contours(site),
        "site": _site(site, diagnostics),
        "provenance": {
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {"stormrisk": __version__}
            | {name: version(name) for name in ("numpy", "scipy", "xarray")},
            "files": {file.name: file_digest(file) for file in site.files},
            "simulator": config.simulator.id or site.runner.identity.name,
            "config": config.model_dump(mode="json"),
        },
    }
    return _plain(summary)


def _plain(value: Any) -> Any:
    """Strict JSON, which has no infinity or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _threshold_warning(site: Assessment) -> list[str]:
    """Seas below the storm threshold are outside the model, so failures must die out well above it."""
    details, environment = site.solved[1].details, site.environment
    if "hs" not in environment.variables or not site.solved[1].checks["failures_seen"]:
        return []
    x = details["pool"].values
    cde = details["pool_weight"].values * environment.density(x)
    low = (
        cde
        @ (x[:, environment.variables.index("hs")] < 1.1 * environment.peaks.threshold)
        / max(cde.sum(), 1e-300)
    )
    message = (
        f"{low:.0%} of failures are in seas within 10% of the storm threshold. Milder seas are not counted, so p "
        "is too low. Lower storms.threshold."
    )
    return [message] if low > 0.05 else []


def _return_values(site: Assessment) -> list[dict[str, Any]]:
    curves, rows = site.solved[1].exceedance, []
    assert curves is not None
    for response in range(curves.sizes["response"]):
        curve = curves.isel(response=response, point=slice(None, None, -1))
        for years in _PERIODS:
            at = np.log(per_storm(years, site.environment.storms_per_year))
            limits = {"estimate": "probability", "lower": "lower", "upper": "upper"}
            row = {
                k: np.interp(at, np.log(curve[v]), curve["level"], np.nan, np.nan) for k, v in limits.items()
            }
            if np.isfinite(row["estimate"]):
                rows.append({"response": response + 1, "years": years, **row})
    return rows


def _failed_attempts(site: Assessment) -> list[dict[str, Any]]:
    table, names = ledger_dataset(site.ledger).to_dataframe(), list(site.environment.variables)
    table["recovered"] = table["run"].isin(table["run"][table["status"] == "ok"])
    rows = table[table["status"] != "ok"].to_dict("records")
    keys = ("run", "attempt", "status", "message", "recovered")
    return [{key: row[key] for key in keys} | {"state": {name: row[name] for name in names}} for row in rows]


def _contours(site: Assessment) -> list[dict[str, Any]]:
    """For the first two variables, at the config's return period and at the structure's own."""
    environment, p = site.environment, site.solved[1].probability
    if len(environment.variables) < 2:
        return []
    grid = Grid.of(environment.bounds()[:2], (240, 240))
    cells, rate = _first_two(environment).cell_probabilities(grid), environment.storms_per_year
    periods = [site.config.return_period]
    if 1e-7 < p < 0.2 / rate and abs(np.log(periods[0] * p * rate)) > 0.2:
        periods.append(-1 / np.expm1(-rate * p))
    return [
        {"years": t, "points": iform_contour(grid, cells, min(per_storm(t, rate), 0.4)).round(6)}
        for t in periods
    ]


def _first_two(environment: Environment) -> Environment:
    if len(environment.variables) == 2:
        return environment
    pair, settings = environment.variables[:2], environment.settings
    own: dict[str, Any] = {
        "marginal_quantile": {name: settings["marginal_quantile"][name] for name in pair},
        "condition_on": [name for name in settings["condition_on"] if name in pair] or None,
    }
    return fit_environment(environment.peaks, pair, **settings | own)


def _site(site: Assessment, diagnostics: Diagnostics) -> dict[str, Any]:
    environment, record, peaks = site.environment, site.record, site.environment.peaks
    margins = {
        name: {
            "units": peaks[name].attrs.get("units", "1"),
            "quantile": environment.settings["marginal_quantile"][name],
            "threshold": margin.threshold,
            "scale": margin.scale,
            "shape": margin.shape,
            "return_value": environment.return_value(name, site.config.return_period),
            "bounds": bounds,
        }
        for name, margin, bounds in zip(environment.variables, environment.margins, site.bounds, strict=True)
    }
    return {
        "first": str(record["time"].values[0])[:10],
        "last": str(record["time"].values[-1])[:10],
        "rows": record.sizes["time"],
        "dropped": json.loads(record.attrs["dropped"]),
        "distance_km": record.attrs.get("distance_km"),
        "storms": peaks.sizes["storm"],
        **{
            key: peaks.attrs[key]
            for key in ("threshold", "separation_hours", "years_of_data", "storms_per_year")
        },
        "gaps_over_a_week": diagnostics.data.sizes["gap"],
        "spikes": diagnostics.data.sizes["spike"],
        "dependence_quantile": environment.settings["dependence_quantile"],
        "margins": margins,
    }
