"""The response that comes once in so many years, read off its exceedance curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stormrisk.environment.model import per_storm
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.overall import Overall


def level_at(levels: np.ndarray, probabilities: np.ndarray, wanted: float) -> float:
    """Where a falling curve has this probability. Past its end it runs on as it was; NaN if it was level."""
    logs, target = np.log(np.maximum(probabilities, 1e-300)), np.log(wanted)
    if target >= logs[-1]:
        return float(np.interp(-target, -logs, levels))
    fall = logs[-6] - logs[-1]
    return (
        float(levels[-1] + (logs[-1] - target) / fall * (levels[-1] - levels[-6])) if fall > 0.1 else np.nan
    )


def return_levels(overall: Overall, periods: Sequence[float]) -> list[dict[str, Any]]:
    """The best estimate, with the limits from the record and the simulations together, and from the latter alone."""
    curves, rows = overall.result.exceedance, []
    assert curves is not None
    for response, levels in enumerate(curves["level"].values):
        if not np.isfinite(levels).all():  # a response that only passes or fails
            continue
        fitted, annual = curves.isel(response=response), overall.curves[response]
        for years in periods:
            if (p := per_storm(years, overall.rate)) > fitted["probability"][0]:
                continue
            estimate, *own = (
                level_at(levels, fitted[name].values, p) for name in ("probability", "lower", "upper")
            )
            predictive, lower, upper = (
                level_at(levels, c, float(per_year(p, overall.rate))) for c in annual.T[:3]
            )
            rows.append(
                {
                    "response": response + 1,
                    "years": years,
                    "estimate": estimate,
                    "lower": np.minimum(lower, estimate),
                    "upper": np.maximum(upper, estimate),
                    "predictive": predictive,
                    "from_the_simulations": dict(zip(("lower", "upper"), own, strict=True)),
                }
            )
    return rows
