"""The exceedance curve of each response, from the same runs as the failure probability."""

import numpy as np
import xarray as xr

from stormrisk.estimators.auto.posterior import Summary
from stormrisk.estimators.auto.view import View
from stormrisk.labels import label

_LEVELS = 41


def exceedance_curves(
    view: View, scaled: list[np.ndarray], relevance: np.ndarray, summary: Summary, rng: np.random.Generator
) -> xr.Dataset:
    """At each response's standardised levels."""
    own = [model.fit.restore(t) for model, t in zip(view.surrogate.models, scaled, strict=True)]
    curves = np.concatenate([np.array(own)[:, None], bands(view, scaled, relevance, summary, rng)], axis=1)
    names = {
        "level": label("response level", "as the response"),
        "probability": label("probability that the response exceeds the level"),
        "lower": label("lower limit of the 95% band"),
        "upper": label("upper limit of the 95% band"),
    }
    return xr.Dataset({n: (("response", "point"), curves[:, i], a) for i, (n, a) in enumerate(names.items())})


def levels(view: View, response: int, count: int = _LEVELS, rarest: float = 1.0) -> np.ndarray:
    """Standardised levels, from the median response to a hundredth of the critical level's probability, or on to
    `rarest`. One is the critical level. A pass-or-fail output has none, and gets NaN.
    """
    model, belief = view.surrogate.models[response], view.beliefs[response]
    if not model.fit.exact.any():
        return np.full(count, np.nan)

    def exceeded(t: float) -> float:
        return view.total(model.survival(t, belief))

    critical = float(model.fit.standardise(model.level))  # type: ignore[arg-type]
    ends = []
    for target in (view.total(np.ones(len(view.z))) / 2, np.clip(exceeded(critical) / 100, 1e-12, rarest)):
        low, high = (belief.mean - 6 * belief.spread).min(), (belief.mean + 25 * belief.spread).max()
        for _ in range(16):
            middle = (low + high) / 2
            low, high = (middle, high) if exceeded(middle) > target else (low, middle)
        ends.append(low)
    t = np.linspace(min(*ends, critical), max(ends) + 1e-6, count)
    t[np.argmin(abs(t - critical))] = critical
    return t


def bands(
    view: View, scaled: list[np.ndarray], relevance: np.ndarray, summary: Summary, rng: np.random.Generator
) -> np.ndarray:
    """The probability and its 95% limits at each level, shape (responses, 3, levels)."""
    found = np.full((len(scaled), 3, len(scaled[0])), np.nan)
    for response, t in enumerate(scaled):
        if np.isfinite(t).all():
            band = np.quantile(view.draw_curves(response, t, relevance, rng), [0.5, 0.025, 0.975], axis=0)
            found[response] = np.minimum.accumulate(np.clip(band, 1e-300, 1), axis=1)
    if len(found) == 1 and summary.probability > 1e-200 and np.isfinite(found).all():
        model = view.surrogate.models[0]
        _pass_through(found[0], np.argmin(abs(model.fit.restore(scaled[0]) - model.level)), summary)
    return found


def _pass_through(curve: np.ndarray, critical: np.intp, summary: Summary) -> None:
    """Carry the held-out correction at the critical level along the curve, fading towards common responses."""
    fade = np.clip(np.log(curve[0]) / min(np.log(curve[0, critical]), -1e-9), 0, 1)
    for row, value in zip(curve, summary[:3], strict=True):
        row[:] = np.minimum.accumulate(np.minimum(row * (max(value, 1e-300) / row[critical]) ** fade, 1))
    curve[1], curve[2] = np.minimum(curve[1], curve[0]), np.maximum(curve[2], curve[0])
