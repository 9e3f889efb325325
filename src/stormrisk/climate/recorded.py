"""A site's seas from its wave record."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from stormrisk.climate.base import Climate, chosen_box
from stormrisk.climate.descriptions import MarginRow, RecordedSeas
from stormrisk.climate.settings import SiteEnvironment, SiteStorms
from stormrisk.environment.contour import return_contours
from stormrisk.environment.diagnostics import Diagnostics, diagnose
from stormrisk.environment.fit import fit_environment
from stormrisk.environment.model import Environment
from stormrisk.environment.record_checks import lacking_months
from stormrisk.environment.uncertainty import EnvironmentDraws
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.findings import Finding, from_dicts
from stormrisk.reliability import whole_storms
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.milder_seas import milder_sea_findings
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.typical_storm import TypicalStorm, matched_storm, recorded_spell
from stormrisk.reliability.whole_storms import Bounds
from stormrisk.seeds import stream
from stormrisk.settings import without_auto
from stormrisk.storms.hours import RecordHours, hour_findings, record_hours
from stormrisk.storms.matching import StormLibrary, storm_library
from stormrisk.storms.peaks import storm_peaks
from stormrisk.variables import Space
from stormrisk.wording import counted, figure_text

_FAR_BEYOND = 4  # times the largest storm


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedClimate(Climate):
    """`fitted_box` holds the peaks, as states. `hours` and `library` are None if only each storm's peak counts."""

    record: xr.Dataset
    environment: Environment
    diagnostics: Diagnostics
    draws: EnvironmentDraws
    fitted_box: Bounds
    hours: RecordHours | None
    library: StormLibrary | None

    def density(self, peaks: np.ndarray) -> np.ndarray:
        return self.environment.density(peaks)

    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        """The fit's smoothing spills to far under the least peak on record. Such a peak is held at half of that."""
        return np.maximum(peaks, np.transpose(self.fitted_box)[0])

    def _upper_limit(self, column: int) -> float:
        limit = self.environment.margins[column].limit  # of the peaks: an hour on record may lie past it
        return limit if self.hours is None else max(limit, self.hours.x[:, column].max())

    def _recorded_events(self) -> Events | None:
        return None if self.hours is None else whole_storms.milder_seas(self.hours, self.run_hours)

    def _with_events(self, problem: EventProblem) -> EventProblem:
        problem = replace(problem, wide_density=self.draws.predictive_density)
        if self.library is None or (milder := self._recorded_events()) is None:
            return problem
        recorded = whole_storms.within(milder, self.bounds, stream(self.seed, "milder seas"))
        return replace(
            problem, unfold=whole_storms.matched_storms(self.library, self.run_hours), recorded=recorded
        )

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        found = []
        for i, (one, (least, top)) in enumerate(zip(self.space, self.fitted_box, strict=True)):
            top = min(top, self.bounds[i][1]) if one.worse_when_larger else top
            above = self.draws.above([top if other is one else np.inf for other in self.space])
            held = float(outside.mass @ (outside.peaks[:, i] < least))
            found.append(Gap("above the box", f"{one.past('over', top)} at the peak", above))
            found.append(Gap("at a limit", f"{one.past('under', least)} at the peak", held, "nearest sea"))
        return found

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        if self.hours is None or self.library is None:
            return None
        if result.recorded_part.sum() > result.probability / 2:
            return recorded_spell(result, self.hours, self.environment.peaks["time"].values, self.run_hours)
        return matched_storm(result, self.library, self.run_hours)

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        return return_contours(self.environment, periods)

    def findings(self, target: float | None) -> list[Finding]:
        # A record that was read earlier has issued its warnings already, but it keeps them.
        found = [*from_dicts(json.loads(self.record.attrs.get("findings", "[]"))), *self.diagnostics.findings]
        if self.hours is not None:
            found += hour_findings(self.hours)
        else:
            message = (
                "Only the peak hour of each storm counts, and no milder sea. That is several times too low as an "
                "annual probability."
            )
            found.append(Finding("peak-hours-only", message, "Set storms.model to whole."))
        for name, margin, (_, upper) in zip(
            self.space.names, self.environment.margins, self.bounds, strict=True
        ):
            if margin.limit == np.inf and upper > _FAR_BEYOND * margin.sample[-1] > 0:
                message = (
                    f"The record puts no limit on {name}, so the box reaches {figure_text(upper)}, against a largest "
                    f"peak of {figure_text(margin.sample[-1])}."
                )
                remedy = "If physics sets a limit, give it under environment.upper_limit."
                found.append(Finding("no-upper-limit", message, remedy))
        return found

    def findings_after(self, overall: Overall, target: float | None) -> list[Finding]:
        if self.hours is None:
            return []
        found = milder_sea_findings(overall, target)
        if (height := self.space.column_of("height")) is not None:
            calmest = overall.result.details["points"].values[:, height].min()
            if calmest >= 0.9 * self.environment.peaks.attrs["threshold"]:
                message = (
                    "No simulation is in a sea well under the storm threshold, so the response there is an "
                    "extrapolation."
                )
                remedy = "Raise the budget, and lower any limit that environment.bounds puts on hs."
                found.append(Finding("milder-seas-not-run", message, remedy))
        return found

    def description(self, return_period: float) -> RecordedSeas:
        record, peaks, checked = self.record, self.environment.peaks, self.diagnostics.data
        return RecordedSeas(
            first=str(record["time"].values[0])[:10],
            last=str(record["time"].values[-1])[:10],
            rows=record.sizes["time"],
            dropped=json.loads(record.attrs["dropped"]),
            distance_km=record.attrs.get("distance_km"),
            storms=peaks.sizes["storm"],
            threshold=peaks.attrs["threshold"],
            separation_hours=peaks.attrs["separation_hours"],
            years_of_data=peaks.attrs["years_of_data"],
            storms_per_year=self.rate,
            months_lacking=lacking_months(checked["coverage"]),
            gaps_over_a_week=checked.sizes["gap"],
            spikes=checked.sizes["spike"],
            suspect_peaks=self.diagnostics.suspect_peaks,
            dependence_quantile=self.environment.settings["dependence_quantile"],
            margins={name: self._margin_row(i, return_period) for i, name in enumerate(self.space.names)},
        )

    def _margin_row(self, column: int, return_period: float) -> MarginRow:
        environment, name = self.environment, self.space.names[column]
        margin = environment.margins[column]
        return MarginRow(
            units=environment.peaks[name].attrs.get("units", "1"),
            quantile=environment.settings["marginal_quantile"][name],
            threshold=margin.threshold,
            scale=margin.scale,
            shape=margin.shape,
            return_value=environment.return_value(name, return_period),
            bounds=self.bounds[column],
            shape_prior=environment.settings["shape_prior"][name],
            upper_limit=margin.limit,
            quantiles_pooled=environment.posteriors[column].quantiles,
        )


