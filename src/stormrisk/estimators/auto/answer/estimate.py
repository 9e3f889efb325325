"""From a design to its answer."""

from dataclasses import replace

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.answer import checks, curve, modes
from stormrisk.estimators.auto.answer.events import with_events
from stormrisk.estimators.auto.design.sequential import FEWEST_RUNS, Design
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
    runs, domain, problem = design.runs, design.domain, design.problem
    if design.integral is None or not runs.rounds:
        raise InputError(
            f"Only {runs.completed.sum()} of {len(runs.x)} runs gave a result, and an estimate needs {FEWEST_RUNS}."
            if design.integral is None
            else "An estimate needs a batch of its own, besides the known runs. Call ask and tell first."
        )
    rng = stream(design.seed, "result", len(runs.rounds))
    surrogate = design.integral.surrogate
    integral = Integral.of(surrogate, domain.quadrature(surrogate, rng, final=True))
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
    if brief:
        return result
    levels: list[np.ndarray] = []
    curves = None
    if problem.simulator is not None:
        levels = curve.levels(integral.wide, design.level_range, domain.problem.rarest)
        curves = curve.exceedance_curves(integral, levels, relevance, emulated, rng)
    peaks = modes.find_modes(domain.problem, integral, rng)
    # With no failure seen, a failing sea would be the emulator's invention.
    result = replace(
        result, exceedance=curves, modes=peaks.isel(mode=slice(None if runs.failures_seen else 0))
    )
    if not isinstance(problem, EventProblem):
        return result

    @one_thread()
    def at_levels(others: np.ndarray) -> EventEstimate:
        judged = answer(design.at_levels(others), spent)
        assert isinstance(judged, EventEstimate)
        return judged

    return with_events(result, design, integral, levels, peaks["location"].values[0], at_levels)


def _quadrature_dominates(integral: Integral, interval: Interval) -> bool:
    """Whether the sum's own error matters, and makes most of the interval. That needs a response with little noise."""
    error = tuning.NORMAL_LIMIT * np.sqrt(integral.quadrature.variance(integral.event_failure))
    return bool(
        error > max(3 * tuning.NEGLIGIBLE * interval.probability, (interval.upper - interval.lower) / 3)
    )


def _history(design: Design, final: Interval, spent: int) -> xr.Dataset:
    counts, steps = zip(*design.history[:-1], (spent, final), strict=True)
    probability, lower, upper, _ = np.transpose(steps)
    history = history_of(np.array(counts), probability)
    for name, values in (("lower", lower), ("upper", upper)):
        history[name] = ("evaluations", values, label(f"{name} limit of the 95% interval"))
    return history


def _details(design: Design, integral: Integral) -> xr.Dataset:
    """The nodes are peaks, and their weights give the failure probability under any density of peaks."""
    runs, peaks, box = design.runs, integral.quadrature.peaks, design.domain.problem.peaks
    nodes = box.from_unit(peaks.u)
    weights = peaks.volume * box.volume * integral.event_failure[: len(peaks.u)]
    columns = "variable" if box.dimensions == design.problem.dimensions else "peak_variable"
    return xr.Dataset(
        {
            "points": (("run", "variable"), runs.x, label("evaluated points")),
            "values": (("run", "output"), runs.values, label("their results")),
            "failure": ("run", runs.failure, label("their failure probabilities")),
            "pool": (("node", columns), nodes, label("cubature nodes")),
            "pool_weight": ("node", weights, label("volume of each node, times its failure probability")),
        },
        attrs={"scales": "; ".join(model.scale.name for model in integral.surrogate.models)},
    )
