"""The exceedance curve of each response, from the same runs as the failure probability."""

import numpy as np
import xarray as xr

from stormrisk import numerics
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Interval
from stormrisk.estimators.auto.integration.total_draws import draw_curves
from stormrisk.labels import label

_LEVELS, _RAREST = 51, 1e-12  # on a curve, and the least probability that it need reach


def exceedance_curves(
    integral: Integral,
    scaled: list[np.ndarray],
    relevance: np.ndarray,
    interval: Interval,
    rng: np.random.Generator,
) -> xr.Dataset:
    """The probability of passing each response's standardised levels, with its interval."""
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
    found = []
    for response, model in enumerate(integral.surrogate.models):
        common = integral.total(np.ones(len(integral.failure))) / 2
        rare = np.clip(integral.exceeded(response, model.threshold) * tuning.NEGLIGIBLE, _RAREST, rarest or 1)
        ends = [integral.level_for(response, p) for p in (common, rare)]
        if level_range is not None:
            ends += [t for t in model.scale.forward(level_range[response]) if np.isfinite(t)]
        t = _spaced(integral, response, min(*ends, model.threshold), max(ends) + numerics.ROUNDING**2)
        t[np.argmin(abs(t - model.threshold))] = model.threshold
        found.append(t if model.fit.exact.any() else t * np.nan)
    return found


def _spaced(integral: Integral, response: int, lowest: float, highest: float) -> np.ndarray:
    """Mostly by equal falls in log p. Under a heavy tail, equal steps would leave none near the critical level."""
    along = np.linspace(0, 1, _LEVELS // 2) ** 2
    trials = lowest + (highest - lowest) * along
    falls = np.maximum.accumulate(
        -np.log([max(integral.exceeded(response, t), _RAREST * tuning.NEGLIGIBLE) for t in trials])
    )
    progress = (falls - falls[0]) / max(np.ptp(falls), numerics.RESOLUTION) + along / 2
    return np.interp(np.linspace(0, progress[-1], _LEVELS), progress, trials)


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
                draw_curves(integral, response, t, relevance, rng),
                [0.5, tuning.MISSED, 1 - tuning.MISSED],
                axis=0,
            )
            found[response] = np.minimum.accumulate(np.clip(band, numerics.TINY, 1), axis=1)
    if len(found) == 1 and interval.probability > np.sqrt(numerics.TINY) and np.isfinite(found).all():
        _pass_through(found[0], np.argmin(abs(scaled[0] - integral.surrogate.models[0].threshold)), interval)
    return found


def _pass_through(curve: np.ndarray, critical: np.intp, interval: Interval) -> None:
    """Carry the held-out correction at the critical level along the curve, fading towards common responses."""
    fade = np.clip(np.log(curve[0]) / min(np.log(curve[0, critical]), -numerics.RESOLUTION), 0, 1)
    for row, value in zip(curve, interval[:3], strict=True):
        row[:] = np.minimum.accumulate(
            np.minimum(row * (max(value, numerics.TINY) / row[critical]) ** fade, 1)
        )
    curve[1], curve[2] = np.minimum(curve[1], curve[0]), np.maximum(curve[2], curve[0])
