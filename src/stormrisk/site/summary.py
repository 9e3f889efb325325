"""Every number in the report, as plain data."""

import math
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from stormrisk import __version__
from stormrisk.reliability.annual import measures
from stormrisk.reliability.return_levels import return_levels
from stormrisk.simulators.command import file_digest, sea_state
from stormrisk.simulators.export import ledger_dataset
from stormrisk.site.assessment import Assessment

FORMAT_VERSION = 1
_PERIODS = (1, 2, 10, 50, 100, 1000, 10_000)


def summarise(site: Assessment, notes: list[str]) -> dict[str, Any]:
    """`notes` are the warnings from reading the record."""
    (problem, result), climate, config, overall = site.solved, site.climate, site.config, site.overall
    rate, names, annual = climate.rate, list(climate.variables), overall.annual()
    assert result.interval is not None and result.modes is not None
    model = "given" if config.metocean else config.storms.model
    modes = zip(result.modes["location"].values, result.modes["share"].values, strict=True)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": site.name,
        "data": f"simulated responses; environment from {climate.source}",
        "upper_bound_only": not result.checks["failures_seen"],
        **measures(result.probability, result.interval, rate),
        "overall": {
            "predictive": annual.predictive,
            "lower": annual.lower,
            "upper": annual.upper,
            "from_the_simulations": {"lower": annual.simulated_lower, "upper": annual.simulated_upper},
            "dominated_by": overall.dominated_by,
            "beyond_the_box": overall.beyond_per_year,
        },
        "from_the_record": measures(result.probability, overall.from_the_record, rate),
        "storm_model": model,
        "peak_hour": None if model == "given" else measures(result.at_peaks[0], result.at_peaks[1:], rate),
        "milder_seas": {
            "share": result.recorded_part.sum() / result.probability if model == "whole" else None
        },
        "warnings": [*result.warnings, *_box_warnings(site), *climate.warnings(result), *notes],
        "critical": problem.levels,
        "critical_is_return_value_years": config.return_period if config.critical is None else None,
        "response_units": config.response_units or ("N" if config.simulator.monopile else ""),
        "evaluations": result.evaluations,
        "modes": [
            {"share": share, "state": sea_state(names, location.tolist())} for location, share in modes
        ],
        "return_values": return_levels(overall, sorted({*_PERIODS, config.return_period})),
        "checks": result.checks,
        "failed_attempts": _failed_attempts(site),
        "history": {
            name: result.history[name].values for name in ("evaluations", "probability", "lower", "upper")
        },
        "contours": _contours(site),
        "site": climate.description(),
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


def _failed_attempts(site: Assessment) -> list[dict[str, Any]]:
    table, names = ledger_dataset(site.ledger).to_dataframe(), list(site.climate.variables)
    table["recovered"] = table["run"].isin(table["run"][table["status"] == "ok"])
    rows = table[table["status"] != "ok"].to_dict("records")
    keys = ("run", "attempt", "status", "message", "recovered")
    return [{key: row[key] for key in keys} | {"state": {name: row[name] for name in names}} for row in rows]


def _box_warnings(site: Assessment) -> list[str]:
    """A table's own limit has a warning of its own."""
    overall, narrowed = site.overall, site.config.environment.bounds
    if overall.beyond_per_year < max(0.1 * overall.annual().predictive, 1e-6) or (
        site.config.metocean and not narrowed
    ):
        return []
    remedy = "Widen environment.bounds" if narrowed else "Give environment.upper_limit if the site has one"
    return [
        f"Seas above the box have a chance of {overall.beyond_per_year:.2g} a year. No simulation reaches them, so "
        f"the predictive probability and its upper limit count them as failures. {remedy}."
    ]


def _contours(site: Assessment) -> list[dict[str, Any]]:
    """For the first two variables, at the config's return period and at the structure's own."""
    climate, expected = site.climate, site.solved[1].probability * site.climate.rate
    if len(climate.variables) < 2:
        return []
    periods = [site.config.return_period]
    if 3e-6 < expected < 0.2 and abs(np.log(periods[0] * expected)) > 0.2:
        periods.append(-1 / np.expm1(-expected))
    contours = zip(periods, climate.contours(periods), strict=True)
    return [{"years": years, "points": points.round(6)} for years, points in contours]
