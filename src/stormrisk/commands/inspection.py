"""`stormrisk inspect`: what was read from a record, before anything is spent on it."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from ruamel.yaml.error import YAMLError

from stormrisk.errors import InputError
from stormrisk.findings import collected
from stormrisk.io.records.join import BETWEEN_COLUMNS
from stormrisk.io.records.options import Options
from stormrisk.io.records.read import read_hindcast
from stormrisk.seas.coverage import HOURS_PER_YEAR, hours_of_data, long_gaps, spikes
from stormrisk.seas.storms.peaks import storm_peaks
from stormrisk.settings import Storms, validate
from stormrisk.site.loading import load_site
from stormrisk.site.stages.climate import record_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.variables import HEIGHT, state_text
from stormrisk.wording import counted, figure_text
from stormrisk.yaml_file import parse_yaml

_LARGEST = 10
_LONGEST_HEADING = 50


def inspect(files: Sequence[Path], settings: Sequence[str]) -> None:
    """`files` are a record's, or one site config. Each setting is KEY=VALUE, with the value as YAML."""
    with collected() as warnings:
        if len(files) == 1 and files[0].suffix in (".yaml", ".yml"):
            record, storms = _of_a_site(files[0], settings)
        else:
            options = validate(Options, dict(map(_setting, settings)), "--set").options()
            record, storms = read_hindcast(files, **options), Storms()
        print(*_reading(record), *_span(record), sep="\n")
        print(*_storms(record, storms), sep="\n")
    for warning in warnings:
        print(f"Warning: {warning}")


def _setting(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    try:
        if equals:
            return key.strip(), parse_yaml(value.encode()) if value.strip()[:1] in "[{'\"" else value
    except YAMLError:
        pass
    raise InputError(f"--set is {text!r}. Write it as KEY=VALUE, such as \"names={{'hs': 'my heading'}}\".")


def _of_a_site(path: Path, settings: Sequence[str]) -> tuple[xr.Dataset, Storms]:
    if settings:
        raise InputError(f"--set is for a record's own files. Put the option under hindcast in {path}.")
    site = Site.of(load_site(path, runs=False), path)
    if site.config.metocean:
        raise InputError(f"{path} has a given metocean model, and no record to inspect.")
    with Workspace(site.output) as workspace:
        return record_of(site, workspace)[0], site.config.storms


def _reading(record: xr.Dataset) -> list[str]:
    attributes, lines = record.attrs, [f"{record.attrs['data_source']}"]
    for key, texts in json.loads(attributes["reading"]).items():
        values = record[key].values if key in record.data_vars else np.empty(0)
        held = (
            f"; {np.isfinite(values).sum():,} values, from {np.nanmin(values):g} to {np.nanmax(values):g}"
            if np.isfinite(values).any()
            else ""
        )
        lines.append(f"  {key.partition(' ')[0]:9} {' | '.join(texts)}{held}")
        if key in record.data_vars and "assumed" in record[key].attrs:
            lines.append(f"  assumed   {record[key].attrs['assumed']}")
    place = [
        f"{key} {attributes[key]}"
        for key in ("station", "latitude", "longitude", "distance_km")
        if key in attributes
    ]
    if place:
        lines.append(f"  place     {', '.join(place)}")
    lines += _unused(attributes.get("unused_columns", ""))
    dropped = json.loads(attributes["dropped"])
    lines.append(
        f"Kept {record.sizes['time']:,} of {counted(attributes['rows_read'], 'row')}.{' Set aside:' if dropped else ''}"
    )
    return lines + [f"  {count:9,} {reason}" for reason, count in dropped.items()]


def _unused(columns: str) -> list[str]:
    """Bare headings share a line, and one with a reason has its own."""
    entries = [entry for entry in columns.split(BETWEEN_COLUMNS) if entry]
    short = [entry for entry in entries if len(entry) <= _LONGEST_HEADING]
    lines = [", ".join(short), *(entry for entry in entries if entry not in short)]
    return [f"  unused    {line}" for line in lines if line]


def _span(record: xr.Dataset) -> list[str]:
    time = record["time"].values
    first, last = np.datetime_as_string(time[[0, -1]], "m")
    step = figure_text(float(np.median(np.diff(time) / np.timedelta64(1, "h")))) if len(time) > 1 else "0"
    years = figure_text(hours_of_data(time) / HOURS_PER_YEAR)
    gaps = counted(len(long_gaps(time)[1]), "gap")
    return [
        f"From {first} to {last} UTC, as a rule every {step} h, with {gaps} over a week. Years of data: {years}."
    ]


def _storms(record: xr.Dataset, storms: Storms) -> list[str]:
    try:
        peaks = storm_peaks(record, storms.threshold, storms.separation_hours)
    except InputError as error:
        return [str(error)]
    spiked = record["time"].values[spikes(record["time"].values, record[HEIGHT.name].values)]
    lines = [f"{counted(peaks.sizes['storm'], 'storm')} over {peaks.threshold:g} m. The largest:"]
    for at in np.argsort(-peaks[HEIGHT.name].values, kind="stable")[:_LARGEST]:
        peak, time = peaks.isel(storm=at), peaks["time"].values[at]
        held = [name for name in record if name in peak and np.isfinite(peak[name])]
        state = state_text({str(name): float(peak[name]) for name in held})
        lines.append(
            f"  {np.datetime_as_string(time, 'm')}  {state}{'  (an isolated spike)' if time in spiked else ''}"
        )
    return lines
