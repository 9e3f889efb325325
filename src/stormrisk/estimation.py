"""The entry point to every estimator, with a ledger or without."""

import inspect
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from stormrisk.errors import InputError, choice, whole_number
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem, excess_mass_findings
from stormrisk.estimators.registry import METHODS, load
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import warn
from stormrisk.seeds import stream
from stormrisk.simulators.ledger.file import write_ledger
from stormrisk.simulators.ledger.store import Ledger
from stormrisk.simulators.run.recording import RecordingEvaluator

MAX_BUDGET = 10_000_000


def estimate(
    problem: Problem,
    method: str = "auto",
    *,
    budget: int,
    seed: int = 0,
    ledger: str | Path | Ledger | None = None,
    retries: int = 1,
    simulator_id: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Estimate:
    """Estimate the failure probability with at most `budget` evaluations.

    The methods and their options are in docs/python.md. Each of the result's findings is also issued as a
    `StormriskWarning`. A long run shows a progress bar on a terminal, unless `progress` says otherwise.

    With `ledger`, each evaluation is one call with its own generator, and is stored as it ends; the same call
    resumes from there. A run that fails is tried `retries` more times. `simulator_id` names the simulator, or
    vouches for one edit of it, as docs/simulators.md explains.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a stormrisk.Problem, not {type(problem).__name__}.")
    run = load(METHODS[choice("method", method, METHODS)])
    budget, seed = whole_number("budget", budget, 2, MAX_BUDGET), whole_number("seed", seed, 0)
    known = list(inspect.signature(run).parameters)[1:]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"{method} has no option {unknown[0]!r}. Its options: {', '.join(known) or 'none'}.")
    retries = whole_number("retries", retries, 0, 20)
    with progress_bar(budget, progress) as bar, one_thread():
        if ledger is None:
            result: Estimate = run(Evaluator(problem, budget, seed, bar), **options)
        else:
            with nullcontext(ledger) if isinstance(ledger, Ledger) else write_ledger(ledger) as book:
                result = run(
                    RecordingEvaluator(problem, budget, seed, bar, book, retries, simulator_id), **options
                )
                result = replace(result, reused=max(result.evaluations - book.added, 0))
    if method != "auto":  # which measures the mass itself
        result = result.with_findings(*excess_mass_findings(_least_mass(problem)))
    for finding in result.findings:
        warn(finding)
    return result


def progress_bar(budget: int, progress: bool | None) -> tqdm:
    return tqdm(
        total=budget,
        unit="run",
        disable=None if progress is None else not progress,
        delay=0 if progress else 3,
    )


def _least_mass(problem: Problem) -> float:
    """The density's integral over the box, less three standard errors of a plain Monte Carlo estimate."""
    x = problem.from_unit(stream(0, "mass").random((2**14, problem.dimensions)))
    terms = problem.density_at(x) * problem.volume
    return float(terms.mean() - 3 * terms.std() / np.sqrt(len(terms)))
