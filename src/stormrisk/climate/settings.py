"""The sections of a site's config that describe its seas."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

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
from stormrisk.variables import HEIGHT, STEEPNESS

# A run has these beside its variables: in the ledger's table, or as placeholders.
_RESERVED = {"run", "attempt", "batch", "seed", "status", "message", "seconds", "finished", "response"}
_RESERVED |= {"input", "output", "folder", "python"}
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]


class SiteStorms(Storms):
    model: Literal["whole", "peak"] = "whole"


class SiteEnvironment(Section):
    variables: Annotated[list[Name], Field(min_length=1, max_length=5)] = [HEIGHT.name, STEEPNESS.name]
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


class Weibull(Section):
    shape: Annotated[Number, Field(ge=0.5, le=10)]
    scale: Positive
    location: Number = 0


Coefficients = tuple[Number, Number, Number]


class Metocean(Section):
    """A law of all sea states, in place of a record."""

    duration_hours: Annotated[Number, Field(ge=1 / 60, le=24)]
    period: Literal["tp", "tz", "te", "tm01"]
    hs: Weibull | None = None
    log_mean: Coefficients | None = None
    log_deviation: Coefficients | None = None
    log_variance: Coefficients | None = None
    table: Annotated[str, Field(min_length=1)] | None = None
    rows: Literal["hs", "period"] | None = None
    labels: Literal["middle", "lower", "upper"] = "middle"
    decimal: Literal["point", "comma"] | None = None
    hs_units: Literal["m", "cm", "ft"] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        parts = [self.hs, self.log_mean, self.log_deviation or self.log_variance]
        if any(parts) if self.table else not all(parts) or (self.log_deviation and self.log_variance):
            raise ValueError(
                "give either table, or all of hs, log_mean and one of log_deviation and log_variance"
            )
        return self
