"""What may be wrong with a site's record, before any run."""

import json

import numpy as np
import xarray as xr

from stormrisk.climate.record_fit import RecordFit, Span
from stormrisk.errors import InputError
from stormrisk.findings import Finding, from_dicts
from stormrisk.seas.coverage import HOURS_PER_YEAR, long_gaps
from stormrisk.seas.environment import record_checks
from stormrisk.seas.environment.diagnostics import Diagnostics, kind_findings
from stormrisk.variables import HEIGHT, Space
from stormrisk.wording import counted

_MOSTLY_GAPS = 0.6  # of the time from a record's first row to its last: with less data, it may be filtered


def record_findings(
    record: xr.Dataset, fit: RecordFit, diagnostics: Diagnostics, space: Space, span: Span
) -> list[Finding]:
    # A record that was read earlier has issued its warnings already, but it keeps them.
    return [
        *from_dicts(json.loads(record.attrs.get("findings", "[]"))),
        *_assumed(record, space),
        *record_checks.short_record(fit.environment),
        *(
            _of_the_gaps(record, fit, diagnostics.data, span)
            if span.years is None
            else _storms_alone(record, fit)
        ),
        *record_checks.incomplete_storms(fit.environment.peaks, space.only(space.of_peaks).names),
        *record_checks.cut_off(record, fit.environment),
        *record_checks.trend_findings(fit.trend),
        *record_checks.lost_tops(fit.lost_tops),
        *diagnostics.findings,
        *(
            one
            for own in fit.draws.laws[1:]
            for one in kind_findings(own.common.environment, " in these months")
        ),
    ]


def require_known_directions(record: xr.Dataset, space: Space) -> None:
    """A direction that is the wrong way round puts the storms on the structure's other side."""
    for name in space.only(space.angles).names:
        if name in record and (doubt := record[name].attrs.get("assumed")):
            raise InputError(
                f"The answer would rest on a guess about {name}. {doubt} Look it up in the record's source. In a "
                f"config, that key is hindcast.conventions, as in conventions: {{{name}: from}}."
            )


def _assumed(record: xr.Dataset, space: Space) -> list[Finding]:
    notes = [record[name].attrs.get("assumed") for name in space.names if name in record]
    remedy = "Check that against the record's source. In a config, those keys go under hindcast."
    return [Finding("convention-assumed", note, remedy) for note in notes if note]


def _of_the_gaps(record: xr.Dataset, fit: RecordFit, checked: xr.Dataset, span: Span) -> list[Finding]:
    coverage, time = checked["coverage"], record["time"].values
    found = record_checks.missing_winters(coverage, checked["storms"].values)
    found += record_checks.missing_months(coverage, span.exposed)
    if span.exposed.all():
        found += record_checks.weighted_months(coverage, fit.law.storm_share)
    years, gaps = (time[-1] - time[0]) / np.timedelta64(1, "h") / HOURS_PER_YEAR, len(long_gaps(time, 1)[1])
    if (held := fit.storms.attrs["years_of_data"]) < _MOSTLY_GAPS * years and gaps > fit.storms.sizes[
        "storm"
    ] / 2:
        message = (
            f"The record seems filtered, to its storms or to a sector: it has {counted(gaps, 'gap')} of over a "
            f"day, and data for {held:.3g} of its {years:.3g} years. If so, the storm rate is too high."
        )
        found.append(
            Finding("record-filtered", message, "Give the time that it stands for, as hindcast.years.")
        )
    return found


def _storms_alone(record: xr.Dataset, fit: RecordFit) -> list[Finding]:
    if (least := float(record[HEIGHT.name].min())) < fit.storms.attrs["threshold"] / 2:
        return []
    message = f"The record has no sea under an Hs of {least:.3g} m, so failures in such seas are not counted."
    remedy = "Use the whole record. Accept this only if such a sea cannot fail the structure."
    return [Finding("milder-seas-unknown", message, remedy)]
