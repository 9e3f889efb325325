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
from stormrisk.environment.uncertainty import EnvironmentDraws
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.hindcast.download import download_piece
from stormrisk.hindcast.leave_out import left_out
from stormrisk.hindcast.read import read_hindcast
from stormrisk.labels import VARIABLES
from stormrisk.reliability import whole_storms
from stormrisk.reliability.typical_storm import TypicalStorm, matched_storm, recorded_spell
from stormrisk.seeds import stream
from stormrisk.settings import without_auto
from stormrisk.site.climate import Bounds, Climate
from stormrisk.site.config import SiteConfig
from stormrisk.site.loading import record_files
from stormrisk.storms.hours import RecordHours, hour_warnings, record_hours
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
    def peak_bounds(self) -> Bounds:
        given = [self.config.environment.bounds.get(name, (0, -np.inf)) for name in self.variables]
        return [
            (own[0], max(own[1], ends[1])) for own, ends in zip(self.environment.bounds(), given, strict=True)
        ]

    def automatic_bounds(self) -> Bounds:
        return whole_storms.box_of_hours(self.peak_bounds, self.hours) if self.whole else self.peak_bounds

    def events(self) -> dict[str, Any]:
        found: dict[str, Any] = {"wide_density": self.draws.predictive_density}
        if self.whole:
            duration, rng = self.config.simulator.duration_hours, stream(self.config.seed, "milder seas")
            found["unfold"] = whole_storms.matched_storms(storm_library(self.hours, self.variables), duration)
            found["recorded"] = whole_storms.milder_seas(self.hours, duration, self.bounds, rng)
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

    def warnings(self, result: EventEstimate) -> list[str]:
        found = hour_warnings(self.hours) if self.whole else []
        if self.whole and result.checks["failures_seen"]:
            found += whole_storms.milder_sea_warnings(result.recorded_part, result.probability)
        if "hs" in self.variables:
            found += self._threshold_warnings(result, self.variables.index("hs"))
        return [*found, *self._reach_warnings(), *self.diagnostics.warnings]

    def _reach_warnings(self) -> list[str]:
        return [
            f"The record puts no limit on {name}, so the box reaches {figure_text(upper)}, against a largest peak of "
            f"{figure_text(margin.sample[-1])}. If physics sets a limit, give it under environment.upper_limit."
            for name, margin, (_, upper) in zip(
                self.variables, self.environment.margins, self.bounds, strict=True
            )
            if margin.limit == np.inf and upper > _FAR_BEYOND * margin.sample[-1] > 0
        ]

    def _threshold_warnings(self, result: EventEstimate, hs: int) -> list[str]:
        threshold = self.environment.peaks.attrs["threshold"]
        if self.whole and result.details["points"].values[:, hs].min() >= 0.9 * threshold:
            return [
                "No simulation is in a sea well under the storm threshold, so the response there is an extrapolation. "
                "Raise the budget, and lower any limit that environment.bounds puts on hs."
            ]
        low = result.failing_share @ (result.failing_states[:, hs] < 1.1 * threshold)
        if not self.whole and low > 0.05 and result.checks["failures_seen"]:
            return [
                f"{low:.0%} of failures are in seas within 10% of the storm threshold. Milder seas are not counted, "
                "so the probability is too low. Set storms.model to whole."
            ]
        return []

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
            "gaps_over_a_week": self.diagnostics.data.sizes["gap"],
            "spikes": self.diagnostics.data.sizes["spike"],
            "suspect_peaks": self.diagnostics.suspect_peaks,
            "dependence_quantile": environment.settings["dependence_quantile"],
            "margins": margins,
        }
