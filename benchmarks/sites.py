"""Sites, each with a structure whose law of response is known. All of it is simulated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

import crest
import numpy as np
import setups
import xarray as xr
from directions import Law, Sea, gumbel, lobe, misaligned, turbine
from scipy import optimize, stats

_YEARS, _ROWS_IN_A_STORM = 25, 112
_DECK = 17.4  # m


@dataclass(frozen=True)
class Structure:
    """A run's response is a draw of `law`, perhaps with a slam, passed through the rising function `grown`."""

    law: Law
    grown: Callable[[Any], Any] = np.asarray
    slam_chance: Callable[[Sea], np.ndarray | float] = lambda sea: 0.0
    slam_factor: float = 1.4  # times the response that the run would have had

    def run(self, sea: Sea, rng: np.random.Generator) -> np.ndarray:
        quantile, slam = rng.random((2, len(sea["hs"])))
        return self.grown(
            self.law(sea).ppf(quantile) * np.where(slam < self.slam_chance(sea), self.slam_factor, 1)
        )

    def survival(self, sea: Sea, levels: np.ndarray) -> np.ndarray:
        """Shape (states, levels)."""
        plain = np.array([optimize.brentq(lambda r, y: self.grown(r) - y, 0, 1e6, (y,)) for y in levels])
        law, chance = self.law(sea), self.slam_chance(sea)
        with np.errstate(over="ignore", divide="ignore"):
            survival = law.sf(plain[:, None])
            if np.any(chance):
                survival += chance * (law.sf(plain[:, None] / self.slam_factor) - survival)
        return survival.T


def _crests(sea: Sea, level: np.ndarray | float = 0.0, hours: float = setups.HOURS) -> Any:
    scale, shape, waves = crest.weibull_crests(np.column_stack([sea["hs"], sea["tp"]]))
    return stats.exponweib(waves * (hours / setups.HOURS), shape, level, scale)


def largest_of_peaks(deviation: Callable[[Sea], np.ndarray], shape: float = 2) -> Law:
    """The largest of a run's Weibull peaks, which by default are Rayleigh's."""
    return lambda sea: stats.exponweib(3600 * setups.HOURS / sea["tz"], shape, 0, 2**0.5 * deviation(sea))


def _resonant(sea: Sea) -> np.ndarray:
    ratio = 9 / sea["tp"]
    return sea["hs"] / np.hypot(1 - ratio**2, 0.16 * ratio)


def _drift(sea: Sea) -> np.ndarray:
    return sea["hs"] ** 1.5 * (10 / sea["tp"]) ** 0.5 * (1 + 0.25 * np.cos(np.radians(sea["direction"])))


def _cut_out(sea: Sea) -> np.ndarray:
    thrust = np.where(sea["wind"] < 25, 0.02, 0.004) * sea["wind"] ** 2
    return thrust + sea["hs"] * (1 + 0.2 * np.sin(np.radians(sea["direction"])))


def _drag(sea: Sea) -> np.ndarray:
    return (4 * sea["hs"] / sea["te"] + 0.04 * sea["wind"]) ** 2 * (1 + sea["water_level"] / 15)


def _heave(sea: Sea) -> np.ndarray:
    return sea["hs"] / np.hypot(1, (11 / sea["te"]) ** 3)


def _two_modes(sea: Sea) -> np.ndarray:
    """Surge in long head seas, or roll in short beam seas."""
    angle = np.radians(sea["direction"] - 250)
    surge, roll = sea["tp"] / 8 * abs(np.cos(angle)), 24 / sea["tp"] * abs(np.sin(angle))
    return sea["hs"] * np.maximum(surge, roll)


@cache
def record(seed: int) -> xr.Dataset:
    """Storms from the west that veer as they pass, with a wind and a surge that follow Hs."""
    rng = np.random.default_rng(seed)
    seas = setups.Storms(rng).record(_YEARS, "none", rng)
    hs = seas["hs"].values
    storm, row = np.divmod(np.arange(len(hs)), _ROWS_IN_A_STORM)
    side, gust, across, surge = rng.standard_normal((4, storm[-1] + 1))[:, storm]
    direction = 270 + 50 * side + 0.8 * (row - _ROWS_IN_A_STORM / 2)
    further = {
        "direction": direction % 360,
        "wind": 7.5 * np.sqrt(hs) * np.exp(0.12 * gust + 0.04 * rng.standard_normal(len(hs))),
        "wind_direction": (direction + 20 + 25 * across) % 360,
        "water_level": 0.08 * hs * np.exp(0.3 * surge) + np.cos(2 * np.pi * setups.HOURS * row / 12.4206),
    }
    return seas.assign({name: ("time", values) for name, values in further.items()})


def _model(seed: int) -> dict[str, Any]:
    return {"metocean": setups.Model.drawn(np.random.default_rng(seed)).metocean}


