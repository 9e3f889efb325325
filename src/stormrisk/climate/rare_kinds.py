"""Where the record cannot tell whether a rarer and severer kind of storm sets the risk, the verdict stays open."""

import numpy as np

from stormrisk.climate.record_fit import RecordFit
from stormrisk.findings import Finding
from stormrisk.reliability.annual import per_year
from stormrisk.weights import weighted_limits
from stormrisk.wording import counted, probability_text

_ODDS = 10  # times those of the prior: what one who knows that cyclones reach the site might give
_ENOUGH_STORMS = 100  # in a season, for the year's fit to follow them


def rare_kind_findings(
    fit: RecordFit, by_draw: np.ndarray, peaks: np.ndarray, failing: np.ndarray, target: float
) -> list[Finding]:
    """The findings on a rare kind of storm, for a design whose predictive probability meets the target.

    `by_draw` has each draw's, per year. `failing` is the volume that each of the `peaks` stands for, times its
    chance to fail.
    """
    found, seasons = [], fit.law.seasons
    annual = np.average(by_draw, weights=fit.draws.weights * _ODDS**fit.draws.second_kinds)
    if annual > target:
        message = (
            "The record cannot rule out a rarer and severer kind of storm. At a site that is known for one, the "
            f"predictive probability from this record would be {probability_text(annual)} per year."
        )
        remedy = "Use a longer record. Accept this only if no such storms, as cyclones are, reach the site."
        found.append(Finding("second-kind-possible", message, remedy))
    storms = int(seasons.exposed[seasons.months].sum())
    is_thin = storms < _ENOUGH_STORMS and not seasons.exposed.all()
    if is_thin and (annual := _most_in_a_thin_season(fit, by_draw, peaks, failing)) > target:
        message = (
            f"The record has only {counted(storms, 'storm')} in these months. If they hold a kind of their own, the "
            f"probability may be {probability_text(annual)} per year."
        )
        remedy = "Use a longer record. Accept this only if the season has no cyclones."
        found.append(Finding("season-thin", message, remedy))
    return found


def _most_in_a_thin_season(
    fit: RecordFit, by_draw: np.ndarray, peaks: np.ndarray, failing: np.ndarray
) -> float:
    """The upper limit from its own fit, if that likely has a second kind. With no fit, the whole year's probability."""
    if len(fit.draws.laws) == 1:
        per_storm = min(failing @ fit.law.law.predictive_density(peaks), 1)
        return float(per_year(per_storm, fit.environment.storms_per_year))
    own = fit.draws.laws[1]
    if max(posterior.second_kind for posterior in own.common.environment.posteriors) < 0.5:
        return 0.0
    return weighted_limits(by_draw[-len(own.weights) :], own.weights)[1]
