"""The study's config. config/config.yaml gives the values and explains them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stormrisk.io.records.sources import Source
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
    Share,
    Storms,
    Version,
)

MOST_RESPONSES = 25_000_000  # keeps the job that sorts them under 2 GB
Floor = Annotated[Number, Field(ge=-700, le=0)]


class Hindcast(Source):
    stand_in_seed: Seed


class StudyEnvironment(Section):
    marginal_quantile: MarginalQuantile | dict[str, MarginalQuantile] | Automatic
    dependence_quantile: DependenceQuantile | Automatic
    bandwidth: Positive | Automatic
    constrained: bool
    smooth_margins: bool
    cell_probabilities: Literal["histogram", "integral"]
    draws: Annotated[Count, Field(le=10_000_000)]


class Sensitivity(Section):
    resamples: Annotated[Count, Field(ge=2, le=10_000)]
    bandwidths: Annotated[list[Positive], Field(min_length=1, max_length=6)]


class Box(Section):
    hs: Range | Automatic
    se: Range | Automatic
    cells: tuple[Annotated[Count, Field(ge=4, le=300)], Annotated[Count, Field(ge=4, le=300)]]

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if self.hs != "auto" and (self.hs[0] < 0 or self.hs[1] > 40):
            raise ValueError(f"hs is {list(self.hs)}, but must lie from 0 to 40 m")
        if self.se != "auto" and (self.se[0] < 0 or self.se[1] > 0.2):
            raise ValueError(f"se is {list(self.se)}, but must lie from 0 to 0.2")
        if self.cells[0] * self.cells[1] > 20_000:
            raise ValueError(f"cells is {list(self.cells)}, over the limit of 20,000 in all")
        return self


class Response(Section):
    hours: Count
    cells_per_job: Count


class Synthetic(Section):
    noise: Annotated[Number, Field(ge=0, le=0.2)]


class MonteCarlo(Section):
    budget: Annotated[Count, Field(ge=2, le=10_000_000)]


class IsPt(Section):
    chains: Annotated[Count, Field(ge=2, le=100)]
    steps: Annotated[Count, Field(ge=8, le=50_000)]
    draws: Annotated[Count, Field(ge=2, le=1_000_000)]
    max_temperature: Annotated[Number, Field(ge=1.001, le=1e6)]


class Weights(Section):
    lowest: Share
    highest: Share
    count: Annotated[Count, Field(le=1000)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lowest > self.highest or (self.lowest == self.highest and self.count > 1):
            raise ValueError(f"lowest ({self.lowest}) must be below highest ({self.highest})")
        return self


class AgeScenario(Section):
    initial: Annotated[Count, Field(ge=3, le=1500)]
    floor: Floor
    variance_weight: Share
    alc_weight: Share


class Age(Section):
    engine: Literal["tuned", "sklearn"]
    iterations: Annotated[Count, Field(le=1500)]
    weights: Weights
    synthetic: AgeScenario
    monopile: AgeScenario
    raw_floor: Floor


class Supplement(Section):
    draws: Annotated[Count, Field(ge=2, le=1_000_000)]
    cutoff: Share
    logistic_floor: Floor


AutoBudget = Annotated[Count, Field(ge=10, le=100_000)]


class AutoBudgets(Section):
    synthetic: list[AutoBudget]
    monopile: list[AutoBudget]
    single_runs: list[AutoBudget]


class Benchmarks(Section):
    other_replicates: Count
    peers: list[Literal["pyvbmc", "wsabi", "openturns"]]
    peer_replicates: Count


class StudyJobs(Section):
    replicates_per_job: Count
    sweep_replicates_per_job: Count


class StudyConfig(Section):
    config_version: Version
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$")]
    seed: Seed
    replicates: Annotated[Count, Field(le=10_000)]
    return_period: Annotated[Number, Field(ge=1.001, le=1e6)]
    hindcast: Hindcast
    storms: Storms
    environment: StudyEnvironment
    sensitivity: Sensitivity
    grid: Box
    monopile: MonopileSettings
    response: Response
    synthetic: Synthetic
    mc: MonteCarlo
    is_pt: IsPt
    age: Age
    supplement: Supplement
    auto: AutoBudgets
    benchmarks: Benchmarks
    jobs: StudyJobs

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.grid.cells[0] * self.grid.cells[1] * self.response.hours > MOST_RESPONSES:
            raise ValueError(f"grid.cells times response.hours is over the limit of {MOST_RESPONSES:,}")
        return self
