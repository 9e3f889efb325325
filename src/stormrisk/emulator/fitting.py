"""Fitting an output on one scale: its mean and its noise, in turn."""

import numpy as np

from stormrisk.emulator import kernel, noise, tuning
from stormrisk.emulator.bends import Bends
from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.departures import guess_departure
from stormrisk.emulator.fit import Fit, Kind, Start
from stormrisk.emulator.hyperparameters import fit_theta
from stormrisk.emulator.scales import Scale


def fit_on_scale(base: Scale, x: np.ndarray, data: Censored, level: float, kind: Kind) -> Fit:
    """Fit on one scale, with no earlier fit to start from. The mean and the noise are fitted in turn, twice."""
    rough = _improved(Fit(base, base, x, data), kernel.starts(x.shape[1]), level, kind)
    return _finished(_improved(rough, [rough.theta], level, kind))


def refit(last: Fit, x: np.ndarray, data: Censored, level: float, kind: Kind) -> Fit:
    """Fit to more runs, starting from where the last fit ended."""
    fit = Fit(last.base, last.scale, x, data, Start(last.predict(x), last.offset, last.unit, last.theta))
    return _finished(_improved(fit, [fit.theta], level, kind))


def _improved(fit: Fit, starts: list[np.ndarray], level: float, kind: Kind) -> Fit:
    """The mean's hyperparameters, and then the noise and the bends together."""
    pattern = fit.noise_variance / np.exp(np.log(fit.noise_variance).mean())
    fit.theta = fit_theta(fit.x, fit.pseudo, pattern, fit.extra, starts)
    fit.noise_variance = pattern * np.exp(fit.theta[kernel.NOISE])
    fit.condition()
    fit.kind = "random" if kind == "unknown" and fit.noisy.mean() > 0.5 else kind

    own, bends = fit.standardised(""), None
    if fit.random and len(np.unique(fit.data.value[fit.exact])) >= tuning.FEWEST_TO_BEND:
        bends = Bends(fit.base, own, fit.data, fit.pseudo - fit.y, level, fit.posterior.held_out_residuals)
    found = noise.fit_noise(fit.runs, _terms(fit), bends)
    if fit.random and (guess := guess_departure(fit)):
        departing = noise.fit_noise(fit.runs, _terms(fit) + guess, bends)
        if departing.log_evidence > found.log_evidence + tuning.MARGIN:
            found = departing

    scale, offset, unit = (
        (fit.scale, fit.offset, fit.unit) if bends is None else (bends.scale(found.bends), 0, 1)
    )
    mean = (scale.forward(fit.data.value) - offset) / unit - found.gaps + found.forecast.mean
    better = Fit(
        fit.base, scale, fit.x, fit.data, Start(found.forecast._replace(mean=mean), offset, unit, fit.theta)
    )
    better.kind, better.cost, better.noise = fit.kind, found.noise.cost, found.noise
    return better


def _finished(fit: Fit) -> Fit:
    """The noise once more, on the scale and the mean as they now are."""
    fit.condition()
    departure = guess_departure(fit) if fit.noise.departs else []
    fit.noise = noise.fit_noise(fit.runs, _terms(fit) + departure).noise
    return fit


def _terms(fit: Fit) -> list[noise.Term]:
    spread = np.exp(fit.theta[kernel.NOISE] / 2)
    if fit.random:
        return noise.noise_of_maxima(spread, logarithmic=fit.base.name == "log")
    return noise.normal_noise(spread, patterned=fit.kind != "deterministic")
