"""IS-PT: parallel tempering finds the CDE, and its kernel density is the importance proposal."""

import copy
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pypesto
import xarray as xr
from pypesto.sample import AdaptiveMetropolisSampler, AdaptiveParallelTemperingSampler
from pypesto.sample.geweke_test import burn_in_by_sequential_geweke
from scipy.stats import gaussian_kde, qmc

from stormrisk.errors import InputError, number, whole_number
from stormrisk.estimators.evaluator import BudgetSpent, Evaluator
from stormrisk.estimators.importance import importance_estimate
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.result import Estimate
from stormrisk.findings import Finding
from stormrisk.labels import label
from stormrisk.seeds import derive_seed, stream

_FIRST_STEP = 1 / 30  # of the box's side: the paper's unit variance on [0, 30]
_STARTS_PER_CHAIN = 4
_FEWEST_STATES_PER_DIMENSION = 10


class _Plan(NamedTuple):
    """The settings that the chains depend on, besides the problem and the seed. They leave `reserve` of the budget."""

    budget: int
    reserve: int
    chains: int
    steps: int
    max_temperature: float


class _Proposal(NamedTuple):
    """The chains' kernel density, on the unit box. It is None if they found no failure to start from."""

    kernel: gaussian_kde | None
    details: xr.Dataset
    findings: tuple[Finding, ...]


def run(
    evaluator: Evaluator,
    *,
    chains: int = 5,
    steps: int | None = None,
    draws: int | None = None,
    max_temperature: float = 20.0,
) -> Estimate:
    """Estimate the probability.

    By default the chains get the paper's share of the budget, 20/21, and draws take all they leave.
    """
    plan, rng = (
        _plan(evaluator.budget, chains, steps, draws, max_temperature),
        stream(evaluator.seed, "design"),
    )
    return _sample(evaluator, _explore(evaluator, plan, rng), draws, rng)


def run_together(problem: Problem, seed: int, cases: Sequence[Mapping[str, Any]]) -> list[Estimate]:
    """What each case would give alone. Those that differ only in their final draws share their chains."""

    @cache
    def explored(plan: _Plan) -> tuple[Evaluator, _Proposal, np.random.Generator]:
        evaluator, rng = Evaluator(problem, plan.budget, seed), stream(seed, "design")
        return evaluator, _explore(evaluator, plan, rng), rng

    results = []
    for case in cases:
        evaluator, proposal, rng = explored(_plan(case["budget"], **case["options"]))
        results.append(_sample(evaluator.fork(), proposal, case["options"]["draws"], copy.deepcopy(rng)))
    return results


