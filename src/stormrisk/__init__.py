"""Failure probability of offshore structures from few simulations.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stormrisk.errors import InputError as InputError
    from stormrisk.errors import StormriskWarning as StormriskWarning
    from stormrisk.estimation import estimate as estimate
    from stormrisk.estimators.auto.estimator import Auto as Auto
    from stormrisk.estimators.problem import Problem as Problem
    from stormrisk.estimators.result import Estimate as Estimate
    from stormrisk.io.records.read import read_hindcast as read_hindcast
    from stormrisk.paper.structures.monopile import Monopile as Monopile
    from stormrisk.paper.study.synthetic import synthetic_problem as synthetic_problem
    from stormrisk.reliability.record_error import environment_interval as environment_interval
    from stormrisk.runs.ledger.export import export_ledger as export_ledger
    from stormrisk.seas.environment.diagnostics import diagnose as diagnose
    from stormrisk.seas.environment.fit import fit_environment as fit_environment
    from stormrisk.seas.storms.peaks import storm_peaks as storm_peaks
    from stormrisk.site.assess import assess as assess
    from stormrisk.stored import load as load
    from stormrisk.variables import Variable as Variable

__version__ = "0.16.0"

# Loaded on first use, so that a job or a command pays only for the imports it needs.
_HOMES = {
    "Auto": "estimators.auto.estimator",
    "Estimate": "estimators.result",
    "InputError": "errors",
    "Monopile": "paper.structures.monopile",
    "Problem": "estimators.problem",
    "StormriskWarning": "errors",
    "Variable": "variables",
    "assess": "site.assess",
    "diagnose": "seas.environment.diagnostics",
    "environment_interval": "reliability.record_error",
    "estimate": "estimation",
    "export_ledger": "runs.ledger.export",
    "fit_environment": "seas.environment.fit",
    "load": "stored",
    "read_hindcast": "io.records.read",
    "storm_peaks": "seas.storms.peaks",
    "synthetic_problem": "paper.study.synthetic",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stormrisk' has no attribute {name!r}")
    return getattr(import_module(f"stormrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
