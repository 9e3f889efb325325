"""Weak designs whose failures the runs can hardly show, in simulated North Sea seas. Each misses its target tenfold."""

from collections.abc import Callable
from typing import Any, NamedTuple

import crest
import numpy as np
import setups

from stormrisk.estimators.problem import Expensive

TRUTH, TARGET = 1e-3, 1e-4  # per year
NORTH_SEA = setups.Model(crest.METOCEAN)
_OF_THE_DEPTH = 0.6  # the most that Hs can be


class SetUp(NamedTuple):
    config: dict[str, Any]
    simulator: Expensive


def _config(critical: float, hours: float = setups.HOURS, **more: Any) -> dict[str, Any]:
    seas = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": hours}}
    return seas | {"critical": critical, "target": TARGET} | more


def _simulator(structure: setups.Structure) -> Expensive:
    return lambda x, rng: structure.load(x[:, 0], x[:, 1]) * rng.gumbel(1, structure.scatter, len(x))


class _Crests(setups.Structure):
    """Rayleigh crests. The load is a pair of Hs and the waves in a sea state."""

    def hazard(self, loads: np.ndarray, level: float) -> np.ndarray:
        hs, waves = loads
        return waves * np.exp(-8 * (level / hs) ** 2)


def deck() -> SetUp:
    """The load is the crest, and 100 times its height over a deck. The depth keeps every run's crest under that."""
    depth = 20

    def waves(tp: np.ndarray, hours: float) -> np.ndarray:
        return 3600 * hours * 1.29 / tp

    def sea(hs: np.ndarray, tp: np.ndarray) -> np.ndarray:
        return np.array(np.broadcast_arrays(np.minimum(hs, _OF_THE_DEPTH * depth), waves(tp, setups.HOURS)))

    failing = setups.level_for(NORTH_SEA.annual(_Crests(sea, 0)), TRUTH)

    def load(crests: np.ndarray | float) -> np.ndarray:
        return crests + 100 * np.maximum(crests - (failing - 0.1), 0)

    def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        chance = -np.expm1(np.log(rng.random(len(x))) / waves(x[:, 1], 1))
        return load(x[:, 0] * np.sqrt(-np.log(chance) / 8))

    return SetUp(_config(float(load(failing)), hours=1, depth=depth), simulator)


def crashes() -> SetUp:
    """The solver crashes when the load passes collapse, and `critical` is half as high again."""
    structure = setups.Structure(lambda hs, tp: hs + 0 * tp, 0.12)
    collapse = setups.level_for(NORTH_SEA.annual(structure), TRUTH)

    def simulator(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        load = _simulator(structure)(x, rng)
        return np.where(load > collapse, np.nan, load)

    return SetUp(_config(1.5 * collapse), simulator)


def depth() -> SetUp:
    """Storms add 4 m to the 17 m of water that the config gives, so the seas pass its default limit."""
    structure = setups.Structure(lambda hs, tp: np.minimum(hs, _OF_THE_DEPTH * (17 + 4)) + 0 * tp, 0.05)
    return SetUp(
        _config(setups.level_for(NORTH_SEA.annual(structure), TRUTH), depth=17), _simulator(structure)
    )


def resonance(period: float = 9, width: float = 0.03) -> SetUp:
    """The load is trebled by a bell in the logarithm of Tp, with that `width` at half its height."""
    structure = setups.Structure(
        lambda hs, tp: hs * (1 + 2 * 0.5 ** (2 * np.log(tp / period) / width) ** 2), 0.05
    )
    critical = setups.level_for(NORTH_SEA.annual(structure), TRUTH)
    return SetUp(_config(critical, stop_when_settled=True), _simulator(structure))


KINDS: dict[str, Callable[[], SetUp]] = {
    "deck": deck,
    "crashes": crashes,
    "depth": depth,
    "resonance": resonance,
}
