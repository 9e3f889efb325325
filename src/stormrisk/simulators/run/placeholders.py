"""The {names} that a command, a template or an environment variable may hold, and their values for one run."""

import re
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from stormrisk.simulators.ledger.store import Job
from stormrisk.simulators.run import worker
from stormrisk.waves import sea_state, with_periods

_PLACEHOLDER = re.compile(r"\{(\w+)(?::([<>^]?[-+ ]?0?\d{0,2}(?:\.\d{1,2})?[deEfgG]))?\}")
_ESCAPED = re.compile(rf"\{{({_PLACEHOLDER.pattern})\}}|{_PLACEHOLDER.pattern}")
Values = Mapping[str, float | str]


def numbers(variables: Sequence[str], job: Job, duration_hours: float) -> dict[str, float]:
    state = {name: float(value) for name, value in with_periods(sea_state(variables, job.x)).items()}
    seconds = round(3600 * duration_hours, 1)
    others = {
        "duration": int(seconds) if seconds == int(seconds) else seconds,
        "duration_hours": duration_hours,
    }
    return state | {"seed": job.seed, "run": job.run} | {k: v for k, v in others.items() if k not in state}


def values(variables: Sequence[str], job: Job, duration_hours: float, folder: Path) -> Values:
    paths = {
        "input": folder / "input.json",
        "output": folder / worker.OUTPUT,
        "folder": folder,
        "python": sys.executable,
    }
    return {**numbers(variables, job, duration_hours), **{name: str(path) for name, path in paths.items()}}


def known_names(variables: Sequence[str]) -> list[str]:
    return list(values(variables, Job(0, [1.0] * len(variables), 0), 1, Path()))


def names_in(text: str) -> list[str]:
    return [found[1] for found in _PLACEHOLDER.finditer(text)]


def _written(value: float | str, form: str | None) -> str:
    if not form or isinstance(value, str):
        return str(value)
    return format(round(value) if form.endswith("d") else value, form)


def fill(text: str, given: Values) -> str:
    """In one pass, so a value is never read as a placeholder. Other braces stay as they are."""
    return _PLACEHOLDER.sub(lambda m: _written(given[m[1]], m[2]) if m[1] in given else m[0], text)


def fill_template(text: str, given: Values) -> str:
    """A deck may need {hs} itself, which it writes as {{hs}}."""
    return _ESCAPED.sub(lambda m: (m[1] if m[2] in given else m[0]) if m[1] else fill(m[0], given), text)


def miswritten(text: str, known: Collection[str]) -> list[str]:
    """Placeholders of a template that differ from a known one only in case."""
    return [name for name in names_in(text) if name not in known and name.lower() in known]
