"""Environmental contours, and the answer that the contour method gives with the emulator as its simulator."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stormrisk.climate.base import Climate
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.return_levels import return_levels
from stormrisk.site.config import SiteConfig
from stormrisk.site.results.values import Contour, ContourAnswer
from stormrisk.waves import with_periods

_USUAL_FRACTILES = np.array([0.5, 0.9, 0.95])
_FRACTILES = expit(np.linspace(-7, 7, 57))  # among which the one that matches the long-term answer is found


class WorstSea(NamedTuple):
    """Where one response has its highest median on a contour. `response` counts from 0."""

    years: float
    response: int
    x: np.ndarray


def contours(config: SiteConfig, climate: Climate, overall: Overall) -> list[Contour]:
    """The contours at the config's return period, and at the target's or else the structure's own."""
    if len(climate.contoured) < 2:
        return []
    periods, annual = [config.return_period], config.target or overall.annual.estimate
    known = config.target or overall.result.checks["failures_seen"]
    if known and 3e-6 < annual < 0.2 and abs(np.log(periods[0] * annual)) > 0.2:
        periods.append(1 / annual)
    return [Contour(years, x.round(6)) for years, x in zip(periods, climate.contours(periods), strict=True)]


def worst_seas(climate: Climate, estimate: EventEstimate, contours: list[Contour]) -> list[WorstSea]:
    """Variables that a contour lacks are those of the most likely failing sea, where the emulator has its runs."""
    found = []
    for years, points in contours:
        states = climate.around(estimate.likeliest_state, points)
        for response, median in enumerate(estimate.emulator.quantiles(states, np.array([0.5]))[:, 0]):
            if np.isfinite(median).all():
                found.append(WorstSea(years, response, states[np.argmax(median)]))
    return found


def contour_method(
    config: SiteConfig, climate: Climate, overall: Overall, seas: list[WorstSea]
) -> list[ContourAnswer]:
    """Fractiles of the largest response in each worst sea, beside the long-term answer for the same return period."""
    periods, runs = sorted({sea.years for sea in seas}), climate.contour_hours / climate.run_hours
    long_term = {(row.years, row.response - 1): row.estimate for row in return_levels(overall, periods)}
    rows = []
    for years, response, x in seas:
        usual, levels = (
            overall.result.emulator.quantiles(x[None], fractiles ** (1 / runs))[response, :, 0]
            for fractiles in (_USUAL_FRACTILES, _FRACTILES)
        )
        wanted = long_term.get((years, response), np.nan)
        median, fractile_90, fractile_95 = config.signs[response] * usual
        rows.append(
            ContourAnswer(
                response=response + 1,
                years=years,
                hours=climate.contour_hours,
                state=with_periods(climate.space.named(x)),
                median=median,
                fractile_90=fractile_90,
                fractile_95=fractile_95,
                long_term=config.signs[response] * wanted,
                matching_fractile=float(np.interp(wanted, levels, _FRACTILES, left=0, right=1)),
            )
        )
    return rows
