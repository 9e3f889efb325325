"""Families of designs, each with its true annual failure probability. The responses are simulated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import sites
import xarray as xr
from exact_response import Exact, exact, sea_of
from floater_values import THRESHOLD, VARIABLES
from resuming import kept

import stormrisk
from stormrisk.climate.base import Climate
from stormrisk.commands.mooring import floater
from stormrisk.estimators.threads import one_thread
from stormrisk.runs.runner import Function
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.waves import with_periods

TARGET, MARGIN = 1e-4, 10
CHAINS, WALLS = [76, 84, 92, 100, 116], [46, 52, 58, 64, 70]
_REFERENCE_RUNS = 1000
_LINE = {"units": "kN", "critical": "0.0274 * size^2 * (44 - 0.08 * size) / 2", "capacity_cov": 0.05}


@dataclass(frozen=True, eq=False)
class Family:
    """`config` has `variants`, whose one parameter is `size`. `truths` has each design's predictive probability."""

    config: dict[str, Any]
    record: xr.Dataset | None
    climate: Climate
    simulator: Function
    truths: list[float]

    @property
    def sizes(self) -> list[float]:
        return self.config["variants"]["size"]

    def only(self, number: int) -> "Family":
        """A list of one design is a study of it alone."""
        config = self.config | {"variants": {"size": [self.sizes[number]]}}
        return replace(self, config=config, truths=self.truths[number : number + 1])

    def assessed(self, seed: int, budget: int, cheap: Function | None = None) -> dict[str, Any]:
        """Each trial would fit the same seas again, so one fit serves them all."""
        config = self.config | {"seed": seed, "budget": budget}
        with patch("stormrisk.site.assess.climate_of", lambda *_: self.climate):
            return stormrisk.assess(config, self.record, self.simulator, cheap_simulator=cheap).summary


def _north_line(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    sea = with_periods(dict(zip([*VARIABLES, "size"], x.T, strict=True)))
    rows = zip(*(sea[name] for name in ("hs", "tp", "direction", "wind", "size")), strict=True)
    return np.array(
        [floater.series(hs, tp, side, wind, rng, round(size))[0].max() for hs, tp, side, wind, size in rows]
    )


@cache
def chains(buoy: str, folder: Path) -> Family:
    """The floater's north line, which may pass half its breaking load once in 200 years.

    It has no closed form, so a long study of each chain alone stands for the truth. That is kept in the `folder`.
    """
    record = stormrisk.read_hindcast(
        buoy, conventions={"direction": "from", "wind_direction": "from"}, units={"wind": "m/s"}
    )
    config = {
        "storms": {"threshold": THRESHOLD},
        "environment": {"variables": VARIABLES},
        "depth": floater.DEPTH,
        "responses": {"north": _LINE},
        "target": 1e-2,
        "variants": {"size": CHAINS},
    }
    with one_thread():
        site = Site.of(site_config(config, None, {"record", "simulator"}), None)
        family = Family(config, record, climate_of(site, Workspace(None), record), _north_line, [])

    def reference(number: int) -> float:
        return family.only(number).assessed(0, _REFERENCE_RUNS)["variants"][0]["predictive"]

    truths = [kept(folder / f"chain-{size}.json", partial(reference, i)) for i, size in enumerate(CHAINS)]
    # Nearly as high as will still fail 84 mm, which leaves the next chain the room to be shown to meet.
    return replace(family, config=config | {"target": 5e-3}, truths=truths)


def annual(known: Exact, level: float) -> float:
    """Past the curve's ends, it is that at the end."""
    return float(np.exp(np.interp(np.log(level), np.log(known.levels), np.log(known.predictive))))


def _simulator(known: Exact, structure_of: Callable[[float], sites.Structure]) -> Function:
    return lambda x, rng: structure_of(x[0, -1]).run(sea_of(known.problem, x[:, :-1]), rng)


def _seas(site: sites.Site) -> tuple[dict[str, Any], xr.Dataset | None]:
    config = site.seas | {"simulator": {"duration_hours": site.hours}, "target": TARGET}
    return config, None if site.record is None else sites.record(site.record)


def _pile(wall: float) -> sites.Structure:
    """A thicker wall has less stress for a load, and a shorter natural period."""

    def deviation(sea: sites.Sea) -> np.ndarray:
        ratio = 9 * (WALLS[2] / wall) ** 0.5 / sea["tp"]
        return WALLS[2] / wall * sea["hs"] / np.hypot(1 - ratio**2, 0.16 * ratio)

    return sites.Structure(sites.largest_of_peaks(deviation))


@cache
def _known_piles() -> list[Exact]:
    config, record = _seas(sites.SITES["resonance"])
    return [exact(config, record, _pile(wall)) for wall in WALLS]


def piles(right: int) -> Family:
    """The level leaves the design with this number ten times under the target."""
    (config, record), known = _seas(sites.SITES["resonance"]), _known_piles()
    level = known[right].capacity_for(TARGET / MARGIN)
    config |= {"variants": {"size": WALLS}, "critical": level}
    return Family(
        config, record, known[0].climate, _simulator(known[0], _pile), [annual(one, level) for one in known]
    )


@cache
def known_site(name: str) -> Exact:
    return exact(*_seas(sites.SITES[name]), sites.SITES[name].structure)


def alike(name: str, count: int, truth: float) -> Family:
    """So many designs of one site's structure. Its response and its level grow together, so all have this truth."""
    site, known = sites.SITES[name], known_site(name)
    config, record = _seas(site)
    sizes = np.linspace(1, 2, count).tolist()
    config |= {"variants": {"size": sizes}, "critical": f"{known.capacity_for(truth)!r} * size"}
    run = _simulator(known, lambda size: site.structure)
    return Family(config, record, known.climate, lambda x, rng: x[:, -1] * run(x, rng), [truth] * count)
