"""Reasons to doubt an answer, found without the truth. docs/auto.md lists them."""

from collections.abc import Iterator

import numpy as np

from stormrisk import numerics
from stormrisk.emulator.draws import calibration
from stormrisk.emulator.fit import Fit
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.design.runs import fewest_to_check
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Interval
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.problem import Problem, excess_mass_findings
from stormrisk.findings import Finding
from stormrisk.wording import counted, figure_text, probability_text

_EDGE = 0.01  # of the box, at each end
DISTRUST_CODES = ("too-few-runs", "check-disagrees", "emulator-overconfident", "runs-drift")
_DISTRUST = "Do not trust the interval"
_MORE_RUNS = "Raise the budget."
_WIDEN = "Widen the bounds, unless the environment ends there."
FEWEST_BATCHES = 3
_WIDEST = 10  # the interval's upper limit over its lower
_LARGEST_ERROR_RATIO = 2.5
_LARGEST_DRIFT = 2.1  # chance passes it 3 times in 10,000
_MASS_AT_AN_END = 0.004  # a density with this much at the edge, and nearly all inside, really ends there
_NEGLIGIBLE = 1e-7  # the mass at an edge that is not worth a warning, with no failure seen


def relative_error_of(interval: Interval) -> float:
    """The interval's longer side, over the probability."""
    p, lower, upper, _ = interval
    return float(max(upper - p, p - lower) / p)


def measure(
    design: LimitState, integral: Integral, interval: Interval, relevance: np.ndarray
) -> dict[str, float]:
    """The values of `Estimate.checks`. `relevance` has a weight for each run that gave a result."""
    runs, fits = design.runs, [model.fit for model in integral.surrogate.models]
    unbiased, error = runs.unbiased_estimate()
    lost = design.near_a_lost_run(integral.quadrature)
    p = interval.probability
    best = integral.best_total
    peaks, u = integral.quadrature.peaks, design.problem.to_unit(integral.events.states)
    return {
        "unbiased_estimate": unbiased,
        "unbiased_error": float(np.hypot(error, _working_error(design, integral))),
        "held_out_misfit": interval.misfit,
        "held_out_error_ratio": max(calibration(fit, relevance)[0] for fit in fits),
        "drift": max(_drift(fit) for fit in fits),
        "edge_share": float(integral.failing_share @ _at_edge(design.problem, u)),
        "mass_in_box": float(peaks.mass.sum()),
        "mass_at_edge": float(peaks.mass @ _at_edge(design.domain.problem.peaks, peaks.u)),
        "failures_seen": runs.failures_seen,
        "runs": int(runs.is_own.sum()),
        "lost_runs": int(np.sum(~runs.completed)),
        "runs_for_fatigue": runs.for_other_ends,
        "if_lost_runs_are_safe": p * integral.total(integral.failure * ~lost) / best if best > 0 else p,
        "if_lost_runs_fail": min(p + (integral.total(np.maximum(integral.failure, lost)) - best), 1.0),
        "relative_error": relative_error_of(interval),
        "assumption_free_upper": 1.0 if runs.failures_seen else design.assumption_free_upper,
    }


def _working_error(design: LimitState, final: Integral) -> float:
    """The error of a batch's quadrature, over which the forecasts were summed.

    The last one's gap shows what merging states costs, but may be near 0 by chance. So the spread of the final
    replicas, each the size of a batch's quadrature, is its floor.
    """
    assert design.integral is not None
    gap = abs(final.best_total - design.integral.best_total)
    return max(gap, float(np.sqrt(tuning.REPLICAS * final.quadrature.variance(final.event_failure))))


def _faces(problem: Problem, u: np.ndarray) -> Iterator[tuple[str, str, np.ndarray]]:
    """For each side of the unit box: its variable, which end it is, and the points at it. A full turn has no sides."""
    for name, column, closed in zip(problem.variables, u.T, problem.full_turns, strict=True):
        if not closed:
            yield name, "upper", column > 1 - _EDGE
            yield name, "lower", column < _EDGE


def _at_edge(problem: Problem, u: np.ndarray) -> np.ndarray:
    return (abs(u - 0.5)[:, ~problem.full_turns] > 0.5 - _EDGE).any(axis=1)


def _among(limit: float, checked: int, rate: float = 0.5) -> float:
    """The limit that any of so many statistics passes by chance as seldom as one passes `limit`.

    Each one's tail falls as exp(-rate * limit ** 2).
    """
    return float(np.sqrt(limit**2 + np.log(checked) / rate))


def _drift(fit: Fit) -> float:
    """Kolmogorov's statistic of the residuals' running sum, in the order of the runs."""
    # A change in the simulator can pass for an extra load.
    z = np.clip(fit.residuals() + fit.extra_loads(), -tuning.SURPRISE, tuning.SURPRISE)
    return float(abs(np.cumsum(z - z.mean())).max() / np.sqrt(len(z) * max(z.var(), 1 / tuning.SURPRISE)))


def doubts(
    design: LimitState, integral: Integral, interval: Interval, checks: dict[str, float]
) -> list[Finding]:
    """A finding for each of the `checks` that fails."""
    found = [*excess_mass_findings(checks["mass_in_box"]), *_lost_runs(design, checks)]
    if not design.runs.failures_seen:
        found.append(_no_failure(design, interval, checks))
    found += _too_few_runs(design)
    if design.runs.failures_seen:
        found += _disagreements(design, interval, checks)
    if checks["drift"] > _among(_LARGEST_DRIFT, max(design.peers, len(integral.predictions)), rate=2):
        message = f"{_DISTRUST}: the later runs differ from the earlier ones in like seas."
        remedy = "Check that the simulator and its inputs did not change part-way."
        found.append(Finding("runs-drift", message, remedy))
    # Whoever poses a problem of events accounts for the seas outside its box.
    if not isinstance(design.problem, EventProblem) and not (
        checks["mass_at_edge"] > _MASS_AT_AN_END and checks["mass_in_box"] > 1 - tuning.NEGLIGIBLE / 2
    ):
        found += (
            _failures_at_edge(checks)
            if design.runs.failures_seen
            else _rising_at_edge(design, integral, interval)
        )
    return found


