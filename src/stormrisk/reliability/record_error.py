"""The failure probability under each environment that the record allows, with no new simulation."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding, warn
from stormrisk.grid import Grid
from stormrisk.seas.environment.model import Environment
from stormrisk.seas.environment.uncertainty import EnvironmentDraws
from stormrisk.seeds import stream
from stormrisk.variables import Space
from stormrisk.weights import shares, subsample, weighted_limits

NODES = 2500  # at which the draws' densities are worked out
_MOST_DILUTED = 0.1  # or what is added to the wide density could take a common level's chance past 1


class Draws(Protocol):
    """Weighted draws of an environment, as `EnvironmentDraws` describes them."""

    @property
    def weights(self) -> np.ndarray: ...

    @property
    def rate_factors(self) -> np.ndarray: ...

    def densities(self, x: np.ndarray) -> np.ndarray: ...


def beyond_the_box(
    draws: EnvironmentDraws, variables: Sequence[str], bounds: Sequence[Sequence[float]]
) -> np.ndarray:
    """For each draw, the chance of a peak above the box, in a variable that is worse when larger."""
    tops = zip(Space.of(variables), bounds, strict=True)
    return draws.above([ends[1] if one.worse_when_larger else np.inf for one, ends in tops])


class Totals(NamedTuple):
    """`by_draw` has shape (draws, rows). `error` is the standard error of each row's mean over the draws.

    `lacking` is what the wide density needs to have the shape of the draws' mean. It is 0 at all but the nodes.
    """

    by_draw: np.ndarray
    error: np.ndarray
    lacking: np.ndarray


class DrawnDensities(NamedTuple):
    """Some of the points `x`, each of which `stands_for` so many. `densities` has each draw's there, and is slow."""

    x: np.ndarray
    at: np.ndarray
    stands_for: np.ndarray
    densities: np.ndarray


def nodes_for(
    draws: Draws,
    x: np.ndarray,
    weight: np.ndarray,
    wide: np.ndarray,
    fitted: np.ndarray,
    seed: int,
    count: int = NODES,
) -> DrawnDensities:
    """So many nodes for the sums of each row of `weight` over the points x. Half of them are for the first row.

    `wide` and `fitted` are the mean and the fitted density at x.
    """
    rows = np.array(
        [shares(row * wide) + shares(row * fitted) + shares(row * np.sqrt(wide)) for row in weight]
    )
    importance = rows[0] + rows.mean(axis=0)
    if not importance.any():
        return DrawnDensities(x, np.zeros(0, int), np.zeros(0), np.zeros((len(draws.weights), 0)))
    at, stands_for = subsample(importance, np.ones(len(x)), count, stream(seed, "nodes"))
    return DrawnDensities(x, at, stands_for, draws.densities(x[at]))


def totals_by_draw(draws: Draws, nodes: DrawnDensities, weight: np.ndarray, wide: np.ndarray) -> Totals:
    """Each row of `weight` summed against each draw's density.

    The nodes' sampling error is divided out against the `wide` density. Some is left where that is unlike the draws.
    """
    x, at, stands_for, densities = nodes
    some, lacking = weight[:, at] * stands_for, np.zeros(len(x))
    mean, rough = draws.weights @ densities, np.maximum(some @ wide[at], 1e-300)
    left = some * (mean - (some @ mean / rough)[:, None] * wide[at])  # by a ratio estimator
    factor = weight @ wide / rough
    common = np.minimum(mean, wide[at])
    # Where the wide density is too high, it would dilute what it lacks.
    held = some[0] @ common / rough[0] if some[0].any() else 1
    lacking[at] = stands_for * (mean - common) / max(held, _MOST_DILUTED)
    return Totals(densities @ some.T * factor, np.linalg.norm(left, axis=1) * factor, lacking)


def recorded_by_draw(recorded: np.ndarray, squall_factors: np.ndarray, seed: int) -> np.ndarray:
    """Each row of `recorded`, which has the spells and then the squalls, summed for each draw: shape (draws, rows).

    The spells get a Bayesian bootstrap, with half a spell more that is as bad as the worst.
    """
    (draws, count), rng = squall_factors.shape, stream(seed, "spells")
    spells, squalls = np.split(recorded, [recorded.shape[1] - count], axis=1)
    totals = rng.exponential(size=(draws, spells.shape[1])) @ spells.T + squall_factors @ squalls.T
    return totals + rng.gamma(0.5, size=(draws, 1)) * spells.max(axis=1, initial=0)


@one_thread()
def environment_interval(
    environment: Environment, result: Estimate, *, resamples: int = 200, seed: int = 0
) -> tuple[float, float]:
    """A 95% interval for the failure probability from the finite record alone, with no new simulation.

    Args:
        environment: From `fit_environment`.
        result: From `method="auto"` on this environment's density. Its P(failure given x) is held fixed, so its own
            error, `result.interval`, is not included.
        resamples: Bootstrap refits of the dependence.
        seed: For those, and for the draws of the margins.

    Returns:
        The limits, per storm. The upper one counts any storm above the problem's box as a failure.
    """
    if "pool" not in result.details or result.details["pool"].shape[1] != len(environment.variables):
        raise InputError('environment_interval needs a result of method="auto" on the same variables.')
    draws = EnvironmentDraws(environment, resamples, seed)
    x, weight = result.details["pool"].values, result.details["pool_weight"].values
    fitted = environment.density(x)
    wide = draws.predictive_density(x)
    nodes = nodes_for(draws, x, weight[None], wide, fitted, seed)
    by_draw, (error,), _ = totals_by_draw(draws, nodes, weight[None], wide)
    totals = by_draw[:, 0]
    # The sum has an error of its own, which each draw carries.
    totals *= stream(seed, "sum").lognormal(0, error / max(draws.weights @ totals, 1e-300), len(totals))
    # The estimate's held-out correction applies to every draw, unless it is only the floor under a zero.
    totals *= draws.rate_factors * np.clip(result.probability / max(weight @ fitted, 1e-300), 0.1, 10)
    box = Grid.from_centres([result.cde[name].values for name in result.cde.dims]).bounds
    lower, within = weighted_limits(totals, draws.weights)
    upper = weighted_limits(totals + beyond_the_box(draws, environment.variables, box), draws.weights)[1]
    if upper > 1.5 * within and upper > 1e-7:
        message = "Storms above the box set the upper limit, since they count as failures."
        warn(Finding("seas-above-box", message, "Use environment.bounds()."), stacklevel=3)
    return min(lower, result.probability), min(max(upper, result.probability), 1.0)
