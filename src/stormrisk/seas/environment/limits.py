"""Which seas can exist, in their variables together. docs/direction-and-season.md gives the reasons."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.seas.environment.priors import CLEARANCE
from stormrisk.variables import Space
from stormrisk.waves import TE_RATIOS, energy_period, steepness_of
from stormrisk.wording import figure_text

Measure = Callable[[np.ndarray], np.ndarray]
_SMALL = 1e-9
BY_DEPTH = "hs_over_depth"
_SEAS = {"steepness": "Se over {}", "period": "Te over {} s"}


class Limit(NamedTuple):
    """`excess` is over 1 for a state past the limit. Each column times that to its power brings the state back.

    `seas` names those past it, in words. `key` is the one under environment.limits that sets it.
    """

    seas: str
    key: str
    excess: Measure
    powers: dict[int, float]


@dataclass(frozen=True, eq=False)
class SeaLimits:
    """`highest` is the Hs that the depth allows, if that is one number."""

    limits: list[Limit]
    highest: float = np.inf
    findings: tuple[Finding, ...] = ()

    def _applied(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, excesses = np.array(x, dtype=float), np.empty((len(self.limits), len(x)))
        for limit, excess in zip(self.limits, excesses, strict=True):
            excess[:] = limit.excess(x)
            past = np.flatnonzero(excess > 1)
            for column, power in limit.powers.items():
                x[past, column] *= excess[past] ** power
        return x, excesses

    def possible(self, x: np.ndarray) -> np.ndarray:
        """Each state as it is, or at the limits that it passes."""
        return self._applied(x)[0]

    def excesses(self, x: np.ndarray) -> np.ndarray:
        """How many times past each limit each state is, shape (limits, states)."""
        return self._applied(x)[1]

    def reached(self, x: np.ndarray) -> np.ndarray:
        """Whether each state is at or past each limit, shape (limits, states)."""
        return self.excesses(x) > 1 - _SMALL


def sea_limits(
    space: Space, known: np.ndarray, steepest: float, longest: float, depth: float | None, of_depth: float
) -> SeaLimits:
    """`longest` is a Te, and `of_depth` the most that Hs can be of the depth. No limit cuts off the `known` states."""
    hs, limits, highest = space.column_of("height"), [], np.inf
    findings: tuple[Finding, ...] = ()
    if depth is not None and hs is not None:
        limit, highest = _by_depth(space, known, hs, depth, of_depth)
        findings = _depth_findings(known[:, hs], water_depth(space, known, depth), of_depth)
        limits.append(limit)
    for j, one in enumerate(space):
        if one.role == "period":
            limits += _of_a_period(j, TE_RATIOS[one.name], hs, known, steepest, longest)
        elif one.role == "steepness" and hs is not None:
            limits += _of_the_steepness(j, hs, known, steepest, longest)
    return SeaLimits(limits, highest, findings)


def water_depth(space: Space, x: np.ndarray, depth: float) -> np.ndarray:
    """The depth plus the water level of each state, or else its tide and surge."""
    level = space.column_of("level")
    parts = [i for i, one in enumerate(space) if one.is_a_level] if level is None else [level]
    return depth + x[:, parts].sum(axis=1)


def _by_depth(space: Space, known: np.ndarray, hs: int, depth: float, usual: float) -> tuple[Limit, float]:
    """A sea that breaks loses height, and keeps its period."""
    depths = water_depth(space, known, depth)
    if (depths <= 0).any():
        raise InputError(
            f"depth is {depth:g} m, but the record has a water level of {depths.min() - depth:.3g} m, which leaves "
            "no water. Give both in metres, from mean water level."
        )
    share = max(usual, CLEARANCE * (known[:, hs] / depths).max(initial=0))

    def excess(x: np.ndarray) -> np.ndarray:
        return x[:, hs] / (share * np.maximum(water_depth(space, x, depth), depth / 100))

    powers = {i: -1.0 for i, one in enumerate(space) if one.role in ("height", "steepness")}
    if any(one.is_a_level for one in space):
        return Limit(
            f"Hs over {figure_text(share, 2)} of the water's depth", BY_DEPTH, excess, powers
        ), np.inf
    text = f"Hs over {figure_text(share * depth)} m, which is {figure_text(share, 2)} of the depth"
    return Limit(text, BY_DEPTH, excess, powers), share * depth


def _depth_findings(heights: np.ndarray, depths: np.ndarray, of_depth: float) -> tuple[Finding, ...]:
    if (heights <= of_depth * depths).all():
        return ()
    worst = np.argmax(heights / depths)
    message = (
        f"The seas have an Hs of {heights[worst]:.3g} m in {depths[worst]:.3g} m of water, which is over "
        f"{of_depth:g} of the depth. The limit is raised to clear them."
    )
    return (
        Finding(
            "depth-limit-raised", message, "Check depth, and that the seas are those of the site itself."
        ),
    )


def _of_a_period(
    j: int, to_te: float, hs: int | None, known: np.ndarray, steepest: float, longest: float
) -> list[Limit]:
    def te(x: np.ndarray) -> np.ndarray:
        return to_te * np.maximum(x[:, j], _SMALL)

    long = _sparing("period", te, longest, hs, known, {j: -1})
    if hs is None:
        return [long]
    return [
        _sparing("steepness", lambda x: steepness_of(x[:, hs], te(x)), steepest, hs, known, {j: 0.5}),
        long,
    ]


def _of_the_steepness(j: int, hs: int, known: np.ndarray, steepest: float, longest: float) -> list[Limit]:
    def te(x: np.ndarray) -> np.ndarray:
        return energy_period(np.maximum(x[:, hs], 0), np.maximum(x[:, j], _SMALL))

    return [
        _sparing("steepness", lambda x: x[:, j], steepest, hs, known, {j: -1}),
        _sparing("period", te, longest, hs, known, {j: 2}),
    ]


def _sparing(
    key: str, measure: Measure, usual: float, hs: int | None, known: np.ndarray, powers: dict[int, float]
) -> Limit:
    """A known state that passes the `usual` limit raises it, but only for seas that are no higher than that one."""

    def height(x: np.ndarray) -> np.ndarray:
        return np.zeros(len(x)) if hs is None else x[:, hs]

    past = known[measure(known) > usual]
    past = past[np.argsort(height(past))]
    steps = np.maximum.accumulate(np.append(usual, (1 + 2 * _SMALL) * measure(past)[::-1]))[::-1]
    seas = _SEAS[key].format(figure_text(usual)) + (", where no known sea as high is" if len(past) else "")
    return Limit(seas, key, lambda x: measure(x) / steps[np.searchsorted(height(past), height(x))], powers)
