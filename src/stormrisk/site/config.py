"""A site's config. commands/templates/site.yaml explains the keys."""

from collections.abc import Sequence
from datetime import date
from itertools import compress, cycle, islice
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator
from scipy.special import ndtri

from stormrisk.climate.settings import Metocean, SiteEnvironment, SiteStorms
from stormrisk.estimators.auto.tuning import MISSED
from stormrisk.estimators.problem import MOST_RESPONSES, far_past
from stormrisk.findings import CODES
from stormrisk.io.records.sources import Source
from stormrisk.io.results.reading import Reading
from stormrisk.runs.adapter import Adapter
from stormrisk.runs.outcome import Output, by_name, by_place, output_names
from stormrisk.settings import (
    Count,
    MonopileSettings,
    Number,
    Positive,
    Section,
    Seed,
    Version,
)
from stormrisk.site.details import Detail, HotSpot, hot_spots
from stormrisk.site.variants import Values, Variants, designs_of, with_entries

LEDGER = "ledger.sqlite"
BY_DESIGN = ("critical", "capacity_cov", "responses", "fatigue")  # the keys that may differ between designs


def _as_text(value: object) -> object:
    """A revision may look like a date, and a position like a list."""
    if isinstance(value, dict):
        value = [f"{key} {item}" for key, item in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return value.isoformat() if isinstance(value, date) else value


def _for_each(value: Any, count: int) -> list[Any]:
    """One value, or a list, as so many. A list of another length is refused on loading."""
    return list(islice(cycle(value if isinstance(value, list) and value else [value]), count))


def _or_empty(value: object) -> object:
    """A name with nothing after it is YAML's null."""
    return {} if value is None else value


Text = Annotated[str, Field(max_length=300)]
Caption = Annotated[Text, BeforeValidator(_as_text)]
Reason = Annotated[str, Field(max_length=2000)]
Sense = Literal["above", "below"]
Spread = Annotated[Number, Field(ge=0, le=1)]
Target = Annotated[Number, Field(ge=1e-9, lt=1)]
Years = Annotated[Number, Field(ge=1, le=1e6)]
Budget = Annotated[Count, Field(ge=10, le=100_000)]
_FOR_EACH = Field(min_length=1, max_length=MOST_RESPONSES)


class Response(Section):
    """One with no `critical` gets return values only. One with no `target` shares the config's with the like."""

    result: Reading | None = None
    units: Text = ""
    critical: Number | None = None
    fails_when: Sense = "above"
    capacity_cov: Spread = 0
    target: Target | None = None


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


class CheapSimulator(Simulator):
    """`table` is a file of earlier results, which takes the place of any runs."""

    table: str | None = None
    budget: Budget = 1000

    @property
    def kinds(self) -> list[str]:
        return super().kinds + ["table"] * bool(self.table)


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
    cheap_simulator: CheapSimulator | None = None
    variants: Variants | None = None
    responses: Annotated[dict[str, Annotated[Response, BeforeValidator(_or_empty)]], _FOR_EACH] | None = None
    fatigue: Annotated[dict[str, Annotated[Detail, BeforeValidator(_or_empty)]], _FOR_EACH] | None = None
    critical: Number | Annotated[list[Number], _FOR_EACH] | None = None
    fails_when: Sense | Annotated[list[Sense], _FOR_EACH] = "above"
    return_period: Years | Annotated[list[Years], Field(min_length=1, max_length=10)] = 50.0
    response_names: Text | Annotated[list[Text], _FOR_EACH] | None = None
    response_units: str | list[Text] | None = None
    capacity_cov: Spread = 0
    target: Target | None = None
    design_life_years: Annotated[Number, Field(gt=0, le=10_000)] | None = None
    stop_when_settled: bool = False
    accept: Annotated[dict[str, Reason], Field(max_length=len(CODES))] = {}
    check_responses: bool = True
    budget: Budget = 1000
    relative_error: Annotated[Number, Field(ge=1e-4, le=10)] | None = None
    batch: Annotated[Count, Field(le=2000)] = 1
    jobs: SiteJobs = SiteJobs()

    _chosen: tuple[int, ...] | None = None  # the responses that `only` has kept
    _design: int = 0  # among the variants: the one whose levels and fatigue settings these are
    _by_design: Sequence[dict[str, Any]] = ({},)
    _expressions: dict[tuple[Any, ...], str] = {}
    _contenders: int = 1

    def set_designs(self, configs: Sequence["SiteConfig"], expressions: dict[tuple[Any, ...], str]) -> None:
        self._by_design = [{key: getattr(one, key) for key in BY_DESIGN} for one in configs]
        self._expressions = expressions

    def of_design(self, number: int, contenders: int = 1) -> "SiteConfig":
        """The config of that design, which is one of so many `contenders` that could be given "meets"."""
        twin = self.model_copy(update=self._by_design[number])
        twin._design, twin._contenders = number, contenders
        return twin

    @property
    def designs(self) -> list[Values]:
        """With no variants there is one, which has no parameters."""
        return designs_of(self.variants) if self.variants else [{}]

    @property
    def design_rows(self) -> np.ndarray:
        """Shape (designs, parameters)."""
        return np.array([list(design.values()) for design in self.designs])

    @property
    def design(self) -> Values:
        return self.designs[self._design]

    @property
    def parameters(self) -> list[str]:
        return list(self.variants or ())

    @property
    def inputs(self) -> list[str]:
        """The columns of a run's x: the sea's variables, and then the design's parameters."""
        return [*self.environment.variables, *self.parameters]

    def at_its_design(self, seas: np.ndarray) -> np.ndarray:
        """The x of a run in one sea, or in each row's."""
        design = list(self.design.values())
        return np.concatenate([seas, np.broadcast_to(design, (*seas.shape[:-1], len(design)))], axis=-1)

    @property
    def widening(self) -> float:
        """Times an upper limit's reach in log, this lets all the contenders miss as seldom as one (Bonferroni)."""
        return float(ndtri(MISSED / self._contenders) / ndtri(MISSED))

    @property
    def cheap(self) -> "SiteConfig":
        """The config with the cheap simulator in the real one's place. It gives the responses alone."""
        own = self.cheap_simulator
        assert own is not None
        jobs = SiteJobs(cores=self.jobs.cores if own.command else 1)
        changed = {"simulator": own, "budget": own.budget, "jobs": jobs, "fatigue": None}
        twin = self.model_copy(update=changed | {"response_names": self.names_of_responses})
        twin._by_design = [keys | {"fatigue": None} for keys in self._by_design]
        return twin

    def cheap_table(self, base: Path) -> Path | None:
        own = self.cheap_simulator
        return base / Path(own.table).expanduser() if own and own.table else None

    def as_given(self) -> dict[str, Any]:
        """With its defaults, and with the variants' expressions in place of one design's numbers."""
        return with_entries(self.model_dump(mode="json", by_alias=True), self._expressions)

    @property
    def listed(self) -> list[Response]:
        """The responses, whichever form gave them. This is the one place that reads the short form."""
        responses = list((self.responses or {}).values())
        short_form = (self.critical, self.response_names, self.response_units, self.simulator.result)
        is_fatigue_alone = self.fatigue and all(value is None for value in short_form)
        if not responses and not is_fatigue_alone:
            lists = [self.fails_when, self.response_units, self.response_names, self.simulator.result]
            given = lists if self.critical is None else [self.critical]
            count = max([1, *(len(entries) for entries in given if isinstance(entries, list))])
            each = (
                _for_each(value, count) for value in (self.critical, self.fails_when, self.response_units)
            )
            responses = [
                Response.model_construct(
                    critical=level, fails_when=sense, units=units or "", capacity_cov=self.capacity_cov
                )
                for level, sense, units in zip(*each, strict=True)
            ]
        return responses if self._chosen is None else [responses[i] for i in self._chosen]

    def only(self, responses: Sequence[int]) -> "SiteConfig":
        """The config of one limit state: just these responses, and the target that they have together."""
        targets, listed = self.targets, self.listed
        is_shared = len(responses) == 1 or not any(listed[i].target for i in responses)
        twin = self.model_copy(
            update={
                "target": targets[responses[0]] if is_shared else None,
                "response_names": [self.names_of_responses[i] for i in responses],
            }
        )
        twin._chosen = tuple(responses)
        return twin

    @property
    def levelled(self) -> tuple[int, ...]:
        """The responses that have a critical level."""
        return tuple(i for i, one in enumerate(self.listed) if one.critical is not None)

    @property
    def system(self) -> tuple[int, ...]:
        """The responses whose failure the headline gives: those that share the config's target.

        With none it is all that have a level, or else the first at its return value.
        """
        listed = self.listed
        return tuple(i for i in self.levelled if not listed[i].target) or self.levelled or (0,)

    @property
    def deciding(self) -> list[tuple[int, ...]]:
        """The limit states on which the verdict turns: the system, and each response with a target of its own."""
        return list(dict.fromkeys([self.system, *((i,) for i, one in enumerate(self.listed) if one.target)]))

    @property
    def targets(self) -> list[float | None]:
        return [None if one.critical is None else one.target or self.target for one in self.listed]

    @property
    def least_target(self) -> float | None:
        return min(filter(None, self.targets), default=None)

    @property
    def has_a_verdict(self) -> bool:
        return bool(self.least_target or (self.fatigue and self.design_life_years))

    @property
    def return_periods(self) -> list[float]:
        return (
            sorted(set(self.return_period)) if isinstance(self.return_period, list) else [self.return_period]
        )

    @property
    def levels(self) -> list[float]:
        """The critical levels. With none, 0 stands in until the return value is found."""
        return [one.critical or 0.0 for one in self.listed]

    @property
    def senses(self) -> list[Sense]:
        return [one.fails_when for one in self.listed]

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

    def signed(self, values: np.ndarray) -> np.ndarray:
        """The estimator's values from the outputs of some runs, which are NaN for one that gave none."""
        own = values[:, : len(self.listed)]
        return self.signs * (own if self.if_lost is None else np.where(np.isnan(own), self.if_lost, own))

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
        if self.responses:
            return list(self.responses)
        count = len(self.levels)
        return ["response"] if count == 1 else [f"response {i + 1}" for i in range(count)]

    @property
    def units_of_responses(self) -> list[str]:
        return [one.units or ("N" if self.simulator.monopile else "") for one in self.listed]

    @property
    def outputs(self) -> list[Output]:
        """What is wanted of each run: the responses in order, and then fatigue's. Like series are read once."""
        plain = by_name(list(self.responses)) if self.responses else by_place(output_names(len(self.levels)))
        readings = [reading.key for reading in self.simulator.readings] or [
            output.reading for output in plain
        ]
        own = zip(plain, readings, self.units_of_responses, strict=True)
        of_fatigue: dict[tuple[str, str], Output] = {}
        for output in self._of_hot_spots:
            of_fatigue.setdefault((output.reading, output.unit), output)
        return [*(Output(output.name, reading, unit) for output, reading, unit in own), *of_fatigue.values()]

    @property
    def is_typed(self) -> list[bool]:
        """Whether a table of runs can give each output. It cannot give a series' cycles."""
        return [not (output.of_fatigue and output.is_counted) for output in self.outputs]

    @property
    def typed_outputs(self) -> list[Output]:
        return list(compress(self.outputs, self.is_typed))

    @property
    def names_of_outputs(self) -> list[str]:
        return [*self.names_of_responses, *(output.name for output in self.outputs if output.of_fatigue)]

    @property
    def hot_spots(self) -> list[HotSpot]:
        return hot_spots(self.fatigue or {})

    @property
    def _of_hot_spots(self) -> list[Output]:
        return [spot.output(from_files=bool(self.simulator.command)) for spot in self.hot_spots]

    @property
    def columns_of_hot_spots(self) -> list[int]:
        """Each one's place among the `outputs`."""
        places = {(one.reading, one.unit): i for i, one in enumerate(self.outputs) if one.of_fatigue}
        return [places[output.reading, output.unit] for output in self._of_hot_spots]

    def allowed_damage(self, detail: Detail) -> float | None:
        """That in a year which just gives the design life, times the detail's factor. None with no such life."""
        return self.design_life_years and 1 / (detail.design_factor * self.design_life_years)

    def with_units(self, found: list[str]) -> "SiteConfig":
        """The config with the units that the simulator's output gave, where it names none."""
        units = [own or other for own, other in zip(self.units_of_responses, found, strict=False)]
        if not units:
            return self
        if not self.responses:
            return self.model_copy(update={"response_units": units})
        named = zip(self.responses.items(), units, strict=True)
        responses = {name: one.model_copy(update={"units": own}) for (name, one), own in named}
        return self.model_copy(update={"responses": responses})

    def output_folder(self, path: Path | None) -> Path | None:
        """`path` is the config's file. A config that has none writes only where it is told to."""
        if path is None:
            return None if self.output is None else Path(self.output).expanduser().absolute()
        return path.absolute().parent / Path(self.output or f"results/{path.stem}").expanduser()
