"""From a design to its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.answer import checks, curve, modes
from stormrisk.estimators.auto.answer.events import each_of, with_events
from stormrisk.estimators.auto.design.joint import JointDesign
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.design.runs import FEWEST_RUNS
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Interval
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.estimators.result import CDE_NAME, CDE_UNITS, Estimate, history_of
from stormrisk.estimators.threads import one_thread
from stormrisk.labels import label
from stormrisk.seeds import stream


def answer(design: Design, spent: int, brief: bool = False) -> Estimate:
    """`spent` counts every evaluation, retries included. A `brief` answer has no curves and no modes."""
    runs = design.runs
    if design.integral is None or not runs.can_answer:
        raise InputError(
            f"Only {runs.completed.sum()} of {len(runs.x)} runs gave a result, and an estimate needs {FEWEST_RUNS}."
            if design.integral is None
            else "An estimate needs a batch of its own, besides the known runs. Call ask and tell first."
        )
    rng = stream(design.seed, "result", len(runs.rounds))
    if isinstance(design, JointDesign):
        return _joint_answer(design.with_all_fitted(), spent, rng)

    @one_thread()
    def at_levels(others: np.ndarray) -> EventEstimate:
        judged = design.judged_by(others)
        judged.learn()
        return cast(EventEstimate, answer(judged, spent))

    return _answer_on(design, _final(design, rng), spent, rng, None if brief else at_levels)


def _final(design: Design, rng: np.random.Generator) -> Integral:
    assert design.integral is not None
    surrogate = design.integral.surrogate
    return Integral.of(surrogate, design.domain.quadrature(surrogate, rng, final=True))


def _joint_answer(design: JointDesign, spent: int, rng: np.random.Generator) -> EventEstimate:
    """The system's answer, and the means to each response's. They share one quadrature, which is slow to make."""
    final, members = _final(design, rng), design.domain.problem.system
    assert design.system is not None and design.system.integral is not None

    def answer_of(state: LimitState, integral: Integral, key: int, has_curves: bool) -> EventEstimate:
        @one_thread()
        def at_levels(others: np.ndarray) -> EventEstimate:
            judged, own = state.judged_by(others), stream(design.seed, "levels", key)
            judged.adopt(Integral.of(judged.refitted(), design.quadrature), own)
            assert judged.integral is not None
            refitted = Integral.of(judged.integral.surrogate, final.quadrature)
            # The curves do not depend on the critical levels, unless runs with no result now count.
            return answer_of(judged, refitted, key, not state.runs.completed.all())

        own = stream(design.seed, "result", len(design.runs.rounds), key)
        return cast(EventEstimate, _answer_on(state, integral, spent, own, at_levels, has_curves))

    @one_thread()
    def alone(response: int) -> EventEstimate:
        return answer_of(design.parts[response], final.only([response]), response, True)

    if len(members) == 1:
        system = alone(members[0])
    else:
        together = replace(final.only(members), surrogate=design.system.integral.surrogate)
        system = answer_of(design.system, together, len(design.parts), False)
    return replace(system, each=each_of(design, final, alone))


def _answer_on(
    design: LimitState,
    integral: Integral,
    spent: int,
    rng: np.random.Generator,
    at_levels: Callable[[np.ndarray], EventEstimate] | None,
    has_curves: bool = True,
) -> Estimate:
    """The answer on a final integral. With no `at_levels` it is brief."""
    runs, domain, problem = design.runs, design.domain, design.problem
    emulated = design.interval(integral, tuning.SAMPLE, rng)
    if runs.failures_seen and _quadrature_dominates(integral, emulated):
        integral = domain.refined(integral, rng)
        emulated = design.interval(integral, tuning.SAMPLE, rng)
    relevance = design.relevance(integral)
    interval = design.bounded(emulated)
    measures = checks.measure(design, integral, interval, relevance) | {
        "emulator_upper": float(emulated.upper)
    }
    cde = modes.cde_shape(domain, integral, interval.probability)
    result = Estimate(
        probability=float(interval.probability),
        interval=(float(interval.lower), float(interval.upper)),
        evaluations=spent,
        cde=problem.on_grid(
            cde / cde.sum() * interval.probability / problem.grid.cell_volume, CDE_NAME, CDE_UNITS
        ),
        history=_history(design, interval, spent),
        findings=tuple(checks.doubts(design, integral, interval, measures)),
        checks=measures,
        details=_details(design, integral),
    )
    if at_levels is None:
        return result
    levels: list[np.ndarray] = []
    curves = None
    if problem.simulator is not None and has_curves:
        levels = curve.levels(integral.wide, design.level_range, domain.problem.rarest)
        curves = curve.exceedance_curves(integral, levels, relevance, emulated, rng)
    peaks = modes.find_modes(domain.problem, integral, rng)
    # With no failure seen, a failing sea would be the emulator's invention.
    result = replace(
        result, exceedance=curves, modes=peaks.isel(mode=slice(None if runs.failures_seen else 0))
    )
    if not isinstance(problem, EventProblem):
        return result
    return with_events(result, design, integral, levels, peaks["location"].values[0], at_levels)


def _quadrature_dominates(integral: Integral, interval: Interval) -> bool:
    """Whether the sum's own error matters, and makes most of the interval. That needs a response with little noise."""
    error = tuning.NORMAL_LIMIT * np.sqrt(integral.quadrature.variance(integral.event_failure))
    return bool(
        error > max(3 * tuning.NEGLIGIBLE * interval.probability, (interval.upper - interval.lower) / 3)
    )


def _history(design: LimitState, final: Interval, spent: int) -> xr.Dataset:
    counts, steps = zip(*design.history[:-1], (spent, final), strict=True)
    probability, lower, upper, _ = np.transpose(steps)
    history = history_of(np.array(counts), probability)
    for name, values in (("lower", lower), ("upper", upper)):
        history[name] = ("evaluations", values, label(f"{name} limit of the 95% interval"))
    return history


def _details(design: LimitState, integral: Integral) -> xr.Dataset:
    """The nodes are peaks, and their weights give the failure probability under any density of peaks."""
    runs, peaks, box = design.runs, integral.quadrature.peaks, design.domain.problem.peaks
    nodes, own = box.from_unit(peaks.u), runs.is_own
    weights = peaks.volume * box.volume * integral.event_failure[: len(peaks.u)]
    columns = "variable" if box.dimensions == design.problem.dimensions else "peak_variable"
    return xr.Dataset(
        {
            "points": (("run", "variable"), runs.x[own], label("evaluated points")),
            "values": (("run", "output"), runs.values[own], label("their results")),
            "failure": ("run", runs.failure[own], label("their failure probabilities")),
            "pool": (("node", columns), nodes, label("cubature nodes")),
            "pool_weight": ("node", weights, label("volume of each node, times its failure probability")),
        },
        attrs={"scales": "; ".join(model.scale.name for model in integral.surrogate.models)},
    )
