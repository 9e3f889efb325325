"""The exceedance curve of each response, from the same runs as the failure probability."""

import numpy as np
import xarray as xr

from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Interval
from stormrisk.estimators.auto.integration.total_draws import draw_curves
from stormrisk.labels import label

_LEVELS, _FAR_LEVELS = 41, 61  # on a curve, and on one that must reach a given probability
_BEYOND, _RAREST = 100, 1e-12
_TRIAL_LEVELS, _EVEN_SHARE = 24, 0.3
_REACH, _HALVINGS = (-6, 25), 16  # of the noise's deviations about the means, in the search for a level


def exceedance_curves(
    integral: Integral,
    scaled: list[np.ndarray],
    relevance: np.ndarray,
    interval: Interval,
    rng: np.random.Generator,
) -> xr.Dataset:
    """At each response's standardised levels."""
    own = [model.scale.inverse(t) for model, t in zip(integral.surrogate.models, scaled, strict=True)]
    curves = np.concatenate(
        [np.array(own)[:, None], bands(integral, scaled, relevance, interval, rng)], axis=1
    )
    names = {
        "level": label("response level", "as the response"),
        "probability": label("probability that the response exceeds the level"),
        "lower": label("lower limit of the 95% band"),
        "upper": label("upper limit of the 95% band"),
    }
    return xr.Dataset({n: (("response", "point"), curves[:, i], a) for i, (n, a) in enumerate(names.items())})


def levels(integral: Integral, level_range: np.ndarray | None, rarest: float) -> list[np.ndarray]:
    """For each response, standardised levels from its median to a hundredth of the critical level's probability, or
    on to any `rarest`. They span any range, and one is the critical level. A pass-or-fail output gets NaN.
    """
    found, count = [], _FAR_LEVELS if rarest else _LEVELS
    for response, model in enumerate(integral.surrogate.models):
        common = integral.total(np.ones(len(integral.failure))) / 2
        rare = np.clip(_exceeded(integral, response, model.threshold) / _BEYOND, _RAREST, rarest or 1)
        ends = [_level_for(integral, response, p) for p in (common, rare)]
        if level_range is not None:
            ends += [t for t in model.scale.forward(level_range[response]) if np.isfinite(t)]
        t = _spaced(integral, response, min(*ends, model.threshold), max(ends) + 1e-6, count)
        t[np.argmin(abs(t - model.threshold))] = model.threshold
        found.append(t if model.fit.exact.any() else t * np.nan)
    return found


def _spaced(integral: Integral, response: int, lowest: float, highest: float, count: int) -> np.ndarray:
    """Mostly by equal falls in log p. Under a heavy tail, equal steps would leave none near the critical level."""
    along = np.linspace(0, 1, _TRIAL_LEVELS) ** 3
    trials = lowest + (highest - lowest) * along
    falls = np.maximum.accumulate(
        -np.log([max(_exceeded(integral, response, t), _RAREST / _BEYOND) for t in trials])
    )
    progress = (falls - falls[0]) / max(np.ptp(falls), 1e-9) + _EVEN_SHARE * along
    return np.interp(np.linspace(0, progress[-1], count), progress, trials)


def _exceeded(integral: Integral, response: int, t: float) -> float:
    return integral.total(integral.surrogate.models[response].survival(t, integral.predictions[response]))


def _level_for(integral: Integral, response: int, probability: float) -> float:
    """By bisection."""
    prediction = integral.predictions[response]
    low = (prediction.mean + _REACH[0] * prediction.spread).min()
    high = (prediction.mean + _REACH[1] * prediction.spread).max()
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _exceeded(integral, response, middle) > probability else (low, middle)
    return float(low)


def bands(
    integral: Integral,
    scaled: list[np.ndarray],
    relevance: np.ndarray,
    interval: Interval,
    rng: np.random.Generator,
) -> np.ndarray:
    """The probability and its 95% limits at each level, shape (responses, 3, levels)."""
    found = np.full((len(scaled), 3, len(scaled[0])), np.nan)
    for response, t in enumerate(scaled):
        if np.isfinite(t).all():
            band = np.quantile(
                draw_curves(integral, response, t, relevance, rng), [0.5, 0.025, 0.975], axis=0
            )
            found[response] = np.minimum.accumulate(np.clip(band, 1e-300, 1), axis=1)
    if len(found) == 1 and interval.probability > 1e-200 and np.isfinite(found).all():
        _pass_through(found[0], np.argmin(abs(scaled[0] - integral.surrogate.models[0].threshold)), interval)
    return found


def _pass_through(curve: np.ndarray, critical: np.intp, interval: Interval) -> None:
    """Carry the held-out correction at the critical level along the curve, fading towards common responses."""
    fade = np.clip(np.log(curve[0]) / min(np.log(curve[0, critical]), -1e-9), 0, 1)
    for row, value in zip(curve, interval[:3], strict=True):
        row[:] = np.minimum.accumulate(np.minimum(row * (max(value, 1e-300) / row[critical]) ** fade, 1))
    curve[1], curve[2] = np.minimum(curve[1], curve[0]), np.maximum(curve[2], curve[0])