def _plan(budget: int, chains: int, steps: int | None, draws: int | None, max_temperature: float) -> _Plan:
    chains = whole_number("chains", chains, 2, 100)
    number("max_temperature", max_temperature, 1.001, 1e6)
    reserve = max(budget // 21, 10) if draws is None else whole_number("draws", draws, 2)
    if budget < reserve + 2 * _STARTS_PER_CHAIN * chains:
        raise InputError(
            f"is-pt needs a budget of at least {reserve + 2 * _STARTS_PER_CHAIN * chains} for {chains} chains "
            f"and {reserve} draws, not {budget}."
        )
    steps = (budget - reserve) // chains if steps is None else whole_number("steps", steps, 1)
    return _Plan(budget, reserve, chains, steps, max_temperature)


def _explore(evaluator: Evaluator, plan: _Plan, rng: np.random.Generator) -> _Proposal:
    problem, starts = evaluator.problem, _find_starts(evaluator, plan.chains, plan.reserve, rng)
    if not starts:
        note = "The chains found no failing state to start from, so the draws are uniform over the box."
        return _Proposal(None, xr.Dataset(), (Finding("no-failure-seen", note, "Raise the budget."),))
    with _pypesto_state(derive_seed(evaluator.seed, "chains")):
        trace = _temper(evaluator, starts, plan.steps, plan.reserve, plan.max_temperature)
        burn_in = _burn_in(trace)
    kernel, findings = _kernel(trace[burn_in:], rng)
    on_grid = kernel(problem.to_unit(problem.grid.centres).T) / problem.volume
    details = xr.Dataset(
        {
            "trace": (("step", "variable"), problem.from_unit(trace), label("states of the coldest chain")),
            "burn_in": ((), burn_in, label("steps discarded")),
            "proposal": problem.on_grid(on_grid, "importance proposal density"),
        }
    )
    return _Proposal(kernel, details, findings)


def _sample(
    evaluator: Evaluator, proposal: _Proposal, draws: int | None, rng: np.random.Generator
) -> Estimate:
    problem, (kernel, details, findings) = evaluator.problem, proposal
    if kernel is None:
        x = problem.from_unit(rng.random((evaluator.remaining, problem.dimensions)))
        return importance_estimate(evaluator, x, np.full(len(x), 1 / problem.volume), findings=findings)
    u = kernel.resample(evaluator.remaining if draws is None else int(draws), rng)
    x, density, shape = problem.from_unit(u.T), kernel(u) / problem.volume, details["proposal"].values.ravel()
    return importance_estimate(evaluator, x, density, cde_shape=shape, details=details, findings=findings)


def _log_cde(evaluator: Evaluator, u: np.ndarray) -> np.ndarray:
    x = evaluator.problem.from_unit(u)
    cde = evaluator.problem.density_at(x).copy()
    cde[cde > 0] *= evaluator.probabilities(x[cde > 0])
    with np.errstate(divide="ignore"):
        return np.log(cde)


def _find_starts(
    evaluator: Evaluator, chains: int, reserve: int, rng: np.random.Generator
) -> list[tuple[np.ndarray, float]]:
    """The best points of a small design, with their log-CDE: a chain at zero density may never move."""
    size = _STARTS_PER_CHAIN * chains
    for _ in range(evaluator.budget):
        if evaluator.remaining - reserve < size:
            break
        u = qmc.LatinHypercube(evaluator.problem.dimensions, rng=rng).random(size)
        values = _log_cde(evaluator, u)
        best = [i for i in np.argsort(-values, kind="stable") if np.isfinite(values[i])]
        if best:
            return [(u[i], float(values[i])) for i in np.resize(best, chains)]
    return []


class _Chain(AdaptiveMetropolisSampler):
    """pyPESTO's chain, with the same draws, less the progress bar and the check that it repeats at each step."""

    def sample(self, n_samples: int, beta: float = 1.0) -> None:
        for _ in range(n_samples):
            last = self.get_last_sample()
            x, posterior, prior = self._perform_step(last.x, last.lpost, last.lprior, beta)
            self.trace_x.append(x)
            self.trace_neglogpost.append(-posterior)
            self.trace_neglogprior.append(-prior)

    def _propose_parameter(self, x: np.ndarray) -> np.ndarray:
        return np.random.multivariate_normal(x, self._cov, check_valid="ignore")  # noqa: NPY002


def _temper(
    evaluator: Evaluator, starts: list[tuple[np.ndarray, float]], steps: int, reserve: int, hottest: float
) -> np.ndarray:
    """The coldest chain, in the unit box."""
    known = [value for _, value in starts]

    # pyPESTO deep-copies a callable object for each chain; a closure stays shared, with one count.
    def negative_log_cde(u: np.ndarray) -> float:
        if known:  # initialisation asks once for each start, in order, and those are paid for
            return -known.pop(0)
        if evaluator.remaining <= reserve:
            raise BudgetSpent
        return -float(_log_cde(evaluator, u[None])[0])

    d = evaluator.problem.dimensions
    sampler = AdaptiveParallelTemperingSampler(
        internal_sampler=_Chain({"cov0": _FIRST_STEP**2}),
        betas=1 / np.geomspace(1, hottest, len(starts)),
        options={"show_progress": False},
    )
    target = pypesto.Problem(pypesto.Objective(fun=negative_log_cde), np.zeros(d), np.ones(d))
    sampler.initialize(target, [u for u, _ in starts])
    for chain in sampler.samplers:
        chain.neglogpost = negative_log_cde  # the Objective around it inspects a signature at every call
    with suppress(BudgetSpent):
        sampler.sample(steps)
    return np.array(sampler.samplers[0].trace_x)


def _states(trace: np.ndarray) -> int:
    return len(np.unique(trace, axis=0))


def _burn_in(trace: np.ndarray) -> int:
    """Geweke's burn-in, unless it would leave too little for a kernel density."""
    try:
        with np.errstate(all="ignore"):
            burn_in = int(burn_in_by_sequential_geweke(trace))
    except (ValueError, IndexError, ZeroDivisionError):  # its spectral estimates need a longer chain
        return 0
    return burn_in if _states(trace[burn_in:]) >= _FEWEST_STATES_PER_DIMENSION * trace.shape[1] else 0


def _kernel(sample: np.ndarray, rng: np.random.Generator) -> tuple[gaussian_kde, tuple[Finding, ...]]:
    if _states(sample) > 2 * sample.shape[1]:
        with suppress(np.linalg.LinAlgError):
            return gaussian_kde(sample.T, "scott"), ()
    spread = np.repeat(sample, 10, axis=0)
    spread += _FIRST_STEP * rng.standard_normal(spread.shape)
    message = "The coldest chain hardly moved, so the proposal may miss much of the CDE."
    return gaussian_kde(spread.T, "scott"), (Finding("chain-stuck", message, "Raise the budget."),)


@contextmanager
def _pypesto_state(seed: int) -> Iterator[None]:
    """pyPESTO draws from NumPy's global generator and logs each long burn-in: borrow both, then restore."""
    logger = logging.getLogger("pypesto.sample.geweke_test")
    state, level = np.random.get_state(), logger.level  # noqa: NPY002
    np.random.seed(seed % 2**32)  # noqa: NPY002
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002
        logger.setLevel(level)
