"""A given model that has a law for each directional sector."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stormrisk.climate.descriptions import GivenSeas, SectorRows
from stormrisk.climate.given import GivenClimate
from stormrisk.findings import Finding, one_of_each_code
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.overall import Overall
from stormrisk.seas.environment.given import GivenLaw
from stormrisk.variables import TURN


class SectorLaw(NamedTuple):
    """A `share` of the seas come evenly from within half the `width` of the `direction`."""

    direction: float
    width: float
    share: float
    law: GivenLaw

    def holds(self, directions: np.ndarray) -> np.ndarray:
        return (directions - self.direction + self.width / 2) % TURN < self.width


@dataclass(frozen=True)
class Sectors:
    """Rows of x hold Hs and a period. With a direction after those, the density is per degree too."""

    each: list[SectorLaw]

    def density(self, x: np.ndarray) -> np.ndarray:
        if x.shape[1] == 2:
            return np.sum([one.share * one.law.density(x) for one in self.each], axis=0)
        density = np.zeros(len(x))
        for one in self.each:
            at = one.holds(x[:, 2])
            density[at] += one.share / one.width * one.law.density(x[at, :2])
        return density

    def bounds(self) -> list[tuple[float, float]]:
        boxes = np.array([one.law.bounds() for one in self.each])
        return list(zip(boxes[..., 0].min(axis=0).tolist(), boxes[..., 1].max(axis=0).tolist(), strict=True))

    def above(self, hs: float) -> float:
        return sum(one.share * one.law.above(hs) for one in self.each)


@dataclass(frozen=True, eq=False, kw_only=True)
class SectorClimate(GivenClimate):
    """`parts` has each sector's own climate, in the same box and at its share of the rate."""

    law: Sectors
    parts: list[GivenClimate]

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        total: dict[Gap, np.ndarray | float] = {}
        for sector, part in zip(self.law.each, self.parts, strict=True):
            for gap in part._own_gaps(outside):
                seas = gap._replace(chance=0.0)
                total[seas] = total.get(seas, 0.0) + sector.share * gap.chance
        return [seas._replace(chance=chance) for seas, chance in total.items()]

    def findings(self, target: float | None) -> list[Finding]:
        return super().findings(target) + self._named([part.findings(target) for part in self.parts])

    def findings_after(self, overall: Overall, target: float | None) -> list[Finding]:
        return self._named([part.findings_after(overall, target) for part in self.parts])

    def _named(self, by_sector: list[list[Finding]]) -> list[Finding]:
        names = [f"{sector.direction:g}°" for sector in self.law.each]
        return one_of_each_code(dict(zip(names, by_sector, strict=True)), "from")

    def description(self, return_period: float) -> GivenSeas:
        own = [part.description(return_period) for part in self.parts]
        rows = [
            SectorRows(*sector[:3], seas.model, seas.table)
            for sector, seas in zip(self.law.each, own, strict=True)
        ]
        return super().description(return_period)._replace(sectors=rows)
