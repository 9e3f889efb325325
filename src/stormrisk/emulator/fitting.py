"""Fitting an output on one scale: its mean and its noise, in turn."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from stormrisk.emulator import kernel, noise, tuning
from stormrisk.emulator.bends import Bends
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.departures import Law, departures, with_an_extra_load
from stormrisk.emulator.fit import Fit, Kind, Start
from stormrisk.emulator.hyperparameters import fit_theta
from stormrisk.emulator.law import USUAL_PEAKS
from stormrisk.emulator.scales import Scale


class Traits(NamedTuple):
    """What is known of an output besides its values. A response is the largest of about so many `peaks`."""

    level: float
    kind: Kind
    peaks: float = USUAL_PEAKS


def fit_on_scale(base: Scale, x: np.ndarray, data: Censored, traits: Traits) -> list[Fit]:
    """A fit for each law of the noise that may hold. With no earlier fit to start from, all is fitted twice."""
    rough = _improved(Fit(base, base, x, data), kernel.starts(x.shape[1]), traits)[0]
    return [_finished(one, traits) for one in _improved(rough, [rough.theta], traits)]


def refit(last: Fit, x: np.ndarray, data: Censored, traits: Traits) -> list[Fit]:
    """The same for more runs, starting from where the last fit ended."""
    fit = Fit(last.base, last.scale, x, data, Start(last.predict(x), last.offset, last.unit, last.theta))
    return [_finished(one, traits) for one in _improved(fit, [fit.theta], traits)]


def _improved(fit: Fit, starts: list[np.ndarray], traits: Traits) -> list[Fit]:
    """The mean's hyperparameters, and then each law of the noise with its own bends. The likeliest comes first."""
    pattern = fit.noise_variance / np.exp(np.log(fit.noise_variance).mean())
    fit.theta = fit_theta(fit.x, fit.pseudo, pattern, fit.extra, starts)
    fit.noise_variance = pattern * np.exp(fit.theta[kernel.NOISE])
    fit.condition()
    fit.kind = "random" if traits.kind == "unknown" and fit.noisy.mean() > 0.5 else traits.kind

    own, bends = fit.standardised(""), None
    if fit.random and len(np.unique(fit.data.value[fit.exact])) >= tuning.FEWEST_TO_BEND:
        bends = Bends(
            fit.base, own, fit.data, fit.pseudo - fit.y, traits.level, fit.posterior.held_out_residuals
        )
    laws = [Law(usual := _terms(fit, traits)), *(departures(fit, usual) if fit.random else [])]
    found = [noise.fit_noise(fit.runs, law.terms, bends) for law in laws]
    weights = softmax([one.log_evidence + np.log(law.odds) for one, law in zip(found, laws, strict=True)])
    kept = [i for i in np.argsort(-weights) if weights[i] > tuning.OUTWEIGHED]
    return [_under(fit, laws[i], found[i], bends) for i in kept]


def _under(fit: Fit, law: Law, found: noise.Found, bends: Bends | None) -> Fit:
    """The fit on the scale that this law's bends give, and with any extra load kept out of its mean."""
    scale, offset, unit = (
        (fit.scale, fit.offset, fit.unit) if bends is None else (bends.scale(found.bends), 0, 1)
    )
    mean = (scale.forward(fit.data.value) - offset) / unit - found.gaps + found.forecast.mean
    better = Fit(
        fit.base, scale, fit.x, fit.data, Start(found.forecast._replace(mean=mean), offset, unit, fit.theta)
    )
    better.kind, better.cost, better.noise = fit.kind, found.noise.cost - np.log(law.odds), found.noise
    better.warps = None if bends is None else bends.warps(found.bends, found.shifts)
    return better


def _finished(fit: Fit, traits: Traits) -> Fit:
    """The noise once more, on the scale and the mean as they now are."""
    fit.condition()
    terms = _terms(fit, traits)
    if fit.noise.departs:
        is_loaded = len(fit.noise.coefficients) > len(terms + noise.heavy_tails())
        terms = with_an_extra_load(fit, terms) if is_loaded else terms + noise.heavy_tails()
    fit.noise = noise.fit_noise(fit.runs, terms).noise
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
