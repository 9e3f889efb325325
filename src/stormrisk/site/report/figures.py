"""Which figures a site's report has, and the data that each is drawn from."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormrisk.climate.base import Climate
from stormrisk.climate.descriptions import GivenSeas
from stormrisk.plots import diagnostics, given
from stormrisk.plots.style import axis_label, drawable
from stormrisk.site.report import choice_plots, fatigue_plots, risk_plots, rose_plots, sea_plots
from stormrisk.site.results.values import Assessment, Results
from stormrisk.site.stages.limit_states import LimitStates
from stormrisk.site.stages.runs import Runs
from stormrisk.variables import TURN, Space, state_text, variable
from stormrisk.waves import by_period, other_view, with_periods
from stormrisk.wording import RAREST

_BAND = np.array([0.05, 0.5, 0.95])
_NEAR = 0.25  # of the runs, those nearest to a slice
Makers = dict[str, Callable[[], Figure]]


def figure_makers(
    results: Assessment, climate: Climate, runs: Runs | None, states: LimitStates | None
) -> Makers:
    """The maker of each figure, by its name. A figure is drawn only when its maker is called."""
    makers: Makers = {}
    if isinstance(results, Results) and runs and states:
        makers |= _of_the_extremes(results, climate, runs, states)
    if results.variants:
        makers["variants"] = partial(choice_plots.designs, results)
    if results.cheap_model and isinstance(results, Results):
        makers["cheap_model"] = partial(choice_plots.cheap_model, results, results.cheap_model)
    for i in results.details_shown:
        makers[f"fatigue_{i + 1}"] = partial(fatigue_plots.damage, results, results.fatigue[i])
    if isinstance(results.site, GivenSeas):
        makers["given_seas"] = partial(given.given_seas, results.site, climate.source)
    if climate.diagnostics is not None:
        plots = [diagnostics.coverage]
        if runs:
            plots += [diagnostics.quantiles, diagnostics.return_levels]
        if runs and len(climate.space.with_tails) > 1:
            plots += [diagnostics.residuals, diagnostics.simulated_peaks]
        makers |= {plot.__name__: partial(plot, climate.diagnostics.data) for plot in plots}
    return makers


def _of_the_extremes(results: Results, climate: Climate, runs: Runs, states: LimitStates) -> Makers:
    # The page has the names themselves, in this order.
    responses = [
        one if drawable(one.name) == one.name else one._replace(name=f"response {i}")
        for i, one in enumerate(results.responses, 1)
    ]
    results = replace(results, responses=responses)
    names, seas = climate.space.names, _seas(climate, runs)
    makers: Makers = {}
    if results.capacity.curve:
        makers["strength"] = partial(risk_plots.strength, results, results.capacity.curve)
    for i, pair in enumerate(_maps(names)):
        key = "_".join(["failing_seas", *(pair if i else ())])
        makers[key] = partial(sea_plots.failing_seas, results, seas, pair, climate.contoured.names)
    if (lead := climate.space.leading_angle) is not None:
        makers["roses"] = partial(
            rose_plots.roses, results, runs.estimate, lead, climate.space.variables[lead].label
        )
    if results.by_month:
        makers["failures_by_month"] = partial(rose_plots.failures_by_month, results, results.by_month)
    for name in by_period(names):
        makers[f"response_against_{name}"] = partial(_responses, results, runs, seas, name)
    if results.typical_storm:
        makers["typical_storm"] = partial(sea_plots.typical_storm, results, results.typical_storm, seas)
    if results.return_values:
        makers["response_levels"] = partial(
            risk_plots.response_levels, results, states.exceedance, states.curves
        )
    if results.probability_per_storm.upper > RAREST:
        makers["convergence"] = partial(risk_plots.convergence, results)
    return makers


def _maps(names: tuple[str, ...]) -> list[tuple[str, ...]]:
    pairs: list[tuple[str, ...]] = [*combinations(names, 2)] or [names]
    if other := other_view(names):
        pairs.insert(1, other)
    return list(dict.fromkeys(pairs))


def _seas(climate: Climate, runs: Runs) -> sea_plots.Seas:
    space, estimate = climate.space, runs.estimate
    states = with_periods(space.named(runs.problem.wrapped(runs.x)))
    attributes, peaks = {name: variable(name).attributes for name in states}, None
    attributes |= {one.name: one.attributes for one in space}
    if (recorded := climate.storms) is not None:
        attributes |= {one.name: recorded[one.name].attrs for one in space if one.role == "other"}
        peaks = with_periods({name: recorded[name].values for name in space.names})
    seen = slice(None if estimate.checks["failures_seen"] else 0)
    return sea_plots.Seas(
        labels={name: axis_label(xr.DataArray(name=name, attrs=own)) for name, own in attributes.items()},
        runs=states,
        failed=np.where(runs.lost, np.nan, estimate.details["failure"]),
        failing=with_periods(space.named(estimate.failing_states[seen])),
        share=estimate.failing_share[seen],
        peaks=peaks,
        angles=space.only(space.angles).names,
    )


def _responses(results: Results, runs: Runs, seas: sea_plots.Seas, name: str) -> Figure:
    """A figure of the responses along a line through the most likely failing sea.

    With none, through the middle of the runs.
    """
    problem, axes = runs.problem, by_period(runs.problem.variables)
    middle = {axis: float(np.median(seas.runs[axis])) for axis in axes}
    through = results.modes[0].state if results.modes else middle
    fixed = {axis: through[axis] for axis in axes if axis != name}
    least, high, most = np.quantile(seas.runs[name], [0, 0.85, 1])
    most = min(most, high + 1.5 * (high - least))  # a few survey runs may lie far out
    along = np.linspace(0, TURN, 150) if name in seas.angles else np.linspace(least, most, 150)
    states = with_periods({name: along} | {axis: np.full(len(along), value) for axis, value in fixed.items()})
    x = np.column_stack([states[one] for one in problem.variables])
    shown = results.nearest_to_their_targets
    results = replace(results, responses=[results.responses[i] for i in shown])
    quantiles = np.where(problem.grid.contains(x), runs.emulator.quantiles(x, _BAND, shown), np.nan)
    quantiles *= np.array([response.sign for response in results.responses])[:, None, None]
    gaps = [_gaps(seas.runs[axis], value, axis in seas.angles) for axis, value in fixed.items()]
    distance = np.linalg.norm([np.zeros(len(seas.failed)), *gaps], axis=0)
    where = f"The emulator at {state_text(fixed)}" if fixed else ""
    line = sea_plots.Slice(along, quantiles, distance <= np.quantile(distance, _NEAR), where)
    return sea_plots.responses(results, seas, runs.responses[:, shown], name, line)


def _gaps(values: np.ndarray, centre: float, is_angle: bool) -> np.ndarray:
    """Each value's distance from the centre, in the values' own deviations."""
    gaps = (values - centre + TURN / 2) % TURN - TURN / 2 if is_angle else values - centre
    return gaps / max(gaps.std(), 1e-12)


def on_the_page(makers: Makers, space: Space) -> Makers:
    """An angle is mapped against the first variable alone there, or six variables would make fifteen maps."""
    pairs = combinations(space.variables[1:], 2)
    left_out = {f"failing_seas_{a.name}_{b.name}" for a, b in pairs if "angle" in (a.role, b.role)}
    return {name: make for name, make in makers.items() if name not in left_out}
