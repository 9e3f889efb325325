"""A site's config. templates/site.yaml explains the keys."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from stormrisk.findings import CODES
from stormrisk.hindcast.sources import Source
from stormrisk.settings import (
    Automatic,
    Count,
    DependenceQuantile,
    MarginalQuantile,
    MonopileSettings,
    Number,
    Positive,
    Range,
    Section,
    Seed,
    Storms,
)
from stormrisk.simulators.adapter import Adapter

LEDGER = "ledger.sqlite"
_RESERVED = {
    "run",
    "attempt",
    "batch",
    "seed",
    "status",
    "message",
    "seconds",
    "finished",
    "response",
    "input",
    "output",
    "folder",
    "python",
}
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]


def _as_text(value: Any) -> Any:
    """A revision may look like a date, and a position like a list."""
    if isinstance(value, dict):
        value = [f"{key} {item}" for key, item in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return value.isoformat() if isinstance(value, date) else value


Text = Annotated[str, Field(max_length=300)]
Caption = Annotated[Text, BeforeValidator(_as_text)]
Reason = Annotated[str, Field(max_length=2000)]
Sense = Literal["above", "below"]


class SiteStorms(Storms):
    model: Literal["whole", "peak"] = "whole"


class SiteEnvironment(Section):
    variables: Annotated[list[Name], Field(min_length=1, max_length=5)] = ["hs", "se"]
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


class Simulator(Adapter):
    python: Annotated[str, Field(pattern=r"^.+\.py:\w+$")] | None = None
    by_hand: bool = False
    monopile: MonopileSettings | None = None
    id: str | None = None
    duration_hours: Annotated[Number, Field(ge=1 / 60, le=24)] = 1
    timeout_seconds: Positive | None = None
    retries: Annotated[Seed, Field(le=20)] = 1
    crashes_are_failures: bool = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(self.kinds) > 1:
            raise ValueError(f"keep one of {' and '.join(self.kinds)}")
        return self

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in ("command", "python", "by_hand", "monopile") if getattr(self, kind)]


class SiteJobs(Section):
    cores: Annotated[Count, Field(le=4096)] = 1
    profile: str | None = None
    runs_per_job: Count = 1
    threads: Count = 1
    mem_mb: Count = 2000


class SiteConfig(Section):
    config_version: Literal[1] = 1
    name: Text | None = None
    project: Text | None = None
    author: Caption | None = None
    revision: Caption | None = None
    position: Caption | None = None
    output: str | None = None
    seed: Seed = 1
    hindcast: Source = Source()
    metocean: Metocean | None = None
    storms: SiteStorms = SiteStorms()
    environment: SiteEnvironment = SiteEnvironment()
    simulator: Simulator = Simulator()
    critical: Number | Annotated[list[Number], Field(min_length=1, max_length=32)] | None = None
    fails_when: Sense | Annotated[list[Sense], Field(min_length=1, max_length=32)] = "above"
    return_period: Annotated[Number, Field(ge=1, le=1e6)] = 50
    response_names: Text | list[Text] | None = None
    response_units: str | list[Text] | None = None
    capacity_cov: Annotated[Number, Field(ge=0, le=1)] = 0
    target: Annotated[Number, Field(ge=1e-9, lt=1)] | None = None
    design_life_years: Annotated[Number, Field(gt=0, le=10_000)] | None = None
    stop_when_settled: bool = False
    accept: Annotated[dict[str, Reason], Field(max_length=len(CODES))] = {}
    check_responses: bool = True
    budget: Annotated[Count, Field(ge=10, le=100_000)] = 1000
    relative_error: Annotated[Number, Field(ge=1e-4, le=10)] | None = None
    batch: Annotated[Count, Field(le=2000)] = 1
    jobs: SiteJobs = SiteJobs()

    @property
    def levels(self) -> list[float]:
        """With no critical, a stand-in until the return value is found."""
        return self.critical if isinstance(self.critical, list) else [self.critical or 0.0]

    @property
    def senses(self) -> list[Sense]:
        return self.fails_when if isinstance(self.fails_when, list) else [self.fails_when] * len(self.levels)

    @property
    def signs(self) -> np.ndarray:
        """Each response times its sign is worse the larger it is. The estimator sees only such values."""
        return np.array([1.0 if sense == "above" else -1.0 for sense in self.senses])

    @property
    def names_of_responses(self) -> list[str]:
        if self.response_names is not None:
            return [self.response_names] if isinstance(self.response_names, str) else self.response_names
        count = len(self.levels)
        return ["response"] if count == 1 else [f"response {i + 1}" for i in range(count)]

    @property
    def units_of_responses(self) -> list[str]:
        units = self.response_units or ("N" if self.simulator.monopile else "")
        return [units] * len(self.levels) if isinstance(units, str) else units

    def output_folder(self, path: Path | None) -> Path | None:
        """`path` is the config's file. A config that has none writes only where it is told to."""
        if path is None:
            return None if self.output is None else Path(self.output).expanduser().absolute()
        return path.absolute().parent / Path(self.output or f"results/{path.stem}").expanduser()
