"""Scales on which an output may be smooth with even noise. On each, larger means nearer to failure."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

_KNEE = 20.0

Curve = Callable[[np.ndarray], np.ndarray]


class Warp(NamedTuple):
    forward: Curve
    inverse: Curve
    log_slope: Curve  # of forward: the Jacobian that makes scales comparable


class Censored(NamedTuple):
    """`side` is 0 for an exact value, -1 for one known only to be at most `value`, and 1 for at least."""

    value: np.ndarray
    side: np.ndarray


def _exp(t: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(t, -300, 300))


LINKS = {
    "log-log": Warp(
        lambda p: -np.log(-np.log(p)), lambda t: _exp(-_exp(-t)), lambda p: -np.log(p) - np.log(-np.log(p))
    ),
    "probit": Warp(ndtri, ndtr, lambda p: (ndtri(p) ** 2 + np.log(2 * np.pi)) / 2),
    # Compressed far out, where a plain logit would run to -700 and its noise would swamp the rest.
    "logit": Warp(
        lambda p: _KNEE * np.arcsinh(logit(p) / _KNEE),
        lambda t: expit(_KNEE * np.sinh(np.clip(t / _KNEE, -10, 10))),
        lambda p: -np.log(p) - np.log1p(-p) - np.log(np.hypot(1, logit(p) / _KNEE)),
    ),
}
LINEAR = {"linear": Warp(lambda r: r, lambda t: t, np.zeros_like)}
USUAL = ("probit", "linear")


def response_scales(responses: np.ndarray, level: float) -> dict[str, Warp]:
    centre = np.median(responses)
    width = np.median(abs(responses - centre)) or responses.std() or 1.0
    scales = LINEAR | {
        "asinh": Warp(
            lambda r: np.arcsinh((r - centre) / width),
            lambda t: centre + width * np.sinh(np.clip(t, -300, 300)),
            lambda r: -np.log(np.hypot(width, r - centre)),
        )
    }
    if min(responses.min(), level) > 0:
        scales["log"] = Warp(np.log, _exp, lambda r: -np.log(r))
    if max(responses.max(), level) < 0:
        scales["negative log"] = Warp(lambda r: -np.log(-r), lambda t: -_exp(-t), lambda r: -np.log(-r))
    return scales


def censor_probabilities(p: np.ndarray) -> Censored:
    """An exact 0 says only that P is below what this evaluator resolves: half its least other value."""
    side = (p > 1 - 1e-9).astype(int) - (p < 1e-250)
    between = p[side == 0]
    return Censored(np.clip(p, between.min() / 2, (1 + between.max()) / 2), side)


def censor_responses(responses: np.ndarray, level: float) -> Censored:
    """Ties at either end are a clipped output, such as no damage. Two values say only pass or fail."""
    distinct = np.unique(responses)
    if len(distinct) == 1 or (len(distinct) == 2 and distinct[0] <= level < distinct[1]):
        return Censored(np.full(len(responses), level), np.where(responses > level, 1, -1))
    side = np.zeros(len(responses), dtype=int)
    for end, sign in ((distinct[0], -1), (distinct[-1], 1)):
        if np.sum(responses == end) >= max(3, 0.02 * len(responses)):
            side[responses == end] = sign
    value = responses.copy()
    if side.any() and distinct[0] <= level < distinct[-1]:
        # A clipped value is no measurement, so claim no more than the nearest exact one allows.
        exact = np.append(responses[side == 0], level)
        value[side != 0] = np.where(side < 0, exact.min(), exact.max())[side != 0]
    return Censored(value, side)