def _sectors(seed: int) -> dict[str, Any]:
    sectors = [
        {"direction": 90 * i, "share": share, "hs": _model(seed + i)["metocean"]["hs"]}
        for i, share in enumerate((0.2, 0.1, 0.3, 0.4))
    ]
    return {"metocean": _model(seed)["metocean"] | {"sectors": sectors}}


def _of_a_record(*further: str) -> dict[str, Any]:
    return {"environment": {"variables": ["hs", "se", *further]}}


class Site(NamedTuple):
    """`seas` is a part of a config. With no `metocean` in it, `record` is the seed of the record."""

    kind: Literal["smooth", "hard"]
    structure: Structure
    seas: dict[str, Any]
    record: int | None = None
    hours: float = setups.HOURS  # of a run


DEVELOPMENT = {
    "crest": Site("smooth", Structure(_crests), {"metocean": crest.METOCEAN}),
    "jacket": Site("smooth", Structure(gumbel(lambda s: s["hs"] ** 1.8 * (s["tp"] / 10) ** 0.4)), _model(1)),
    "pile": Site(
        "smooth", Structure(largest_of_peaks(lambda s: s["hs"] / s["te"] ** 0.5)), _of_a_record(), 1
    ),
    "misaligned-wind": Site(
        "smooth", Structure(gumbel(misaligned)), _of_a_record("direction", "wind", "wind_direction"), 2
    ),
    "resonance": Site("hard", Structure(largest_of_peaks(_resonant)), _model(2)),
    "wave-in-deck": Site(
        "hard", Structure(_crests, lambda c: c + 5 * np.maximum(c - 15, 0)), _of_a_record(), 3
    ),
    "stiffening-mooring": Site("hard", Structure(gumbel(_drift), lambda x: x + (x / 25) ** 4), _sectors(3)),
    "turbine": Site("hard", Structure(turbine), _of_a_record("wind"), 4),
    "slam": Site(
        "hard",
        Structure(gumbel(lambda s: s["hs"]), slam_chance=lambda s: np.minimum(40 * s["se"] ** 2, 0.2)),
        _model(11),
    ),
    "weak-side": Site("smooth", Structure(lobe(120)), _sectors(7)),
    "crest-on-the-tide": Site(
        "smooth", Structure(lambda s: _crests(s, s["water_level"])), _of_a_record("water_level"), 5
    ),
    "ringing": Site(
        "hard",
        Structure(
            largest_of_peaks(lambda s: s["hs"] ** 1.2),
            slam_chance=lambda s: np.minimum(2 * s["se"], 0.1),
            slam_factor=1.3,
        ),
        _model(12),
    ),
    "cut-out": Site("hard", Structure(gumbel(_cut_out)), _of_a_record("direction", "wind"), 6),
    "deck-in-ten-minutes": Site(
        "hard",
        Structure(lambda s: _crests(s, hours=1 / 6), lambda c: c + 100 * np.maximum(c - _DECK, 0)),
        {"metocean": crest.METOCEAN},
        hours=1 / 6,
    ),
    "drag": Site("smooth", Structure(gumbel(_drag)), _of_a_record("wind", "water_level"), 7),
    "snap": Site(
        "hard",
        Structure(
            largest_of_peaks(_drift), slam_chance=lambda s: np.minimum(s["hs"] / 200, 0.06), slam_factor=1.6
        ),
        _sectors(22),
    ),
    "whipping": Site(
        "hard",
        Structure(
            largest_of_peaks(lambda s: s["hs"] * np.exp(-(np.log(s["tp"] / 12) ** 2)), 1.8),
            slam_chance=lambda s: 0.12 * np.tanh(s["hs"] / 12) ** 2,
            slam_factor=1.5,
        ),
        _model(23),
    ),
}
# Run these only to judge a finished change: once a choice rests on them, they no longer show how it carries over.
HELD_OUT = {
    "tether": Site(
        "smooth", Structure(largest_of_peaks(lambda s: s["hs"] * (1 + (8 / s["tp"]) ** 2), 1.4)), _model(21)
    ),
    "heave": Site("smooth", Structure(largest_of_peaks(_heave)), _of_a_record(), 9),
    "breaking-wave": Site(
        "hard",
        Structure(
            largest_of_peaks(lambda s: s["hs"] ** 1.4 / s["tp"] ** 0.5, 1.6),
            slam_chance=lambda s: 0.1 * np.tanh(25 * s["se"]) ** 4,
            slam_factor=1.7,
        ),
        _model(24),
    ),
    "yielding": Site(
        "hard",
        Structure(gumbel(_two_modes), lambda x: np.minimum(x, 12 + x / 4)),
        _of_a_record("direction"),
        8,
    ),
}
SITES = DEVELOPMENT | HELD_OUT
