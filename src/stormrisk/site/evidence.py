"""The sea states behind an answer, as rows for the report."""

from typing import Any

import numpy as np

from stormrisk.labels import with_periods
from stormrisk.simulators.placeholders import sea_state
from stormrisk.site.assessment import Assessment

_LEAST_MODE = 0.005  # of the failures
_FRACTILES = np.array([0.5, 0.9])


def modes(site: Assessment) -> list[dict[str, Any]]:
    found = site.solved[1].modes
    assert found is not None
    pairs = zip(found["location"].values, found["share"].values, strict=True)
    return [{"share": share, "state": sea_state(site.climate.variables, x.tolist())} for x, share in pairs]


def contours(site: Assessment) -> list[dict[str, Any]]:
    """For the first two variables: at the config's return period, and at the target's or else the structure's own."""
    climate, config = site.climate, site.config
    if len(climate.variables) < 2:
        return []
    periods, annual = [config.return_period], config.target or site.overall.annual.estimate
    known = config.target or site.solved[1].checks["failures_seen"]
    if known and 3e-6 < annual < 0.2 and abs(np.log(periods[0] * annual)) > 0.2:
        periods.append(1 / annual)
    return [
        {"years": years, "points": points.round(6)}
        for years, points in zip(periods, climate.contours(periods), strict=True)
    ]


def design_seas(site: Assessment, contours: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The most likely failing seas, and with two variables the worst sea on each contour for each response."""
    result, names = site.solved[1], site.config.names_of_responses
    assert result.modes is not None
    found = [
        ("most likely failing sea", share, x)
        for x, share in zip(result.modes["location"].values, result.modes["share"].values, strict=True)
        if share >= _LEAST_MODE
    ]
    for contour in contours if len(site.climate.variables) == 2 else ():
        medians = result.emulator.quantiles(contour["points"], _FRACTILES[:1])[:, 0]
        found += [
            (
                f"worst on the {contour['years']:,.0f}-year contour" + f" for {name}" * (len(names) > 1),
                None,
                contour["points"][np.argmax(median)],
            )
            for name, median in zip(names, medians, strict=True)
            if np.isfinite(median).all()
        ]
    return [_design_sea(site, *row) for row in found]


def _design_sea(site: Assessment, kind: str, share: float | None, x: np.ndarray) -> dict[str, Any]:
    emulator = site.solved[1].emulator
    median, high = emulator.quantiles(x[None], _FRACTILES)[:, :, 0].T * site.config.signs
    return {
        "kind": kind,
        "share": share,
        "state": with_periods(dict(zip(site.climate.variables, x, strict=True))),
        "probability_per_simulation": emulator.failure(x[None])[0],
        "median_response": median,
        "response_90": high,
    }


def typical_storm(site: Assessment) -> dict[str, Any] | None:
    result = site.solved[1]
    if not result.checks["failures_seen"] or (storm := site.climate.typical_storm(result)) is None:
        return None
    return {
        "hours": storm.hours,
        "states": dict(zip(site.climate.variables, storm.x.T, strict=True)),
        "failed_by_then": storm.failed,
        "recorded": None if storm.recorded is None else np.datetime_as_string(storm.recorded, "m"),
    }
