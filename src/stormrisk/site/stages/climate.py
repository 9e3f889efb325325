"""From the config, and any record that stands in for its files, to a climate."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from stormrisk.climate.base import Climate
from stormrisk.climate.metocean import given_climate
from stormrisk.climate.record_fit import Span
from stormrisk.climate.recorded import recorded_climate
from stormrisk.errors import InputError
from stormrisk.io.records.download import download_piece, held
from stormrisk.io.records.leave_out import left_out
from stormrisk.io.records.read import read_hindcast
from stormrisk.io.records.sources import Source
from stormrisk.runs.placeholders import known_names
from stormrisk.seas.storms.peaks import OWN_NAMES, with_heights
from stormrisk.site.loading import record_files
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.variables import HEIGHT, variable
from stormrisk.waves import TE_RATIOS

Record: TypeAlias = xr.Dataset | pd.DataFrame


def climate_of(site: Site, workspace: Workspace, given: Record | None = None) -> Climate:
    """Read the given model, or read the record and fit it."""
    config, hours = site.config, site.config.simulator.duration_hours
    climate: Climate
    if config.metocean is not None:
        climate = given_climate(
            config.metocean, config.environment, site.base, hours, config.seed, config.depth
        )
    else:
        record, files = record_of(site, workspace, given)
        span = Span(config.months, config.hindcast.years)
        climate = recorded_climate(
            record,
            files,
            config.storms,
            config.environment,
            hours,
            config.seed,
            site.say,
            span,
            config.depth,
            _period_taken(site),
        )
    box = zip(climate.space.names, climate.bounds, strict=True)
    site.say(f"Box: {', '.join(f'{name} {lower:g} to {upper:g}' for name, (lower, upper) in box)}.")
    if texts := climate.limit_texts():
        site.say(f"No run has: {'; '.join(texts)}.")
    return climate


def _period_taken(site: Site) -> str | None:
    """The config's, or the only one among a program's placeholders. The built-in monopile takes Te."""
    simulator, variables = site.config.simulator, site.config.inputs
    if simulator.period or simulator.monopile:
        return simulator.period or "te"
    used = simulator.names_used(site.base, known_names(variables)) if simulator.command else set()
    periods = used & set(TE_RATIOS)
    return periods.pop() if len(periods) == 1 else None


def record_of(site: Site, workspace: Workspace, given: Record | None = None) -> tuple[xr.Dataset, list[Path]]:
    """The record, and the files that it was read from."""
    source, options = site.config.hindcast, site.config.hindcast.options()
    if given is not None:
        own = [
            name
            for name in site.config.environment.variables
            if name in given and not variable(name).is_of_waves
        ]
        if taken := sorted(set(own) & set(OWN_NAMES)):
            raise InputError(
                f"{taken[0]} is the name of a storm's own {taken[0]}. Give your variable another name."
            )
        if isinstance(given, xr.Dataset) and "rows_read" in given.attrs:  # read_hindcast made it
            return left_out(_restated(with_heights(given), source), source.leave_out), []
        options["names"] = {name: name for name in own} | options["names"]
    files = _files(site, workspace) if given is None else []
    record = read_hindcast(files if given is None else given, **options)
    site.say(f"Read {record.sizes['time']:,} sea states from {record.attrs['data_source']}.")
    if "distance_km" in record.attrs:
        site.say(f"The nearest wet cell is {record.attrs['distance_km']:.1f} km from the site.")
    return record, files


def _restated(record: xr.Dataset, source: Source) -> xr.Dataset:
    """The record with the config's conventions, which undo those of the reading, and its units where they
    were assumed.
    """
    conventions = {name: way for name, way in source.conventions.items() if name in record}
    units = {
        name: unit
        for name, unit in source.units.items()
        if name in record and "assumed" in record[name].attrs
    }
    if not (stated := {*conventions, *units}):
        return record
    again = record[[HEIGHT.name, *stated]].drop_attrs(deep=False)
    again = read_hindcast(again, names={name: name for name in stated}, conventions=conventions, units=units)
    return record.assign({name: again[name] for name in stated})


def _files(site: Site, workspace: Workspace) -> list[Path]:
    source = site.config.hindcast
    pieces = {workspace.folder / "downloads" / name: piece for name, piece in source.pieces().items()}
    for target, piece in pieces.items():
        if not target.exists():
            site.say(f"Downloading {piece.url}")
            download_piece(source, piece, target)
    return held(pieces) or record_files(site.config, site.base)
