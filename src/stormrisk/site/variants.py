"""The `variants` section of a config, and the settings of each design that it lists."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from stormrisk.errors import InputError
from stormrisk.expressions import Expression
from stormrisk.settings import Key, Number, Section, refusal, validate

MOST_PARAMETERS, MOST_DESIGNS = 3, 50
Values = dict[str, float]  # of one design, by the parameters' names

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_BRACES = re.compile(r"\{(?!cos\}|sin\})([^{}]*)\}")
_OF_A_CURVE = ("slope", "log_a", "knee_cycles", "second_slope", "thickness_exponent")
# The numbers that may be expressions of the parameters, and the expressions of channels that may hold them too.
_NUMBERS = [
    *((*at, key) for at in ((), ("responses", "*")) for key in ("critical", "capacity_cov")),
    *(("fatigue", "*", key) for key in ("stress_concentration", "thickness_mm", "design_factor")),
    *(("fatigue", "*", "curve", key) for key in _OF_A_CURVE),
]
_OF_CHANNELS = [
    (*at, "expression")
    for at in (
        ("simulator", "result"),
        ("cheap_simulator", "result"),
        ("responses", "*", "result"),
        ("fatigue", "*", "result"),
        ("fatigue", "*", "series"),
    )
]


def designs_of(variants: Mapping[str, list[float]]) -> list[Values]:
    return [dict(zip(variants, row, strict=True)) for row in zip(*variants.values(), strict=True)]


def design_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in values.items())


def _whole_designs(variants: dict[str, list[float]]) -> dict[str, list[float]]:
    for name in variants:
        if not _NAME.fullmatch(name):
            raise ValueError(f"{name!r:.60} is no name. Use letters, digits and _, with a letter first")
    if len({len(values) for values in variants.values()}) > 1:
        raise ValueError(
            "the lists differ in length. Each has one entry for every design, so repeat a value that designs share"
        )
    designs = designs_of(variants)
    for design in designs:
        if designs.count(design) > 1:
            raise ValueError(f"the design with {design_text(design)} is listed twice. Keep one")
    return variants


Variants = Annotated[
    dict[str, Annotated[list[Number], Field(min_length=1, max_length=MOST_DESIGNS)]],
    Field(min_length=1, max_length=MOST_PARAMETERS),
    AfterValidator(_whole_designs),
]


class _Listed(Section):
    variants: Variants


def _texts_at(
    settings: Any, pattern: Key, key: tuple[Any, ...] = ()
) -> Iterator[tuple[tuple[Any, ...], str]]:
    """Each text whose key has this pattern, with that key. It may be an entry of a list."""
    if isinstance(settings, list | tuple):
        for i, item in enumerate(settings):
            yield from _texts_at(item, pattern, (*key, i))
    elif not pattern and isinstance(settings, str):
        yield key, settings
    elif pattern and isinstance(settings, Mapping):
        for name in settings if pattern[0] == "*" else {pattern[0]} & set(settings):
            yield from _texts_at(settings[name], pattern[1:], (*key, name))


def with_entries(settings: Any, entries: Mapping[tuple[Any, ...], Any]) -> Any:
    """A copy with these in place. Nothing is changed, since YAML's aliases share their parts."""
    for key, value in entries.items():
        if not key:
            return value
        settings = list(settings) if isinstance(settings, list | tuple) else dict(settings)
        settings[key[0]] = with_entries(settings[key[0]], {key[1:]: value})
    return settings


def expressions_in(settings: Mapping[str, Any]) -> dict[tuple[Any, ...], str]:
    """The numbers that are given as text, by their keys."""
    return {key: text for pattern in _NUMBERS for key, text in _texts_at(settings, pattern)}


def settings_by_design(settings: Mapping[str, Any], origin: str) -> list[Mapping[str, Any]]:
    """For each design, the settings with numbers in place of its expressions. With no `variants` there is one."""
    if settings.get("variants") is None:
        return [settings]
    variants = validate(_Listed, {"variants": settings["variants"]}, origin).variants
    of_channels = {key: _bare(text) for at in _OF_CHANNELS for key, text in _texts_at(settings, at)}
    settings, each = with_entries(settings, of_channels), []
    for design in designs_of(variants):
        numbers = {key: _value(key, text, design, origin) for key, text in expressions_in(settings).items()}
        each.append(with_entries(settings, numbers))
    return each


def _bare(text: str) -> str:
    """A parameter may be written as a placeholder is."""
    return _BRACES.sub(r"(\1)", text)


def _value(key: tuple[Any, ...], text: str, design: Values, origin: str) -> float:
    try:
        expression = Expression.of(_bare(text))
        if unknown := [name for name in expression.names if name not in design]:
            raise InputError(f"{unknown[0]} is not among the variants' parameters, {', '.join(design)}")
        if not math.isfinite(value := float(expression.value(design))):
            raise InputError(f"it has no value with {design_text(design)}")
    except InputError as error:
        name = ".".join(part for part in key if isinstance(part, str))
        raise refusal(origin, [f"{name} is {text!r:.80}, but {error}."]) from None
    return value
