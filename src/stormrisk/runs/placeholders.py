"""The {names} and {expressions} that a command, a template or an environment variable may hold, and their values."""

import difflib
import math
import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.expressions import Expression
from stormrisk.runs import worker
from stormrisk.runs.outcome import LARGEST_SEED, Job
from stormrisk.seeds import derive_seed
from stormrisk.waves import PEAK_ENHANCEMENT, sea_state, with_periods

_BRACES = re.compile(r"\{(?P<doubled>\{)?(?P<inside>[^{}\n]+)\}(?(doubled)\})")
_FORMATTED = re.compile(r"(?P<body>.*):(?P<form>[<>^]?[-+ ]?0?\d{0,2}(?:\.\d{1,2})?[deEfgG])")
# Braces in these belong to a shell or to Python.
_CODE = re.compile(r"""\$\{|(?<!\w)(?i:fr?|rf)(?:(\"{3}|'{3})(?s:.*?)\1|(["']).*?\2)""")
_NO_ARITHMETIC = re.compile(r"[$;=#\"]|[A-Za-z]\s+[A-Za-z]|:\s|^[^(]*,")
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
PATHS = ("input", "output", "folder", "python")
Values = Mapping[str, float | str]


class Timing(NamedTuple):
    """A run's length: the hours that count, and the seconds before them."""

    duration_hours: float = 1
    start_up_seconds: float = 0


def _seconds(seconds: float) -> float:
    seconds = round(seconds, 1)
    return int(seconds) if seconds == int(seconds) else seconds


def numbers(
    variables: Sequence[str], job: Job, timing: Timing, parameters: Collection[str] = ()
) -> dict[str, float]:
    """What a run's input.json holds. Those of the variables that are a design's `parameters` stay whole numbers."""
    state = {name: float(value) for name, value in with_periods(sea_state(variables, job.x)).items()}
    state |= {name: int(state[name]) for name in parameters if state[name].is_integer()}
    others = {"duration": _seconds(3600 * timing.duration_hours), "duration_hours": timing.duration_hours}
    if timing.start_up_seconds:
        others["start_up"] = _seconds(timing.start_up_seconds)
    return state | {"seed": job.seed, "run": job.run} | {k: v for k, v in others.items() if k not in state}


def values(
    variables: Sequence[str], job: Job, timing: Timing, folder: Path, parameters: Collection[str] = ()
) -> Values:
    further = {
        "gamma": PEAK_ENHANCEMENT,
        "seed2": derive_seed(job.seed, "second seed") % LARGEST_SEED + 1,
        "start_up": 0,
        "end_time": _seconds(timing.start_up_seconds + 3600 * timing.duration_hours),
    }
    paths = (folder / "input.json", folder / worker.OUTPUT, folder, sys.executable)
    own = numbers(variables, job, timing, parameters)
    own |= {name: value for name, value in further.items() if name not in own}
    return {**own, **dict(zip(PATHS, map(str, paths), strict=True))}


def known_names(variables: Sequence[str]) -> list[str]:
    return list(values(variables, Job(0, [1.0] * len(variables), 0), Timing(), Path()))


class _Braces(NamedTuple):
    """`body` is what they hold, less any format. `names` are those that fill it, and are none if nothing does."""

    match: re.Match[str]
    body: str
    form: str
    names: list[str]
    in_code: bool


@lru_cache(maxsize=1000)
def _expression(body: str) -> Expression | None:
    with suppress(InputError):
        if body == body.strip() and not re.search("['\"]", body):
            return Expression.of(body)
    return None


def _names_filling(body: str, known: Collection[str]) -> list[str]:
    if body in known:
        return [body]
    names = expression.names if (expression := _expression(body)) else []
    return names if all(name in known and name not in PATHS for name in names) else []


def _braces(text: str, known: Collection[str]) -> Iterator[_Braces]:
    spans = (found.span() for found in _CODE.finditer(text))
    start, end = -1, -1
    for match in _BRACES.finditer(text):
        while end <= match.start():
            start, end = next(spans, (len(text), len(text)))
        parts, in_code = _FORMATTED.fullmatch(match["inside"]), start <= match.start()
        body, form = parts.groups() if parts else (match["inside"], "")
        yield _Braces(match, body, form, [] if in_code else _names_filling(body, known), in_code)


def names_in(text: str, known: Collection[str]) -> set[str]:
    """The names of the placeholders in the text that are filled in."""
    return {name for found in _braces(text, known) if not found.match["doubled"] for name in found.names}


def _written(found: _Braces, given: Values) -> str:
    if found.body in given:
        value = given[found.body]
    else:
        value = float(Expression.of(found.body).value(given))
        if not math.isfinite(value):
            state = ", ".join(f"{name} = {given[name]:g}" for name in found.names)
            raise InputError(f"The placeholder {{{found.body:.100}}} has no value at {state}. Correct it.")
        if not found.form:  # so that a count of steps is a whole number
            return f"{value + 0:.14g}"
    if not found.form or isinstance(value, str):
        return str(value)
    return format(round(value) if found.form.endswith("d") else value, found.form)


def fill(text: str, given: Values, escapes: bool = False) -> str:
    """Fill the placeholders in one pass, so a value is never read as a placeholder. Other braces stay as they are.

    With `escapes`, {{hs}} gives {hs} itself, which a deck may need.
    """
    parts, done = [], 0
    for found in _braces(text, given):
        if found.names:
            start, end = found.match.span()
            if not found.match["doubled"]:
                written = _written(found, given)
            else:
                written = text[start + 1 : end - 1] if escapes else f"{{{_written(found, given)}}}"
            parts += [text[done:start], written]
            done = end
    return "".join([*parts, text[done:]])


class Stray(NamedTuple):
    """Braces that look like a placeholder and are not filled. `is_a_slip` if they have one of our names, or nearly."""

    text: str
    line: int
    is_a_slip: bool
    why: str


def strays(text: str, known: Collection[str]) -> Iterator[Stray]:
    numeric, seen = [name for name in known if name not in PATHS], set()
    for found in _braces(text, known):
        body = found.body.strip()
        if (
            found.names
            or found.in_code
            or found.match["doubled"]
            or body in seen
            or _NO_ARITHMETIC.search(body)
        ):
            continue
        seen.add(body)
        words = _WORD.findall(body[:200])
        near = {word: _nearest(word, known if word == body else numeric) for word in words}
        if any(near.values()) or re.fullmatch(r"[^\W\d]\w*(\(.*\))?", body):
            line = text.count("\n", 0, found.match.start()) + 1
            yield Stray(found.match[0], line, any(near.values()), _why_stray(found, near, known))


def _nearest(word: str, names: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.8)), None)


def _why_stray(found: _Braces, near: Mapping[str, str | None], known: Collection[str]) -> str:
    try:
        unknown = [name for name in Expression.of(found.body).names if name not in known]
    except InputError as error:
        return str(error)
    if not unknown:
        return "it has a space just inside its braces, or uses a path as a number"
    if meant := near.get(unknown[0]):
        return f"{unknown[0]} is not a known name, and {meant} is"
    return f"{unknown[0]} is not one of {', '.join(known)}"


def miswritten(text: str, known: Collection[str]) -> list[str]:
    """Placeholders of a template that differ from a known one only in case."""
    unfilled = (found.body for found in _braces(text, known) if not found.names and not found.in_code)
    return [name for name in unfilled if name.lower() in known]


def bare_names(text: str) -> list[str]:
    """Every {name}, known or not."""
    return re.findall(r"\{(\w+)\}", text)