def _chance(design: LimitState, p: float) -> str:
    return probability_text(p) + design.problem.per


def _lost_runs(design: LimitState, checks: dict[str, float]) -> list[Finding]:
    if not checks["lost_runs"]:
        return []
    state = zip(design.problem.variables, design.runs.x[~design.runs.completed][0], strict=True)
    first = ", ".join(f"{name} = {figure_text(value, 4)}" for name, value in state)
    message = (
        f"{counted(int(checks['lost_runs']), 'run')} gave no result, the first at {first}. The estimate fills such "
        "runs in from those around. If the states nearest to them all fail, the probability is "
        f"{_chance(design, checks['if_lost_runs_fail'])}; if all are safe, "
        f"{_chance(design, checks['if_lost_runs_are_safe'])}."
    )
    return [Finding("lost-runs", message, "If that gap matters, mend the simulator and repeat those runs.")]


def _no_failure(design: LimitState, interval: Interval, checks: dict[str, float]) -> Finding:
    if not design.has_trend:
        return Finding(
            "no-failure-seen",
            "No failure was seen, and the results hardly vary, so they give only an upper bound, "
            f"{_chance(design, interval.upper)}.",
            "A response that shows how near each run came to failing would give a far lower one.",
        )
    free = checks["assumption_free_upper"]
    return Finding(
        "no-failure-seen",
        "No failure was seen, so the result is an upper bound. It assumes that the response and its scatter go on as "
        "the runs show, with no new kind of load on the way to the critical level. With no model of the response, "
        f"the runs give {f'only {_chance(design, free)}' if free < 0.5 else 'no useful bound'}.",
        "Check that the simulator has every load that the worst seas bring.",
    )


def _too_few_runs(design: LimitState) -> list[Finding]:
    runs, fewest = design.runs, fewest_to_check(design.problem.dimensions)
    if len(runs.rounds) >= FEWEST_BATCHES and runs.count >= fewest:
        return []
    return [
        Finding(
            "too-few-runs",
            f"{_DISTRUST}: {runs.count} evaluations in {counted(len(runs.rounds), 'batch', 'batches')} are too few "
            "to check the answer.",
            f"Allow at least {fewest} evaluations and {FEWEST_BATCHES} batches.",
        )
    ]


def _disagreements(design: LimitState, interval: Interval, checks: dict[str, float]) -> list[Finding]:
    p, lower, upper, _ = interval
    error, found = (
        max(np.hypot(checks["unbiased_error"], (upper - lower) / (2 * tuning.NORMAL_LIMIT)), numerics.TINY),
        [],
    )
    if upper > _WIDEST * lower:
        message = "The interval spans over a factor of ten, for the best estimate."
        found.append(Finding("interval-wide", message, _MORE_RUNS))
    unbiased = checks["unbiased_estimate"]
    apart, surprise = abs(unbiased - p) / error, _among(tuning.SURPRISE, design.peers)
    # One failure where none was forecast makes the check's own error as large as the check. Far under a target,
    # that does not matter.
    if apart > surprise or unbiased > max(_WIDEST * p, upper, design.domain.problem.target / _WIDEST):
        gap = f"{apart:.1f} standard errors from" if apart > surprise else f"{unbiased / p:,.0f} times"
        message = (
            f"{_DISTRUST}: the unbiased check gives {_chance(design, unbiased)}, which is {gap} the estimate."
        )
        found.append(Finding("check-disagrees", message, _MORE_RUNS))
    if abs(checks["held_out_misfit"]) > surprise or checks["held_out_error_ratio"] > _LARGEST_ERROR_RATIO:
        message = (
            f"{_DISTRUST}: the emulator predicts held-out runs worse than it claims to. The response may have a "
            "jump or a narrow peak."
        )
        found.append(Finding("emulator-overconfident", message, _MORE_RUNS))
    return found


def _failures_at_edge(checks: dict[str, float]) -> list[Finding]:
    if checks["edge_share"] <= tuning.NEGLIGIBLE:
        return []
    message = (
        f"The box may cut off the CDE: {checks['edge_share']:.0%} of it lies at the edge. Failures outside "
        "the box are not counted."
    )
    return [Finding("failures-at-edge", message, _WIDEN)]


def _rising_at_edge(design: LimitState, integral: Integral, interval: Interval) -> list[Finding]:
    """The finding, with no failure seen, of a side of the box that seas reach too often to ignore, where the output is
    high.
    """
    mass = integral.quadrature.state_mass
    for name, end, face in _faces(design.problem, design.problem.to_unit(integral.events.states)):
        if mass @ face > max(interval.upper / _WIDEST, _NEGLIGIBLE) and any(
            not design.has_trend or np.average(b.mean, weights=mass * face) > np.average(b.mean, weights=mass)
            for b in integral.predictions
        ):
            message = (
                f"The box may cut off the CDE: seas reach its {end} edge in {name}, and "
                "the output does not fall towards it. The bound says nothing of failures outside the box."
            )
            return [Finding("failures-at-edge", message, _WIDEN)]
    return []
