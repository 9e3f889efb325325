"""The sections of a site's config that describe its seas."""

import re
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from stormrisk.settings import (
    Automatic,
    Count,
    DependenceQuantile,
    MarginalQuantile,
    Number,
    Positive,
    Range,
    Section,
    Storms,
)
from stormrisk.variables import HEIGHT, STEEPNESS, TURN, Space, angle, variable

# A run has these beside its variables: in the ledger's table, or as placeholders.
_RESERVED = {"run", "attempt", "batch", "seed", "status", "message", "seconds", "finished", "response"}
_RESERVED |= {"input", "output", "folder", "python"}
_ROUNDED_SHARES, _ROUNDED_DEGREES = 0.02, 0.75


def _plain_name(name: str) -> str:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise ValueError(
            "a name must start with a letter, and have up to 40 unaccented letters, digits and underscores. Choose "
            "such a name, and give the file's heading for it under hindcast.names"
        )
    return name


Name = Annotated[str, AfterValidator(_plain_name)]


class SiteStorms(Storms):
    model: Literal["whole", "peak"] = "whole"


class Limits(Section):
    """The limits on seas that can exist. With no `steepness`, a record and a given model each have their own."""

    steepness: Annotated[Number, Field(ge=0.02, le=1)] | None = None
    period: Annotated[Number, Field(ge=5, le=1000)] = 30
    hs_over_depth: Annotated[Number, Field(ge=0.2, le=2)] = 0.6


class SiteEnvironment(Section):
    variables: Annotated[list[Name], Field(min_length=1, max_length=6)] = [HEIGHT.name, STEEPNESS.name]
    angles: Annotated[list[Name], Field(max_length=6)] = []
    factors: dict[str, Annotated[Number, Field(ge=0.5, le=2)]] = {}
    climate: Literal["end", "mean"] = "end"
    limits: Limits = Limits()
    marginal_quantile: MarginalQuantile | dict[str, MarginalQuantile] | Automatic = "auto"
    dependence_quantile: DependenceQuantile | Automatic = "auto"
    condition_on: list[str] | None = None
    bandwidth: Positive | Automatic = "auto"
    shape_prior: dict[str, tuple[Annotated[Number, Field(ge=-0.9, le=0.5)], Positive]] = {}
    upper_limit: dict[str, Number] = {}
    bounds: dict[str, Range] = {}
    resamples: Annotated[Count, Field(ge=20, le=10_000)] = 200

    @model_validator(mode="after")
    def _known_variables(self) -> Self:
        if reserved := _RESERVED & set(self.variables):
            raise ValueError(f"a variable cannot be named {reserved.pop()}")
        return self

    @property
    def space(self) -> Space:
        known = (variable(name) for name in self.variables)
        return Space.of(
            angle(one.name) if one.name in self.angles and one.role == "other" else one for one in known
        )


class Weibull(Section):
    shape: Annotated[Number, Field(ge=0.5, le=10)]
    scale: Positive
    location: Number = 0


Coefficients = tuple[Number, Number, Number]


class SeaLaw(Section):
    """A joint distribution of Hs and a period, or a scatter table of them."""

    hs: Weibull | None = None
    log_mean: Coefficients | None = None
    log_deviation: Coefficients | None = None
    log_variance: Coefficients | None = None
    table: Annotated[str, Field(min_length=1)] | None = None
    rows: Literal["hs", "period"] | None = None
    labels: Literal["middle", "lower", "upper"] = "middle"
    decimal: Literal["point", "comma"] | None = None
    hs_units: Literal["m", "cm", "ft"] | None = None

    @property
    def is_whole(self) -> bool:
        parts = [self.hs, self.log_mean, self.log_deviation or self.log_variance]
        return not any(parts) if self.table else all(parts) and not (self.log_deviation and self.log_variance)


class Sector(SeaLaw):
    """The seas that come from around `direction`. With no `width`, all the sectors are equally wide."""

    direction: Annotated[Number, Field(ge=0, le=TURN)]
    width: Annotated[Number, Field(ge=1, le=TURN)] | None = None
    share: Annotated[Number, Field(ge=0, le=100)]


class Metocean(SeaLaw):
    """A law of all sea states, in place of a record."""

    duration_hours: Annotated[Number, Field(ge=1 / 60, le=24)]
    period: Literal["tp", "tz", "te", "tm01"]
    sectors: Annotated[list[Sector], Field(min_length=1, max_length=72)] | None = None

    def law_of(self, sector: Sector) -> SeaLaw:
        """A sector's law, from its own keys, and from the section's for those that it lacks."""
        own = {key: getattr(sector, key) for key in SeaLaw.model_fields if key in sector.model_fields_set}
        replaced = {"log_deviation", "log_variance"} if sector.log_deviation or sector.log_variance else set()
        shared = {key: getattr(self, key) for key in SeaLaw.model_fields if key not in replaced}
        return SeaLaw.model_construct(**shared | own)

    def width_of(self, sector: Sector) -> float:
        return sector.width or TURN / len(self.sectors or [sector])

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        either = "either table, or all of hs, log_mean and one of log_deviation and log_variance"
        if self.sectors is None:
            if not self.is_whole:
                raise ValueError(f"give {either}")
            return self
        for sector in self.sectors:
            if sector.share and not self.law_of(sector).is_whole:
                raise ValueError(f"the sector at {sector.direction:g} degrees needs {either}")
        total = sum(sector.share for sector in self.sectors)
        if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDED_SHARES:
            raise ValueError(
                f"the sectors' shares add to {total:.4g}. Give every sector, so that they add to 1 or to 100"
            )
        for one, other in combinations(self.sectors, 2):
            apart = abs((one.direction - other.direction + TURN / 2) % TURN - TURN / 2)
            if apart < (self.width_of(one) + self.width_of(other)) / 2 - _ROUNDED_DEGREES:
                raise ValueError(
                    f"the sectors at {one.direction:g} and {other.direction:g} degrees overlap. Give each one's middle "
                    "as direction, and its width if they do not share the circle equally"
                )
        return self
