"""A site's seas from its wave record."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
import xarray as xr

from stormrisk.climate.base import Climate, chosen_box
from stormrisk.climate.descriptions import MarginRow, RecordedSeas
from stormrisk.climate.factors import scaled_record
from stormrisk.climate.rare_kinds import rare_kind_findings
from stormrisk.climate.record_boxes import boxes_of
from stormrisk.climate.record_findings import record_findings, require_known_directions
from stormrisk.climate.record_fit import WHOLE_YEARS, RecordFit, Span, fit_record, seasons_of
from stormrisk.climate.settings import SiteEnvironment, SiteStorms
from stormrisk.climate.squalls import Squalls, squall_findings, squalls_of
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.findings import Finding
from stormrisk.reliability import whole_storms
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.milder_seas import milder_sea_findings
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.typical_storm import TypicalStorm, matched_storm, recorded_spell
from stormrisk.seas.environment.contour import return_contours
from stormrisk.seas.environment.covariates.pooled import PooledLaw
from stormrisk.seas.environment.diagnostics import Diagnostics, diagnose_fit
from stormrisk.seas.environment.limits import sea_limits
from stormrisk.seas.environment.model import Environment
from stormrisk.seas.environment.priors import STEEPEST
from stormrisk.seas.environment.record_checks import lacking_months
from stormrisk.seas.storms.hours import RecordHours, hour_findings, record_hours
from stormrisk.seas.storms.matching import StormLibrary, storm_library
from stormrisk.seas.storms.peaks import with_heights
from stormrisk.seas.storms.periods import by_its_own_period, disagreeing_periods
from stormrisk.seas.year import Year, recorded_year
from stormrisk.seeds import stream, systematic
from stormrisk.variables import STEEPNESS, TURN, Space
from stormrisk.waves import PERIOD_LIKE
from stormrisk.weights import shares
from stormrisk.wording import figure_text

_FAR_BEYOND = 4  # times the largest storm
_MOST_RECORDED = 250_000  # sea states, which is about 30 years of hours. More are merged
_HOURS_BY_MONTH = 10_000  # of the milder seas, which stand for all in the failures by month


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedClimate(Climate):
    """A peak has the columns `space.of_peaks`, and is held at `least_peak`.

    `period` is the one that the simulator takes, if that is known.
    """

    record: xr.Dataset
    storms: xr.Dataset
    environment: Environment
    diagnostics: Diagnostics
    draws: PooledLaw
    fit: RecordFit
    span: Span
    least_peak: np.ndarray
    upper_limits: list[float]
    hours: RecordHours
    library: StormLibrary
    squalls: list[Squalls]
    period: str | None

    @property
    def squall_factors(self) -> np.ndarray:
        return np.hstack([super().squall_factors, *(one.factors for one in self.squalls)])

    def density(self, peaks: np.ndarray) -> np.ndarray:
        return self.draws.density(peaks)

    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        """What a storm carries is that of a like one on record, which the peak's last digits choose."""
        peaks = np.maximum(peaks, self.least_peak)
        if self.space.of_peaks == list(range(len(self.space))) and self.fit.tide is None:
            return peaks
        return self.library.at_peaks().match(peaks, (1e6 * peaks[:, 0]) % 1).x

    def _upper_limit(self, column: int) -> float:
        """An hour on record may lie past the limit of the peaks."""
        limit = max(self.upper_limits[column], self.hours.x[:, column].max())
        return min(limit, self.limits.highest) if column == self.space.column_of("height") else limit

    def limit_texts(self) -> list[str]:
        tops = [(one, self._upper_limit(i)) for i, one in enumerate(self.space) if one.role != "steepness"]
        own = [one.past("over", top) for one, top in tops if top < np.inf and top != self.limits.highest]
        return [*own, *super().limit_texts()]

    def cut_tails(self) -> dict[str, tuple[str, float]]:
        found = {}
        for column, posterior in zip(self.space.with_tails, self.environment.posteriors, strict=True):
            one, limit = self.space.variables[column], posterior.draws[0].limit
            if one.worse_when_larger and limit < (self.limits.highest if one.role == "height" else np.inf):
                chance = posterior.cut_off + sum(
                    squalls.cut_off for squalls in self.squalls if squalls.column == column
                )
                found[one.name] = one.past("over", limit), chance
        return found

    def _with_events(self, problem: EventProblem) -> EventProblem:
        problem = replace(problem, wide_density=self.draws.predictive_density)
        if self.model != "whole":
            return problem
        milder = whole_storms.milder_seas(
            self.hours, self.run_hours, self.fit.law.month_weights / self.fit.law.events
        )
        milder = milder.thinned(_MOST_RECORDED, stream(self.seed, "milder seas"))
        return replace(
            problem,
            unfold=whole_storms.matched_storms(self.library, self.run_hours, self.least_peak),
            recorded=reduce(Events.joined, (squalls.events for squalls in self.squalls), milder),
        )

    def _own_gaps(self, outside: Outside) -> list[Gap]:
        found = []
        for i, column in enumerate(self.space.with_tails):
            one, least, top = self.space.variables[column], self.least_peak[i], self.peak_bounds[i][1]
            if one.role == "level":
                one = replace(one, name=f"{one.name} less the tide")
            elif one.worse_when_larger and self.bounds[column][1] < self._upper_limit(column):
                top = min(top, self.bounds[column][1])
            held = float(outside.mass @ (outside.peaks[:, i] < least))
            past = ", too far past its limit to be held there" if top > self.bounds[column][1] else ""
            seas = f"{one.past('over', top)} at the peak{past}"
            found.append(Gap("above the box", seas, self.draws.above(i, top)))
            found.append(Gap("at a limit", f"{one.past('under', least)} at the peak", held, "nearest sea"))
        return found

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        if self.model != "whole":
            return None
        if result.recorded_part.sum() > result.probability / 2:
            exposed = self.fit.law.month_weights > 0
            spells = result.recorded_part[: self.hours.storms]
            if spells.sum() < result.recorded_part.sum() / 2:
                return None  # a squall beyond the record is no storm, and has no date
            return recorded_spell(
                spells, result, self.hours, self.storms["time"].values, self.run_hours, exposed
            )
        return matched_storm(result, self.library, self.run_hours)

    def failures_by_month(self, result: EventEstimate) -> np.ndarray:
        parts, law, hours = result.parts, self.fit.law, self.hours
        months = law.by_month(parts.peaks)
        failing = parts.volume * parts.density * parts.failure[: len(parts.volume)]
        in_storms = shares(failing / np.maximum(months.sum(axis=1), 1e-300) @ months)
        spells, squalls = np.split(result.recorded_part / result.probability, [hours.storms])
        if self.squalls:
            of_squalls = np.bincount(np.concatenate([one.months for one in self.squalls]), squalls, 12)
            in_storms = shares(max(1 - spells.sum() - squalls.sum(), 0) * in_storms + of_squalls)
        milder = min(spells.sum(), 1)
        rows = np.flatnonzero(~hours.stormy & (law.month_weights[hours.month] > 0))
        if milder < 0.001 or not len(rows):
            return in_storms
        # Each spell's part is shared among its hours, by their chances to fail.
        lengths = np.bincount(hours.storm[rows])[hours.storm[rows]]
        picked = systematic(
            result.recorded_part[hours.storm[rows]] / lengths, _HOURS_BY_MONTH, stream(0, "months")
        )
        rows = rows[np.unique(picked)]
        q, spell = result.emulator.failure(hours.x[rows]) + 1e-200, hours.storm[rows]
        each = result.recorded_part[spell] * q / np.bincount(spell, q)[spell]
        return (1 - milder) * in_storms + milder * shares(np.bincount(hours.month[rows], each, 12))

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        if self.span.exposed.all():
            return return_contours(self.environment, periods)
        seasons = seasons_of(self.environment.peaks, self.contoured, self.fit.hours, self.span, self.seed)
        return return_contours(
            self.environment, periods, lambda x: seasons.chances(x) @ self.fit.law.month_weights
        )

    def year(self) -> Year:
        return recorded_year(self.record, self.storms, self.space.names, self.span.exposed, self.span.years)

    def findings(self, target: float | None) -> list[Finding]:
        found = [
            *record_findings(self.record, self.fit, self.diagnostics, self.space, self.span),
            *self.limits.findings,
        ]
        if self.period is None and STEEPNESS in self.space:
            found += disagreeing_periods(self.record, self.storms.attrs["threshold"])
        if self.model == "whole":
            found += hour_findings(self.hours) + squall_findings(self.space, self.squalls)
        else:
            message = (
                "Only the peak hour of each storm counts, and no milder sea. That is several times too low as an "
                "annual probability."
            )
            found.append(Finding("peak-hours-only", message, "Set storms.model to whole."))
        for column, margin in zip(self.space.with_tails, self.environment.margins, strict=True):
            one, upper = self.space.variables[column], self.bounds[column][1]
            if (
                margin.limit == np.inf
                and one.role != "period"
                and upper > _FAR_BEYOND * margin.sample[-1] > 0
            ):
                message = (
                    f"The record puts no limit on {one.name}, so the box reaches {figure_text(upper)}, against a "
                    f"largest peak of {figure_text(margin.sample[-1])}."
                )
                remedy = "If physics sets a limit, give it under environment.upper_limit."
                found.append(Finding("no-upper-limit", message, remedy))
        return found

    def findings_after(self, overall: Overall, target: float | None) -> list[Finding]:
        if self.model != "whole":
            return []
        found, parts = milder_sea_findings(overall, target), overall.result.parts
        if target and overall.annual.predictive <= target:
            by_draw = per_year(np.minimum(overall.annual_chances.by_draw + overall.beyond, 1), self.rate)
            failing = parts.volume * parts.failure[: len(parts.volume)]
            found += rare_kind_findings(self.fit, by_draw, parts.peaks, failing, target)
        if (height := self.space.column_of("height")) is not None:
            calmest = overall.result.details["points"].values[:, height].min()
            if self.hours.x[:, height].min() < 0.9 * self.storms.attrs["threshold"] <= calmest:
                message = (
                    "No simulation is in a sea well under the storm threshold, so the response there is an "
                    "extrapolation."
                )
                remedy = "Raise the budget, and lower any limit that environment.bounds puts on hs."
                found.append(Finding("milder-seas-not-run", message, remedy))
        return found

    def digests(self) -> dict[str, str]:
        """A record that came with no file is known by its values."""
        columns = [self.record[name].values.tobytes() for name in sorted(map(str, self.record.variables))]
        return super().digests() or {"the record as read": hashlib.sha256(b"".join(columns)).hexdigest()}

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
            months_lacking=[] if self.span.years else lacking_months(checked["coverage"], self.span.exposed),
            gaps_over_a_week=checked.sizes["gap"],
            spikes=checked.sizes["spike"],
            suspect_peaks=self.diagnostics.suspect_peaks,
            dependence_quantile=self.environment.settings["dependence_quantile"],
            margins={
                name: self._margin_row(i, return_period) for i, name in enumerate(self.environment.variables)
            },
            storms_met_per_year=self.environment.storms_per_year * self.fit.law.storm_share,
            trend=self.fit.trend,
            period=self.period,
        )

    def _margin_row(self, column: int, return_period: float) -> MarginRow:
        environment, name = self.environment, self.environment.variables[column]
        margin = environment.margins[column]
        return MarginRow(
            units=environment.peaks[name].attrs.get("units", "1"),
            quantile=environment.settings["marginal_quantile"][name],
            threshold=margin.threshold,
            scale=margin.scale,
            shape=margin.shape,
            return_value=environment.return_value(name, return_period),
            bounds=self.bounds[self.space.with_tails[column]],
            shape_prior=environment.settings["shape_prior"][name],
            upper_limit=margin.limit,
            quantiles_pooled=environment.posteriors[column].quantiles,
            second_kind=environment.posteriors[column].second_kind,
        )


