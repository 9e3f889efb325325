"""A site's seas: from its record to the problem that the estimator solves."""

import glob
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from stormrisk.environment.fit import fit_environment
from stormrisk.environment.model import Environment
from stormrisk.estimators.events import EventProblem
from stormrisk.hindcast.download import download_piece
from stormrisk.hindcast.read import read_hindcast
from stormrisk.reliability import whole_storms
from stormrisk.seeds import stream
from stormrisk.settings import without_auto
from stormrisk.simulators.runner import Runner
from stormrisk.site.config import SiteConfig
from stormrisk.storms.hours import RecordHours, record_hours, with_holes_counted
from stormrisk.storms.matching import storm_library
from stormrisk.storms.peaks import storm_peaks, with_heights
from stormrisk.tabular.files import expand

_MAP_CELLS = 90  # along each side of the map of failing seas


@dataclass(eq=False)
class RecordedClimate:
    """Each stage is computed on first use. `scratch` gives a folder for downloads."""

    config: SiteConfig
    base: Path
    scratch: Callable[[], Path]
    say: Callable[[str], None]
    given_record: xr.Dataset | None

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
        given = [
            Path(p).expanduser()
            for p in ([source.path] if isinstance(source.path, str) else source.path or [])
        ]
        # Only the config's own text is a pattern, and not the folder that it is in.
        paths = [
            self.base / p if (self.base / p).exists() else Path(glob.escape(str(self.base))) / p
            for p in given
        ]
        return list(pieces) or expand(paths)

    @cached_property
    def record(self) -> xr.Dataset:
        if self.given_record is not None:
            record = with_heights(self.given_record)
            return record.assign_attrs({"data_source": "a dataset", "dropped": "{}"} | record.attrs)
        record = read_hindcast(self.files, **self.config.hindcast.options())
        self.say(f"Read {record.sizes['time']:,} sea states from {record.attrs['data_source']}.")
        if "distance_km" in record.attrs:
            self.say(f"The nearest wet cell is {record.attrs['distance_km']:.1f} km from the site.")
        return record

    @cached_property
    def environment(self) -> Environment:
        peaks = storm_peaks(self.record, **self.config.storms.model_dump(exclude={"model"}))
        peaks = with_holes_counted(peaks, self.record) if self.whole else peaks
        self.say(
            f"Found {peaks.sizes['storm']} storms over {peaks.threshold:g} m in {peaks.years_of_data:.1f} years."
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
    def bounds(self) -> list[tuple[float, float]]:
        """Where the simulator may run."""
        box = self.environment.bounds()
        box = whole_storms.box_of_hours(box, self.hours) if self.whole else box
        chosen = dict(zip(self.environment.variables, box, strict=True)) | self.config.environment.bounds
        ranges = ", ".join(f"{name} {lower:g} to {upper:g}" for name, (lower, upper) in chosen.items())
        self.say(f"Box: {ranges}.")
        return list(chosen.values())

    def problem(self, simulator: Runner, critical: float | list[float]) -> EventProblem:
        environment, duration = self.environment, self.config.simulator.duration_hours
        names, storms = environment.variables, dict[str, Any]()
        if self.whole:
            rng = stream(self.config.seed, "milder seas")
            storms["unfold"] = whole_storms.matched_storms(storm_library(self.hours, names), duration)
            storms["recorded"] = whole_storms.milder_seas(self.hours, duration, self.bounds, rng)
        both = zip(environment.bounds(), self.bounds, strict=True)
        return EventProblem(
            self.bounds,
            environment.density,
            simulator=simulator,
            critical=critical,
            names=names,
            cells=[_MAP_CELLS] * 2 if len(names) == 2 else None,
            peak_bounds=[(own[0], max(own[1], chosen[1])) for own, chosen in both],
            coordinates=whole_storms.emulator_inputs(names),
            **storms,
        )
