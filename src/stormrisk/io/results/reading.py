"""A response from what a program wrote: a labelled number, or a statistic of a time series."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from math import isfinite
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from stormrisk.errors import InputError
from stormrisk.expressions import Expression
from stormrisk.io.results.channels import Channel, Channels, opposite
from stormrisk.io.results.clock import Clock, Column, candidates, found_clock, stated_clock
from stormrisk.io.results.labelled import labelled_values, last_line_value
from stormrisk.io.results.peaks import largest_peaks
from stormrisk.io.results.repetition import repeats_after
from stormrisk.io.results.response import Response
from stormrisk.io.results.response_units import conversion, unit_of
from stormrisk.io.results.result_file import ResultFile
from stormrisk.io.results.wholeness import Window, require_cover, require_life
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.units import unit_named
from stormrisk.settings import Count, Number, Section

LARGEST_RESULT = 2**30
_Value = TypeVar("_Value")


class Asked(NamedTuple):
    """What the config says of a response. A file in another unit is converted to `unit`.

    An expression may hold the parameters of the run's `design`.
    """

    duration_seconds: float
    start_up_seconds: float = 0
    unit: str = ""
    design: Mapping[str, float] = {}


class _Located(NamedTuple):
    """The columns that a reading needs: its `names`, joined by any `expression`, and those that may be the time."""

    series: Channels
    names: list[int | str]
    expression: Expression | None
    times: list[int]
    has_time: bool


class Reading(Section):
    """`file` is in the run's folder, and is what the program prints if not given. Columns count from 1.

    So do `number`, among the numbers after the label, and `table`, among the file's tables.
    """

    file: Annotated[str, Field(min_length=1)] | None = None
    label: Annotated[str, Field(pattern=r"\S")] | None = None
    column: Count | str | None = None
    expression: str | None = None
    time_column: Count | str | Literal[False] | None = None
    start: Number | None = None
    end: Number | None = None
    statistic: Literal["max", "min", "abs_max", "range"] | None = None
    scale: Number = 1
    number: Count | None = None
    table: Count | None = None
    decimal: Mark | None = None
    may_go_flat: bool = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [key for key in ("label", "column", "expression") if getattr(self, key) is not None]
        if len(kinds) > 1:
            raise ValueError(f"keep one of {' and '.join(kinds)}")
        if not self._is_a_series and self._is_timed:
            raise ValueError("time_column, start and end need a column or an expression")
        if self.time_column is False and self._is_timed:
            raise ValueError("start and end need a time, so remove them or time_column")
        if self._is_a_series and self.statistic is None:
            raise ValueError("a column or an expression needs a statistic: max, min or abs_max")
        if self.statistic == "range" and not self._is_a_series:
            raise ValueError("a range needs a column or an expression")
        if self.number is not None and self.label is None:
            raise ValueError("number needs a label")
        if self.table is not None and not self._is_a_series:
            raise ValueError("table needs a column or an expression")
        if self.scale == 0:
            raise ValueError("scale must not be zero")
        if self.expression is not None and not self._parsed.names:
            raise ValueError("the expression names no channel")
        return self

    @property
    def _is_a_series(self) -> bool:
        return self.column is not None or self.expression is not None

    @property
    def _is_timed(self) -> bool:
        return bool(self.time_column) or self.start is not None or self.end is not None

    @cached_property
    def _parsed(self) -> Expression:
        try:
            return Expression.of(self.expression or "")
        except InputError as error:
            raise ValueError(f"the expression {self.expression!r:.60} is refused, since {error}") from None

    @property
    def key(self) -> str:
        """The JSON by which a ledger knows it."""
        return json.dumps(self.model_dump(exclude_defaults=True), sort_keys=True)

    def prepared(self, file: ResultFile, asked: Asked) -> Callable[[], Response]:
        """Tell the file what is wanted of it. What is returned then reads that."""
        if not self._is_a_series:
            return partial(self._from_a_log, file.text)
        located = self._located(file, asked)
        located.series.want([*located.names, *located.times])
        return partial(self._from_a_series, located, asked)

    def _from_a_log(self, text: str) -> Response:
        if self.label is None:
            values = last_line_value(text, self.decimal)
        else:
            values = labelled_values(text, self.label, self.number, self.decimal, every=bool(self.statistic))
        if self.statistic is None:
            return Response(self.scale * float(values[-1]))
        peaks, _ = largest_peaks(values, self.statistic)
        return Response(self.scale * float(peaks[0]), untimed=self._untimed(values))

    def _untimed(self, values: np.ndarray) -> int | None:
        return None if self.time_column is False else len(values)

    def _from_a_series(self, located: _Located, asked: Asked) -> Response:
        response, parts, clock = self._channels(located)
        kept = True if clock is None else self._counted(clock, parts, asked)
        values = response.values(kept)

        scale = self.scale if "scale" in self.model_fields_set else None
        factor = conversion(response.unit, asked.unit, scale)
        unit = response.unit if scale is None or abs(scale) == 1 else ""
        if unit_named(unit) and unit_named(asked.unit):
            unit = asked.unit
        time = None if clock is None else clock.seconds * clock.time[kept]
        share = repeats_after(values, time)
        seconds = asked.duration_seconds if time is None else float(np.ptp(time))
        if self.statistic == "range":
            read = Response.of_a_range(factor * values, None if time is None else seconds)
        else:
            peaks, cycles = largest_peaks(values, self.statistic or "max")
            read = Response(factor * float(peaks[0]), peaks=(factor * peaks).tolist(), cycles=cycles)
        return read._replace(
            unit=unit,
            repeats_after=share and float(f"{share * seconds:.2g}"),
            untimed=None if clock else self._untimed(values),
        )

    def _located(self, file: ResultFile, asked: Asked) -> _Located:
        parsed = self._parsed.given(asked.design) if self.column is None else Expression(0.0)
        if self.column is None and not parsed.names:
            raise InputError("the expression names no channel, but only the variants' parameters")
        first = parsed.names[0] if self.column is None else _name_or_number(self.column)
        series, expression = file.series(first, self.table, self.decimal), None
        if self.column is not None:
            if isinstance(first, str) and self.statistic == "abs_max" and not series.has(first):
                first = opposite(first) if series.has(opposite(first)) else first  # its size is the same
            names = [first]
        else:
            negated = [name for name in parsed.names if not series.has(name) and series.has(f"-{name}")]
            expression = parsed.negating(negated)
            names = list(expression.names)
        has_time = self._is_timed or file.is_binary or asked.start_up_seconds > 0
        return _Located(series, names, expression, self._time_columns(series, names, has_time), has_time)

    def _channels(self, located: _Located) -> tuple[Channel, dict[int | str, Channel], Clock | None]:
        """The response, the channels that it is made of, and their time if they have one."""
        series, names, expression, times, has_time = located
        found = series.columns(names, times)
        parts, headings = dict(zip(names, found, strict=False)), dict(enumerate(series.headings, 1))
        columns = [
            Column(at, one, headings.get(at)) for at, one in zip(times, found[len(names) :], strict=True)
        ]
        clock = None if self.time_column else found_clock(columns, self.end is not None)
        if clock is None and columns and has_time:
            clock = stated_clock(columns[-1])
        return found[0] if expression is None else _combined(expression, found), parts, clock

    def _time_columns(self, series: Channels, names: list[int | str], has_time: bool) -> list[int]:
        """The columns that may hold the time. If it `has_time`, the last one serves where no other does."""
        if self.time_column is False:
            return []
        if self.time_column is not None:
            return [series.number_of(_name_or_number(self.time_column))]
        own, first = series.number_of(names[0]) if self.column else None, series.first_column
        found = [at for at in candidates(series.headings, first) if at != own]
        return [*found, first] if has_time and found[-1:] != [first] else found

    def _counted(self, clock: Clock, parts: dict[int | str, Channel], asked: Asked) -> np.ndarray:
        """The rows after the start-up, of a run that is whole."""
        window = Window.of(clock, self.start, self.end, asked.start_up_seconds, asked.duration_seconds)
        require_cover(clock.time, window)
        for name, part in {} if self.may_go_flat else parts.items():
            require_life(f"column {name}", part.numbers, clock.time, window)
        return clock.time >= window.start


def read_file(path: Path, wanted: Sequence[tuple[Reading, Asked]]) -> list[Response]:
    """One response for each reading, from one parsing of the file. Each that cannot be read has its own fault."""
    if not path.is_file():
        return [Response(None, f"the simulator wrote no {path.name}")] * len(wanted)
    if path.stat().st_size > LARGEST_RESULT:
        return [Response(None, f"{path.name} is over 1 GB")] * len(wanted)

    def or_its_fault(step: Callable[[], _Value]) -> _Value | Response:
        try:
            return step()
        except InputError as error:
            return Response(None, f"in {path.name}, {error}")

    file = ResultFile(path.read_bytes())
    readers = [or_its_fault(partial(reading.prepared, file, asked)) for reading, asked in wanted]
    responses = [reader if isinstance(reader, Response) else or_its_fault(reader) for reader in readers]
    return [
        Response(None, f"in {path.name}, the result is {one.value}")
        if one.value and not isfinite(one.value)
        else one
        for one in responses
    ]


def _combined(expression: Expression, channels: list[Channel]) -> Channel:
    parts = dict(zip(expression.names, channels, strict=False))
    numbers = expression.value({name: part.numbers for name, part in parts.items()})
    lacking = ~np.isfinite([part.numbers for part in parts.values()])

    def fault(row: int) -> str:
        own = (part.fault(row) for part, lacks in zip(parts.values(), lacking, strict=True) if lacks[row])
        return next(own, f"the expression has no value in row {row + 1}, as if it divided by zero")

    unit = unit_of(expression.root, {name: part.unit for name, part in parts.items()})
    return Channel(np.where(lacking.any(axis=0), np.nan, numbers), unit, fault)


def _name_or_number(column: int | str) -> int | str:
    return int(column) if isinstance(column, str) and column.isdecimal() else column