def recorded_climate(
    record: xr.Dataset,
    files: list[Path],
    storms: SiteStorms,
    settings: SiteEnvironment,
    run_hours: float,
    seed: int,
    say: Callable[[str], None],
    span: Span = WHOLE_YEARS,
    depth: float | None = None,
    period: str | None = None,
) -> RecordedClimate:
    """Find the record's storms, and fit their law. `files` are those that the record was read from.

    `period` is the one that the simulator takes, if that is known.
    """
    space, own = settings.space, settings.limits
    require_known_directions(record, space)
    record = _with_angles(scaled_record(with_heights(record), settings.factors), space)
    if period is not None and len(set(PERIOD_LIKE) & set(space.names)) == 1:
        record = by_its_own_period(record, period)
    fit = fit_record(record, storms, settings, span, seed, say)
    record = fit.record
    hours = record_hours(record, fit.storms, space.names, fit.tide, filtered=span.years is not None)
    library = storm_library(hours, space, topless=fit.lost_tops > 0)
    limits = sea_limits(space, hours.x, own.steepness or STEEPEST, own.period, depth, own.hs_over_depth)
    is_whole = storms.model == "whole"
    squalls = squalls_of(hours, space, fit, run_hours, stream(seed, "squalls")) if is_whole else []
    boxes = boxes_of(fit, library, hours if is_whole else None, squalls, settings)
    return RecordedClimate(
        space=space,
        model=storms.model,
        source=record.attrs["data_source"],
        files=files,
        rate=fit.rate,
        draws=fit.draws,
        bounds=chosen_box(space, boxes.states, settings.bounds, limits),
        peak_bounds=boxes.peaks,
        limits=limits,
        run_hours=run_hours,
        seed=seed,
        record=record,
        storms=fit.storms,
        environment=fit.environment,
        diagnostics=diagnose_fit(record, fit.environment, seed),
        fit=fit,
        span=span,
        least_peak=boxes.least_peak,
        upper_limits=boxes.upper_limits,
        hours=hours,
        library=library,
        squalls=squalls,
        period=period,
    )


def _with_angles(record: xr.Dataset, space: Space) -> xr.Dataset:
    """The record with each angle within one turn from zero."""
    angles = [one for one in space.only(space.angles) if one.name in record]
    turned = {one.name: record[one.name].copy(data=record[one.name].values % TURN) for one in angles}
    return record.assign({name: values.assign_attrs(units="degree") for name, values in turned.items()})
