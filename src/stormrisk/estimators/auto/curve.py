"""The exceedance curve of each response, from the same runs as the failure probability."""

import numpy as np
import xarray as xr

from stormrisk.estimators.auto.output_model import Belief, OutputModel
from stormrisk.estimators.auto.posterior import Summary, View, draw_fields, shares, subsample
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.labels import label

_LEVELS, _POINTS, _DRAWS = 41, 1000, 120


def exceedance_curves(
    surrogate: Surrogate, view: View, relevance: np.ndarray, summary: Summary, rng: np.random.Generator
) -> xr.Dataset:
    pairs = zip(surrogate.models, view.beliefs, strict=True)
    curves = np.array([_curve(model, belief, view, relevance, rng) for model, belief in pairs])
    if len(curves) == 1 and summary.probability > 1e-200 and np.isfinite(curves).all():
        _pass_through(curves[0], np.argmin(abs(curves[0, 0] - surrogate.models[0].level)), summary)
    names = {
        "level": label("response level", "as the response"),
        "probability": label("probability that the response exceeds the level"),
        "lower": label("lower limit of the 95% band"),
        "upper": label("upper limit of the 95% band"),
    }
    return xr.Dataset({n: (("response", "point"), curves[:, i], a) for i, (n, a) in enumerate(names.items())})


def _curve(
    model: OutputModel, belief: Belief, view: View, relevance: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Rows: levels, their exceedance probabilities, and the band. A pass-or-fail output has no curve."""
    fit, mass = model.fit, view.pool.mass
    if not fit.exact.any():
        return np.full((4, _LEVELS), np.nan)

    def survival(t: float, shift: float = 0.0) -> np.ndarray:
        return model.law.survival((t - belief.mean - shift * np.sqrt(belief.variance)) / belief.spread)

    # From the median response to a hundredth of the critical level's probability.
    critical = float(fit.standardise(model.level))  # type: ignore[arg-type]
    reach = (belief.mean - 6 * belief.spread).min(), (belief.mean + 12 * belief.spread).max()
    ends = []
    for target in (mass.sum() / 2, max(mass @ survival(critical) / 100, 1e-12)):
        low, high = reach
        for _ in range(16):
            middle = (low + high) / 2
            low, high = (middle, high) if mass @ survival(middle) > target else (low, middle)
        ends.append(low)
    t = np.linspace(min(*ends, critical), max(ends), _LEVELS)
    t[np.argmin(abs(t - critical))] = critical

    importance = np.sum([shares(mass * (survival(v, 2) - survival(v, -2))) for v in t[::2]], axis=0)
    importance += np.sum([shares(mass * survival(v)) for v in t[::4]], axis=0)
    at, stands_for = subsample(importance, mass, _POINTS, rng)
    mean, spread = draw_fields(
        model, view.z[at], Belief(*(part[at] for part in belief)), relevance, _DRAWS, rng
    )
    drawn = model.law.survival_draws(((t[:, None, None] - mean) / spread).transpose(1, 0, 2), rng)
    best = np.array([survival(v) for v in t])
    totals = best @ mass + (drawn - best[:, at]) @ stands_for
    band = np.clip(np.quantile(totals, [0.5, 0.025, 0.975], axis=0), 1e-300, 1)
    return np.vstack([fit.restore(t), np.minimum.accumulate(band, axis=1)])


def _pass_through(curve: np.ndarray, critical: np.intp, summary: Summary) -> None:
    """Carry the held-out correction at the critical level along the curve, fading towards common responses."""
    fade = np.clip(np.log(curve[1]) / min(np.log(curve[1, critical]), -1e-9), 0, 1)
    for row, value in zip(curve[1:], summary[:3], strict=True):
        row[:] = np.minimum.accumulate(np.minimum(row * (max(value, 1e-300) / row[critical]) ** fade, 1))
    curve[2], curve[3] = np.minimum(curve[2], curve[1]), np.maximum(curve[3], curve[1])
