"""What is assumed about the seas before the record is seen. docs/environment.md gives the reasons."""

from collections.abc import Mapping, Sequence

import numpy as np

from stormrisk.errors import InputError, choice, number, positive
from stormrisk.variables import Role, variable

# The mean and deviation of a normal prior on a tail's generalised Pareto shape, by the variable's role.
_SHAPES = {"height": (-0.05, 0.12), "wind": (-0.1, 0.12), "current": (-0.1, 0.15)}
_SHAPES |= dict.fromkeys(("surge", "level"), (-0.05, 0.15))
_OTHER_SHAPES = (-0.2, 0.3)
STEEPEST = 0.1  # no sea state is steeper
CLEARANCE = 1.25
# A variable's usual upper limit, and how far that stays above the record. The highest Hs ever measured is about 20 m.
_LIMITS: dict[Role, tuple[float, float]] = {
    "height": (30.0, CLEARANCE),
    "steepness": (STEEPEST, CLEARANCE),
    "wind": (60.0, 1.5),
    "current": (5.0, 1.5),
    "surge": (10.0, 1.5),
    "level": (10.0, 1.5),
}


def ceiling_of(name: str, limit: float) -> float | None:
    """What no real storm comes near, whatever lower `limit` a site has. None if nothing is known of the variable."""
    one = variable(name)
    return max(_LIMITS[one.role][0], limit) if one.role in _LIMITS and one.worse_when_larger else None


def _by_variable(option: str, variables: Sequence[str], given: Mapping | None) -> Mapping:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dict with a variable's name as each key, not {given!r:.80}.")
    for name in given or {}:
        choice(f"Each key of {option}", name, variables)
    return given or {}


def shape_priors(
    variables: Sequence[str], given: Mapping[str, Sequence[float]] | None
) -> dict[str, list[float]]:
    priors = {name: list(_SHAPES.get(variable(name).role, _OTHER_SHAPES)) for name in variables}
    for name, pair in _by_variable("shape_prior", variables, given).items():
        if np.shape(pair) != (2,):
            raise InputError(f"shape_prior of {name} must be a mean and a deviation, not {pair!r:.80}.")
        mean = number(f"The mean in shape_prior of {name}", pair[0], -0.9, 0.5)
        priors[name] = [mean, positive(f"The deviation in shape_prior of {name}", pair[1])]
    return priors


def upper_limits(
    variables: Sequence[str], x: np.ndarray, given: Mapping[str, float] | None
) -> dict[str, float]:
    largest = dict(zip(variables, np.nanmax(x, axis=0).tolist(), strict=True))
    usual = {name: _LIMITS[role] for name in variables if (role := variable(name).role) in _LIMITS}
    limits = {name: max(limit, clearance * largest[name]) for name, (limit, clearance) in usual.items()}
    for name, limit in _by_variable("upper_limit", variables, given).items():
        limits[name] = number(f"upper_limit of {name}", limit)
        if limit <= largest[name]:
            raise InputError(
                f"upper_limit of {name} is {limit:g}, but the record has a storm with {largest[name]:g}. Raise the "
                "limit. If that value is a fault of the instrument, leave its time out."
            )
    return limits
