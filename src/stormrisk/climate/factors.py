"""`environment.factors`: a record or a given law, with its variables scaled."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from stormrisk.seas.environment.given import WeibullLognormal
from stormrisk.seas.environment.scatter_table import ScatterTable
from stormrisk.variables import HEIGHT, STEEPNESS, variable
from stormrisk.waves import TE_RATIOS


def _of_periods(factors: Mapping[str, float]) -> float:
    """The factor by which all the periods scale together.

    A factor on the steepness sets theirs, and with neither they stay.
    """
    if STEEPNESS.name in factors:
        return float(np.sqrt(factors.get(HEIGHT.name, 1) / factors[STEEPNESS.name]))
    return next((factor for name, factor in factors.items() if name in TE_RATIOS), 1.0)


def scaled_record(record: xr.Dataset, factors: Mapping[str, float]) -> xr.Dataset:
    if not factors:
        return record
    each = {
        name: _of_periods(factors) if variable(name).role == "period" else factors.get(name, 1)
        for name in map(str, record)
    }
    return record.assign(
        {
            name: record[name].copy(data=factor * record[name].values)
            for name, factor in each.items()
            if factor != 1
        }
    )


def scaled_table(table: ScatterTable, factors: Mapping[str, float]) -> ScatterTable:
    heights, periods = factors.get(HEIGHT.name, 1) * table.hs_edges, _of_periods(factors) * table.period_edges
    return replace(table, hs_edges=heights, period_edges=periods)


def scaled_model(law: WeibullLognormal, factors: Mapping[str, float]) -> WeibullLognormal:
    """The model with its variables scaled.

    Each sea keeps its law of periods, so the coefficients undo the factor on Hs.
    """
    factor, (a, b, c), (d, e, f) = factors.get(HEIGHT.name, 1), law.log_mean, law.log_spread
    return replace(
        law,
        scale=factor * law.scale,
        location=factor * law.location,
        log_mean=(a + float(np.log(_of_periods(factors))), b / factor**c, c),
        log_spread=(d, e, f / factor),
    )
