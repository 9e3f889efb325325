"""How to read a record: the arguments of `read_hindcast`, which are also keys of a config's `hindcast`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stormrisk.io.records.leave_out import as_text
from stormrisk.settings import Count, Number, Section
from stormrisk.variables import KNOWN, STEEPNESS, variable

TimePart = Literal["year", "month", "day", "hour", "minute", "second", "date", "clock"]


class Options(Section):
    """docs/hindcasts.md explains each."""

    names: dict[str, str] = {}
    units: dict[str, str] = {}
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    encoding: str | None = None
    good_flags: list[int | str] | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-360, le=360)] | None = None
    flag_column: str | None = None
    header_line: Annotated[Count, Field(le=10**7)] | None = None
    time_columns: dict[TimePart, int | str] = {}
    station: str | None = None
    decimal: Literal["point", "comma"] | None = None
    conventions: dict[str, Literal["from", "to", "cartesian"]] = {}
    leave_out: Annotated[list[str | list[str]], BeforeValidator(as_text), Field(max_length=10_000)] = []

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        parts = set(self.time_columns)
        if parts and "date" not in parts and not {"year", "month", "day"} <= parts:
            raise ValueError("time_columns needs a date, or a year, a month and a day")
        known = [name for name in (*KNOWN, "wind_direction", "current_direction") if name != STEEPNESS.name]
        angles = [name for name in known if variable(name).role == "angle"]
        angles += [
            name for name in self.names if name != "time" and variable(name).role in ("angle", "other")
        ]
        for option, allowed in (("units", [*known, *self.names]), ("conventions", angles)):
            if unknown := [name for name in getattr(self, option) if name not in allowed]:
                listed = ", ".join(dict.fromkeys(allowed))
                raise ValueError(f"each key of {option} must be one of {listed}, and not {unknown[0]!r:.60}")
        return self

    def options(self) -> dict[str, Any]:
        """The options as keywords for `read_hindcast`."""
        return self.model_dump(include=set(Options.model_fields))
