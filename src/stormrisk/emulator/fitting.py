"""Fitting an output on one scale: its mean and its noise, in turn."""

from typing import NamedTuple

import numpy as np

from stormrisk.emulator import kernel, noise, tuning
from stormrisk.emulator.bends import Bends
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.departures import departure_of, terms_with
from stormrisk.emulator.fit import Departure, Fit, Kind, Start
from stormrisk.emulator.hyperparameters import fit_theta
from stormrisk.emulator.law import USUAL_PEAKS
from stormrisk.emulator.scales import Scale


class Traits(NamedTuple):
    """What is known of an output besides its values. A response is the largest of about so many `peaks`."""

    level: float
    kind: Kind
    peaks: float = USUAL_PEAKS


def fit_on_scale(base: Scale, x: np.ndarray, data: Censored, traits: Traits) -> list[Fit]:
    """A fit with the usual noise, and then any with a departure from it. With no earlier fit, all is fitted twice."""
    rough = _with_mean(Fit(base, base, x, data), kernel.starts(x.shape[1]), traits)
    return _improved(_with_laws([rough], traits), traits)


def refit(last: list[Fit], x: np.ndarray, data: Censored, traits: Traits) -> list[Fit]:
    """The same for more runs. Each law goes on from its own last fit.

    A mean that has had far runs kept out of it as extra loads leaves them far, so it could never judge another law.
    """
    starts = [Start(one.predict(x), one.offset, one.unit, one.theta) for one in last]
    fits = [Fit(one.base, one.scale, x, data, start) for one, start in zip(last, starts, strict=True)]
    return _improved(fits, traits)


def _improved(fits: list[Fit], traits: Traits) -> list[Fit]:
    means = [_with_mean(fit, [fit.theta], traits) for fit in fits]
    return [_finished(fit, traits) for fit in _with_laws(means, traits)]


def _with_mean(fit: Fit, starts: list[np.ndarray], traits: Traits) -> Fit:
    pattern = fit.noise_variance / np.exp(np.log(fit.noise_variance).mean())
    fit.theta = fit_theta(fit.x, fit.pseudo, pattern, fit.extra, starts)
    fit.noise_variance = pattern * np.exp(fit.theta[kernel.NOISE])
    fit.condition()
    fit.kind = "random" if traits.kind == "unknown" and fit.noisy.mean() > 0.5 else traits.kind
    return fit


def _with_laws(fits: list[Fit], traits: Traits) -> list[Fit]:
    """The first under the usual law, and the last under any departure that its runs allow."""
    usual, last = fits[0], fits[-1]
    found = [_under(usual, "none", traits)]
    if usual.random and last.random and (departure := departure_of(last)) != "none":
        found.append(_under(last, departure, traits))
    return found


def _under(fit: Fit, departure: Departure, traits: Traits) -> Fit:
    """The fit on the scale that this law's bends give, and with any extra load kept out of its mean."""
    bends = None
    if fit.random and len(np.unique(fit.data.value[fit.exact])) >= tuning.FEWEST_TO_BEND:
        standing, residuals = fit.pseudo - fit.y, fit.posterior.held_out_residuals
        bends = Bends(fit.base, fit.standardised(""), fit.data, standing, traits.level, residuals)
    found = noise.fit_noise(fit.runs, terms_with(departure, fit, _terms(fit, traits)), bends)
    scale, offset, unit = (
        (fit.scale, fit.offset, fit.unit) if bends is None else (bends.scale(found.bends), 0, 1)
    )
    mean = (scale.forward(fit.data.value) - offset) / unit - found.gaps + found.forecast.mean
    better = Fit(
        fit.base, scale, fit.x, fit.data, Start(found.forecast._replace(mean=mean), offset, unit, fit.theta)
    )
    better.kind, better.departure, better.cost = fit.kind, departure, found.cost
    better.warps = None if bends is None else bends.warps(found.bends, found.shifts)
    return better


def _finished(fit: Fit, traits: Traits) -> Fit:
    """The noise once more, on the scale and the mean as they now are."""
    fit.condition()
    fit.noise = noise.fit_noise(fit.runs, terms_with(fit.departure, fit, _terms(fit, traits))).noise
    return fit


def _terms(fit: Fit, traits: Traits) -> list[noise.Term]:
    spread = np.exp(fit.theta[kernel.NOISE] / 2)
    if not fit.random:
        return noise.normal_noise(spread, patterned=fit.kind != "deterministic")
    if fit.base.name != "log":
        return noise.noise_of_maxima(spread)
    values = fit.data.value[fit.exact]
    slope = np.exp(np.mean(fit.scale.log_slope(values) - fit.base.log_slope(values)))
    return noise.noise_of_maxima(spread, fit.unit / slope, traits.peaks)
