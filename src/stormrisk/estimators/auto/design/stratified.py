"""A random sample whose points lie apart."""

import numpy as np

from stormrisk import numerics
from stormrisk.estimators.auto import tuning
from stormrisk.seeds import systematic


def spread_sample(u: np.ndarray, weights: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Indices drawn as by `systematic`, along an order that halves the weight again and again in space, so draws lie
    apart.
    """

    def ordered(at: np.ndarray, parts: float) -> np.ndarray:
        w = weights[at]
        if parts <= 1 or len(at) < 2:
            return at
        variance = w @ (u[at] - w @ u[at] / w.sum()) ** 2
        # Standardised variables tie, and rounding must not choose among them.
        widest = np.argmax(variance >= (1 - numerics.RESOLUTION) * variance.max())
        at = at[np.argsort(u[at, widest])]
        cut = int(np.clip(np.searchsorted(np.cumsum(weights[at]), w.sum() / 2), 1, len(at) - 1))
        return np.concatenate([ordered(at[:cut], parts / 2), ordered(at[cut:], parts / 2)])

    order = ordered(
        np.flatnonzero(weights > np.sqrt(numerics.TINY) * weights.max()), min(2 * n, tuning.PEAKS)
    )
    return order[systematic(weights[order], n, rng)]
