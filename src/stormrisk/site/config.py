"""A site's config. commands/templates/site.yaml explains the keys."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from stormrisk.climate.settings import Metocean, SiteEnvironment, SiteStorms
from stormrisk.estimators.problem import far_past
from stormrisk.findings import CODES
from stormrisk.io.records.sources import Source
from stormrisk.runs.adapter import Adapter
from stormrisk.runs.outcome import Output, by_place, output_names
from stormrisk.settings import (
    Count,
    MonopileSettings,
    Number,
    Positive,
    Section,
    Seed,
    Version,
)

LEDGER = "ledger.sqlite"


def _as_text(value: object) -> object:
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


class Simulator(Adapter):
    python: Annotated[str, Field(pattern=r"^.+\.py:\w+$")] | None = None
    by_hand: bool = False
    monopile: MonopileSettings | None = None
    id: str | None = None
    duration_hours: Annotated[Number, Field(ge=1 / 60, le=24)] = 1
    timeout_seconds: Positive | None = None
    retries: Annotated[Seed, Field(le=20)] = 1
    crashes_are_failures: bool = False
    deterministic: bool = False
    period: Literal["te", "tp", "tz", "tm01"] | None = None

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
    config_version: Version = 1
    name: Text | None = None
    project: Text | None = None
    author: Caption | None = None
    revision: Caption | None = None
    position: Caption | None = None
    output: str | None = None
    seed: Seed = 1
    hindcast: Source = Source()
    metocean: Metocean | None = None
    depth: Annotated[Number, Field(ge=1, le=11_000)] | None = None
    months: Annotated[list[Annotated[Count, Field(le=12)]], Field(min_length=1, max_length=12)] | None = None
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
        """The critical levels. With none, it is a stand-in until the return value is found."""
        return self.critical if isinstance(self.critical, list) else [self.critical or 0.0]

    @property
    def senses(self) -> list[Sense]:
        return self.fails_when if isinstance(self.fails_when, list) else [self.fails_when] * len(self.levels)

    @property
    def signs(self) -> np.ndarray:
        """The sign that makes each response worse the larger it is. The estimator sees only such values."""
        return np.array([1.0 if sense == "above" else -1.0 for sense in self.senses])

    @property
    def if_lost(self) -> list[float] | None:
        """The responses that stand for a crash, where crashes count as failures."""
        if not self.simulator.crashes_are_failures:
            return None
        return (self.signs * far_past(self.signs * self.levels)).tolist()

    def as_simulated(self, signed: np.ndarray) -> np.ndarray:
        """The simulator's own values from the estimator's, with NaN for each run that gave none."""
        own = signed * self.signs
        if self.if_lost is None:
            return own
        return np.where((own == self.if_lost).all(axis=1)[:, None], np.nan, own)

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

    @property
    def outputs(self) -> list[Output]:
        """What is wanted of each run, in the order of the responses."""
        plain = by_place(output_names(len(self.levels)))
        readings = [reading.key for reading in self.simulator.readings] or [
            output.reading for output in plain
        ]
        own = zip(plain, readings, self.units_of_responses, strict=True)
        return [Output(output.name, reading, unit) for output, reading, unit in own]

    def with_units(self, found: list[str]) -> "SiteConfig":
        """The config with the units that the simulator's output gave, where it names none."""
        pairs = zip(self.units_of_responses, found, strict=True)
        return self.model_copy(update={"response_units": [own or other for own, other in pairs]})

    def output_folder(self, path: Path | None) -> Path | None:
        """`path` is the config's file. A config that has none writes only where it is told to."""
        if path is None:
            return None if self.output is None else Path(self.output).expanduser().absolute()
        return path.absolute().parent / Path(self.output or f"results/{path.stem}").expanduser()
