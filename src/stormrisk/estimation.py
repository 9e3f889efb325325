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
from stormrisk.runs.ledger.file import write_ledger
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.seeds import stream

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
    """Estimate a problem's failure probability.

    Args:
        problem: The box, the density, and the expensive function.
        method: One of those in docs/python.md.
        budget: The most evaluations to spend.
        seed: From which all random choices follow.
        ledger: A file in which each evaluation is stored as it ends, so that the same call resumes. Each is then one
            call, with its own generator.
        retries: With a ledger, how many more times a run that fails is tried.
        simulator_id: Names the simulator, or vouches for one edit of it, as docs/simulators.md explains.
        progress: Whether to show a bar. By default a long run shows one on a terminal.
        options: The method's own.

    Returns:
        The estimate. Each of its findings is also issued as a `StormriskWarning`.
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
