"""Scales on which an output may be smooth with even noise. On each, larger means nearer to failure."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from stormrisk.emulator.censoring import Censored

_KNEE = 20.0  # of the logit: further out it is compressed, or its noise would swamp the rest
_LARGEST_EXPONENT = 300

Curve = Callable[[np.ndarray], np.ndarray]


class Scale(NamedTuple):
    name: str
    forward: Curve
    inverse: Curve
    log_slope: Curve  # of forward: the Jacobian that makes scales comparable
    kink: np.ndarray | None = None  # the response at which a steeper load begins


def _held(t: np.ndarray) -> np.ndarray:
    return np.clip(t, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)


def _exp(t: np.ndarray) -> np.ndarray:
    return np.exp(_held(t))


LINKS = [
    Scale(
        "log-log",
        lambda p: -np.log(-np.log(p)),
        lambda t: _exp(-_exp(-t)),
        lambda p: -np.log(p) - np.log(-np.log(p)),
    ),
    Scale("probit", ndtri, ndtr, lambda p: (ndtri(p) ** 2 + np.log(2 * np.pi)) / 2),
    Scale(
        "logit",
        lambda p: _KNEE * np.arcsinh(logit(p) / _KNEE),
        lambda t: expit(_KNEE * np.sinh(_held(t / _KNEE))),
        lambda p: -np.log(p) - np.log1p(-p) - np.log(np.hypot(1, logit(p) / _KNEE)),
    ),
]
LINEAR = Scale("linear", lambda r: r, lambda t: t, np.zeros_like)
LOG = Scale("log", np.log, _exp, lambda r: -np.log(r))


def response_scales(data: Censored, level: float) -> list[Scale]:
    """The linear scale, and the nearest to a logarithm that these responses and the critical level allow."""
    responses = data.value
    if np.sum(data.side == 0) <= 2:
        return [LINEAR]
    if min(responses.min(), level) > 0:
        return [LOG, LINEAR]
    if max(responses.max(), level) < 0:
        return [
            Scale("negative log", lambda r: -np.log(-r), lambda t: -_exp(-t), lambda r: -np.log(-r)),
            LINEAR,
        ]
    centre = np.median(np.unique(responses))
    width = np.median(abs(np.unique(responses) - centre)) or 1.0
    asinh = Scale(
        "asinh",
        lambda r: np.arcsinh((r - centre) / width),
        lambda t: centre + width * np.sinh(_held(t)),
        lambda r: -np.log(np.hypot(width, r - centre)),
    )
    return [LINEAR, asinh]


def kinked(base: Scale, place: np.ndarray, steepness: np.ndarray) -> Scale:
    """`base`, for a response that grows `steepness` times as fast past `place`."""

    def tamed(r: np.ndarray) -> np.ndarray:
        return np.where(r > place, place + (r - place) / steepness, r)

    def inverse(t: np.ndarray) -> np.ndarray:
        r = base.inverse(t)
        return np.where(r > place, place + (r - place) * steepness, r)

    return Scale(
        base.name,
        lambda r: base.forward(tamed(r)),
        inverse,
        lambda r: base.log_slope(tamed(r)) - np.log(steepness) * (r > place),
        place,
    )


def _extended(x: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Linear interpolation that runs on past both ends."""
    below, above = (ys[1] - ys[0]) / (xs[1] - xs[0]), (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.interp(x, xs, ys) + below * np.minimum(x - xs[0], 0) + above * np.maximum(x - xs[-1], 0)


def bent(base: Scale, knots: np.ndarray, heights: np.ndarray) -> Scale:
    """`base`, and then straight lines through rising (`knots`, `heights`)."""
    log_slopes = np.log(np.diff(heights) / np.diff(knots))
    return Scale(
        base.name,
        lambda r: _extended(base.forward(r), knots, heights),
        lambda t: base.inverse(_extended(t, heights, knots)),
        lambda r: base.log_slope(r) + log_slopes[np.searchsorted(knots[1:-1], base.forward(r))],
    )
