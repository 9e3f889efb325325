"""Validation shared by every config: strict sections, and errors that name the key."""

import difflib
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from stormrisk.errors import InputError


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the lower limit must be below the upper")
    return pair


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1)]
Seed = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, lt=2**63)]
Range = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Automatic = Literal["auto"]
MarginalQuantile = Annotated[Number, Field(ge=0, le=0.999)]
DependenceQuantile = Annotated[Number, Field(ge=0.51, le=0.999)]


def without_auto(options: Mapping[str, Any]) -> dict[str, Any]:
    """A config says auto where a function takes None."""
    return {key: None if value == "auto" else value for key, value in options.items()}


def _as_yaml_gives(value: Any) -> Any:
    """A dict from Python may hold paths and NumPy's values."""
    if isinstance(value, list | tuple):
        return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(str(key), cls.model_fields, n=1)
                hint = (
                    f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(cls.model_fields)}."
                )
                raise UnknownKey(str(key), hint)
        return (
            {key: _as_yaml_gives(value) for key, value in given.items()}
            if isinstance(given, Mapping)
            else given
        )


class UnknownKey(ValueError):
    pass


class Storms(Section):
    threshold: Positive | Automatic = "auto"
    separation_hours: Annotated[Number, Field(ge=0)] = 48


class MonopileSettings(Section):
    depth: Positive = 30.0
    radius: Positive = 4.0
    water_density: Positive = 1025.0
    natural_frequency: Annotated[Number, Field(ge=0.01, le=1)] = 0.1
    damping_ratio: Positive = 0.05
    peak_enhancement: Positive = 3.3
    tail_exponent: Positive = 5.0
    period_ratio: Positive = 1.0


Model = TypeVar("Model", bound=Section)


def validate(model: type[Model], given: Any, origin: str, context: Any = None) -> Model:
    try:
        return model.model_validate(given, context=context)
    except ValidationError as failure:
        problems: dict[str, str] = {}
        for error in failure.errors():
            # A union reports once for each of its members, under a name that is not a key.
            key = ".".join(
                p for p in error["loc"] if isinstance(p, str) and p.isidentifier() and p not in _TYPES
            )
            cause = error.get("ctx", {}).get("error")
            reason = str(cause or error["msg"]).replace("Input should", "it should")
            if isinstance(cause, UnknownKey):
                problems[key] = f"{f'{key}.{cause.args[0]}'.lstrip('.')} is not a known key. {cause.args[1]}"
            elif error["type"] == "missing":
                problems.setdefault(key, f"{key} is missing, or incomplete.")
            elif isinstance(error["input"], Mapping) and cause:
                problems.setdefault(key, f"{key}: {reason}.".lstrip(": "))
            else:
                problems.setdefault(key, f"{key or 'The config'} is {error['input']!r:.80}, but {reason}.")
        raise InputError("\n  ".join([f"{origin} is not valid:", *problems.values()])) from None


_TYPES = {"str", "int", "float", "bool"}
