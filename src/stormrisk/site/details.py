"""The `fatigue` section of a config: each detail's series and curve, and the hot spots that are summed."""

import json
import math
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from stormrisk.damage.curves import Curve, Slope, named_or_given
from stormrisk.damage.cycles import Cycles
from stormrisk.damage.failure import Scatter
from stormrisk.errors import InputError
from stormrisk.expressions import Expression
from stormrisk.io.results.reading import Reading
from stormrisk.io.results.response import Response
from stormrisk.io.tables.units import same_unit, unit_named
from stormrisk.runs.outcome import Output
from stormrisk.settings import Count, Number, Positive, Section
from stormrisk.variables import TURN

MOST_HOT_SPOTS = 100
_MPA = 1e6
_FOLDING = (
    "abs",
    "hypot",
    "sqrt",
    "max",
    "min",
)  # which fold a stress about zero, or take the worst of several


class Series(Reading):
    """With no `column` or `expression`, the simulator gives it by the detail's name.

    In an expression, `{cos}` and `{sin}` are those of each point's angle round a section.
    """

    units: Annotated[str, Field(min_length=1, max_length=40)]
    label: None = None
    number: None = None
    statistic: Literal["range"] = "range"

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not self.is_read:
            if given := self.model_dump(exclude_defaults=True, exclude={"units"}):
                raise ValueError(f"{next(iter(given))} needs a column or an expression")
            return self
        self.at(0)
        if self.expression and Expression.of(self._filled(0)).uses(*_FOLDING):
            raise ValueError(
                f"a series must be the signed stress at one point, so its expression takes none of "
                f"{', '.join(_FOLDING)}. For a round section, give points, and write it with {{cos}} and {{sin}}"
            )
        return self

    @property
    def is_read(self) -> bool:
        return self._is_a_series

    @property
    def turns(self) -> bool:
        return self._filled(0) != (self.expression or "")

    def _filled(self, degrees: float) -> str:
        text = self.expression or ""
        for name, wave in (("cos", math.cos), ("sin", math.sin)):
            text = text.replace(f"{{{name}}}", f"({round(wave(math.radians(degrees)), 9) + 0:.9g})")
        return text

    def at(self, degrees: float) -> Reading:
        """How it is read at this point."""
        keys = self.model_dump(exclude_defaults=True, exclude={"units"})
        keys |= {"expression": self._filled(degrees)} if self.expression else {}
        try:
            return Reading(**keys, statistic="range")
        except ValidationError as error:
            raise ValueError(error.errors()[0]["ctx"]["error"]) from None

    @cached_property
    def in_mpa(self) -> float | None:
        """One of its units, if that is a stress."""
        unit = unit_named(self.units, "stress")
        return unit and unit.size / _MPA


class Equivalent(Section):
    """The constant range that does the same damage in so many `cycles`. The `slope` is by default the curve's."""

    slope: Slope | None = None
    cycles: Annotated[Number, Field(ge=1, le=1e12)] = 1e7


class Detail(Section):
    """With no `series`, the simulator gives a run's damage."""

    series: Series | None = None
    result: Reading | None = None
    curve: Annotated[Curve, BeforeValidator(named_or_given)] | None = None
    stress_concentration: Annotated[Number, Field(gt=0, le=100)] = 1
    thickness_mm: Annotated[Positive, Field(ge=1, le=1000)] | None = None
    points: Annotated[Count, Field(ge=2, le=72)] | None = None
    design_factor: Annotated[Number, Field(ge=1, le=100)] = 1
    equivalent: Equivalent = Equivalent()
    scatter: Scatter = Scatter()

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        series, curve = self.series, self.curve
        if series is None:
            of_a_series = {"stress_concentration", "thickness_mm", "points"}
            if given := self.model_dump(include=of_a_series, exclude_defaults=True):
                raise ValueError(
                    f"{next(iter(given))} needs a series. With none, the simulator gives the damage"
                )
            return self
        if self.result is not None:
            raise ValueError("keep one of series, and result for a damage that the program gives")
        if curve is None:
            raise ValueError("a series needs a curve")
        if bool(self.points) != series.turns:
            raise ValueError("give both points and an expression with {cos} or {sin}, or neither")
        if curve.thickness_exponent and self.thickness_mm is None:
            raise ValueError("this curve falls with the thickness, so give thickness_mm")
        if self.thickness_mm and curve.thickness_exponent is None:
            raise ValueError("thickness_mm needs the curve's thickness_exponent")
        if curve.is_of_a_standard and series.in_mpa is None:
            raise ValueError(
                f"this curve is for stresses, and the series is in {series.units}. Give a stress"
            )
        return self

    def damage_of(self, read: Response, run_hours: float) -> float:
        """That of a whole run, from what was read of it. NaN if nothing was."""
        if self.series and read.rainflow:
            if read.unit and not same_unit(read.unit, self.series.units):
                raise InputError(
                    f"A fatigue series is in {read.unit}, which cannot be converted to its units, {self.series.units}. "
                    "Give an expression that multiplies it by the factor. Any simulations are kept."
                )
            return self.damage(read.rainflow) * read.rainflow.stretch(run_hours)
        return math.nan if read.value is None else read.value

    def damage(self, cycles: Cycles) -> float:
        """Miner's sum (1). A curve takes a stress in MPa, and any other series in its own units."""
        assert self.series is not None and self.curve is not None
        factor = (self.series.in_mpa or 1) * self.curve.thickness_factor(self.thickness_mm)
        with np.errstate(over="ignore"):
            return float(
                cycles.counts @ self.curve.damage(self.stress_concentration * factor * cycles.ranges)
            )


class HotSpot(NamedTuple):
    """A detail, or one point of it at so many `degrees` round its section. Each has a damage of its own."""

    of: str
    detail: Detail
    degrees: float | None

    @property
    def name(self) -> str:
        return self.of if self.degrees is None else f"{self.of} at {self.degrees:.4g}"

    @property
    def reading(self) -> Reading | None:
        """How it is read from a program's files, if it is."""
        series = self.detail.series
        return series.at(self.degrees or 0) if series and series.is_read else self.detail.result

    def output(self, from_files: bool) -> Output:
        """A series' value in the ledger is its largest range, which rests on no curve."""
        series, reading = self.detail.series, self.reading if from_files else None
        by_name = {"name": self.name} | ({"statistic": "range"} if series else {})
        return Output(
            self.name, reading.key if reading else json.dumps(by_name), series.units if series else "", True
        )


def hot_spots(details: dict[str, Detail]) -> list[HotSpot]:
    return [
        HotSpot(name, detail, TURN * i / detail.points if detail.points else None)
        for name, detail in details.items()
        for i in range(detail.points or 1)
    ]
