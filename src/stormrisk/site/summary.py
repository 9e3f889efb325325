"""Every number in the report, as plain data."""

import json
import math
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from stormrisk import __version__
from stormrisk.environment.contour import return_contours
from stormrisk.environment.diagnostics import Diagnostics
from stormrisk.environment.model import per_storm
from stormrisk.reliability.annual import measures
from stormrisk.reliability.bootstrap import record_interval
from stormrisk.reliability.whole_storms import milder_sea_warnings
from stormrisk.simulators.command import file_digest, sea_state
from stormrisk.simulators.export import ledger_dataset
from stormrisk.site.assessment import Assessment
from stormrisk.storms.hours import hour_warnings

FORMAT_VERSION = 1
_PERIODS = (2, 10, 50, 100, 1000, 10_000)


def summarise(site: Assessment, diagnostics: Diagnostics, notes: list[str]) -> dict[str, Any]:
    (problem, result), environment, config = site.solved, site.climate.environment, site.config
    rate, names = environment.storms_per_year, list(environment.variables)
    assert result.interval is not None and result.modes is not None
    from_record = record_interval(environment, result, config.environment.resamples, config.seed)
    modes = zip(result.modes["location"].values, result.modes["share"].values, strict=True)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": site.name,
        "data": f"simulated responses; environment from {site.climate.record.attrs['data_source']}",
        "upper_bound_only": not result.checks["failures_seen"],
        **measures(result.probability, result.interval, rate),
        "from_the_record": measures(result.probability, from_record, rate),
        "storm_model": config.storms.model,
        "peak_hour": measures(
            result.at_peaks.probability, (result.at_peaks.lower, result.at_peaks.upper), rate
        ),
        "milder_seas": {
            "share": result.recorded_part.sum() / result.probability if site.climate.whole else None
        },
        "warnings": [*result.warnings, *_storm_warnings(site), *diagnostics.warnings, *notes],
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
            "files": {file.name: file_digest(file) for file in site.climate.files},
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


def _storm_warnings(site: Assessment) -> list[str]:
    result, climate = site.solved[1], site.climate
    if not climate.whole:
        return _threshold_warning(site)
    found = hour_warnings(climate.hours)
    if result.checks["failures_seen"]:
        found += milder_sea_warnings(result.recorded_part, result.probability)
    if (_heights(site, result.details["points"].values) >= 0.9 * climate.environment.peaks.threshold).all():
        found.append(
            "No simulation is in a sea well under the storm threshold, so the response there is an extrapolation. "
            "Raise the budget, and lower any limit that environment.bounds puts on hs."
        )
    return found


def _heights(site: Assessment, x: np.ndarray) -> np.ndarray:
    """NaN where Hs is not a variable."""
    names = site.climate.environment.variables
    return x[:, names.index("hs")] if "hs" in names else np.full(len(x), np.nan)


def _threshold_warning(site: Assessment) -> list[str]:
    """With peaks alone, milder seas are outside the model, so failures must die out well above the threshold."""
    result = site.solved[1]
    low = result.failing_share @ (
        _heights(site, result.failing_states) < 1.1 * site.climate.environment.peaks.threshold
    )
    message = (
        f"{low:.0%} of failures are in seas within 10% of the storm threshold. Milder seas are not counted, so p "
        "is too low. Set storms.model to whole."
    )
    return [message] if low > 0.05 and result.checks["failures_seen"] else []


def _return_values(site: Assessment) -> list[dict[str, Any]]:
    curves, rows = site.solved[1].exceedance, []
    assert curves is not None
    for response in range(curves.sizes["response"]):
        curve = curves.isel(response=response, point=slice(None, None, -1))
        for years in _PERIODS:
            at = np.log(per_storm(years, site.climate.environment.storms_per_year))
            limits = {"estimate": "probability", "lower": "lower", "upper": "upper"}
            row = {
                k: np.interp(at, np.log(curve[v]), curve["level"], np.nan, np.nan) for k, v in limits.items()
            }
            if np.isfinite(row["estimate"]):
                rows.append({"response": response + 1, "years": years, **row})
    return rows


def _failed_attempts(site: Assessment) -> list[dict[str, Any]]:
    table, names = ledger_dataset(site.ledger).to_dataframe(), list(site.climate.environment.variables)
    table["recovered"] = table["run"].isin(table["run"][table["status"] == "ok"])
    rows = table[table["status"] != "ok"].to_dict("records")
    keys = ("run", "attempt", "status", "message", "recovered")
    return [{key: row[key] for key in keys} | {"state": {name: row[name] for name in names}} for row in rows]


def _contours(site: Assessment) -> list[dict[str, Any]]:
    """For the first two variables, at the config's return period and at the structure's own."""
    environment, p = site.climate.environment, site.solved[1].probability
    if len(environment.variables) < 2:
        return []
    rate = environment.storms_per_year
    periods = [site.config.return_period]
    if 1e-7 < p < 0.2 / rate and abs(np.log(periods[0] * p * rate)) > 0.2:
        periods.append(-1 / np.expm1(-rate * p))
    contours = zip(periods, return_contours(environment, periods), strict=True)
    return [{"years": years, "points": points.round(6)} for years, points in contours]


def _site(site: Assessment, diagnostics: Diagnostics) -> dict[str, Any]:
    environment, record, peaks = site.climate.environment, site.climate.record, site.climate.environment.peaks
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
        for name, margin, bounds in zip(
            environment.variables, environment.margins, site.climate.bounds, strict=True
        )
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
