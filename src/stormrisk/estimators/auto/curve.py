"""The exceedance curve of each response, from the same runs as the failure probability."""

import numpy as np
import xarray as xr

from stormrisk.estimators.auto.posterior import Summary
from stormrisk.estimators.auto.view import View
from stormrisk.labels import label

_LEVELS = 41


def exceedance_curves(
    view: View, relevance: np.ndarray, summary: Summary, rng: np.random.Generator
) -> xr.Dataset:
    models = view.surrogate.models
    curves = np.array([_curve(view, response, relevance, rng) for response in range(len(models))])
    if len(curves) == 1 and summary.probability > 1e-200 and np.isfinite(curves).all():
        _pass_through(curves[0], np.argmin(abs(curves[0, 0] - models[0].level)), summary)
    names = {
        "level": label("response level", "as the response"),
        "probability": label("probability that the response exceeds the level"),
        "lower": label("lower limit of the 95% band"),
        "upper": label("upper limit of the 95% band"),
    }
    return xr.Dataset({n: (("response", "point"), curves[:, i], a) for i, (n, a) in enumerate(names.items())})


def _curve(view: View, response: int, relevance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows: levels, their exceedance probabilities, and the band. A pass-or-fail output has no curve."""
    model, belief = view.surrogate.models[response], view.beliefs[response]
    fit = model.fit
    if not fit.exact.any():
        return np.full((4, _LEVELS), np.nan)

    def exceeded(t: float) -> float:
        return view.total(model.survival(t, belief))

    # From the median response to a hundredth of the critical level's probability.
    critical = float(fit.standardise(model.level))  # type: ignore[arg-type]
    reach = (belief.mean - 6 * belief.spread).min(), (belief.mean + 12 * belief.spread).max()
    ends = []
    for target in (view.total(np.ones(len(view.z))) / 2, max(exceeded(critical) / 100, 1e-12)):
        low, high = reach
        for _ in range(16):
            middle = (low + high) / 2
            low, high = (middle, high) if exceeded(middle) > target else (low, middle)
        ends.append(low)
    t = np.linspace(min(*ends, critical), max(ends), _LEVELS)
    t[np.argmin(abs(t - critical))] = critical

    totals = view.draw_curves(response, t, relevance, rng)
    band = np.clip(np.quantile(totals, [0.5, 0.025, 0.975], axis=0), 1e-300, 1)
    return np.vstack([fit.restore(t), np.minimum.accumulate(band, axis=1)])


def _pass_through(curve: np.ndarray, critical: np.intp, summary: Summary) -> None:
    """Carry the held-out correction at the critical level along the curve, fading towards common responses."""
    fade = np.clip(np.log(curve[1]) / min(np.log(curve[1, critical]), -1e-9), 0, 1)
    for row, value in zip(curve[1:], summary[:3], strict=True):
        row[:] = np.minimum.accumulate(np.minimum(row * (max(value, 1e-300) / row[critical]) ** fade, 1))
    curve[2], curve[3] = np.minimum(curve[2], curve[1]), np.maximum(curve[3], curve[1])
