"""Which figures a site's report has, and the data that each is drawn from."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormrisk.labels import PERIOD_LIKE, TE_RATIOS, VARIABLES, state_text, variable_label, with_periods
from stormrisk.plots import assessment, diagnostics, evidence, given
from stormrisk.plots.style import axis_label
from stormrisk.site.assessment import Assessment
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.wording import RAREST

_BAND = np.array([0.05, 0.5, 0.95])
_NEAR = 0.25  # of the runs, those nearest to a slice


def figure_makers(site: Assessment, summary: dict[str, Any]) -> dict[str, Callable[[], Figure]]:
    climate, result, seas = site.climate, site.solved[1], _seas(site, summary)
    assert result.exceedance is not None
    makers: dict[str, Callable[[], Figure]] = {}
    if summary["capacity"]["curve"]:
        makers["strength"] = partial(assessment.strength, summary)
    for i, names in enumerate(_maps(climate.variables)):
        key = "_".join(["failing_seas", *(names if i else ())])
        makers[key] = partial(evidence.failing_seas, summary, seas, names, climate.variables[:2])
    for name in _axes(climate.variables):
        makers[f"response_against_{name}"] = partial(_responses, site, summary, seas, name)
    if summary["typical_storm"]:
        makers["typical_storm"] = partial(evidence.typical_storm, summary, seas.labels)
    if summary["return_values"]:
        makers["response_levels"] = partial(
            assessment.response_levels, summary, result.exceedance, site.overall.curves
        )
    if summary["probability_per_storm"]["upper"] > RAREST:
        makers["convergence"] = partial(assessment.convergence, summary)
    if summary["storm_model"] == "given":
        makers["given_seas"] = partial(given.given_seas, summary["site"], climate.source)
    if isinstance(climate, RecordedClimate):
        plots = [diagnostics.coverage, diagnostics.quantiles, diagnostics.return_levels]
        if len(climate.variables) > 1:
            plots += [diagnostics.residuals, diagnostics.simulated_peaks]
        makers |= {plot.__name__: partial(plot, climate.diagnostics.data) for plot in plots}
    return makers


def _axes(variables: tuple[str, ...]) -> list[str]:
    """The variables, with the period in place of the steepness."""
    swap = "hs" in variables and not set(TE_RATIOS) & set(variables)
    return ["te" if name == "se" and swap else name for name in variables]


def _maps(variables: tuple[str, ...]) -> list[tuple[str, ...]]:
    pairs: list[tuple[str, ...]] = [*combinations(variables, 2)] or [variables]
    if "hs" in variables and set(PERIOD_LIKE) & set(variables):
        pairs.insert(1, ("hs", "te" if "se" in variables else "se"))
    return list(dict.fromkeys(pairs))


def _seas(site: Assessment, summary: dict[str, Any]) -> evidence.Seas:
    climate, result = site.climate, site.solved[1]

    def named(x: np.ndarray) -> dict[str, np.ndarray]:
        return with_periods(dict(zip(climate.variables, x.T, strict=True)))

    runs, seen = named(result.details["points"].values), slice(None if result.checks["failures_seen"] else 0)
    attributes, peaks = {name: variable_label(name) for name in runs}, None
    if isinstance(climate, RecordedClimate):
        recorded = climate.environment.peaks
        attributes |= {name: recorded[name].attrs for name in climate.variables if name not in VARIABLES}
        peaks = named(np.column_stack([recorded[name] for name in climate.variables]))
    labels = {name: axis_label(xr.DataArray(name=name, attrs=own)) for name, own in attributes.items()}
    failing = named(result.failing_states[seen])
    lost = np.isnan(site.simulated(result.details["values"].values)[:, 0])
    return evidence.Seas(
        labels,
        runs,
        np.where(lost, np.nan, result.details["failure"]),
        failing,
        result.failing_share[seen],
        peaks,
    )


def _responses(site: Assessment, summary: dict[str, Any], seas: evidence.Seas, name: str) -> Figure:
    """Through the most likely failing sea. With none, through the middle of the runs."""
    (problem, result), axes = site.solved, _axes(site.climate.variables)
    middle = {axis: float(np.median(seas.runs[axis])) for axis in axes}
    through = summary["modes"][0]["state"] if summary["modes"] else middle
    fixed = {axis: through[axis] for axis in axes if axis != name}
    least, high, most = np.quantile(seas.runs[name], [0, 0.85, 1])
    most = min(most, high + 1.5 * (high - least))  # a few survey runs may lie far out
    along = np.linspace(least, most, 150)
    states = with_periods({name: along} | {axis: np.full(len(along), value) for axis, value in fixed.items()})
    x = np.column_stack([states[variable] for variable in site.climate.variables])
    quantiles = np.where(problem.grid.contains(x), result.emulator.quantiles(x, _BAND), np.nan)
    quantiles *= site.config.signs[:, None, None]
    gaps = [(seas.runs[axis] - value) / seas.runs[axis].std() for axis, value in fixed.items()]
    distance = np.linalg.norm([np.zeros(len(seas.failed)), *gaps], axis=0)
    where = f"The emulator at {state_text(fixed)}" if fixed else ""
    line = evidence.Slice(along, quantiles, distance <= np.quantile(distance, _NEAR), where)
    return evidence.responses(summary, seas, site.simulated(result.details["values"].values), name, line)
