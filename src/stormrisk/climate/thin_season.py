"""A season with few storms borrows its tail from the rest of the year. What could its own storms mean?"""

import numpy as np
from scipy import stats

from stormrisk.climate.record_fit import RecordFit
from stormrisk.environment.marginal_posterior import margin_posterior
from stormrisk.environment.margins import FEWEST_EXCESSES, fit_margin
from stormrisk.environment.priors import ceiling_of
from stormrisk.estimators.weights import weighted_limits
from stormrisk.findings import Finding
from stormrisk.variables import HEIGHT
from stormrisk.wording import counted, probability_text

_ENOUGH_STORMS = 100  # for the season's regression to follow them
_MISSED = 0.025  # the chance beyond an upper limit
_BANDS = 60  # of Hs, each with as many peaks


def thin_season_findings(
    fit: RecordFit, peaks: np.ndarray, mass: np.ndarray, failure: np.ndarray, target: float
) -> list[Finding]:
    """One if those storms alone could miss the target. Each of the fit's `peaks` has its chance of `failure`."""
    seasons = fit.law.seasons
    own, column = seasons.exposed[seasons.months], seasons.space.column_of("height")
    if column is None or seasons.exposed.all() or own.sum() >= _ENOUGH_STORMS:
        return []
    hs = np.maximum(peaks[:, column], seasons.threshold)
    edges = np.unique(np.quantile(hs, np.arange(_BANDS) / _BANDS))
    band = np.searchsorted(edges, hs, "right") - 1
    failing = np.bincount(band, mass * failure, len(edges)) / np.maximum(
        np.bincount(band, mass, len(edges)), 1e-300
    )
    rate = (fit.law.month_weights[seasons.months].sum() + 0.5) / fit.storms.attrs["years_of_data"]
    annual = -np.expm1(-rate * _upper_limit(fit, seasons.peaks[:, column], own, edges, failing))
    if annual <= target:
        return []
    message = (
        f"The record has only {counted(int(own.sum()), 'storm')} in these months, so their tail is mostly borrowed "
        "from the rest of the year. If they hold a kind of their own, the probability may be "
        f"{probability_text(annual)} per year."
    )
    remedy = "Use a longer record. Accept this only if the season has no cyclones."
    return [Finding("season-thin", message, remedy)]


def _upper_limit(
    fit: RecordFit, hs: np.ndarray, own: np.ndarray, edges: np.ndarray, failing: np.ndarray
) -> float:
    """Of the chance that one of the season's `own` storms fails, from that chance in each band of Hs.

    It is 0 where they are enough for a tail, and show no second kind.
    """
    threshold, settings = fit.law.seasons.threshold, fit.environment.settings
    if len(np.unique(hs[own])) < FEWEST_EXCESSES:
        # An exponential tail, under a prior that is one storm of the whole year's.
        scale = (np.sum(hs[own] - threshold) + hs.mean() - threshold) / stats.gamma.ppf(
            _MISSED, own.sum() + 1
        )
        return float(-np.diff(np.exp((threshold - edges) / scale), append=0) @ failing)
    limit, prior = settings["upper_limit"][HEIGHT.name], settings["shape_prior"][HEIGHT.name]
    # With a value on the threshold itself, the tail starts there.
    margin = fit_margin(np.append(hs[own], threshold), 0, True, threshold, limit)
    posterior = margin_posterior(margin, 0, threshold, prior, ceiling_of(HEIGHT.name, limit))
    if posterior.second_kind < 0.5:
        return 0.0
    by_draw = -np.diff([draw.survival(edges) for draw in posterior.draws], append=0) @ failing
    return weighted_limits(by_draw, posterior.weights)[1]
