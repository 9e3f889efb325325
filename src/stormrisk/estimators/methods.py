"""The entry point to every estimator."""

import inspect
import warnings
from importlib import import_module
from typing import Any

from stormrisk.errors import InputError, StormriskWarning, choice, whole_number
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.registry import METHODS
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread

MAX_BUDGET = 10_000_000


def estimate(
    problem: Problem, method: str = "is-pt", *, budget: int, seed: int = 0, **options: Any
) -> Estimate:
    """Estimate the failure probability with at most `budget` evaluations.

    The methods and their options are in docs/python.md. Each of the result's warnings is also issued as a
    `StormriskWarning`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a stormrisk.Problem, not {type(problem).__name__}.")
    module, function = METHODS[choice("method", method, METHODS)]
    budget, seed = whole_number("budget", budget, 2, MAX_BUDGET), whole_number("seed", seed, 0)
    run = getattr(import_module(module), function)
    known = list(inspect.signature(run).parameters)[1:]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"{method} has no option {unknown[0]!r}. Its options: {', '.join(known) or 'none'}.")
    with one_thread():
        result: Estimate = run(Evaluator(problem, budget, seed), **options)
    for message in result.warnings:
        warnings.warn(message, StormriskWarning, stacklevel=2)
    return result
