"""The public interface of the installed stormrisk, as plain data: names, arguments, options and config keys."""

import dataclasses
import inspect
import re
import typing
from contextlib import redirect_stdout, suppress
from importlib import import_module
from io import StringIO

from pydantic import BaseModel

import stormrisk
from stormrisk.cli import main
from stormrisk.estimators.registry import METHODS
from stormrisk.paper.study.config import StudyConfig
from stormrisk.seas.environment.diagnostics import Diagnostics
from stormrisk.seas.environment.model import Environment
from stormrisk.site.assess import AssessedSite
from stormrisk.site.config import SiteConfig

# Those that the manual lists.
ENVIRONMENT_MEMBERS = set(
    ["variables", "settings", "storms_per_year", "density", "sample", "bounds", "return_value", "save"]
)


def arguments(function):
    """Each argument, with its position if it may be given by position, and its default if it has a plain one."""
    found = []
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        found.append(p.name)
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            found.append(f"{p.name} at {position}")
        if isinstance(p.default, int | float | str | tuple | None):
            found.append(f"{p.name}={p.default!r}")
    return found


def config_keys(model, prefix=""):
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + (field.alias or name))
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                keys += config_keys(kind, f"{prefix}{name}.")
    return keys


def key_paths(value, prefix=""):
    """Every key of a JSON document. The rows of a list share theirs."""
    if isinstance(value, list):
        return sorted({path for row in value for path in key_paths(row, prefix)})
    if isinstance(value, dict):
        return [p for key, item in value.items() for p in (prefix + key, *key_paths(item, f"{prefix}{key}."))]
    return []


def lost_keys(old, new):
    """Those of an earlier report.json that today's lacks, less two that no manual showed."""
    lost = set(key_paths(old)) - set(key_paths(new))
    return {key for key in lost if key != "response_units" and not key.startswith("provenance.files")}


def public_members(kind):
    return sorted(name for name in {*vars(kind), *kind.__dataclass_fields__} if not name.startswith("_"))


def help_text(*command):
    with redirect_stdout(StringIO()) as text, suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def describe():
    found = {"site config": config_keys(SiteConfig), "study config": config_keys(StudyConfig)}
    for name in stormrisk.__all__:
        item = getattr(stormrisk, name)
        is_error = inspect.isclass(item) and issubclass(item, Exception)
        found[name] = [base.__name__ for base in item.__mro__] if is_error else arguments(item)
    found["Auto members"] = [name for name in vars(stormrisk.Auto) if not name.startswith("_")]
    found["Estimate fields"] = [field.name for field in dataclasses.fields(stormrisk.Estimate)]
    found["Estimate.return_value"] = arguments(stormrisk.Estimate.return_value)
    for kind in (AssessedSite, Diagnostics):
        found[f"{kind.__name__} members"] = public_members(kind)
    for method in (AssessedSite.plot, AssessedSite.write_report, stormrisk.Estimate.save, Environment.save):
        found[method.__qualname__] = arguments(method)
    found["Environment members"] = sorted(ENVIRONMENT_MEMBERS & set(public_members(Environment)))
    for method, (module, function) in METHODS.items():
        options = arguments(getattr(import_module(module), function))
        found[f"method {method}"] = [o for o in options if not o.startswith("evaluator") and " at " not in o]
    for command in re.findall(r"^    (\w+) ", help_text(), re.MULTILINE):
        found[f"command {command}"] = sorted(set(re.findall(r"--[a-z-]+", help_text(command))))
    return found
