"""The results, typed. Each field is a key of report.json, and docs/outputs.md says what it holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import NamedTuple

import numpy as np

from stormrisk.climate.base import StormModel
from stormrisk.climate.descriptions import GivenSeas, RecordedSeas
from stormrisk.reliability.account import Kind, Treatment
from stormrisk.reliability.annual import Limits, Measures, Span
from stormrisk.reliability.return_levels import ReturnLevel
from stormrisk.reliability.verdict import Word
from stormrisk.site.results.fatigue_values import FatigueRow
from stormrisk.site.stages.spending import Tally

FORMAT_VERSION = 1
_MOST_DRAWN = 6
State = dict[str, float]


class Document(NamedTuple):
    project: str | None
    author: str | None
    revision: str | None
    position: str | None


class Predictive(NamedTuple):
    predictive: float
    lower: float
    upper: float


class Headline(NamedTuple):
    """The predictive answer, with the interval that the verdict uses."""

    probability_per_year: Predictive
    return_period_years: Predictive
    reliability_index: Predictive


class Proved(NamedTuple):
    """For each of the system's responses, a level and the runs that passed it.

    `upper` limits the annual chance of passing any. `resonance_odds` is the Bayes factor for a narrow resonance that
    would miss the target.
    """

    levels: np.ndarray
    runs_past: np.ndarray
    upper: float
    resonance_odds: float | None


class InAYear(NamedTuple):
    predictive: float
    lower: float
    upper: float
    from_the_simulations: Span
    dominated_by: str
    beyond_the_box: float


class InTheDesignLife(NamedTuple):
    years: float
    estimate: float
    predictive: float
    lower: float
    upper: float
    from_the_simulations: Span


class MilderSeas(NamedTuple):
    share: float | None


class HowToSettle(NamedTuple):
    open_because: str | None
    simulations: int | None
    held_by: tuple[str, ...]
    stopped_early: bool


class NotCovered(NamedTuple):
    kind: Kind
    seas: str
    share: float
    per_year: float
    counted_as: Treatment


class SeasCounted(NamedTuple):
    covered: float
    not_covered: list[NotCovered]
    counted_as_failures_per_year: float
    near_lost_runs_per_year: float


class FindingRow(NamedTuple):
    code: str
    message: str
    remedy: str
    can_hide_failures: bool
    accepted: str | None


class ResponseRow(NamedTuple):
    """One response's own limit state. With no critical level, its figures are NaN.

    `probability_per_year` is the best estimate. `lower` and `upper` are the limits of `predictive` that its verdict
    uses, and `needed` is the median capacity that would just meet its target.
    """

    name: str
    units: str
    critical: float
    fails_when: str
    probability_per_year: float
    share: float
    capacity_cov: float
    predictive: float
    lower: float
    upper: float
    target: float | None
    verdict: str | None
    held_by: tuple[str, ...]
    needed: float | None

    @property
    def closeness(self) -> float:
        """The upper limit over any target. It is 0 with no level."""
        return float(np.nan_to_num(self.upper / (self.target or 1)))

    @property
    def sign(self) -> int:
        """The response times this is worse the larger it is."""
        return 1 if self.fails_when == "above" else -1


class System(NamedTuple):
    """The responses that the headline, `target` and the failing seas are of, and their verdict together.

    `responses` count from 1.
    """

    responses: list[int]
    verdict: str | None


class CaseRow(NamedTuple):
    """The `fractile` of the runs in this sea with these `seeds` gives the response's `value` for so many `years`.

    `emulated` is the emulator's forecast of that, and `simulated` is from the real runs once they are made. `runs` of
    those have a result. `response` counts from 1.
    """

    response: int
    name: str
    years: float
    value: float
    state: State
    duration_hours: float
    seeds: list[int]
    fractile: float
    emulated: float
    simulated: float
    runs: int


class StrengthCurve(NamedTuple):
    """Annual probabilities against `medians`, which has shape (responses, steps)."""

    medians: np.ndarray
    estimate: np.ndarray
    predictive: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Strength(NamedTuple):
    cov: float
    curve: StrengthCurve | None
    needed: list[float] | None
    probability_per_year_at_the_median: float


class Mode(NamedTuple):
    share: float
    state: State


class DesignSea(NamedTuple):
    kind: str
    share: float | None
    state: State
    probability_per_simulation: float
    median_response: np.ndarray
    response_90: np.ndarray


class Storm(NamedTuple):
    hours: np.ndarray
    states: dict[str, np.ndarray]
    failed_by_then: np.ndarray
    recorded: str | None


class SectorRow(NamedTuple):
    """A return value is NaN if the sector has no storm so often."""

    sector: str
    share_of_events: float
    variable: str
    years: list[float]
    return_values: np.ndarray


class FailedAttempt(NamedTuple):
    run: int
    attempt: int
    status: str
    message: str
    recovered: bool
    state: State


class Region(NamedTuple):
    variable: str
    side: str
    from_: float
    lost: int
    runs: int


@dataclass(frozen=True)
class LostRuns:
    count: int
    counted_as_failures: bool
    region: Region | None
    probability_per_year_if_they_fail: float


class History(NamedTuple):
    evaluations: np.ndarray
    probability: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Contour(NamedTuple):
    years: float
    points: np.ndarray


class ContourAnswer(NamedTuple):
    """The contour method's answer: the worst response in `hours` of the contour's worst sea. `response` counts from 1.

    `long_term` is the best estimate of the return value, and `matching_fractile` the one that would give it.
    """

    response: int
    years: float
    hours: float
    state: State
    median: float
    fractile_90: float
    fractile_95: float
    long_term: float
    matching_fractile: float


class VariantRow(NamedTuple):
    """One design. Its probability is its system's, and `runs` are those of its own.

    One that has too few of them is not `checked`, and cannot meet.
    """

    values: dict[str, float]
    verdict: Word | None
    predictive: float
    lower: float
    upper: float
    runs: int
    checked: bool
    responses: list[ResponseRow]
    fatigue: list[FatigueRow]


class CheapRow(NamedTuple):
    """What the cheap model alone gives for a response. Its `return_value` is for the longest return period.

    `median` is its median in the sea of each real run, and `simulated` is what that run gave.
    """

    name: str
    return_value: float
    rank_correlation: float
    median: np.ndarray
    simulated: np.ndarray


class CheapModel(NamedTuple):
    simulator: str
    simulator_sha256: dict[str, str]
    runs: int
    responses: list[CheapRow]


class Provenance(NamedTuple):
    created: str
    versions: dict[str, str]
    record_sha256: dict[str, str]
    simulator: str
    command: list[str] | None
    simulator_sha256: dict[str, str]
    accepted_edits: list[str]
    config: dict[str, object]


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """What every site has, and all that one with fatigue alone has. A number past any bound is infinite or NaN."""

    format_version: int = FORMAT_VERSION
    name: str
    document: Document
    data: str
    storm_model: StormModel
    months: list[int] | None
    limits: list[str]
    verdict: Word | None
    findings: list[FindingRow]
    warnings: tuple[str, ...]
    responses: list[ResponseRow]
    fatigue: list[FatigueRow]
    evaluations: int
    simulations: Tally
    failed_attempts: list[FailedAttempt]
    site: RecordedSeas | GivenSeas
    provenance: Provenance
    variants: Sequence[VariantRow] = ()
    shown_variant: int | None = None  # from 1: the design that all the other figures are of
    cheap_model: CheapModel | None = None

    @property
    def given(self) -> bool:
        return self.storm_model == "given"

    @property
    def details_shown(self) -> list[int]:
        """As many of those under `fatigue` as a page has room to draw, by their places from 0."""
        damaged = [i for i, row in enumerate(self.fatigue) if row.failure]
        return sorted(sorted(damaged, key=lambda i: -self.fatigue[i].usage)[:_MOST_DRAWN])

    def as_json(self) -> dict[str, object]:
        return {name: _plain(value) for name, value in vars(self).items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Results(Assessment):
    """Those of a site that has responses, which have the user's own signs and units."""

    upper_bound_only: bool
    probability_per_storm: Limits
    probability_per_year: Limits
    return_period_years: Limits
    reliability_index: Limits
    overall: InAYear
    design_life: InTheDesignLife | None
    from_the_record: Measures
    peak_hour: Measures | None
    milder_seas: MilderSeas
    target: float | None
    extremes_verdict: str | None
    settling: HowToSettle | None
    headline: Headline
    proof: Proved
    account: SeasCounted
    critical: np.ndarray
    critical_is_return_value_years: float | None
    return_value: ReturnLevel | None
    system: System
    return_periods: list[float]
    load_cases: list[CaseRow]
    capacity: Strength
    modes: list[Mode]
    by_direction: dict[str, float] | None
    by_month: dict[str, float] | None
    sectors: list[SectorRow]
    design_seas: list[DesignSea]
    typical_storm: Storm | None
    return_values: list[ReturnLevel]
    checks: dict[str, float]
    lost_runs: LostRuns | None
    history: History
    contours: list[Contour]
    contour_method: list[ContourAnswer]

    @property
    def members(self) -> list[ResponseRow]:
        """The system's responses."""
        return [self.responses[number - 1] for number in self.system.responses]

    @property
    def limit_states(self) -> list[ResponseRow]:
        """The responses that have a level."""
        return [row for row in self.responses if math.isfinite(row.critical)]

    @property
    def nearest_to_their_targets(self) -> list[int]:
        """As many responses as a page has room to draw, by their places from 0."""
        order = sorted(range(len(self.responses)), key=lambda i: -self.responses[i].closeness)
        return sorted(order[:_MOST_DRAWN])

    @property
    def event(self) -> str:
        return "sea state" if self.given else "storm"


def _plain(value: object) -> object:
    """Strict JSON, which has no infinity or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value):
        value = vars(value)
    if hasattr(value, "_asdict"):
        value = {name.removesuffix("_"): item for name, item in value._asdict().items()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
