"""Values that say only on which side of a bound the output lay."""

from typing import NamedTuple

import numpy as np

from stormrisk import numerics
from stormrisk.emulator import tuning

_CLIPPED = 0.02  # of the runs, at the least, for equal values at an end to be a clip
SURELY_ZERO, SURELY_ONE = (
    1e-250,
    1 - numerics.RESOLUTION,
)  # probabilities past these are taken as exactly 0 or 1


class Censored(NamedTuple):
    """`side` is 0 for an exact value, -1 for one known only to be at most `value`, and 1 for at least."""

    value: np.ndarray
    side: np.ndarray


def censor_probabilities(p: np.ndarray) -> Censored:
    """An exact 0 says only that P is below what this evaluator resolves: half its least other value."""
    side = (p > SURELY_ONE).astype(int) - (p < SURELY_ZERO)
    between = p[side == 0]
    return Censored(np.clip(p, between.min() / 2, (1 + between.max()) / 2), side)


def censor_clipped(responses: np.ndarray, level: float) -> Censored:
    """Ties at either end are a clipped output, such as no damage. Two values say only pass or fail."""
    distinct = np.unique(responses)
    if len(distinct) == 1 or (len(distinct) == 2 and distinct[0] <= level < distinct[1]):
        return Censored(np.full(len(responses), level), np.where(responses > level, 1, -1))
    side = np.zeros(len(responses), dtype=int)
    for end, sign in ((distinct[0], -1), (distinct[-1], 1)):
        if np.sum(responses == end) >= max(tuning.FEWEST_TIES, _CLIPPED * len(responses)):
            side[responses == end] = sign
    value = responses.copy()
    if side.any() and (side == 0).any():
        # A clipped value is no measurement, so claim no more than the nearest exact one allows.
        exact = responses[side == 0]
        exact = np.append(exact, level) if distinct[0] <= level < distinct[-1] else exact
        value[side != 0] = np.where(side < 0, exact.min(), exact.max())[side != 0]
    return Censored(value, side)


def between_steps(responses: np.ndarray, level: float) -> float:
    """Rounded responses fail where they round up to the next step, which is not at the level itself."""
    safe, failed = responses[responses <= level], responses[responses > level]
    rounded = len(failed) and len(np.unique(safe)) > 1 and np.sum(safe == safe.max()) >= tuning.FEWEST_TIES
    if not rounded or np.sum(failed == failed.min()) < 2:
        return level
    step = safe.max() - np.unique(safe)[-2]
    return float(safe.max() + min(step, failed.min() - safe.max()) / 2)


def censor_failures(data: Censored, level: float) -> Censored | None:
    """Keep only that each failure failed, for a response whose values past collapse mean nothing.

    If the responses jump over the level, the bound is where the jump starts. None if too few values are left.
    """
    failed = (data.value > level) | (data.side > 0)
    safe = np.unique(data.value[~failed & (data.side == 0)])
    spacings = tuning.FEWEST_TIES  # between the highest safe values: their mean says where the failures begin
    if not failed.any() or len(safe) <= 2 * spacings:
        return None
    bound = min(level, safe[-1] + (safe[-1] - safe[-1 - spacings]) / spacings)
    return Censored(np.where(failed, bound, data.value), np.where(failed, 1, data.side))
