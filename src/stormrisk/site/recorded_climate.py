"""A site's seas from its wave record."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.environment.contour import return_contours
from stormrisk.environment.diagnostics import Diagnostics, diagnose
from stormrisk.environment.fit import fit_environment
from stormrisk.environment.model import Environment
from stormrisk.environment.record_checks import lacking_months
from stormrisk.environment.uncertainty import EnvironmentDraws
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import Events
from stormrisk.findings import Finding, from_dicts
from stormrisk.hindcast.download import download_piece
from stormrisk.hindcast.leave_out import left_out
from stormrisk.hindcast.read import read_hindcast
from stormrisk.labels import PERIOD_LIKE, VARIABLES, quantity, symbol
from stormrisk.reliability import whole_storms
from stormrisk.reliability.account import Gap, Outside
from stormrisk.reliability.milder_seas import milder_sea_findings
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.typical_storm import TypicalStorm, matched_storm, recorded_spell
from stormrisk.seeds import stream
from stormrisk.settings import without_auto
from stormrisk.site.climate import Bounds, Climate
from stormrisk.site.config import SiteConfig
from stormrisk.site.loading import record_files
from stormrisk.storms.hours import RecordHours, hour_findings, record_hours
from stormrisk.storms.matching import storm_library
from stormrisk.storms.peaks import storm_peaks, with_heights
from stormrisk.wording import counted, figure_text

_FAR_BEYOND = 4  # times the largest storm


class RecordedClimate(Climate):
    """`scratch` gives a folder for downloads. `record` stands in for the config's files."""

    def __init__(
        self,
        config: SiteConfig,
        base: Path,
        say: Callable[[str], None],
        scratch: Callable[[], Path],
        record: xr.Dataset | pd.DataFrame | None,
    ) -> None:
        super().__init__(config, base, say)
        self.scratch, self.given_record = scratch, record

    @property
    def whole(self) -> bool:
        return self.config.storms.model == "whole"

    @cached_property
    def files(self) -> list[Path]:
        if self.given_record is not None:
            return []
        source = self.config.hindcast
        pieces = {self.scratch() / "downloads" / name: piece for name, piece in source.pieces().items()}
        for target, piece in pieces.items():
            if not target.exists():
                self.say(f"Downloading {piece.url}")
                download_piece(source, piece, target)
        return list(pieces) or record_files(self.config, self.base)

    @cached_property
    def record(self) -> xr.Dataset:
        given = self.given_record
        if isinstance(given, xr.Dataset) and "rows_read" in given.attrs:  # read_hindcast made it
            return left_out(with_heights(given), self.config.hindcast.leave_out)
        options = self.config.hindcast.options()
        if given is not None:  # its own variables need no naming
            options["names"] = {
                name: name for name in self.variables if name in given and name not in VARIABLES
            } | options["names"]
        record = read_hindcast(self.files if given is None else given, **options)
        self.say(f"Read {record.sizes['time']:,} sea states from {record.attrs['data_source']}.")
        if "distance_km" in record.attrs:
            self.say(f"The nearest wet cell is {record.attrs['distance_km']:.1f} km from the site.")
        return record

    @cached_property
    def environment(self) -> Environment:
        peaks = storm_peaks(self.record, **self.config.storms.model_dump(exclude={"model"}))
        self.say(
            f"Found {counted(peaks.sizes['storm'], 'storm')} over {peaks.threshold:g} m in "
            f"{peaks.years_of_data:.1f} years."
        )
        options = self.config.environment.model_dump(exclude={"bounds", "resamples"})
        environment = fit_environment(peaks, **without_auto(options))
        margins = ", ".join(f"{name} {q:g}" for name, q in environment.settings["marginal_quantile"].items())
        self.say(
            f"Threshold quantiles: {margins}; dependence {environment.settings['dependence_quantile']:g}."
        )
        return environment

    @cached_property
    def hours(self) -> RecordHours:
        return record_hours(self.record, self.environment.peaks, self.environment.variables)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.record, self.environment, seed=self.config.seed)

    @cached_property
    def draws(self) -> EnvironmentDraws:
        return EnvironmentDraws(self.environment, self.config.environment.resamples, self.config.seed)

    @property
    def source(self) -> str:
        return self.record.attrs["data_source"]

    @property
    def rate(self) -> float:
        return self.environment.storms_per_year

    def density(self, x: np.ndarray) -> np.ndarray:
        return self.environment.density(x)

    @cached_property
    def _peak_box(self) -> Bounds:
        """The fit's own, with any higher top that the config gives."""
        given = [self.config.environment.bounds.get(name, (0, -np.inf)) for name in self.variables]
        return [
            (own[0], max(own[1], ends[1])) for own, ends in zip(self.environment.bounds(), given, strict=True)
        ]

    @cached_property
    def peak_bounds(self) -> Bounds:
        """Down to where the fit starts, so that none of its probability is lost."""
        pairs = zip(self._peak_box, self.environment.margins, strict=True)
        return [(min(lower, float(margin.knots[0])), upper) for (lower, upper), margin in pairs]

    def peak_state(self, peaks: np.ndarray) -> np.ndarray:
        """The fit's smoothing spills to far under the least peak on record. Such a peak is held at half of that."""
        return np.maximum(peaks, np.transpose(self._peak_box)[0])

    def automatic_bounds(self) -> Bounds:
        return whole_storms.box_of_hours(self._peak_box, self.hours) if self.whole else self._peak_box

    def upper_limit(self, variable: str) -> float:
        at = self.variables.index(variable)
        limit = self.environment.margins[at].limit  # of the peaks: an hour on record may lie past it
        return max(limit, self.hours.x[:, at].max()) if self.whole else limit

    def recorded_events(self) -> Events | None:
        return (
            whole_storms.milder_seas(self.hours, self.config.simulator.duration_hours) if self.whole else None
        )

    def events(self) -> dict[str, Any]:
        found: dict[str, Any] = {"wide_density": self.draws.predictive_density}
        if (recorded := self.recorded_events()) is not None:
            duration, rng = self.config.simulator.duration_hours, stream(self.config.seed, "milder seas")
            found["unfold"] = whole_storms.matched_storms(storm_library(self.hours, self.variables), duration)
            found["recorded"] = whole_storms.within(recorded, self.bounds, rng)
        return found

    def own_gaps(self, outside: Outside) -> list[Gap]:
        found = []
        for i, (name, (least, top)) in enumerate(zip(self.variables, self._peak_box, strict=True)):
            top = top if name in PERIOD_LIKE else min(top, self.bounds[i][1])
            above = self.draws.above([top if other == name else np.inf for other in self.variables])
            held = float(outside.mass @ (outside.peaks[:, i] < least))
            found += [
                Gap("above the box", f"{symbol(name)} over {quantity(name, top)} at the peak", above),
                Gap(
                    "at a limit",
                    f"{symbol(name)} under {quantity(name, least)} at the peak",
                    held,
                    "nearest sea",
                ),
            ]
        return found

    def typical_storm(self, result: EventEstimate) -> TypicalStorm | None:
        duration = self.config.simulator.duration_hours
        if not self.whole:
            return None
        if result.recorded_part.sum() > result.probability / 2:
            return recorded_spell(result, self.hours, self.environment.peaks["time"].values, duration)
        return matched_storm(result, storm_library(self.hours, self.variables), duration)

    def contours(self, periods: Sequence[float]) -> list[np.ndarray]:
        return return_contours(self.environment, periods)

    def findings(self) -> list[Finding]:
        # A record that was read earlier has issued its warnings already, but it keeps them.
        found = [*from_dicts(json.loads(self.record.attrs.get("findings", "[]"))), *self.diagnostics.findings]
        if self.whole:
            found += hour_findings(self.hours)
        else:
            message = (
                "Only the peak hour of each storm counts, and no milder sea. That is several times too low as an "
                "annual probability."
            )
            found.append(Finding("peak-hours-only", message, "Set storms.model to whole."))
        for name, margin, (_, upper) in zip(
            self.variables, self.environment.margins, self.bounds, strict=True
        ):
            if margin.limit == np.inf and upper > _FAR_BEYOND * margin.sample[-1] > 0:
                message = (
                    f"The record puts no limit on {name}, so the box reaches {figure_text(upper)}, against a largest "
                    f"peak of {figure_text(margin.sample[-1])}."
                )
                remedy = "If physics sets a limit, give it under environment.upper_limit."
                found.append(Finding("no-upper-limit", message, remedy))
        return found

    def findings_after(self, overall: Overall) -> list[Finding]:
        if not self.whole:
            return []
        found = milder_sea_findings(overall, self.config.target)
        if "hs" in self.variables:
            calmest = overall.result.details["points"].values[:, self.variables.index("hs")].min()
            if calmest >= 0.9 * self.environment.peaks.attrs["threshold"]:
                message = (
                    "No simulation is in a sea well under the storm threshold, so the response there is an "
                    "extrapolation."
                )
                remedy = "Raise the budget, and lower any limit that environment.bounds puts on hs."
                found.append(Finding("milder-seas-not-run", message, remedy))
        return found

    def description(self) -> dict[str, Any]:
        environment, record, peaks = self.environment, self.record, self.environment.peaks
        margins = {
            name: {
                "units": peaks[name].attrs.get("units", "1"),
                "quantile": environment.settings["marginal_quantile"][name],
                "threshold": margin.threshold,
                "scale": margin.scale,
                "shape": margin.shape,
                "return_value": environment.return_value(name, self.config.return_period),
                "bounds": bounds,
                "shape_prior": environment.settings["shape_prior"][name],
                "upper_limit": margin.limit,
                "quantiles_pooled": environment.posteriors[self.variables.index(name)].quantiles,
            }
            for name, margin, bounds in zip(
                environment.variables, environment.margins, self.bounds, strict=True
            )
        }
        return {
            "first": str(record["time"].values[0])[:10],
            "last": str(record["time"].values[-1])[:10],
            "rows": record.sizes["time"],
            "dropped": json.loads(record.attrs["dropped"]),
            "distance_km": record.attrs.get("distance_km"),
            "storms": peaks.sizes["storm"],
            **{
                key: peaks.attrs[key]
                for key in ("threshold", "separation_hours", "years_of_data", "storms_per_year")
            },
            "months_lacking": lacking_months(self.diagnostics.data["coverage"]),
            "gaps_over_a_week": self.diagnostics.data.sizes["gap"],
            "spikes": self.diagnostics.data.sizes["spike"],
            "suspect_peaks": self.diagnostics.suspect_peaks,
            "dependence_quantile": environment.settings["dependence_quantile"],
            "margins": margins,
        }
