"""The sea states behind an answer, as rows for the report."""

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.reliability.overall import Overall
from stormrisk.site.config import SiteConfig
from stormrisk.site.results.values import Contour, DesignSea, Mode, Storm
from stormrisk.variables import Space
from stormrisk.waves import sea_state, with_periods

_LEAST_MODE = 0.005  # of the failures
_FRACTILES = np.array([0.5, 0.9])


def _peaks_of_the_cde(estimate: EventEstimate) -> list[tuple[float, np.ndarray]]:
    assert estimate.modes is not None
    return list(zip(estimate.modes["share"].values, estimate.modes["location"].values, strict=True))


def modes(space: Space, estimate: EventEstimate) -> list[Mode]:
    """The most likely failing seas, with the largest share first."""
    return [Mode(share, sea_state(space.names, x.tolist())) for share, x in _peaks_of_the_cde(estimate)]


def contours(config: SiteConfig, climate: Climate, overall: Overall) -> list[Contour]:
    """At the config's return period, and at the target's or else the structure's own."""
    if len(climate.contoured) < 2:
        return []
    periods, annual = [config.return_period], config.target or overall.annual.estimate
    known = config.target or overall.result.checks["failures_seen"]
    if known and 3e-6 < annual < 0.2 and abs(np.log(periods[0] * annual)) > 0.2:
        periods.append(1 / annual)
    return [Contour(years, x.round(6)) for years, x in zip(periods, climate.contours(periods), strict=True)]


def design_seas(
    config: SiteConfig, space: Space, estimate: EventEstimate, contours: list[Contour]
) -> list[DesignSea]:
    """The most likely failing seas, and with two variables the worst sea on each contour for each response."""
    emulator, names = estimate.emulator, config.names_of_responses

    def row(kind: str, share: float | None, x: np.ndarray) -> DesignSea:
        median, high = emulator.quantiles(x[None], _FRACTILES)[:, :, 0].T * config.signs
        return DesignSea(
            kind, share, with_periods(space.named(x)), emulator.failure(x[None])[0], median, high
        )

    found = [
        row("most likely failing sea", share, x)
        for share, x in _peaks_of_the_cde(estimate)
        if share >= _LEAST_MODE
    ]
    for years, points in contours if len(space) == 2 else ():
        for name, median in zip(names, emulator.quantiles(points, _FRACTILES[:1])[:, 0], strict=True):
            if np.isfinite(median).all():
                which = f" for {name}" if len(names) > 1 else ""
                found.append(
                    row(f"worst on the {years:,.0f}-year contour{which}", None, points[np.argmax(median)])
                )
    return found


def typical_storm(climate: Climate, estimate: EventEstimate) -> Storm | None:
    """None if no run failed, or if the climate has no storms."""
    if not estimate.checks["failures_seen"] or (storm := climate.typical_storm(estimate)) is None:
        return None
    recorded = None if storm.recorded is None else str(np.datetime_as_string(storm.recorded, "m"))
    return Storm(storm.hours, climate.space.named(storm.x), storm.failed, recorded)