def recorded_climate(
    record: xr.Dataset,
    files: list[Path],
    storms: SiteStorms,
    settings: SiteEnvironment,
    run_hours: float,
    seed: int,
    say: Callable[[str], None],
) -> RecordedClimate:
    """Find the record's storms, and fit their law. `files` are those that the record was read from."""
    environment = _fitted(record, storms, settings, say)
    space = Space.of(environment.variables)
    tops = [settings.bounds.get(name, (0, -np.inf))[1] for name in space.names]
    fitted_box = [
        (lower, max(upper, top)) for (lower, upper), top in zip(environment.bounds(), tops, strict=True)
    ]
    # Down to where the fit starts, so that none of its probability is lost.
    starts = [float(margin.knots[0]) for margin in environment.margins]
    peak_bounds = [
        (min(lower, start), upper) for (lower, upper), start in zip(fitted_box, starts, strict=True)
    ]
    hours = record_hours(record, environment.peaks, space.names) if storms.model == "whole" else None
    automatic = fitted_box if hours is None else whole_storms.box_of_hours(fitted_box, hours)
    return RecordedClimate(
        space=space,
        model=storms.model,
        source=record.attrs["data_source"],
        files=files,
        rate=environment.storms_per_year,
        draws=EnvironmentDraws(environment, settings.resamples, seed),
        bounds=chosen_box(space, automatic, settings.bounds),
        peak_bounds=peak_bounds,
        run_hours=run_hours,
        seed=seed,
        record=record,
        environment=environment,
        diagnostics=diagnose(record, environment, seed=seed),
        fitted_box=fitted_box,
        hours=hours,
        library=None if hours is None else storm_library(hours, space.names),
    )


def _fitted(
    record: xr.Dataset, storms: SiteStorms, settings: SiteEnvironment, say: Callable[[str], None]
) -> Environment:
    peaks = storm_peaks(record, **storms.model_dump(exclude={"model"}))
    say(
        f"Found {counted(peaks.sizes['storm'], 'storm')} over {peaks.threshold:g} m in {peaks.years_of_data:.1f} years."
    )
    environment = fit_environment(peaks, **without_auto(settings.model_dump(exclude={"bounds", "resamples"})))
    margins = ", ".join(f"{name} {q:g}" for name, q in environment.settings["marginal_quantile"].items())
    say(f"Threshold quantiles: {margins}; dependence {environment.settings['dependence_quantile']:g}.")
    return environment
