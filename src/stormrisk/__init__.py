"""Failure probability of offshore structures from few simulations.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stormrisk.environment.diagnostics import diagnose as diagnose
    from stormrisk.environment.fit import fit_environment as fit_environment
    from stormrisk.errors import InputError as InputError
    from stormrisk.errors import StormriskWarning as StormriskWarning
    from stormrisk.estimation import estimate as estimate
    from stormrisk.estimators.auto.estimator import Auto as Auto
    from stormrisk.estimators.problem import Problem as Problem
    from stormrisk.estimators.result import Estimate as Estimate
    from stormrisk.hindcast.read import read_hindcast as read_hindcast
    from stormrisk.reliability.record_error import environment_interval as environment_interval
    from stormrisk.simulators.ledger.export import export_ledger as export_ledger
    from stormrisk.site.assess import assess as assess
    from stormrisk.stored import load as load
    from stormrisk.storms.peaks import storm_peaks as storm_peaks
    from stormrisk.structures.monopile import Monopile as Monopile
    from stormrisk.study.synthetic import synthetic_problem as synthetic_problem
    from stormrisk.variables import Variable as Variable

__version__ = "0.10.0"

# Loaded on first use, so that a job or a command pays only for the imports it needs.
_HOMES = {
    "Auto": "estimators.auto.estimator",
    "Estimate": "estimators.result",
    "InputError": "errors",
    "Monopile": "structures.monopile",
    "Problem": "estimators.problem",
    "StormriskWarning": "errors",
    "Variable": "variables",
    "assess": "site.assess",
    "diagnose": "environment.diagnostics",
    "environment_interval": "reliability.record_error",
    "estimate": "estimation",
    "export_ledger": "simulators.ledger.export",
    "fit_environment": "environment.fit",
    "load": "stored",
    "read_hindcast": "hindcast.read",
    "storm_peaks": "storms.peaks",
    "synthetic_problem": "study.synthetic",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stormrisk' has no attribute {name!r}")
    return getattr(import_module(f"stormrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
