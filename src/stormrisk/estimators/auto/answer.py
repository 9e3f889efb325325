"""From a design to its answer."""

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.estimators.auto import checks, curve, modes
from stormrisk.estimators.auto.design import FEWEST_RUNS, FINAL_POINTS, Design
from stormrisk.estimators.auto.event_answer import with_events
from stormrisk.estimators.auto.event_domain import EventDomain
from stormrisk.estimators.auto.event_view import EventView
from stormrisk.estimators.auto.posterior import Summary
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.result import CDE_NAME, CDE_UNITS, Estimate, history_of
from stormrisk.labels import label
from stormrisk.seeds import stream


def answer(design: Design, spent: int) -> Estimate:
    """`spent` counts every evaluation, retries included."""
    runs, domain, problem = design.runs, design.domain, design.problem
    if design.view is None or not runs.rounds:
        raise InputError(
            f"Only {runs.completed.sum()} of {len(runs.x)} runs gave a result, and an estimate needs {FEWEST_RUNS}."
            if design.view is None
            else "An estimate needs a batch of its own, besides the known runs. Call ask and tell first."
        )
    rng = stream(design.seed, "result", len(runs.rounds))
    view = domain.final_view(design.view, rng)
    emulated, relevance = design.summary(view, FINAL_POINTS, rng), design.relevance(view)
    summary = design.bounded(emulated)
    measures = checks.measure(design, view, summary, relevance) | {"emulator_upper": float(emulated.upper)}
    cde, curves = domain.cde_shape(view, summary.probability), None
    if problem.simulator is not None:
        curves = curve.exceedance_curves(
            view, domain.curve_levels(view, design.level_range), relevance, emulated, rng
        )
    result = Estimate(
        probability=float(summary.probability),
        interval=(float(summary.lower), float(summary.upper)),
        evaluations=spent,
        cde=problem.on_grid(
            cde / cde.sum() * summary.probability / problem.grid.cell_volume, CDE_NAME, CDE_UNITS
        ),
        history=_history(design, view, summary, spent),
        findings=tuple(checks.doubts(design, view, summary, measures)),
        # With no failure seen, a failing sea would be the emulator's invention.
        modes=modes.find_modes(problem, view, rng).isel(mode=slice(None if runs.failures_seen else 0)),
        exceedance=curves,
        checks=measures,
        details=_details(design, view),
    )
    if isinstance(domain, EventDomain) and isinstance(view, EventView):
        return with_events(result, design, domain, view)
    return result


def _history(design: Design, view: View, final: Summary, spent: int) -> xr.Dataset:
    """The earlier steps were summed over the working points, so they are rescaled for those points' own error."""
    counts, steps = zip(*design.history[:-1], (spent, final), strict=True)
    factor = 1 + view.working_error / max(view.total(view.failure), 1e-300)
    probability, lower, upper, _ = np.transpose(steps)
    for row in (probability, lower, upper):
        row[:-1] = np.minimum(row[:-1] * np.clip(factor, 0.1, 10), 1)
    history = history_of(np.array(counts), probability)
    for name, values in (("lower", lower), ("upper", upper)):
        history[name] = ("evaluations", values, label(f"{name} limit of the 95% interval"))
    return history


def _details(design: Design, view: View) -> xr.Dataset:
    runs, (nodes, weights) = design.runs, design.domain.cubature(view)
    return xr.Dataset(
        {
            "points": (("run", "variable"), runs.x, label("evaluated points")),
            "values": (("run", "output"), runs.values, label("their results")),
            "failure": ("run", runs.failure, label("their failure probabilities")),
            "pool": (("node", "variable"), nodes, label("cubature nodes")),
            "pool_weight": ("node", weights, label("volume of each node, times its failure probability")),
        },
        attrs={"scales": "; ".join(model.scale.name for model in view.surrogate.models)},
    )
